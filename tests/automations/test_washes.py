"""The triggers and the condition of washes and drains."""

import asyncio

from homeassistant.const import EVENT_HOMEASSISTANT_STARTED
from homeassistant.core import CoreState
from homeassistant.helpers import device_registry as dr
from homeassistant.setup import async_setup_component
import pytest
from pytest_homeassistant_custom_component.common import async_mock_service

from tests.pool.site import SHORT
from tests.rig import until

from .conftest import WASH, area_with, device


@pytest.fixture(params=["pool", "alone"])
async def valve(request, site, rig):
    if request.param == "alone":
        return await rig.add("vrac_valve", settle=1)
    return (await site.build("switch", ["valve"])).valve


async def test_a_wash_starts_and_ends_once_for_every_target(site, hass, listen):
    await site.build("switch", ["valve", "heater"])
    dr.async_get(hass).async_update_device(site.pool.device_id, name_by_user="Lido")
    targets = (
        device(site.pool),
        device(site.valve),
        {"entity_id": site.pool.entity_id("event.wash")},
        area_with(hass, site.pool, site.valve),
    )
    everyone = [await listen(target, *WASH) for target in targets]
    bystander = await listen(device(site.heater), *WASH)
    await site.valve.action("backwash", **SHORT)
    await site.restored()
    for heard in everyone:
        assert heard.of("id", "device_name", "move", "started_by", "cancelled") == [
            ("wash_started", "Lido", "backwash", "user", None),
            ("wash_ended", "Lido", "backwash", "user", False),
        ]
    assert bystander == []


async def test_a_wash_from_the_keypad(valve, plant, listen, passes):
    heard = await listen(device(valve), *WASH)
    plant.valve.holding[0x24] = plant.valve.holding[0x25] = 20
    assert not await passes("is_washing", device(valve))
    plant.valve.press_backwash_button()
    await until(lambda: heard)
    assert await passes("is_washing", device(valve))
    for long_enough in (False, True):
        assert await passes("is_washing", device(valve), **{"for": 1}) is long_enough
        await asyncio.sleep(1)
    await until(lambda: len(heard) == 2, 200)
    assert heard.of("id", "started_by") == [
        ("wash_started", "valve"),
        ("wash_ended", "valve"),
    ]
    assert not await passes("is_washing", device(valve))


async def test_a_wash_that_is_cancelled_has_not_failed(valve, listen):
    heard = await listen(device(valve), *WASH)
    await valve.action("rinse", duration=60)
    await valve.shows("sensor.position", "rinse")
    await valve.action("return_to_filtration")
    await until(lambda: len(heard) == 2)
    assert heard.of("id", "move", "cancelled") == [
        ("wash_started", "rinse", None),
        ("wash_ended", "rinse", True),
    ]


@pytest.mark.parametrize(
    ("stuck", "reason"),
    [(False, "valve_needs_power_cycle"), (True, "valve_did_not_arrive")],
)
async def test_a_wash_that_fails_does_not_end(valve, plant, listen, stuck, reason):
    heard = await listen(device(valve), *WASH)
    plant.valve.jam(stuck=stuck)
    await valve.press("button.backwash")
    await until(lambda: len(heard) == 2, 200)
    plant.valve.power_cycle()
    plant.valve.unjam()
    await valve.shows("sensor.position", "filtration")
    await asyncio.sleep(15)
    assert heard.of("id", "reason") == [("wash_started", None), ("wash_failed", reason)]
    assert "Multiport valve" in heard[1]["message"]


async def test_only_a_fault_makes_a_refusal_a_failure(valve, rig, plant, listen):
    heard = await listen(device(valve), "wash_failed")
    with rig.raises("out_of_range"):
        await valve.action("rinse", duration=9999)
    plant.valve.online = False
    for action, data in (("waste", {"duration": 60}), ("backwash", {})):
        with rig.raises("no_answer"):
            await valve.action(action, **data)
    await asyncio.sleep(1)
    assert heard.of("move", "reason") == [("backwash", "no_answer")]


async def test_a_wash_that_a_silent_member_prevents(site, rig, plant, listen):
    await site.build("switch", ["valve", "chlorinator"])
    heard = await listen(device(site.pool), *WASH)
    site.chlorinator.online = False
    with rig.raises("pool_member_unavailable"):
        await site.pool.action("backwash")
    await asyncio.sleep(1)
    assert heard.of("id", "reason") == [("wash_failed", "pool_member_unavailable")]


@pytest.mark.parametrize("end", ["deadline", "cancel", "reload", "kill"])
async def test_a_drain_is_no_wash_however_it_ends(valve, rig, listen, passes, end):
    heard = await listen(device(valve), *WASH)
    await valve.action("waste", duration=15 if end == "deadline" else 600)
    await valve.shows("sensor.position", "waste")
    assert (heard, await passes("is_washing", device(valve))) == ([], False)
    if end == "cancel":
        await valve.action("return_to_filtration")
    elif end == "reload":
        await valve.reload()
    elif end == "kill":
        await rig.kill()
        await asyncio.sleep(60)
        await rig.restart()
    await until(lambda: heard)
    assert valve.slave.position == "filtration"
    await asyncio.sleep(10)
    assert heard.topics == ["drain_ended"]
    assert valve.attributes("event.wash")["event_type"] is None


async def test_other_turns_and_silence_are_no_news(valve, plant, listen):
    heard = await listen(device(valve), *WASH)
    for position in ("circulation", "filtration"):
        await valve.set("select.mode", position)
        await valve.shows("sensor.position", position)
        await asyncio.sleep(8)
    plant.valve.online = False
    await valve.shows("sensor.position", "unavailable")
    plant.valve.online = True
    await valve.shows("sensor.position", "filtration")
    await valve.reload()
    await asyncio.sleep(2)
    assert heard == []


async def test_a_wash_that_was_under_way_did_not_start_now(site, rig, listen):
    valve = await rig.add("vrac_valve", settle=1)
    await valve.action("rinse", duration=30)
    heard = await listen(device(valve), *WASH)
    await rig.kill()
    heard.clear()
    await rig.restart()
    await until(lambda: heard)
    assert heard.topics == ["wash_ended"]


async def test_a_failure_found_at_a_start_waits_for_the_automations(site, rig, hass):
    await site.build("switch", ["valve"])
    await site.valve.action("backwash", **SHORT)
    await site.pumping_at("backwash")
    await rig.kill()
    hass.set_state(CoreState.starting)
    await rig.restart()
    await site.restored()
    calls = async_mock_service(hass, "test", "tell")
    automation = {
        "triggers": {"trigger": "pool_modbus.wash_failed", "target": device(site.pool)},
        "actions": {"action": "test.tell", "data": {"why": "{{ trigger.reason }}"}},
    }
    assert await async_setup_component(hass, "automation", {"automation": automation})
    await hass.async_block_till_done()
    hass.set_state(CoreState.running)
    hass.bus.async_fire(EVENT_HOMEASSISTANT_STARTED)
    await asyncio.sleep(1)
    assert [call.data for call in calls] == [{"why": "pool_interrupted"}]
