"""The running total gains what was used, and nothing else."""

import asyncio
from itertools import pairwise
import random

import pytest

from custom_components.pool_modbus.devices.inverter_pump.energy import EnergyMeter
from custom_components.pool_modbus.devices.memory import Memory
from tests.quiet.helpers import update

from .helpers import hold

HOUR = 3600


def gain(first, *readings, running=True):
    """Return the Wh that (seconds, counter) readings of a 1 kW pump add."""
    meter = EnergyMeter(Memory(), lambda key: None, 0)
    for at, counter in ((0, first), *readings):
        meter.offer(counter, at, watts=1000, running=running)
    return meter.total - first


@pytest.mark.parametrize(
    ("first", "readings", "used"),
    [
        pytest.param(65530, [(30, 0), (35, 2)], 8, id="wrap"),
        pytest.param(65000, [(HOUR, 400)], 936, id="wrap in an outage"),
        pytest.param(500, [(5, 0), (10, 2)], 2, id="reset"),
        pytest.param(30000, [(72 * HOUR, 200)], 200, id="reset in an outage"),
        pytest.param(65000, [(5, 0), (200, 0), (HOUR, 3)], 3, id="reset near the top"),
        pytest.param(500, [(5, 0), (300, 0), (305, 580)], 80, id="long glitch to 0"),
        pytest.param(500, [(HOUR, 0), (HOUR + 5, 1400)], 900, id="0 after an outage"),
        pytest.param(500, [(5, 9000), (10, 502)], 2, id="spike"),
        pytest.param(500, [(5, 9000), (130, 9030), (135, 9031)], 31, id="jump"),
        pytest.param(0, [(5, 9000), (130, 9030)], 30, id="first reading a glitch"),
        pytest.param(500, [(55, 500), (300, 500), (305, 600)], 100, id="coarse steps"),
    ],
)
def test_gain(first, readings, used):
    assert gain(first, *readings) == used


def test_standing_still_earns_no_allowance():
    assert gain(500, (9 * HOUR, 500), (9 * HOUR + 5, 9000), running=False) == 0


@pytest.mark.parametrize("seed", range(5))
def test_total_follows_true_use_through_faults(seed):
    chance = random.Random(seed)
    meter = EnergyMeter(Memory(), lambda key: None, 0)
    counter = first = 60000
    meter.offer(counter, 0, watts=1000, running=True)
    now = used = lost = 0
    for _ in range(5000):
        seconds = chance.choice((5, 5, 5, 60, 900))
        step = chance.randint(0, seconds * 1000 // HOUR)
        now, used, counter = now + seconds, used + step, (counter + step) % 0x10000
        meter.offer(counter, now, watts=1000, running=True)
        if chance.random() < 0.05:
            meter.offer(0, now, watts=1000, running=True)
        if chance.random() < 0.001 and counter < 60000:
            # Only a reset from so low that it passes for a rise can lose anything.
            lost, counter = lost + counter * (counter < 500), 0
        assert meter.total - first <= used
    assert meter.total - first >= used - lost


def used(plant, seconds):
    return plant.pump.holding[2004] * seconds / HOUR / 1000


async def test_wrap_glitches_reset_and_outage(rig, plant):
    hold(plant, {3001: 120})
    plant.pump.holding[2007] = 65520
    pump = await rig.add("inverter_pump")
    states = pump.record("sensor.energy")
    await asyncio.sleep(100)
    for kind in ("counter_zero", "counter_ones"):
        plant.faults.once(kind, times=3, address=2001)
        await asyncio.sleep(50)
    plant.pump.reset_energy()
    await asyncio.sleep(50)
    plant.pump.online = False
    await asyncio.sleep(200)
    plant.pump.online = True
    await asyncio.sleep(50)
    await update(pump, "sensor.energy")
    shown = [float(state.state) for state in states if state.state != "unavailable"]
    assert shown == sorted(shown)
    assert shown[-1] == pytest.approx(65.52 + used(plant, 503), abs=0.004)


async def test_a_kill_loses_and_doubles_nothing(rig, pump, plant):
    await asyncio.sleep(200)
    await rig.kill()
    await asyncio.sleep(HOUR)
    plant.faults.once("counter_zero")
    await rig.restart()
    assert pump["sensor.energy"] == "unknown"
    await asyncio.sleep(8)
    counter = plant.pump.holding[2007]
    assert float(pump["sensor.energy"]) == pytest.approx(counter / 1000, abs=0.0015)


async def test_a_power_cut_is_no_reset_for_statistics(rig, plant):
    hold(plant, {3001: 120})
    plant.pump.reset_energy()
    pump = await rig.add("inverter_pump")
    states = pump.record("sensor.energy")
    for seconds in (40, 250):
        await asyncio.sleep(seconds)
        await rig.kill()
        plant.pump.power_cycle()
        await rig.restart()
    await asyncio.sleep(20)
    await update(pump, "sensor.energy")
    shown = [float(state.state) for state in states if state.state[0].isdigit()]
    assert all(later >= 0.9 * earlier for earlier, later in pairwise(shown))
    assert 0.9 * used(plant, 313) < shown[-1] <= used(plant, 316)
