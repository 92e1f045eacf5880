"""Valves that read the manual in other ways."""

import asyncio
from contextlib import nullcontext

from homeassistant.exceptions import ServiceValidationError
from homeassistant.helpers import device_registry as dr
import pytest

from custom_components.pool_modbus.devices.roles import Move, Position
from pool_simulator import Valve
from tests.rig import until

from . import visited

LOCKED = "valve_needs_power_cycle"
# These two can't keep to the everyday timings, and have tests of their own.
SLOW = ("very_late_start", "slow_turn")


def found(valve):
    return valve.device.findings.report()["variants"]


def borrowed(plant):
    return [plant.valve.holding[address] for address in (0x10, 0x24, 0x25)]


async def add(rig, *variants):
    rig.plant.valve.transit_time = 1
    rig.plant.valve.vary(*variants)
    return await rig.add("vrac_valve", settle=1)


async def at_rest(valve):
    device = valve.device
    await until(lambda: not (device.in_motion or device.unfinished), within=300)


@pytest.mark.parametrize("variant", [v for v in Valve.variants if v not in SLOW])
async def test_everyday(rig, plant, variant):
    valve = await add(rig, variant)
    await valve.action("backwash", backwash_duration=2, rinse_duration=1)
    await at_rest(valve)
    await valve.set("select.mode", "circulation")
    await valve.shows("select.mode", "circulation")
    await valve.action("waste", duration=12 if variant == "late_start" else 3)
    await at_rest(valve)
    assert visited(plant)[1::2] == [
        *("backwash", "rinse", "filtration"),
        *("circulation", "filtration"),
        *("waste", "filtration"),
    ]
    assert (borrowed(plant), rig.issues) == ([0, 0, 0], set())
    assert set(found(valve)) <= {variant}


async def test_the_waste_frames_are_one_to_two_seconds_apart(rig, plant):
    valve = await add(rig, "samples_requests")
    await valve.action("waste", duration=5)
    first, second = plant.writes()[-2:]
    assert 1 <= second.time - first.time <= 2
    assert valve.device.drain.ends_at == pytest.approx(second.time + 5, abs=0.1)


@pytest.mark.parametrize("by", ["return", "own wash"])
async def test_the_second_waste_frame_is_held_back(rig, valve, plant, by):
    call = asyncio.create_task(valve.action("waste", duration=60))
    await until(lambda: plant.valve.coil[0x215])
    if by == "return":
        await valve.action("return_to_filtration")
    else:
        plant.valve.press_backwash_button()
    with rig.raises("valve_move_cancelled" if by == "return" else "valve_busy"):
        await call
    assert not plant.valve.coil[0x215]
    assert 0x216 not in [write.address for write in plant.writes()]


@pytest.mark.parametrize("how", ["waits", "abandoned", "killed"])
async def test_a_return_overtakes_a_request_that_shows_late(rig, plant, how):
    valve = await add(rig, "late_start")
    call = asyncio.create_task(valve.device.move(Move(Position.BACKWASH, 60)))
    await until(lambda: plant.valve.coil[0x211])
    await asyncio.sleep(0.5)
    if how != "waits":
        call.cancel()
        await asyncio.wait([call])
    if how == "killed":
        await rig.kill()
        await rig.restart()
    elif how == "abandoned":
        with rig.raises("valve_busy"):
            await valve.action("rinse")
    await valve.action("return_to_filtration")
    assert visited(plant) == ["in_transit", "filtration"]
    await at_rest(valve)
    assert ("backwash" in visited(plant), borrowed(plant)) == (False, [0, 0, 0])


async def test_a_drain_that_shows_after_a_restart_is_ended(rig, plant):
    valve = await add(rig, "late_start")
    call = asyncio.create_task(valve.action("waste", duration=600))
    await until(lambda: plant.valve.coil[0x216])
    await rig.kill()
    with rig.raises("command_interrupted"):
        await call
    await rig.restart()
    await at_rest(valve)
    assert visited(plant)[1::2] == ["waste", "filtration"]


async def test_a_drain_that_shows_far_too_late_is_ended(rig, plant):
    plant.valve.start_delay = 70
    valve = await add(rig)
    with rig.raises("not_confirmed"):
        await valve.action("waste", duration=600)
    await until(lambda: visited(plant)[1::2] == ["waste", "filtration"], within=20)


async def test_a_request_that_the_valve_holds_is_waited_for(rig, plant):
    valve = await add(rig, "very_late_start")
    await valve.action("waste", duration=35)
    assert (plant.valve.target, found(valve)) == ("waste", ["very_late_start"])
    await at_rest(valve)
    assert (visited(plant)[1::2], rig.issues) == (["waste", "filtration"], set())


async def test_a_large_product_code_with_the_low_word_first(rig, plant):
    plant.valve.holding[0x04] = 2
    valve = await add(rig, "low_word_first")
    assert valve.device.identity.model_id == str(0x20000 + 4120)
    assert valve.device.identity.serial_number == str(0x0012D687)


async def test_a_turn_that_takes_too_long_is_named(rig, plant):
    plant.valve.place("closed")
    valve = await add(rig, "slow_turn")
    with rig.raises("valve_did_not_arrive"):
        await valve.action("backwash")
    await valve.shows("sensor.position", "filtration")
    await valve.action("backwash")
    assert plant.valve.target == "backwash"


@pytest.mark.parametrize("seconds", [4, 13])
async def test_a_wash_that_cannot_be_ended_is_named(rig, plant, seconds):
    """The shorter backwash ends by itself just as a return would look."""
    valve = await add(rig, "finishes_wash")
    await valve.action("backwash", backwash_duration=seconds, rinse_duration=15)
    await valve.shows("sensor.position", "backwash")
    with rig.raises("valve_finishes_wash"):
        await valve.action("return_to_filtration")
    assert found(valve) == ["finishes_wash"]


async def test_a_return_from_backwash_waits_for_the_turn_only_once(valve):
    for shown in ("filtration", "in_transit"):
        await valve.action("backwash")
        await valve.shows("sensor.position", "backwash")
        await valve.action("return_to_filtration")
        assert valve["sensor.position"] == shown


async def test_request_bits_that_stay_set_hide_no_request(rig, plant):
    valve = await add(rig, "requests_stay_set")
    for _ in range(2):
        await valve.action("backwash", backwash_duration=60)
        await valve.shows("sensor.position", "backwash")
        await valve.action("return_to_filtration")
        await at_rest(valve)
        assert borrowed(plant) == [0, 0, 0]
    assert visited(plant)[1::2] == ["backwash", "filtration"] * 2
    assert found(valve) == ["requests_stay_set"]


async def test_a_request_that_cannot_be_withdrawn_fails_no_return(rig, plant):
    valve = await add(rig, "keeps_requests")
    plant.valve.holding[0x21] = 0x20
    await valve.action("return_to_filtration")
    assert found(valve) == ["keeps_requests"]


async def test_a_drain_by_hand_with_the_manuals_watchdog_is_left_alone(rig, plant):
    plant.valve.holding[0x10] = 30
    plant.valve.place("waste")
    await rig.add("vrac_valve", settle=15)
    assert (plant.valve.position, plant.writes()) == ("waste", [])


async def test_the_mark_of_a_drain_without_a_record_is_removed(rig, plant):
    plant.valve.holding[0x10] = 29
    plant.valve.place("waste")
    await at_rest(await add(rig))
    assert (plant.valve.position, borrowed(plant)) == ("filtration", [0, 0, 0])


@pytest.mark.parametrize(
    ("status", "live", "latched", "locked"),
    [
        (0x0181, 0, 0x1000, True),
        (0x0101, 0x0002, 0, True),
        (0x0181, 0x0800, 0x0800, False),
        (0x0180, 0, 0x1000, False),
    ],
)
async def test_what_needs_a_power_cycle(rig, plant, status, live, latched, locked):
    plant.valve.input.pin(0, status)
    plant.valve.input.pin(1, live)
    plant.valve.holding[0x20] = latched
    valve = await add(rig)
    assert (valve.device.needs_power_cycle, LOCKED in rig.issues) == (locked, locked)


async def test_resetting_a_latched_fault_unlocks_nothing(rig, plant):
    valve = await add(rig, "faults_only_latched")
    plant.valve.raise_alarm("motor_overload")
    with rig.raises(LOCKED, ServiceValidationError):
        await valve.action("backwash")
    await valve.press("button.reset_alarms")
    assert rig.issues == {LOCKED}
    plant.valve.power_cycle()
    await until(lambda: not rig.issues, within=6)


@pytest.mark.parametrize(
    ("notice", "locks"),
    [("maintenance", True), ("maintenance", False), ("watchdog", True)],
)
async def test_a_move_shows_whether_a_notice_locks(rig, plant, notice, locks):
    valve = await add(rig, *[f"{notice}_locks"] * locks)
    plant.valve.raise_alarm(notice)
    with rig.raises(LOCKED) if locks else nullcontext():
        await valve.action("backwash")
    assert valve.device.findings.get(f"{notice}_locks") is locks


@pytest.mark.usefixtures("all_entities")
@pytest.mark.parametrize(
    ("variant", "changed"),
    [
        ("low_word_first", {}),
        ("codes_in_bytes", {"production_batch": "unknown", "serial": None}),
        ("enclosure_in_tenths", {"enclosure_temperature": "unknown"}),
        ("no_overload_counter", {"motor_overload_errors": "unavailable"}),
    ],
)
async def test_no_number_is_misread(rig, plant, variant, changed):
    valve = await add(rig, variant)
    await asyncio.sleep(2)
    usual = {
        "manufacturer_code": "178",
        "production_batch": "2419",
        "enclosure_temperature": "31",
        "motor_overload_errors": "0",
        "backwash_count": "41",
    }
    shown = {key: valve[f"sensor.{key}"] for key in usual}
    shown["serial"] = dr.async_get(rig.hass).async_get(valve.device_id).serial_number
    assert shown == usual | {"serial": str(0x0012D687)} | changed
    assert found(valve) == ([] if variant == "codes_in_bytes" else [variant])
    plant.refusals.clear()
