"""What makes real plant slower and less tidy than the defaults."""

import asyncio

import pytest


async def test_a_priming_pump_turns_and_moves_no_water(plant):
    plant.water.priming_time = 20
    plant.pump.press_panel(0)
    plant.pump.press_panel(80)
    await asyncio.sleep(19)
    assert (plant.pump.running, plant.water.flow) == (True, 0)
    await asyncio.sleep(2)
    assert plant.water.flow > 10


@pytest.mark.parametrize(("speed", "seconds"), [(40, 5), (100, 12)])
async def test_a_ramp_depends_on_the_speed(plant, speed, seconds):
    plant.pump.press_panel(speed)
    plant.pump.ramp_time, plant.pump.ramps_by_speed = 12, True
    plant.pump.press_panel(0)
    await asyncio.sleep(seconds - 0.7)
    assert plant.pump.running
    await asyncio.sleep(1.3)
    assert not plant.pump.running


async def test_a_late_valve_is_not_called_back(plant):
    plant.valve.start_delay = 9
    plant.request(plant.valve, "0F 0211 0001 01 01")
    plant.request(plant.valve, "0F 0210 0001 01 01")
    await asyncio.sleep(8.9)
    assert plant.valve.position == "filtration"
    await asyncio.sleep(0.2)
    assert plant.valve.target == "backwash"


async def test_a_compressor_keeps_its_shortest_run(plant):
    plant.heat_pump.minimum_run = 180
    plant.heat_pump.on = False
    await asyncio.sleep(179)
    assert plant.heat_pump.heating
    await asyncio.sleep(2)
    assert not plant.heat_pump.heating


async def test_comfort_mode_runs_the_pump(plant):
    water = plant.water
    water.pump, water.switch_on, water.heater_runs_pump = "switch", False, True
    assert water.flow
    plant.heat_pump.on = False
    await asyncio.sleep(4)
    assert not water.flow


@pytest.mark.parametrize("comes_back_off", [False, True])
async def test_a_power_cut(plant, comes_back_off):
    plug = plant.add_plug()
    for device in (plug, *plant.slaves):
        device.comes_back_off, device.boot_time = comes_back_off, 5

    def working():
        return {plant.pump.running, plant.heat_pump.heating, plant.dosing_pump.dosing}

    plant.valve.place("circulation")
    plant.cut_power()
    assert working() | {plug.dosing} == {False}
    plant.restore_power()
    await asyncio.sleep(4)
    assert plant.request(plant.valve, "04 0000 0001") is None
    await asyncio.sleep(6)
    assert plant.valve.position == "filtration"
    assert working() | {plug.dosing} == {not comes_back_off}


async def test_a_pump_that_the_relay_feeds_starts_up_after_each_turn(plant):
    plant.water.relay_feeds_pump, plant.pump.boot_time = True, 5
    plant.valve.press_backwash_button()
    await asyncio.sleep(8.9)
    assert (plant.valve.position, plant.pump.online) == ("backwash", False)
    await asyncio.sleep(0.2)
    assert plant.water.flow


async def test_a_plugs_programme_doses_whatever_the_water_does(plant):
    plant.remove(plant.dosing_pump)
    plant.remove(plant.heat_pump)
    plug = plant.add_plug()
    plug.switch(False)
    plant.pump.press_panel(0)
    plug.run_programme(60)
    await asyncio.sleep(100)
    assert [(h.kind, round(h.duration)) for h in plant.harm] == [
        ("dosing_without_flow", 60)
    ]
