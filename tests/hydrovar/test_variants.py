"""Drives that read their manual in another way than we do."""

import asyncio

from homeassistant.exceptions import ServiceValidationError
import pytest
from pytest_homeassistant_custom_component.common import async_capture_events

from custom_components.pool_modbus.devices.errors import DeviceError
from pool_simulator import Hydrovar
from tests.rig import until

from .helpers import SELDOM, add_with, writes


@pytest.fixture(autouse=True)
async def filtration_pump(plant):
    plant.water.pump = "drive"


async def turning(pump):
    """Look as a pool does."""
    await pump.read(*pump.ROLE_POINTS)
    return pump.turning


@pytest.mark.parametrize("variant", Hydrovar.variants)
async def test_everyday_use(rig, plant, variant):
    sim = plant.drive.vary(variant)
    sim.second_master_on = False
    drive = await rig.add("hydrovar", decimals="2", settle=2)
    assert drive["sensor.frequency"] == "38.7"
    assert drive["sensor.actual_value"] == drive["number.required_value_1"] == "1.2"
    assert drive["sensor.operation_hours"] == "8760.33"
    await drive.set("number.required_value_1", 1.5)
    assert await turning(drive.device)

    await drive.set("switch.run", False)
    for _ in range(20):
        if await turning(drive.device) is False:
            break
        await asyncio.sleep(1)
    assert (drive.device.turning, plant.water.pump_running) == (False, False)
    await drive.set("switch.run", True)
    assert writes(plant) == [(233, 150), (50, 0), (50, 1)]
    assert set(drive.device.findings.report()["variants"]) <= {variant}
    assert rig.issues == set()
    plant.refusals.clear()


async def test_a_zero_from_early_software_is_no_decimal_point(rig, plant):
    plant.drive.vary("early_software_reads_zero", "late_unit")
    drive = await rig.add("hydrovar")
    assert drive["sensor.actual_value"] == "unknown"
    assert drive["binary_sensor.unit_2_problem"] == "unavailable"
    assert rig.issues == {"decimals_unknown"}
    with rig.raises("decimals_unknown"):
        await drive.set("number.required_value_1", 3.5)
    assert writes(plant) == []


@pytest.mark.parametrize("lacks_90", [False, True])
async def test_a_late_unit_of_a_synchronous_cascade_is_seen(rig, plant, lacks_90):
    sim = plant.drive.vary("late_unit", "synchronous_unlisted")
    sim.idle_units = {2}
    sim.missing.update({89} if lacks_90 else ())
    drive = await rig.add("hydrovar", **SELDOM)
    assert [drive[f"binary_sensor.unit_{n}_motor"] for n in (1, 2)] == ["on", "off"]
    # It starts after the last poll, and then only hurried polls follow.
    sim.idle_units = set()
    with drive.device.hurry():
        await drive.set("switch.run", False)
        assert await until(lambda: drive.device.turning is False, 17) >= 15
    assert not plant.water.pump_running
    plant.refusals.clear()


async def test_a_cascade_that_shows_no_motors_is_never_taken_to_rest(rig, plant):
    plant.drive.vary("synchronous_unlisted").missing.update(range(419, 427))
    drive = await rig.add("hydrovar")
    await drive.set("switch.run", False)
    assert await turning(drive.device) is None
    plant.refusals.clear()


async def test_a_second_master_fails_a_stop_until_it_stops_too(rig, plant, hass):
    sim = plant.drive.vary("second_master")
    second = plant.add(Hydrovar(2))
    drive = await rig.add("hydrovar", sim)
    seen = set()
    drive.device.listen(lambda: seen.add(drive.device.turning))
    with drive.device.hurry(), rig.raises("second_master") as caught:
        await drive.set("switch.run", False)
    assert caught.value.translation_placeholders["units"] == "2"
    assert (sim.running, plant.water.pump_running) == (False, True)
    # In the seconds before it takes over, nothing turns; but nor may a valve.
    assert (seen, await turning(drive.device)) == ({True, None}, True)
    assert drive.device.findings.get("second_master")

    await rig.add("hydrovar", second, settle=1)
    plant.observe(lambda _: setattr(sim, "second_master_on", bool(second.get(50))))
    await drive.action("set_group_running", running=False)
    assert await turning(drive.device) is False


async def test_a_second_master_that_early_software_hides(rig, plant):
    plant.drive.vary("second_master", "early_software_reads_zero")
    drive = await rig.add("hydrovar", decimals="2", **SELDOM)
    await drive.set("switch.run", False)
    for _ in range(12):
        assert await turning(drive.device) is not False
        await asyncio.sleep(1)
    await until(lambda: rig.issues == {"cascade_runs_on"}, within=420)
    plant.drive.second_master_on = False
    assert await turning(drive.device) is False
    assert rig.issues == set()


@pytest.mark.parametrize("variant", ["relays_from_bit_7", "units_from_bit_0"])
async def test_the_order_of_the_relays_is_found(rig, plant, variant):
    sim = plant.drive.vary(variant)
    sim.set_cascade(4)
    sim.set(140, 1)
    sim.idle_units = {2, 4}
    drive = await rig.add("hydrovar")

    def closed():
        return [
            n for n in range(1, 6) if drive[f"binary_sensor.motor_relay_{n}"] == "on"
        ]

    assert closed() == [1, 3]
    # On its own, this word would fit the manual's table too.
    sim.idle_units = {1, 2, 3}
    await until(lambda: closed() == [4], within=6)


@pytest.mark.parametrize("by_address", [False, True])
async def test_a_lone_drive_with_another_pump_address(rig, plant, by_address):
    sim = plant.drive.vary(*["lone_unit_by_address"] * by_address)
    sim.set(273, 3)
    drive = await add_with(rig, "motor_hours", "test_run_time")
    assert drive["sensor.motor_hours"] == "5200.25"
    await drive.set("number.test_run_time", 9)
    assert sim.units[1][252] == 9


async def test_a_lone_drive_whose_number_does_not_show(rig, plant):
    plant.drive.vary("lone_unit_by_address", "early_software_reads_zero").set(50, 0)
    plant.drive.set(140, 3)
    drive = await add_with(rig, "motor_hours", decimals="2")
    assert drive["sensor.motor_hours"] == "unavailable"
    with pytest.raises(DeviceError, match="own_unit_unknown"):
        await drive.device.run_at(80)
    await drive.set("switch.run", True)
    await drive.shows("sensor.motor_hours", "5200.25", within=40)


async def test_the_masters_readings_never_pass_for_a_units(rig, plant, hass):
    plant.drive.vary("readings_not_selected")
    names = ("unit_1_inverter_temperature", "unit_2_inverter_temperature")
    changes = async_capture_events(hass, "state_changed")
    drive = await add_with(rig, *names, "unit_2_reset_motor_hours")
    assert [drive[f"sensor.{name}"] for name in names] == ["42", "unavailable"]
    entity_id = drive.entity_id(f"sensor.{names[1]}")
    assert {
        each.data["new_state"].state
        for each in changes
        if each.data["entity_id"] == entity_id
    } == {"unavailable"}
    assert rig.issues == {"readings_not_selected"}
    with rig.raises("readings_not_selected"):
        await drive.press("button.unit_2_reset_motor_hours")
    assert plant.drive.units[2][107] == 5100


async def test_a_setting_that_all_units_share(rig, plant):
    sim = plant.drive.vary("test_run_shared")
    drive = await add_with(rig, "test_run_time", "unit_2_test_run_time")
    for _ in range(2):
        with rig.raises("setting_shared"):
            await drive.set("number.unit_2_test_run_time", 9)
        assert [unit[252] for unit in sim.units.values()] == [5, 5]
    assert [value for index, value in writes(plant) if index == 253] == [9, 5]
    await drive.set("number.test_run_time", 9)
    await drive.shows("number.unit_2_test_run_time", "9", within=3)


async def test_a_range_without_the_decimal_point(rig, plant):
    plant.drive.vary("range_without_decimals")
    drive = await add_with(rig, "sensor_range", "offset_y1")
    for name in ("number.sensor_range", "number.offset_y1"):
        assert drive[name] == "unknown"
        with rig.raises("range_scale_unknown", ServiceValidationError):
            await drive.set(name, 2)
    assert writes(plant) == []


async def test_an_overvalue_beyond_the_printed_limit(rig, plant):
    sim = plant.drive.vary("overvalue_to_10000")
    sim.set(183, 2500)
    drive = await add_with(rig, "overvalue")
    assert drive.attributes("number.overvalue")["max"] == 10
    sim.set(198, 1500)
    await drive.reload()
    await drive.shows("number.overvalue", "15.0", within=5)
    await drive.set("number.overvalue", 20)
    assert sim.get(198) == 2000


@pytest.mark.parametrize("clamps", [False, True])
async def test_values_that_a_drive_may_not_take(rig, plant, clamps):
    sim = plant.drive.vary("min_frequency_to_30", "calibration_in_one_byte")
    sim.vary(*["clamps_values"] * clamps)
    drive = await add_with(rig, "min_frequency", "sensor_1_zero")
    with rig.raises("value_altered" if clamps else "min_frequency_refused"):
        await drive.set("number.min_frequency", 35)
    assert sim.get(159) == 200
    if clamps:
        with rig.raises("value_altered"):
            await drive.set("number.sensor_1_zero", -4)
    else:
        await drive.set("number.sensor_1_zero", -4)
    assert (sim.get(185), drive["number.sensor_1_zero"]) == (
        (0, "0") if clamps else (0xFC, "-4")
    )
    plant.refusals.clear()


async def test_imperial_gallons_are_not_converted_as_us_ones(rig, plant):
    plant.drive.vary("imperial_gallons")
    drive = await rig.add("hydrovar", imperial_gallons=True)
    attributes = drive.attributes("sensor.actual_value")
    assert attributes["unit_of_measurement"] == "imp gal/min"
    assert "device_class" not in attributes


async def test_clearing_that_leaves_something(rig, plant):
    sim = plant.drive.vary("keeps_motor_minutes", "keeps_errors")
    sim.raise_alarm("overload")
    drive = await add_with(rig, "motor_hours", "reset_motor_hours")
    await drive.press("button.reset_motor_hours")
    assert drive["sensor.motor_hours"] == "0.25"
    with rig.raises("error_remains"):
        await drive.press("button.reset_alarms")


async def test_records_as_they_were_first_stored(rig, plant):
    """The second entry of each is damaged, and costs only itself."""
    sim = plant.drive
    sim.set(151, 1)
    sim.set(235, 500)
    drive = await rig.add("hydrovar", settle=0)
    await rig.kill()
    key = f"pool_modbus.{drive.entry.entry_id}"
    record = {"selectors": {"151": 0, "106": 99}}
    rig.disk[key] = {"version": 1, "minor_version": 1, "key": key, "data": record}
    await rig.restart()
    await until(lambda: not drive.device.unfinished, within=5)
    saved = {"actuator_frequency_1": 40.0, "actuator_frequency_2": "fast"}
    await drive.device.restore_speed(saved)
    assert writes(plant) == [(151, 0), (235, 400)]
