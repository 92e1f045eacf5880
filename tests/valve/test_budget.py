"""The budget for lost water."""

import asyncio
from datetime import timedelta
from unittest.mock import patch

from homeassistant.components.repairs import repairs_flow_manager
from homeassistant.exceptions import ServiceValidationError
from homeassistant.helpers import issue_registry as ir
from homeassistant.setup import async_setup_component
from homeassistant.util.file import WriteError
import pytest

from custom_components.pool_modbus.const import DOMAIN
from custom_components.pool_modbus.devices.roles import Move, Position
from tests.rig import until

from . import visited

WASH, WASTE = "wash_budget_spent", "waste_budget_spent"
HOUR = 3600


@pytest.fixture(autouse=True)
def quick(plant):
    plant.valve.transit_time = 1
    plant.valve.keypad_backwash_time = plant.valve.keypad_rinse_time = 1.2


async def add(rig, **options):
    return await rig.add("vrac_valve", **{"enforce_budget": True} | options)


async def run(valve, action, **data):
    await valve.action(action, **data)
    await until(lambda: not valve.device.in_motion, within=200)


async def refused(rig, valve, key, action, **data):
    writes = len(rig.plant.writes())
    with rig.raises(key, ServiceValidationError) as caught:
        await valve.action(action, **data)
    assert len(rig.plant.writes()) == writes
    assert key in rig.issues
    return caught.value.translation_placeholders


async def open_fix(valve, key):
    assert await async_setup_component(valve.hass, "repairs", {})
    flows = repairs_flow_manager(valve.hass)
    form = await flows.async_init(
        DOMAIN, data={"issue_id": f"{key}_{valve.entry.entry_id}"}
    )
    assert form["description_placeholders"].keys() == {"name", "plain_name", "limit"}
    return lambda: flows.async_configure(form["flow_id"], {})


async def stop_polling(valve):
    """Let days pass at no cost."""
    valve.hass.config_entries.async_update_entry(valve.entry, pref_disable_polling=True)
    await valve.reload()


async def set_options(valve, **fields):
    flows = valve.hass.config_entries.options
    form = await flows.async_init(valve.entry.entry_id)
    await flows.async_configure(form["flow_id"], fields)
    await valve.hass.async_block_till_done()


async def test_six_washes_and_one_more_by_leave(rig, plant):
    valve = await add(rig)
    for action in ("backwash", "rinse") * 3:
        for _ in range(3):
            await valve.device.check_ready(Move(Position.BACKWASH))
        await run(valve, action)
    assert rig.issues == set()
    for action in ("backwash", "rinse"):
        assert (await refused(rig, valve, WASH, action))["limit"] == "6"
    issue_id = f"{WASH}_{valve.entry.entry_id}"
    assert ir.async_get(rig.hass).async_get_issue(DOMAIN, issue_id).is_persistent

    await run(valve, "waste", duration=3)
    await valve.set("select.mode", "closed")
    await run(valve, "return_to_filtration")

    await (await open_fix(valve, WASH))()
    await rig.kill()
    await rig.restart()
    await run(valve, "backwash")
    assert rig.issues == set()
    await refused(rig, valve, WASH, "backwash")
    assert visited(plant).count("rinse") == 7


async def test_a_drain_every_minute_gets_the_longest_drain_in_all(rig, plant):
    valve = await add(rig, max_waste_duration=30)
    for _ in range(3):
        await run(valve, "waste", duration=10)
    told = await refused(rig, valve, WASTE, "waste", duration=10)
    assert (told["limit"], int(told["left"]) < 6) == ("30", True)
    await (await open_fix(valve, WASTE))()
    await run(valve, "waste", duration=10)
    assert rig.issues == set()
    await refused(rig, valve, WASTE, "waste", duration=5)


async def test_what_lost_no_water_costs_nothing(rig, plant):
    valve = await add(rig, wash_limit=1, waste_limit=100)
    plant.faults.once("write_ignored", function=15)
    with rig.raises("not_confirmed"):
        await valve.action("backwash")
    await run(valve, "backwash")

    await valve.action("waste", duration=100)
    await valve.shows("sensor.position", "waste")
    await asyncio.sleep(20)
    await run(valve, "return_to_filtration")
    told = await refused(rig, valve, WASTE, "waste", duration=100)
    assert int(told["left"]) == pytest.approx(80, abs=2)


async def test_an_older_valve_is_only_reported_until_its_owner_says(rig, plant):
    valve = await rig.add("vrac_valve", wash_limit=1, max_waste_duration=12)
    for issues in (set(), {WASH, WASTE}):
        await run(valve, "backwash")
        await run(valve, "waste", duration=12)
        assert rig.issues == issues
    await set_options(valve, scan_interval=6)
    await run(valve, "rinse")
    await set_options(valve, enforce_budget=True)
    await refused(rig, valve, WASH, "rinse")

    await set_options(valve, wash_limit=0, waste_limit=0)
    assert rig.issues == set()
    await run(valve, "rinse")
    await run(valve, "waste", duration=3)
    # Emptied, the limit is the longest drain again.
    await set_options(valve, wash_limit=5)
    assert (await refused(rig, valve, WASTE, "waste", duration=3))["limit"] == "12"
    await run(valve, "rinse")


async def test_what_is_begun_at_the_valve_counts(rig, plant):
    valve = await add(rig, wash_limit=1, waste_limit=10, scan_interval=1)
    for issues in (set(), {WASH}):
        plant.valve.press_backwash_button()
        await asyncio.sleep(10)
        assert rig.issues == issues
    await refused(rig, valve, WASH, "backwash")
    plant.valve.place("waste")
    await until(lambda: WASTE in rig.issues, within=20)
    await run(valve, "return_to_filtration")
    assert plant.valve.position == "filtration"


async def test_a_wash_counts_once_across_a_restart(rig, plant):
    valve = await add(rig, wash_limit=2)
    await valve.action("backwash", backwash_duration=10)
    await asyncio.sleep(3)
    await rig.kill()
    await rig.restart()
    await until(lambda: not valve.device.unfinished)
    await run(valve, "backwash")
    await refused(rig, valve, WASH, "backwash")


async def test_a_drain_that_ends_unseen_counts_as_asked(rig, plant):
    valve = await add(rig, waste_limit=100)
    await valve.action("waste", duration=25)
    await asyncio.sleep(5)
    await rig.kill()
    await asyncio.sleep(600)
    await rig.restart()
    await until(lambda: not valve.device.unfinished)
    told = await refused(rig, valve, WASTE, "waste", duration=100)
    assert int(told["left"]) == pytest.approx(76, abs=2)


@pytest.mark.parametrize(
    ("days", "how"),
    [(30, "running"), (-30, "running"), (30, "reload"), (30, "down"), (-30, "down")],
)
async def test_a_day_is_a_day_whatever_the_clock_says(rig, clock, days, how):
    valve = await add(rig, wash_limit=1, waste_limit=10)
    await stop_polling(valve)
    await run(valve, "backwash")
    await run(valve, "waste", duration=10)
    await refused(rig, valve, WASH, "backwash")
    if how == "down":
        await asyncio.sleep(1)
        await rig.kill()
    clock.set(clock.utcnow() + timedelta(days=days))
    if how == "down":
        await rig.restart()
    elif how == "reload":
        await valve.reload()
    assert rig.issues == {WASH}
    await asyncio.sleep(22.9 * HOUR)
    await refused(rig, valve, WASH, "backwash")
    await refused(rig, valve, WASTE, "waste", duration=10)
    await asyncio.sleep(1.1 * HOUR)
    await run(valve, "backwash")
    await run(valve, "waste", duration=10)


async def test_time_down_counts_and_the_notice_ends_with_it(rig):
    valve = await add(rig, wash_limit=1)
    await run(valve, "backwash")
    await refused(rig, valve, WASH, "backwash")
    for hours, issues in ((23, {WASH}), (1.1, set())):
        await asyncio.sleep(1)
        await rig.kill()
        await asyncio.sleep(hours * HOUR)
        await rig.restart()
        assert rig.issues == issues
    await run(valve, "backwash")


async def test_a_full_disk_stops_neither_a_wash_nor_the_count(rig, logged_errors):
    valve = await add(rig, wash_limit=1)
    write = "homeassistant.helpers.storage.Store._async_write_data"
    with patch(write, side_effect=WriteError("full")):
        await run(valve, "backwash")
        await refused(rig, valve, WASH, "backwash")
        await asyncio.sleep(0.1)
    assert all("Error writing" in message for message in logged_errors)
    logged_errors.clear()
    await valve.reload()
    await refused(rig, valve, WASH, "backwash")


@pytest.mark.parametrize("record", [{"version": 1, "washes": 3}, {"version": 2}])
async def test_an_unreadable_record_starts_the_count_anew(rig, caplog, record):
    valve = await add(rig, wash_limit=1)
    await run(valve, "backwash")
    await rig.kill()
    rig.disk[f"{DOMAIN}.{valve.entry.entry_id}"]["data"]["budget"] = record
    await rig.restart()
    assert "record of lost water is unreadable" in caplog.text
    await run(valve, "backwash")


async def test_a_fix_needs_the_valve_and_works_once(rig):
    valve = await add(rig, wash_limit=1)
    await run(valve, "backwash")
    await refused(rig, valve, WASH, "backwash")
    first, second, third = [await open_fix(valve, WASH) for _ in range(3)]
    await first()
    await run(valve, "backwash")
    await second()
    await refused(rig, valve, WASH, "backwash")
    await rig.hass.config_entries.async_unload(valve.entry.entry_id)
    assert (await third())["reason"] == "not_loaded"
