"""What is shown, on each model and relative."""

import asyncio

import pytest

from custom_components.pool_modbus.bus import Unit
from custom_components.pool_modbus.devices.errors import RefusedError
from custom_components.pool_modbus.devices.inverter_pump import InverterPump
from custom_components.pool_modbus.devices.inverter_pump.registers import Control
from tests.rig import TRANSPORTS

from .helpers import add_variant, held, hold


@pytest.mark.parametrize("transport", TRANSPORTS)
async def test_everyday_values(pump, plant):
    holding = plant.pump.holding
    assert pump["switch.run"] == pump["binary_sensor.motor"] == "on"
    assert pump["number.capacity"] == pump["sensor.running_capacity"] == "80"
    assert pump["number.flow_setpoint"] == "unknown"
    assert pump["sensor.power"] == str(holding[2004])
    assert pump["sensor.flow"] == str(holding[2005])
    assert float(pump["sensor.pressure"]) == pytest.approx(holding[2006] / 10)
    assert pump["sensor.energy"] == "12.345"
    assert pump["binary_sensor.problem"] == "off"
    identity = pump.device.identity
    assert (identity.model, identity.sw_version) == ("Inverter pool pump 1.05 kW", "12")
    await pump.reload()
    assert plant.writes() == []
    assert "aa 03 07 d1 00 09" in plant.log[0].request.hex(" ")


async def test_a_poll_is_one_read(rig, plant, all_entities):
    await rig.add("inverter_pump", scan_interval=1)
    plant.log.clear()
    await asyncio.sleep(30)
    reads = [(each.address, each.count) for each in plant.log]
    assert set(reads) == {(2001, 9)}
    assert len(reads) >= 29


async def test_set_points_are_read_when_the_motor_changes(rig, plant):
    pump = await rig.add("inverter_pump", scan_interval=1)
    hold(plant, {3005: 10})
    await pump.shows("number.flow_setpoint", "10", within=3)
    assert pump["number.capacity"] == "unknown"
    hold(plant, {})
    await pump.shows("switch.run", "off", within=3)


async def test_each_alarm_bit_has_its_name(all_entities, pump, plant):
    for bit, name in enumerate(InverterPump.ALARM_NAMES):
        plant.pump.holding[2001] = 1 << bit
        await pump.shows(f"binary_sensor.alarm_{name}", "on")
        assert pump.attributes("binary_sensor.problem")["alarms"] == [name]
        assert pump.attributes("event.alarm")["alarm_name"] != name
    assert InverterPump.ALARM_NAMES.index("pfc_protection") == 7


@pytest.mark.parametrize(
    ("option", "state", "unit", "cubic_metres"),
    [
        ("m3h", "20", "m³/h", 20),
        ("lpm", "20", "L/min", 1.2),
        ("us_gpm", "20", "gal/min", 4.542),
        ("imp_gpm", "90.9", "L/min", 5.455),
    ],
)
async def test_flow_unit(rig, plant, option, state, unit, cubic_metres):
    plant.pump.holding.pin(2005, 20)
    pump = await rig.add("inverter_pump", flow_unit=option)
    assert pump["sensor.flow"] == state
    assert pump.attributes("sensor.flow")["unit_of_measurement"] == unit
    assert pump.device.flow == pytest.approx(cubic_metres, abs=0.001)


async def test_undocumented_values_are_unknown(pump, plant):
    for address in (2003, 2004, 2005, 2006, 2008, 2009, 3001):
        plant.pump.holding.pin(address, 0xFFFF)
    await asyncio.sleep(12)
    for key in ("running_capacity", "power", "flow", "pressure"):
        assert pump[f"sensor.{key}"] == "unknown"
    assert pump["number.capacity"] == "unknown"
    assert pump["switch.run"] == "on"
    assert await pump.device.save_speed() == ["capacity", 80]


@pytest.mark.parametrize(
    ("missing", "absent"),
    [
        ((2005, 2006), {"flow", "pressure"}),
        ((2007, 2008, 2009), {"energy"}),
        (range(2005, 2010), {"flow", "pressure", "energy"}),
    ],
)
async def test_relatives_show_what_they_have(rig, plant, missing, absent):
    pump = await add_variant(rig, missing=missing)
    keys = ("flow", "pressure", "energy", "power")
    assert {key for key in keys if pump[f"sensor.{key}"] == "unavailable"} == absent
    plant.log.clear()
    await pump.set("number.flow_setpoint", 10)
    assert held(plant) == {3005: 10}
    await pump.set("switch.run", False)
    assert not plant.pump.running
    assert not any(each.exception for each in plant.log)


async def test_relative_without_flow_control(rig, plant):
    pump = await add_variant(rig, missing=range(3002, 3006))
    await pump.shows("number.flow_setpoint", "unavailable", within=5)
    with pytest.raises(RefusedError, match="not_supported"):
        await pump.device.set_speed(Control.M3H, 10)
    await pump.set("switch.run", False)
    await pump.set("number.capacity", 50)
    assert plant.pump.speed == 50


async def test_silent_pump_is_unavailable(pump, plant):
    plant.pump.online = False
    await pump.shows("switch.run", "unavailable")
    assert pump["number.capacity"] == pump["sensor.energy"] == "unavailable"
    device = pump.device
    assert (device.switched_on, device.turning, device.flow) == (None, None, None)
    plant.pump.online = True
    await pump.shows("switch.run", "on")


async def test_identify_takes_one_read(pump, plant):
    bus = pump.device.unit.bus
    await pump.set("switch.panel_access", True)
    await asyncio.sleep(2)
    for slave in (plant.valve, plant.heat_pump, plant.dosing_pump, plant.drive):
        probe = InverterPump(Unit(bus, slave.address, InverterPump.DIALECT))
        assert not await probe.identify()
    plant.refusals.clear()
    for capacity in (0, 120):
        hold(plant, {3001: capacity})
        plant.log.clear()
        assert await InverterPump(pump.device.unit).identify()
        assert [(each.function, each.count) for each in plant.log] == [(3, 1)]
