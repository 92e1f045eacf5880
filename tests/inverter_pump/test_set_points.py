"""Capacity, flow, start and stop."""

import asyncio
from itertools import permutations

from homeassistant.exceptions import ServiceValidationError
import pytest

from custom_components.pool_modbus.devices.errors import RefusedError
from custom_components.pool_modbus.devices.inverter_pump.registers import Control
from pool_simulator.slaves.inverter_pump import MODELS

from .helpers import NUMBERS, add_variant, either_zero, held, hold, writes

VALUES = {3001: 110, 3002: 30, 3003: 50, 3004: 240, 3005: 20}


async def test_a_write_is_the_first_frame_and_is_not_repeated(pump, plant):
    plant.log.clear()
    await pump.set("number.capacity", 60)
    assert plant.log[0].request.hex(" ").startswith("aa 10 0b b9 00 01 02 00 3c")
    assert pump["number.capacity"] == "60"
    for on in (True, True, False, False):
        await pump.set("switch.run", on)
    await pump.set("number.capacity", 50)
    await pump.set("number.capacity", 50)
    assert writes(plant) == [(3001, 60), (3001, 0), (3001, 50)]


@pytest.mark.parametrize("mode_code", MODELS)
async def test_both_ends_of_each_range(rig, plant, all_entities, mode_code):
    pump = await add_variant(rig, mode_code=mode_code)
    for address, ends in (MODELS[mode_code].limits | {3001: (30, 120)}).items():
        name = NUMBERS[address]
        for value in ends:
            await pump.set(name, value)
            assert (held(plant), pump[name]) == ({address: value}, str(value))
        plant.log.clear()
        for value in (0, ends[0] - 1, ends[1] + 1):
            with rig.raises("out_of_range", ServiceValidationError):
                await pump.set(name, value)
        assert plant.writes() == []


@pytest.mark.parametrize("value", [29, 121, float("nan")])
async def test_the_device_checks_the_range_too(pump, plant, value):
    with pytest.raises(RefusedError, match="out_of_range"):
        await pump.device.set_speed(Control.CAPACITY, value)
    assert plant.writes() == []


async def test_values_are_rounded_down_to_a_step(all_entities, pump, plant):
    for address, asked, sent in ((3001, 64, 60), (3004, 139, 120), (3005, 9.99, 10)):
        await pump.set(NUMBERS[address], asked)
        assert held(plant) == {address: sent}


@either_zero
async def test_changing_control_never_passes_a_higher_speed(
    all_entities, pump, plant, speeds, zero_flow_stops
):
    plant.pump.zero_flow_stops = zero_flow_stops
    for pair in permutations(VALUES, 2):
        for address in pair:
            del speeds[:-1]
            await pump.set(NUMBERS[address], VALUES[address])
            assert held(plant) == {address: VALUES[address]}
            assert set(speeds) <= {speeds[0], plant.pump.speed, 0}
            assert zero_flow_stops or 0 not in speeds
            shown = {each for each, name in NUMBERS.items() if pump[name] != "unknown"}
            assert shown == {address}


@either_zero
@pytest.mark.parametrize("fault", [None, "lost_request", "lost_reply", "write_late"])
async def test_set_points_that_we_have_not_seen(
    pump, plant, speeds, zero_flow_stops, fault
):
    """Faster ones lie under the one in force, and each write in turn goes wrong."""
    plant.pump.zero_flow_stops = zero_flow_stops
    commands = (("switch.run", False, {}), ("number.capacity", 30, {3001: 30}))
    for name, value, wanted in commands:
        for skip in range(5 if fault else 1):
            await pump.set("number.flow_setpoint", 8)
            hold(plant, {3001: 120, 3002: 90, 3004: 400, 3005: 8})
            speeds[:] = [plant.pump.speed]
            if fault:
                plant.faults.once(fault, function=16, skip=skip)
            await pump.set(name, value)
            plant.faults.clear()
            assert held(plant) == wanted
            assert max(speeds) == speeds[0]
            await asyncio.sleep(3)
            assert held(plant) == wanted


async def test_an_ignored_write_leaves_the_old_set_point(rig, pump, plant, speeds):
    await pump.set("number.flow_setpoint", 8)
    plant.faults.always("write_ignored")
    with rig.raises("not_confirmed"):
        await pump.set("number.capacity", 50)
    with rig.raises("not_confirmed"):
        await pump.set("switch.run", False)
    assert (pump["switch.run"], pump["number.flow_setpoint"]) == ("on", "8")
    assert len(speeds) == 2


async def test_a_set_point_that_keeps_coming_back(rig, pump, plant):
    def mirror(frame):
        if frame.is_write and not frame.values[0]:
            plant.pump.holding.words[3002 if frame.address == 3003 else 3003] = 20

    plant.observe(mirror)
    with rig.raises("not_confirmed"):
        await pump.set("number.flow_setpoint", 8)
    assert pump["number.flow_setpoint"] == "8"


async def test_stop_when_last_seen_off(pump, plant):
    await pump.set("switch.run", False)
    hold(plant, {3004: 200})
    await pump.set("switch.run", False)
    assert not plant.pump.running


async def test_stop_gets_through_when_no_read_does(rig, pump, plant):
    await pump.set("number.flow_setpoint", 8)
    plant.faults.always("lost_reply", function=3)
    with rig.raises("no_answer"):
        await pump.set("switch.run", False)
    assert not plant.pump.running


async def test_start_and_stop_wait_for_the_motor(pump, plant):
    plant.pump.ramp_time = 12
    states = pump.record("switch.run")
    await pump.set("switch.run", False)
    assert not plant.pump.running
    assert pump["number.capacity"] == "80"
    await pump.set("number.capacity", 45)
    assert plant.pump.running
    assert [state.state for state in states] == ["off", "on"]


async def test_a_motor_that_does_not_stop(rig, pump, plant):
    plant.pump.holding.pin(2002, 1)
    with rig.raises("pump_did_not_stop"):
        await pump.set("switch.run", False)
    await pump.shows("switch.run", "on", within=10)
    with rig.raises("pump_did_not_stop"):
        await pump.set("switch.run", False)
    assert writes(plant) == [(3001, 0)] * 2


async def test_a_motor_that_does_not_start(rig, pump, plant):
    await pump.set("switch.run", False)
    plant.pump.raise_alarm("no_water")
    with rig.raises("pump_did_not_start"):
        await pump.set("switch.run", True)
    assert (pump["switch.run"], pump["binary_sensor.motor"]) == ("on", "off")


async def test_a_start_reaches_a_pump_that_stands_with_a_set_point(pump, plant):
    plant.pump.holding.pin(2002, 0)
    plant.observe(lambda each: each.is_write and plant.pump.holding.release(2002))
    await pump.shows("binary_sensor.motor", "off")
    await pump.set("switch.run", True)
    assert writes(plant) == [(3001, 80)]


async def test_a_stop_overtakes_a_start(rig, pump, plant):
    await pump.set("switch.run", False)
    plant.pump.ramp_time = 20
    start = asyncio.create_task(pump.set("switch.run", True))
    await asyncio.sleep(4)
    await pump.set("switch.run", False)
    with rig.raises("pump_command_overtaken"):
        await start
    await asyncio.sleep(25)
    assert not plant.pump.running


async def test_relative_that_stops_at_100(rig, plant):
    pump = await add_variant(rig, mode_code=7, max_capacity=100)
    assert pump.device.identity.model is None
    await pump.set("number.flow_setpoint", 35)
    with rig.raises("pump_capacity_limited"):
        await pump.set("number.capacity", 120)
    assert (held(plant), pump["number.capacity"]) == ({3001: 100}, "100")
    assert pump.attributes("number.capacity")["max"] == 100


async def test_an_ignored_write_is_not_taken_for_a_limit(rig, pump, plant):
    await pump.set("number.capacity", 100)
    plant.faults.once("write_ignored")
    with rig.raises("not_confirmed"):
        await pump.set("number.capacity", 120)
    assert pump.attributes("number.capacity")["max"] == 120
