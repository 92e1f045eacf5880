"""The water's balance of heat."""

import asyncio

import pytest

from pool_simulator.warmth import Warmth


def test_the_heat_pump_is_as_efficient_as_published():
    pool = Warmth()
    cold, warm = (pool.heat(27, air) / pool.electricity(air) for air in (10, 27))
    assert (cold, warm) == pytest.approx((4, 6), rel=0.1)


def test_a_cover_and_the_sun_keep_the_water_warm():
    bare, covered = (
        -Warmth(cover=cover).balance(28, 15) / 32 / 13 for cover in (0, 0.8)
    )
    assert 20 < bare < 40
    assert 5 < covered < 10
    assert Warmth(cover=0, sun=800).balance(28, 15) > 0


async def test_a_standing_pipe_takes_the_airs_temperature(plant):
    water = plant.water
    water.warmth.pipe_hours, water.air_temperature = 0.5, 10
    water.blocked = True
    await asyncio.sleep(7200)
    assert (water.temperature, water.warmth.probe) == pytest.approx((24, 10), abs=0.5)
    assert plant.request(plant.heat_pump, "04 0008 0001")[-1] < 105
    water.blocked = False
    await asyncio.sleep(120)
    assert water.temperature == pytest.approx(water.warmth.probe, abs=0.05)
    assert 2000 < plant.heat_pump.power < 2300
