"""Each guarantee that keeps a drain from emptying the pool."""

import asyncio
from unittest.mock import patch

from homeassistant.config_entries import ConfigEntryDisabler
from homeassistant.exceptions import ServiceValidationError
from homeassistant.util.file import WriteError
import probatio
import pytest

from tests.rig import TRANSPORTS, until

from . import frames, visited

OWN_WATCHDOG = (900, 0x0100)
WASTE_FRAMES = ["0B 0F 02 15 00 01 01 01 63 09", "0B 0F 02 16 00 01 01 01 27 09"]


def watchdog(plant):
    return plant.valve.holding[0x10], plant.valve.holding[0x11]


def record(rig, valve):
    return rig.disk.get(f"pool_modbus.{valve.entry.entry_id}", {}).get("data", {})


@pytest.fixture(autouse=True)
def own_watchdog(plant):
    plant.valve.holding[0x10], plant.valve.holding[0x11] = OWN_WATCHDOG


@pytest.fixture
async def draining(valve):
    await valve.action("waste", duration=600)
    await valve.shows("sensor.position", "waste")
    return valve


async def ends_safely(plant, within=20):
    await until(
        lambda: (
            plant.valve.position == "filtration" and watchdog(plant) == OWN_WATCHDOG
        ),
        within,
    )


async def feed_watchdog(plant, seconds):
    """Be the traffic of other devices, which keeps the watchdog from tripping."""
    for _ in range(seconds // 10):
        plant.request(6, "04 0008 0001")
        await asyncio.sleep(10)


@pytest.mark.parametrize("transport", TRANSPORTS)
async def test_a_drain_ends_at_its_deadline(rig, valve, plant):
    await valve.action("waste", duration=100)
    assert valve["sensor.position"] == "in_transit"
    took = await until(lambda: plant.valve.target == "filtration")
    assert took == pytest.approx(100, abs=1)
    await ends_safely(plant)
    await asyncio.sleep(3)
    assert plant.valve.watchdog_trips == 0
    assert not {"drain", "watchdog"} & record(rig, valve).keys()
    assert rig.issues == set()


async def test_the_way_back_is_secured_before_the_request(rig, valve, plant):
    seen = []

    def look(exchange):
        if exchange.address == 0x215:
            seen.append(("drain" in record(rig, valve), watchdog(plant)))

    plant.observe(look)
    await valve.action("waste", duration=60)
    assert seen == [(True, (29, 1))]
    assert frames(plant) == [
        "0B 10 00 11 00 01 02 00 01 1A 71",
        "0B 10 00 10 00 01 02 00 1D 1A 69",
        *WASTE_FRAMES,
    ]
    before = [
        e for e in plant.log if plant.writes()[1].time < e.time < plant.writes()[2].time
    ]
    assert "0B 03 02 00 1D E0 4C" in [e.reply.hex(" ").upper() for e in before]


async def test_waste_is_only_an_action_and_needs_a_duration(rig, valve, plant):
    assert "waste" not in valve.attributes("select.mode")["options"]
    assert not [
        id_ for id_ in rig.hass.states.async_entity_ids("button") if "waste" in id_
    ]
    with pytest.raises(probatio.Invalid):
        await valve.action("waste")
    for seconds in (0, 1801):
        with rig.raises("waste_duration", ServiceValidationError):
            await valve.action("waste", duration=seconds)
    assert plant.writes() == []


async def test_an_option_raises_the_limit(rig, plant):
    valve = await rig.add("vrac_valve", max_waste_duration=3600)
    await valve.action("waste", duration=3600)
    assert plant.valve.target == "waste"


@pytest.mark.parametrize("error", [WriteError("full"), OSError("read-only")])
async def test_no_drain_without_the_deadline_on_disk(
    rig, valve, plant, logged_errors, error
):
    write = "homeassistant.helpers.storage.Store._async_write_data"
    with patch(write, error_raiser(error)), rig.raises("storage_failed"):
        await valve.action("waste", duration=60)
    await asyncio.sleep(30)
    assert plant.writes() == []
    assert all("Error writing" in message for message in logged_errors)
    logged_errors.clear()


def error_raiser(error):
    async def write(store, data):
        raise error

    return write


@pytest.mark.parametrize("address", [0x10, 0x11])
async def test_no_drain_without_the_watchdog(rig, valve, plant, address):
    plant.faults.once("write_ignored", address=address, function=16)
    with rig.raises("not_confirmed"):
        await valve.action("waste", duration=60)
    await ends_safely(plant)
    assert not set(WASTE_FRAMES) & set(frames(plant))


@pytest.mark.parametrize("address", [0x215, 0x216])
@pytest.mark.parametrize("fault", ["lost_reply", "lost_request"])
async def test_a_lost_frame_starts_one_drain(valve, plant, address, fault):
    plant.faults.once(fault, address=address)
    await valve.action("waste", duration=60)
    await asyncio.sleep(120)
    assert visited(plant) == ["in_transit", "waste", "in_transit", "filtration"]


async def test_a_drain_that_starts_after_its_error_is_ended(rig, valve, plant):
    plant.faults.once("write_ignored", address=0x216)
    with rig.raises("not_confirmed"):
        await valve.action("waste", duration=600)
    await asyncio.sleep(5)
    plant.valve.place("waste")
    await ends_safely(plant)


async def test_half_a_request_is_withdrawn(rig, valve, plant):
    plant.faults.once("write_ignored", address=0x216)
    plant.valve.holding.pin(0x21, 0x20)
    call = asyncio.create_task(valve.action("waste", duration=60))
    await until(lambda: plant.writes() and plant.writes()[-1].address == 0x211)
    plant.valve.holding.release(0x21)
    with rig.raises("not_confirmed"):
        await call
    await ends_safely(plant)
    assert visited(plant) == []


async def test_return_ends_a_drain_early(draining, plant):
    await draining.press("button.return_to_filtration")
    await ends_safely(plant, within=8)
    await asyncio.sleep(3)
    await draining.action("backwash")


async def test_return_cancels_a_drain_that_is_being_secured(rig, valve, plant):
    plant.faults.once("write_late", address=0x10, function=16)
    call = asyncio.create_task(valve.action("waste", duration=600))
    await until(plant.writes)
    await valve.action("return_to_filtration")
    with rig.raises("valve_move_cancelled"):
        await call
    await ends_safely(plant)
    assert visited(plant) == []


async def test_a_drain_ended_at_the_valve_gives_the_watchdog_back(draining, plant):
    plant.valve.power_cycle()
    await ends_safely(plant, within=8)


@pytest.mark.usefixtures("all_entities")
async def test_nothing_may_undo_the_guard(rig, draining):
    with rig.raises("watchdog_in_use"):
        await draining.set("number.watchdog_time", 0)
    with rig.raises("watchdog_in_use"):
        await draining.set("select.watchdog_action", "reset")
    with rig.raises("valve_busy"):
        await draining.set("switch.manual_mode", True)
    with rig.raises("valve_busy"):
        await draining.action("waste", duration=1800)


@pytest.mark.parametrize("position", ["in_transit", "waste"])
async def test_a_clean_stop_ends_it(rig, valve, plant, position):
    await valve.action("waste", duration=600)
    await valve.shows("sensor.position", position)
    await rig.hass.async_stop()
    await ends_safely(plant, within=0)


async def leave(rig, valve, how):
    entries, entry_id = rig.hass.config_entries, valve.entry.entry_id
    if how == "unload":
        await entries.async_unload(entry_id)
    elif how == "disable":
        await entries.async_set_disabled_by(entry_id, ConfigEntryDisabler.USER)
    else:
        await entries.async_remove(entry_id)


@pytest.mark.parametrize("how", ["unload", "disable", "remove"])
async def test_losing_its_entry_ends_it(rig, draining, plant, how):
    await leave(rig, draining, how)
    await ends_safely(plant, within=0)
    await until(lambda: rig.server.open_connections == 0, within=1)


@pytest.mark.parametrize("how", ["unload", "disable", "remove"])
@pytest.mark.parametrize("restart", [False, True])
async def test_a_failed_return_is_retried_without_the_entry(
    rig, draining, plant, how, restart
):
    fault = plant.faults.always("write_ignored", function=15)
    await leave(rig, draining, how)
    if restart:
        await rig.kill()
        await rig.restart()
    await asyncio.sleep(60)
    assert plant.valve.position == "waste"
    assert rig.issues == {"drain_not_ended"}
    fault.cancel()
    await ends_safely(plant)
    await asyncio.sleep(5)
    assert rig.issues == set()
    assert rig.server.open_connections == 0
    assert rig.disk["pool_modbus.unfinished"]["data"] == {}
    assert (f"pool_modbus.{draining.entry.entry_id}" in rig.disk) == (how != "remove")


async def test_a_failed_return_is_retried_and_raises_an_issue(rig, valve, plant):
    await valve.action("waste", duration=20)
    fault = plant.faults.always("write_ignored", function=15)
    await asyncio.sleep(32)
    assert rig.issues == {"drain_not_ended"}
    await valve.reload()
    await asyncio.sleep(300)
    assert (plant.valve.position, rig.issues) == ("waste", {"drain_not_ended"})
    fault.cancel()
    await ends_safely(plant)
    await until(lambda: not rig.issues, within=10)


async def test_a_valve_that_we_cannot_hear_is_still_told_to_return(rig, valve, plant):
    await valve.action("waste", duration=20)
    plant.faults.always("lost_reply")
    await until(lambda: plant.valve.target == "filtration", within=30)
    await until(lambda: rig.issues == {"drain_not_ended"}, within=5)
    plant.faults.clear()
    await ends_safely(plant, within=60)


async def test_a_valve_stuck_on_its_way_back_raises_the_issue(rig, draining, plant):
    plant.valve.jam(stuck=True)
    await draining.action("return_to_filtration")
    await until(lambda: rig.issues == {"drain_not_ended"}, within=130)
    plant.valve.unjam()
    await until(lambda: not rig.issues, within=10)


async def test_a_restart_after_a_kill_ends_it(rig, draining, plant):
    await rig.kill()
    await feed_watchdog(plant, 120)
    assert plant.valve.position == "waste"
    await rig.restart()
    await ends_safely(plant, within=8)


async def test_it_ends_even_if_its_record_is_lost(rig, draining, plant):
    await rig.kill()
    del rig.disk[f"pool_modbus.{draining.entry.entry_id}"]
    plant.faults.once("lost_reply", address=0x10, times=3)
    await rig.restart()
    await until(lambda: plant.valve.position == "filtration", within=15)


async def test_a_drain_begun_at_the_valve_is_left_alone(rig, plant):
    plant.valve.place("waste")
    await rig.add("vrac_valve", settle=60)
    assert (plant.valve.position, plant.writes()) == ("waste", [])


async def test_the_watchdog_ends_it_when_nobody_returns(rig, draining, plant):
    await rig.kill()
    await until(lambda: plant.valve.target == "filtration", within=31)
    assert plant.valve.watchdog_trips == 1
    await asyncio.sleep(3600)
    await rig.restart()
    await ends_safely(plant)


async def test_it_ends_with_polling_switched_off(rig, valve, plant):
    rig.hass.config_entries.async_update_entry(valve.entry, pref_disable_polling=True)
    await valve.reload()
    await valve.action("waste", duration=100)
    await asyncio.sleep(90)
    assert (plant.valve.position, plant.valve.watchdog_trips) == ("waste", 0)
    await ends_safely(plant)


async def test_a_first_release_record_is_taken_over(rig, valve, plant):
    """This is what version 1 of the file looks like in the middle of a drain."""
    await rig.kill()
    plant.valve.place("waste")
    plant.valve.holding[0x10], plant.valve.holding[0x11] = 30, 1
    key = f"pool_modbus.{valve.entry.entry_id}"
    rig.disk[key] = {
        "version": 1,
        "minor_version": 1,
        "key": key,
        "data": {
            "drain": {"deadline": 4102444800.0},
            "watchdog": {"17": {"own": 256, "lent": 1}, "16": {"own": 900, "lent": 30}},
        },
    }
    await rig.restart()
    await ends_safely(plant, within=8)
