"""Values, starting and stopping, alarms, units and models."""

import asyncio

from homeassistant.helpers import device_registry as dr
from homeassistant.util.unit_system import US_CUSTOMARY_SYSTEM
import pytest

from custom_components.pool_modbus.bus import LineFormat, Unit
from custom_components.pool_modbus.descriptions import DEVICE_TYPES
from custom_components.pool_modbus.devices.errors import DeviceError, RefusedError
from custom_components.pool_modbus.devices.hydrovar import Hydrovar
from tests.rig import TRANSPORTS, until

from .helpers import add_with, hexed, writes

v013 = pytest.mark.parametrize("model", [{"version": "V01.3"}])
hvl = pytest.mark.parametrize("model", [{"version": "HVL"}])


@pytest.mark.parametrize("transport", [*TRANSPORTS, "ascii"])
async def test_shows_values_and_switches(drive, plant, hass):
    assert drive["switch.run"] == "on"
    assert drive["sensor.actual_value"] == "1.2"
    assert drive["sensor.effective_required_value"] == "1.2"
    assert drive.attributes("sensor.actual_value")["unit_of_measurement"] == "bar"
    assert drive["sensor.frequency"] == "38.7"
    assert drive["sensor.operation_hours"] == "8760.33"
    assert drive["binary_sensor.problem"] == "off"
    assert dr.async_get(hass).async_get(drive.device_id).sw_version == "V01.4"

    plant.log.clear()
    await drive.set("switch.run", False)
    assert plant.log[0].is_write
    assert drive["switch.run"] == "off"
    await drive.set("switch.run", False)
    assert writes(plant) == [(50, 0)]
    await drive.shows("sensor.frequency", "0.0", within=6)


async def test_a_quiet_drive_is_not_written_or_recorded(drive, plant, hass):
    assert len(hass.states.async_all()) <= 20
    await drive.reload()
    await asyncio.sleep(5)
    states = [drive.record(f"sensor.{key}") for key in ("actual_value", "frequency")]
    await asyncio.sleep(310)
    assert states == [[], []]
    assert writes(plant) == []


async def test_the_manuals_frames(drive, plant):
    def exchanges():
        return {(hexed(each.request), hexed(each.reply)) for each in plant.log}

    plant.drive.holding.pin(0x32, 520)
    plant.drive.holding.pin(0x33, 500)
    await drive.set("number.required_value_1", 3.5)
    await drive.shows("sensor.actual_value", "5.2")
    await drive.shows("sensor.frequency", "50.0")
    assert ("01 06 00 E8 01 5E 89 96",) * 2 in exchanges()
    assert ("01 03 00 33 00 01 74 05", "01 03 02 01 F4 B8 53") in exchanges()
    # The manual misprints this reply's checksum.
    assert ("01 03 00 32 00 01 25 C5", "01 03 02 02 08") in {
        (request, reply[:-6]) for request, reply in exchanges()
    }


async def test_status_and_error_bits(rig, plant):
    alarms = [name for name in plant.drive.alarms if name]
    drive = await add_with(
        rig, "key_enabled", "card_error", *(f"alarm_{name}" for name in alarms)
    )
    flags = ("external_release", "key_enabled", "card_error", "warning")
    for word, name in zip((0x02, 0x04, 0x08, 0x10), flags, strict=True):
        plant.drive.holding.pin(302, word)
        await asyncio.sleep(6)
        assert [f for f in flags if drive[f"binary_sensor.{f}"] == "on"] == [name]
    for name in alarms:
        plant.drive.clear_alarm()
        plant.drive.raise_alarm(name)
        await drive.shows(f"binary_sensor.alarm_{name}", "on")
        assert drive.attributes("binary_sensor.problem")["alarms"] == [name]
    plant.drive.set(302, 0x40)
    await drive.shows("binary_sensor.alarm_lack_of_water", "on")


@pytest.mark.parametrize("fault", ["lost_reply", "lost_request", "write_late"])
async def test_a_stop_takes_effect_once(drive, plant, fault):
    states = drive.record("switch.run")
    plant.faults.once(fault, function=6)
    await drive.set("switch.run", False)
    assert [state.state for state in states] == ["off"]
    assert sum(write.applied for write in plant.writes()) == 1


async def test_an_ignored_stop_is_an_error(drive, plant, rig):
    plant.faults.always("write_ignored")
    with rig.raises("not_confirmed"):
        await drive.set("switch.run", False)
    assert drive["switch.run"] == "on"


async def test_late_replies_never_show_another_register(drive, plant):
    names = ("sensor.actual_value", "sensor.frequency", "number.required_value_1")
    records = {name: (drive[name], drive.record(name)) for name in names}
    rule = plant.faults.random(0.08, ["late_reply", "duplicate", "lost_reply"])
    await asyncio.sleep(400)
    assert rule.hits > 20
    for true, states in records.values():
        assert {state.state for state in states} <= {true, "unavailable"}


async def test_a_unit_changed_at_the_panel(drive, plant, rig):
    states = drive.record("number.required_value_1")
    plant.drive.set_unit("psi")
    with rig.raises("unit_changed"):
        await drive.set("number.required_value_1", 2)
    assert writes(plant) == []
    await drive.shows("number.required_value_1", "17.4")
    assert {
        (state.state, state.attributes["unit_of_measurement"])
        for state in states
        if state.state != "unavailable"
    } == {("17.4", "psi")}
    # The sensor keeps the unit of its history.
    await until(lambda: drive["sensor.actual_value"] != "unavailable")
    attributes = drive.attributes("sensor.actual_value")
    assert (float(drive["sensor.actual_value"]), attributes["unit_of_measurement"]) in (
        (pytest.approx(1.2, abs=0.01), "bar"),
        (17.4, "psi"),
    )
    await drive.set("number.required_value_1", 20)
    assert writes(plant) == [(233, 200)]


@pytest.mark.parametrize(
    ("code", "unit", "value"),
    [
        (2, "m³/h", 1.2),
        (4, "mH₂O", 1.2),
        (6, "°F", 34.16),
        (11, "...", 1.2),
        (12, "%", 1.2),
    ],
)
async def test_another_quantity_in_a_us_home(rig, plant, hass, code, unit, value):
    hass.config.units = US_CUSTOMARY_SYSTEM
    drive = await add_with(rig, "actual_value_increase")
    assert float(drive["sensor.actual_value"]) == pytest.approx(17.4, abs=0.01)
    plant.drive.set(180, code)
    await asyncio.sleep(12)
    assert drive.attributes("sensor.actual_value")["unit_of_measurement"] == unit
    assert float(drive["sensor.actual_value"]) == pytest.approx(value)
    # A difference in degrees never gains the 32 of a temperature.
    assert float(drive["number.actual_value_increase"]) < 1


@pytest.mark.parametrize(("index", "word"), [(180, 13), (189, 3)])
async def test_an_undocumented_scale_shows_no_number(drive, plant, rig, index, word):
    plant.drive.set(index, word)
    await drive.shows("number.required_value_1", "unknown")
    await drive.shows("sensor.actual_value", "unknown")
    assert drive["sensor.frequency"] == "38.7"
    with rig.raises("value_unknown"):
        await drive.set("number.required_value_1", 1)
    assert writes(plant) == []


@v013
async def test_missing_decimals_are_asked_for(drive, plant, rig, hass):
    assert drive["sensor.actual_value"] == "unknown"
    assert drive["sensor.frequency"] == "38.7"
    assert rig.issues == {"decimals_unknown"}
    with rig.raises("decimals_unknown"):
        await drive.set("number.required_value_1", 2)
    hass.config_entries.async_update_entry(drive.entry, options={"decimals": "2"})
    await drive.reload()
    await drive.shows("number.required_value_1", "1.2")
    assert rig.issues == set()
    await drive.set("number.required_value_1", 2)
    assert writes(plant) == [(233, 200)]
    assert {refusal.address + 1 for refusal in plant.log if refusal.exception} == {189}
    plant.refusals.clear()


async def test_the_drives_own_decimals_outrank_the_option(rig):
    drive = await rig.add("hydrovar", decimals="0")
    assert drive["sensor.actual_value"] == "1.2"


@hvl
async def test_an_hvl_shows_nothing_and_is_never_written(rig, plant, hass):
    plant.drive.set(151, 3)
    drive = await add_with(rig, "ramp_1", settle=20)
    assert {state.state for state in hass.states.async_all()} == {"unavailable"}
    assert rig.issues == {"unsupported_model"}
    device = drive.device
    assert (device.switched_on, device.turning) == (None, None)
    for command in (
        device.identify,
        lambda: device.set_running(False),
        lambda: device.run_at(80),
        lambda: device.put(Hydrovar.ADDRESS, (9,)),
    ):
        with pytest.raises(DeviceError, match="unsupported_model"):
            await command()
    assert writes(plant) == []


@pytest.mark.parametrize("word", [0, 0xFFFF])
async def test_a_version_misread_at_the_start_is_read_again(rig, plant, word):
    plant.drive.holding.pin(300, word)
    drive = await rig.add("hydrovar", settle=10)
    assert drive["switch.run"] == "unavailable"
    plant.drive.holding.release(300)
    await drive.shows("sensor.actual_value", "1.2", within=60)
    assert rig.issues == set()


@pytest.mark.parametrize("plant_options", [{}])
async def test_identifies_only_a_hydrovar(drive, plant):
    bus = drive.device.unit.bus
    plant.valve.holding[49] = plant.heat_pump.holding[49] = 0
    plant.add(type(plant.valve)(12)).holding[49] = 7
    for slave in plant.slaves:
        dialect = DEVICE_TYPES[slave.device_type].device.DIALECT
        device = Hydrovar(Unit(bus, slave.address, dialect))
        assert await device.identify() is (slave is plant.drive)
    plant.drive.holding.pin(269, 77)
    assert not await drive.device.identify()
    assert writes(plant) == []
    plant.refusals.clear()


async def test_line_writes(drive):
    planned = drive.device.line_writes(19200, LineFormat.ASCII_7E1)
    assert [(point.address + 1, point.encode(value)) for point, value in planned] == [
        (271, (6,)),
        (272, (5,)),
    ]
    with pytest.raises(RefusedError, match="invalid_option"):
        drive.device.line_writes(57600, LineFormat.RTU_8N1)
