"""Washes and changes of mode."""

import asyncio

from homeassistant.exceptions import ServiceValidationError
import probatio
import pytest

from custom_components.pool_modbus.devices.errors import RefusedError
from custom_components.pool_modbus.devices.roles import Move, Position
from tests.rig import TRANSPORTS, until

from . import frames, visited


@pytest.mark.parametrize("transport", TRANSPORTS)
async def test_backwash_follows_the_valve(valve, plant):
    assert plant.writes() == []
    count = int(valve["sensor.backwash_count"])
    positions, events = valve.record("sensor.position"), valve.record("event.wash")
    await valve.action("backwash", backwash_duration=20, rinse_duration=10)
    assert valve["sensor.position"] == "in_transit"
    await valve.shows("sensor.position", "filtration")
    assert [state.state for state in positions] == [
        "in_transit",
        "backwash",
        "in_transit",
        "rinse",
        "in_transit",
        "filtration",
    ]
    assert [state.attributes["event_type"] for state in events] == ["started", "ended"]
    await valve.shows("sensor.backwash_count", str(count + 1), within=3)


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        (lambda v: v.press("button.backwash"), ["0B 0F 02 11 00 01 01 01 92 C9"]),
        (lambda v: v.set("select.mode", "closed"), ["0B 0F 02 14 00 01 01 01 5E C9"]),
        (
            lambda v: v.set("select.mode", "circulation"),
            ["0B 0F 02 13 00 01 01 01 EB 09"],
        ),
        (lambda v: v.set("select.mode", "filtration"), []),
        (lambda v: v.press("button.return_to_filtration"), []),
    ],
)
async def test_requests_are_the_manuals_frames(valve, plant, command, expected):
    await command(valve)
    assert frames(plant) == expected


async def test_a_move_passes_through_filtration(valve, plant):
    plant.valve.place("circulation")
    await valve.set("select.mode", "closed")
    assert frames(plant)[0] == "0B 0F 02 10 00 01 01 01 AF 09"
    assert valve["select.mode"] == "unknown"
    await valve.shows("select.mode", "closed")
    assert visited(plant)[-3:] == ["filtration", "in_transit", "closed"]
    await valve.set("select.mode", "closed")
    assert len(plant.writes()) == 2


@pytest.mark.parametrize(
    ("action", "data", "stage", "seconds"),
    [
        ("backwash", {"backwash_duration": 15}, "backwash", 15),
        ("backwash", {"rinse_duration": 7}, "rinse", 7),
        ("backwash", {}, "backwash", 45),
        ("rinse", {"duration": 640}, "rinse", 640),
        ("rinse", {}, "rinse", 30),
    ],
)
async def test_durations_last_for_one_wash(valve, plant, action, data, stage, seconds):
    await valve.set("number.backwash_duration", 45)
    await valve.action(action, **data)
    await valve.shows("sensor.position", "filtration", within=800)
    began = next(at for at, position in plant.valve.moves if position == stage)
    ended = next(at for at, _ in plant.valve.moves if at > began)
    assert ended - began == pytest.approx(seconds, abs=0.1)
    await asyncio.sleep(2)
    assert (plant.valve.holding[0x24], plant.valve.holding[0x25]) == (45, 0)
    assert valve["number.backwash_duration"] == "45"


@pytest.mark.parametrize("chosen", [20, 90])
async def test_a_time_chosen_during_a_wash_stays(valve, plant, chosen):
    await valve.action("backwash", backwash_duration=20, rinse_duration=10)
    await valve.set("number.backwash_duration", chosen)
    await asyncio.sleep(200)
    assert (plant.valve.holding[0x24], plant.valve.holding[0x25]) == (chosen, 0)


@pytest.mark.parametrize("how", ["kill", "remove", "reload", "silence"])
async def test_durations_are_put_back_whatever_happens(rig, valve, plant, how):
    await valve.action("backwash", backwash_duration=60, rinse_duration=10)
    if how == "kill":
        await rig.kill()
        await asyncio.sleep(200)
        await rig.restart()
    elif how == "remove":
        await rig.hass.config_entries.async_remove(valve.entry.entry_id)
    elif how == "reload":
        await valve.reload()
    else:
        plant.faults.always("lost_request", function=16, duration=120)
    await asyncio.sleep(200)
    assert visited(plant).count("backwash") == visited(plant).count("rinse") == 1
    assert (plant.valve.holding[0x24], plant.valve.holding[0x25]) == (0, 0)


@pytest.mark.parametrize("fault", ["lost_reply", "lost_request", "write_late"])
async def test_one_request_starts_one_backwash(valve, plant, fault):
    plant.faults.once(fault, function=15)
    await valve.press("button.backwash")
    assert valve["sensor.position"] == "in_transit"
    await asyncio.sleep(600)
    assert visited(plant).count("backwash") == 1
    assert sum(write.applied for write in plant.writes()) == 1


async def test_a_wash_that_was_over_before_we_could_look_is_not_repeated(
    rig, valve, plant
):
    plant.valve.transit_time = plant.valve.keypad_backwash_time = 0.01
    plant.valve.keypad_rinse_time = 0.01
    plant.faults.once("lost_reply", function=15)
    with rig.raises("not_confirmed"):
        await valve.press("button.backwash")
    assert visited(plant).count("backwash") == 1


async def test_an_ignored_request_is_an_error(rig, valve, plant):
    plant.faults.once("write_ignored", function=15)
    with rig.raises("not_confirmed"):
        await valve.action("backwash", backwash_duration=20)
    await asyncio.sleep(30)
    assert valve["sensor.position"] == "filtration"
    assert plant.valve.holding[0x24] == 0


@pytest.mark.parametrize("seconds", [0, -1, 641])
async def test_a_duration_out_of_range_is_refused(rig, valve, plant, seconds):
    with rig.raises("out_of_range", ServiceValidationError) as caught:
        await valve.action("backwash", backwash_duration=30, rinse_duration=seconds)
    assert "1 to 640" in str(caught.value)
    assert plant.writes() == []


@pytest.mark.parametrize("seconds", ["soon", True, None, float("nan"), float("inf")])
async def test_a_duration_must_be_a_number(valve, plant, seconds):
    with pytest.raises(probatio.Invalid):
        await valve.action("rinse", duration=seconds)
    assert plant.writes() == []


async def test_a_second_wash_is_refused(rig, valve, plant):
    results = await asyncio.gather(
        valve.action("backwash"), valve.action("backwash"), return_exceptions=True
    )
    assert results[0] is None
    assert results[1].translation_key == "valve_busy"
    await valve.shows("sensor.position", "backwash")
    with rig.raises("valve_busy", ServiceValidationError):
        await valve.action("rinse")
    assert len(plant.writes()) == 1


@pytest.mark.parametrize("stage", ["in_transit", "backwash", "rinse"])
async def test_return_ends_a_wash(valve, plant, stage):
    await valve.action("backwash")
    await valve.shows("sensor.position", stage, within=200)
    await valve.action("return_to_filtration")
    await valve.shows("sensor.position", "filtration", within=6)
    await asyncio.sleep(60)
    assert plant.valve.position == "filtration"


async def test_return_is_repeated_for_a_valve_that_finishes_its_turn(valve, plant):
    await valve.set("select.mode", "closed")
    plant.faults.once("write_ignored", function=15)
    await valve.action("return_to_filtration")
    await valve.shows("sensor.position", "filtration", within=6)
    assert "closed" in visited(plant)


async def test_return_cancels_a_move_on_its_way_through_filtration(rig, valve, plant):
    plant.valve.place("closed")
    wash = asyncio.create_task(valve.action("backwash"))
    await until(lambda: plant.valve.position == "in_transit")
    await valve.action("return_to_filtration")
    with rig.raises("valve_move_cancelled"):
        await wash
    assert "backwash" not in visited(plant)


async def test_a_stuck_valve_is_reported(rig, valve, plant):
    plant.valve.place("closed")
    plant.valve.jam(stuck=True)
    with rig.raises("valve_did_not_arrive"):
        await valve.action("backwash")


async def test_a_fault_needs_a_power_cycle(rig, valve, plant):
    plant.valve.jam()
    await valve.action("backwash")
    await valve.shows("binary_sensor.problem", "on")
    assert valve.attributes("binary_sensor.problem")["alarms"] == ["motor_overload"]
    assert rig.issues == {"valve_needs_power_cycle"}
    with rig.raises("valve_needs_power_cycle", ServiceValidationError):
        await valve.action("backwash")
    plant.valve.power_cycle()
    await valve.shows("binary_sensor.problem", "off")
    assert rig.issues == set()


async def test_an_alarm_that_turns_out_to_lock_the_valve_is_named(rig, valve, plant):
    plant.valve.watchdog_locks = True
    plant.valve.raise_alarm("watchdog")
    with rig.raises("valve_needs_power_cycle"):
        await valve.action("backwash")


async def test_a_maintenance_notice_does_not_stop_a_wash(valve, plant):
    plant.valve.raise_alarm("maintenance")
    await valve.action("backwash")
    assert plant.valve.target == "backwash"


async def test_four_ports_offer_only_filtration(rig):
    valve = await rig.add("vrac_valve", ports="four")
    assert valve.attributes("select.mode")["options"] == ["filtration"]
    with pytest.raises(RefusedError, match="valve_has_four_ports"):
        await valve.device.move(Move(Position.CLOSED))


async def test_a_wash_from_the_keypad_is_reported_and_followed_closely(valve, plant):
    events = valve.record("event.wash")
    plant.valve.press_backwash_button()
    await until(lambda: plant.valve.position == "rinse", within=200)
    await valve.shows("sensor.position", "rinse", within=1.2)
    await valve.shows("sensor.position", "filtration")
    assert [state.attributes["event_type"] for state in events] == ["started", "ended"]


async def test_a_slow_scan_misses_no_wash(rig, plant):
    valve = await rig.add("vrac_valve", scan_interval=300)
    events = valve.record("event.wash")
    plant.valve.press_backwash_button()
    await asyncio.sleep(700)
    assert [state.attributes["event_type"] for state in events] == ["started", "ended"]


async def test_a_stopped_script_does_not_stop_its_command_halfway(valve, plant):
    call = asyncio.create_task(valve.action("backwash", backwash_duration=20))
    await until(plant.writes)
    call.cancel()
    await valve.shows("sensor.position", "backwash")


async def test_unloading_interrupts_a_command_with_an_error(rig, valve, plant):
    plant.valve.place("closed")
    call = asyncio.create_task(valve.action("backwash"))
    await until(plant.writes)
    await valve.reload()
    with rig.raises("command_interrupted"):
        await call
