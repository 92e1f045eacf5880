"""Limits that depend on others, odd encodings, and the drive as a pool's pump."""

import asyncio
import json

from homeassistant.exceptions import ServiceValidationError
import pytest

from .helpers import add_with, cascade, writes


@pytest.mark.parametrize(
    ("key", "index", "word", "value", "low", "high"),
    [
        ("required_value_1", 183, 400, 4.01, "0", "4"),
        ("min_frequency", 158, 400, 40.1, "0", "40"),
        ("max_frequency", 159, 350, 34.9, "35", "70"),
        ("actuator_frequency_1", 159, 300, 25, "30", "50"),
        ("skip_frequency", 158, 450, 46, "20", "45"),
        ("test_run_frequency", 158, 400, 41, "30", "40"),
        ("synchronous_limit", 158, 400, 41, "0", "40"),
        ("offset_level_2", 322, 300, 299, "300", "1000"),
        ("offset_x2", 321, 800, 801, "500", "800"),
    ],
)
async def test_limits_are_fresh(rig, plant, key, index, word, value, low, high):
    drive = await add_with(rig, key)
    plant.log.clear()
    plant.drive.set(index, word)
    with rig.raises("out_of_range", ServiceValidationError) as caught:
        await drive.set(f"number.{key}", value)
    said = caught.value.translation_placeholders
    assert (said["minimum"], said["maximum"]) == (low, high)
    assert drive.attributes(f"number.{key}")["max"] == float(high)
    assert writes(plant) == []


@pytest.mark.parametrize("in_one_byte", [False, True])
async def test_calibration_is_signed(rig, plant, in_one_byte):
    plant.drive.byte_calibration = in_one_byte
    plant.drive.set(186, 0x80)
    drive = await add_with(rig, "sensor_1_zero", "sensor_1_span")
    await drive.set("number.sensor_1_zero", -10)
    await drive.set("number.sensor_1_zero", -10)
    assert writes(plant) == [(185, 0xFFF6)]
    assert plant.drive.get(185) == (0xF6 if in_one_byte else 0xFFF6)
    assert drive["number.sensor_1_zero"] == "-10"
    assert drive["number.sensor_1_span"] == "unknown"


@pytest.mark.parametrize("model", [{"version": "V01.3"}])
async def test_older_software_has_fewer_languages(rig, plant):
    plant.drive.set(222, 8)
    drive = await add_with(rig, "display_language", "status_relay_1")
    assert drive.attributes("select.display_language")["options"][-1] == "es"
    assert drive["select.status_relay_1"] == "unknown"
    plant.refusals.clear()


async def test_a_controller_runs_at_its_own_set_point(drive, plant):
    pump = drive.device
    saved = await pump.save_speed()
    await pump.set_running(False)
    await pump.read(*pump.ROLE_POINTS)
    assert (pump.switched_on, pump.turning) == (False, False)
    await pump.run_at(100)
    await pump.read(*pump.ROLE_POINTS)
    assert (pump.switched_on, pump.turning) == (True, True)
    await pump.restore_speed(saved)
    assert writes(plant) == [(50, 0), (50, 1)]


@pytest.mark.parametrize(
    ("active", "percent", "during"),
    [
        (0, 90, (450, 500)),
        (1, 10, (400, 200)),
        (2, 120, (500, 500)),
        (5, 70, (350,) * 2),
    ],
)
async def test_an_actuator_takes_a_speed(drive, plant, active, percent, during):
    def frequencies():
        return plant.drive.get(235), plant.drive.get(236)

    pump = drive.device
    plant.drive.set(140, 3)
    plant.drive.set(232, active)
    plant.drive.set(50, 0)
    saved = json.loads(json.dumps(await pump.save_speed()))
    await pump.run_at(percent)
    assert frequencies() == during
    assert plant.drive.running
    await pump.set_running(False)
    await pump.restore_speed(saved)
    assert frequencies() == (400, 500)
    assert not plant.drive.running


async def test_a_motor_that_runs_down_still_turns(drive, plant):
    plant.drive.ramp_time = 10
    pump = drive.device
    await pump.set_running(False)
    await pump.read(*pump.ROLE_POINTS)
    assert (pump.switched_on, pump.turning) == (False, True)
    await asyncio.sleep(16)
    assert pump.turning is False


@cascade
async def test_a_cascade_turns_while_its_master_rests(drive, plant):
    plant.drive.holding.pin(51, 0)
    await drive.shows("sensor.frequency", "0.0")
    assert drive.device.turning is True
    plant.drive.holding.pin(89, 0xFFFF)
    await asyncio.sleep(6)
    assert drive.device.turning is None
