"""A stop goes first, and nothing that was asked for before it undoes it."""

import asyncio

import pytest

from custom_components.pool_modbus.devices.errors import DeviceError
from tests.rig import until

from .helpers import ignore_writes, store, wire, written

# One of the pump's slots, and the margin on it.
SLOT = 0.52
# Both writes lower the dose, so either alone would leave it too high.
NEEDS_A_STOP = {"mode": "ppm", "dose": 0.5, "concentration": 50}
LONG_COMMANDS = {
    "get_dosing_programs": {},
    "set_dosing_program": {
        "program": 2,
        "start": "7:15",
        "duration": 600,
        "quantity": 1,
    },
    "set_dosing_mode": {"mode": "volt", "high_rate": 9, "low_rate": 5, "low_input": 1},
}


@pytest.mark.parametrize("action", LONG_COMMANDS)
@pytest.mark.parametrize("delay", [0.1, 2.8])
async def test_a_stop_is_the_first_frame(pump, plant, sim, action, delay):
    command = asyncio.create_task(pump.action(action, **LONG_COMMANDS[action]))
    await asyncio.sleep(delay)
    asked_at = asyncio.get_running_loop().time()
    await pump.set("switch.dosing", False)
    first = next(each for each in plant.log if each.time > asked_at)
    assert (first.address, first.values) == (wire(40136), (0,))
    assert first.time < asked_at + SLOT
    await command
    assert not sim.on


async def test_a_stop_sees_a_start_at_the_panel(pump, sim):
    await pump.set("switch.dosing", False)
    sim.on = True
    await pump.set("switch.dosing", False)
    assert not sim.on


async def test_two_stops_at_once_write_once(pump, plant):
    await asyncio.gather(*(pump.set("switch.dosing", False) for _ in range(2)))
    assert written(plant) == [(40136, 0)]


async def test_a_stop_cancels_a_start_that_waits(pump, rig, plant, sim):
    await pump.set("switch.dosing", False)
    action = "set_dosing_program"
    command = asyncio.create_task(pump.action(action, **LONG_COMMANDS[action]))
    await asyncio.sleep(0.1)
    start = asyncio.create_task(pump.set("switch.dosing", True))
    await asyncio.sleep(0.1)
    await pump.set("switch.dosing", False)
    await command
    with rig.raises("dosing_start_cancelled"):
        await start
    assert (40136, 1) not in written(plant)


@pytest.mark.parametrize("fault", [None, "lost_request", "lost_reply", "write_late"])
async def test_a_stop_outlasts_a_start_on_its_way(pump, rig, plant, sim, fault):
    await pump.set("switch.dosing", False)
    if fault:
        # A device that is slow with one write is slow with the next.
        plant.faults.once(fault, times=1 + (fault == "write_late"), function=6)
    start = asyncio.create_task(pump.set("switch.dosing", True))
    await asyncio.sleep(0.01)
    await pump.set("switch.dosing", False)
    with rig.raises("dosing_start_cancelled"):
        await start
    await asyncio.sleep(5)
    assert not sim.on


async def test_a_start_after_a_stop_is_carried_out(pump, sim):
    stop = asyncio.create_task(pump.set("switch.dosing", False))
    await asyncio.sleep(0.001)
    await pump.set("switch.dosing", True)
    await stop
    assert sim.on


async def test_a_stop_during_a_change_of_mode_holds(pump, plant, sim):
    change = asyncio.create_task(pump.action("set_dosing_mode", **NEEDS_A_STOP))
    await pump.shows("switch.dosing", "off")
    # A pool must see that it is about to dose again.
    assert pump.device.switched_on
    await pump.device.set_running(False)
    assert not pump.device.switched_on
    await change
    assert (sim.mode, sim.on) == ("ppm", False)


async def test_a_kill_during_a_change_of_mode_leaves_it_off(pump, rig, plant, sim):
    store(sim, 40147, 900)
    change = asyncio.create_task(pump.action("set_dosing_mode", **NEEDS_A_STOP))
    await until(lambda: sim.mode == "ppm")
    await rig.kill()
    await asyncio.gather(change, return_exceptions=True)
    await rig.restart()
    await pump.shows("switch.dosing", "off")
    assert (40136, 1) not in written(plant)

    # A pool may not resume it until a user has.
    with pytest.raises(DeviceError, match="dosing_half_changed"):
        await pump.device.set_running(True)
    await pump.set("switch.dosing", True)
    await pump.device.set_running(False)
    await pump.device.set_running(True)
    assert sim.on


async def test_a_pools_start_waits_for_a_change_and_yields_to_a_stop(pump, sim):
    await pump.device.set_running(False)
    change = asyncio.create_task(pump.action("set_dosing_mode", **NEEDS_A_STOP))
    await until(lambda: sim.mode == "ppm")
    start = asyncio.create_task(pump.device.set_running(True))
    await asyncio.sleep(0.1)
    await pump.set("switch.dosing", False)
    await change
    with pytest.raises(DeviceError, match="dosing_start_cancelled"):
        await start
    assert not sim.on


async def test_a_failed_change_cancels_a_start_that_waits(pump, rig, plant, sim):
    ignore_writes(plant, 40147)
    ignore_writes(plant, 40149)
    change = asyncio.create_task(pump.action("set_dosing_mode", **NEEDS_A_STOP))
    await pump.shows("switch.dosing", "off")
    with rig.raises("dosing_start_cancelled"):
        await pump.set("switch.dosing", True)
    with rig.raises("dosing_change_left_off"):
        await change
    assert not sim.on
