"""Hours, the clock, and clearing errors and motor hours."""

import asyncio
from datetime import date, datetime, timedelta

from homeassistant.util import dt as dt_util
import pytest

from .helpers import SELDOM, add_with, cascade, writes


def on_next_read(plant, index, change):
    """Change the drive just after it has answered for an index."""

    def observe(exchange):
        if exchange.address + 1 == index and not done:
            done.append(change())

    done = []
    plant.observe(observe)
    return done


@pytest.mark.parametrize("index", [72, 73, 74])
async def test_hours_do_not_tear_at_a_carry(rig, plant, index):
    def put(*words):
        for each, word in enumerate(words, 72):
            plant.drive.set(each, word)

    put(0, 0xFFFE, 52)
    drive = await rig.add("hydrovar", **SELDOM)
    states = drive.record("sensor.operation_hours")
    done = on_next_read(plant, index, lambda: put(1, 0, 0))
    await asyncio.sleep(620)
    assert done
    hours = [float(state.state) for state in states]
    assert hours == sorted(hours)
    assert all(65534.8 < h < 65535 or 65536 <= h < 65536.2 for h in hours)
    assert hours[-1] >= 65536


@pytest.mark.parametrize("fault", ["counter_zero", "counter_ones"])
async def test_hours_ride_out_a_glitch(rig, plant, fault):
    drive = await rig.add("hydrovar", **SELDOM)
    states = drive.record("sensor.operation_hours")
    rule = plant.faults.always(fault, duration=320)
    await asyncio.sleep(640)
    assert rule.hits
    assert states
    assert all(8760.3 < float(state.state) < 8760.6 for state in states)


async def test_a_resting_motors_hours_ride_out_a_glitch(rig, plant):
    plant.drive.set(50, 0)
    drive = await add_with(rig, "motor_hours", **SELDOM)
    assert float(drive["sensor.motor_hours"]) > 1
    hours = drive.record("sensor.motor_hours")
    await asyncio.sleep(250)
    plant.drive.holding.pin(107, 0)
    await asyncio.sleep(100)
    plant.drive.holding.release(107)
    await asyncio.sleep(400)
    assert hours == []

    # A reset at the panel lasts.
    for address in (107, 108):
        plant.drive.holding.pin(address, 0)
    await drive.shows("sensor.motor_hours", "0.0", within=700)


async def test_hours_go_with_a_silent_drive(drive, plant):
    plant.drive.online = False
    await drive.shows("sensor.operation_hours", "unavailable")
    states = drive.record("sensor.operation_hours")
    plant.drive.set(73, 9000)
    plant.drive.online = True
    await asyncio.sleep(40)
    assert [int(float(state.state)) for state in states] == [9000]


def shown_time(slave):
    year, *rest = (slave.get(index) for index in (61, 60, 59, 65, 66, 67))
    return datetime(2000 + year, *rest, tzinfo=dt_util.get_default_time_zone())


async def test_the_clock_sensor_is_quiet(rig, plant, clock):
    clock.set(datetime(2026, 12, 31, 23, 48, tzinfo=dt_util.get_default_time_zone()))
    plant.drive.set_clock(dt_util.now() + timedelta(minutes=2))
    drive = await add_with(rig, "clock_offset", "production_date", **SELDOM)
    assert float(drive["sensor.clock_offset"]) == pytest.approx(120, abs=1)
    assert drive["sensor.production_date"] == "2012-03-14"
    states = drive.record("sensor.clock_offset")
    await asyncio.sleep(920)
    assert states == []


async def test_impossible_dates_are_unknown(rig, plant):
    for index, word in ((59, 31), (60, 2), (130, 30), (131, 2)):
        plant.drive.set(index, word)
    drive = await add_with(rig, "clock_offset", "production_date")
    assert drive["sensor.clock_offset"] == drive["sensor.production_date"] == "unknown"


@pytest.mark.parametrize("late", [False, True])
@pytest.mark.parametrize(
    ("before", "now"),
    [
        ("2024-01-31 23:59:59", "2027-02-10 08:15:20"),
        ("2024-02-29 10:00:30", "2026-12-31 23:59:55"),
    ],
)
async def test_sync_clock(rig, plant, clock, before, now, late):
    drive = await add_with(rig, "clock_offset")
    zone = dt_util.get_default_time_zone()
    clock.set(datetime.fromisoformat(now).replace(tzinfo=zone))
    plant.drive.set_clock(datetime.fromisoformat(before))
    dates = set()
    words = plant.drive.holding.words
    plant.observe(lambda _: dates.add((2000 + words[60], words[59], words[58])))
    if late:
        plant.faults.always("write_late", delay=1)
    await drive.press("button.sync_clock")
    assert all(date(*each) for each in dates)
    error = shown_time(plant.drive) - dt_util.now()
    assert abs(error.total_seconds()) <= 3.5
    assert abs(float(drive["sensor.clock_offset"])) <= 3


async def test_a_right_clock_is_left_alone(drive, plant):
    plant.drive.set_clock(dt_util.now())
    await drive.press("button.sync_clock")
    assert writes(plant) == []


async def test_a_clock_that_does_not_follow_is_an_error(drive, plant, rig):
    plant.faults.always("write_ignored", address=67)
    plant.drive.set_clock(dt_util.now().replace(hour=(dt_util.now().hour + 5) % 24))
    with rig.raises("not_confirmed"):
        await drive.press("button.sync_clock")


async def test_clear_errors(drive, plant, rig):
    plant.drive.raise_alarm("lack_of_water")
    await drive.shows("binary_sensor.problem", "on")
    plant.faults.once("write_ignored")
    with rig.raises("error_remains"):
        await drive.press("button.reset_alarms")
    await drive.press("button.reset_alarms")
    assert drive["binary_sensor.problem"] == "off"
    assert writes(plant) == [(260, 0)] * 2


@cascade
async def test_clear_the_errors_of_one_unit(drive, plant):
    plant.drive.failed_units = {2, 3}
    await drive.shows("binary_sensor.unit_3_problem", "on")
    await drive.press("button.unit_3_reset_alarms")
    assert plant.drive.failed_units == {2}
    assert drive["binary_sensor.unit_3_problem"] == "off"
    await drive.press("button.reset_alarms")
    assert drive["binary_sensor.unit_2_problem"] == "off"


@pytest.mark.parametrize("model", [{"version": "V01.3", "units": 2}])
async def test_a_cascade_without_extended_status(drive, plant):
    assert drive["binary_sensor.unit_2_motor"] == "on"
    assert drive["button.unit_2_reset_alarms"] == "unavailable"
    plant.drive.raise_alarm("overload")
    await drive.press("button.reset_alarms")
    assert plant.drive.get(302) == 0
    plant.refusals.clear()


@cascade
async def test_clear_motor_hours(rig, plant):
    keys = [
        f"{unit}{key}"
        for unit in ("", "unit_1_", "unit_2_")
        for key in ("motor_hours", "reset_motor_hours")
    ]
    drive = await add_with(rig, *keys)
    assert (
        drive["sensor.motor_hours"] == drive["sensor.unit_1_motor_hours"] == "5200.25"
    )
    assert drive["sensor.unit_2_motor_hours"] == "5100.25"
    await drive.press("button.unit_2_reset_motor_hours")
    assert drive["sensor.unit_2_motor_hours"] == "0.0"
    assert [unit[107] for unit in plant.drive.units.values()] == [5200, 0, 5000]
    await drive.press("button.reset_motor_hours")
    await drive.shows("sensor.unit_1_motor_hours", "0.0", within=3)
    assert [unit[107] for unit in plant.drive.units.values()] == [0, 0, 5000]
    assert plant.drive.get(106) == 1
