"""The shared water and the harm that it records."""

import asyncio

import pytest

from .helpers import now


def harm(plant):
    return {item.kind: round(item.duration) for item in plant.harm}


async def pause(plant):
    plant.dosing_pump.on = plant.heat_pump.on = False
    await asyncio.sleep(5)


async def test_a_plant_left_alone_does_no_harm(plant):
    await asyncio.sleep(86400)
    assert not plant.harm
    assert plant.water.temperature > 24


async def test_an_uncoordinated_wash(plant):
    plant.valve.press_backwash_button()
    await asyncio.sleep(200)
    assert harm(plant) == {
        "turning_under_pressure": 4,
        "dosing_without_flow": 162,
        "heating_without_flow": 2,
    }
    assert len(plant.harm) == 5
    assert not any(item.ongoing for item in plant.harm)
    assert plant.water.drained == pytest.approx(150 * 16_667 / 3600, rel=0.01)


@pytest.mark.parametrize("pump", ["relay", "inverter", "drive", "switch"])
async def test_the_relay_prevents_turning_under_pressure(plant, pump):
    plant.water.pump, plant.water.relay_in_series = pump, pump != "relay"
    await pause(plant)
    plant.valve.press_backwash_button()
    await asyncio.sleep(200)
    assert not plant.harm
    assert plant.water.drained > 500


async def test_each_kind_of_pump_stops_the_water(plant):
    for kind, stop in {
        "inverter": lambda: plant.pump.press_panel(0),
        "drive": lambda: plant.drive.set(50, 0),
        "switch": lambda: setattr(plant.water, "switch_on", False),
        "relay": lambda: setattr(plant.valve, "pump_clock", False),
    }.items():
        plant.water.pump = kind
        assert plant.heat_pump.discrete[0x20]
        stop()
        assert not plant.heat_pump.discrete[0x20]


async def test_a_pump_that_runs_down_against_a_closed_valve(plant):
    await pause(plant)
    plant.pump.ramp_time = 3
    plant.pump.press_panel(0)
    plant.valve.place("closed")
    assert (plant.pump.holding[2005], plant.pump.holding[2002]) == (0, 1)
    await asyncio.sleep(10)
    assert harm(plant) == {"pumping_against_closed_valve": 3}


async def test_draining_past_the_deadline(plant):
    await pause(plant)
    plant.water.drain_deadline = deadline = now() + 60
    plant.valve.place("waste")
    await asyncio.sleep(59)
    assert not plant.harm
    await asyncio.sleep(31)
    plant.valve.place("filtration")
    await asyncio.sleep(10)
    assert harm(plant) == {"draining_past_deadline": 30}
    assert plant.harm[0].start == deadline
