"""Few states, and yet none that is stale or wrong."""

import asyncio
from itertools import pairwise

from homeassistant.const import EVENT_HOMEASSISTANT_STOP
from homeassistant.util import dt as dt_util
import pytest
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.pool_modbus.const import DOMAIN
from custom_components.pool_modbus.pace import INTERVAL, Pace
from tests.dosing_pump.helpers import wire
from tests.line.test_glitches import numbers
from tests.pool.site import Site
from tests.pool.test_meters import before_midnight
from tests.rig import until

from .day import Tally, jitter
from .helpers import update

GAUGES = ("running_capacity", "flow", "pressure", "power")
TOTAL = "sensor.total_dosed"


@pytest.mark.parametrize(
    ("shown", "latest", "leaps"),
    [
        (13, 15, False),
        (14, 11, True),
        (495, 505, False),
        (500, 525, True),
        (120, 115, True),
        (-0.1, 0.1, False),
        (0.83, 0.0, True),
        (3.5, 3.52, False),
        (0.5, 0.55, True),
        (20.0, 22.0, False),
    ],
)
def test_what_is_beyond_jitter(shown, latest, leaps):
    assert Pace(total=False).leaps(shown, latest) is leaps


@pytest.fixture
async def pump(rig, plant):
    """An inverter pump whose gauges have used up what they had saved."""
    jitter(plant)
    pump = await rig.add("inverter_pump")
    await asyncio.sleep(60)
    return pump


@pytest.fixture
async def doser(rig, plant):
    """A dosing pump whose total is ahead of what it shows."""
    plant.dosing_pump.set(40140, 18_000)
    doser = await rig.add("nexstep", settle=40)
    assert float(doser[TOTAL]) < doser.device.litres_dosed
    return doser


async def test_jitter_gets_one_state_in_an_interval(rig, pump):
    heater = await rig.add("heat_ii", settle=60)
    tally = Tally(rig.hass)
    await asyncio.sleep(3 * INTERVAL)
    assert heater.entity_id("climate.heat_pump") in tally.states
    assert tally.states.pop(pump.entity_id("sensor.energy")) <= 5
    assert list(tally.states.values()) == [3] * 7


async def test_a_calm_value_shows_its_last_digit_at_once(rig, plant):
    heater = await rig.add("heat_ii")
    for air in (21.6, 21.7, 21.6):
        plant.water.air_temperature = air
        await heater.shows("sensor.air_temperature", str(air), 6)


async def test_a_held_change_shows_even_if_nothing_follows_it(rig, plant):
    heater = await rig.add("heat_ii")
    for tenths in range(216, 224):
        plant.water.air_temperature = tenths / 10
        await asyncio.sleep(6)
    assert heater["sensor.air_temperature"] != "22.3"
    await heater.shows("sensor.air_temperature", "22.3", INTERVAL)


async def test_real_changes_show_at_once(pump, plant):
    await pump.set("number.capacity", 85)
    await until(lambda: float(pump["sensor.running_capacity"]) > 83, 6)
    await asyncio.sleep(60)
    plant.water.blocked = True
    await pump.shows("sensor.flow", "0", 6)
    plant.water.blocked = False
    await until(lambda: pump["sensor.flow"] != "0", 6)
    plant.pump.online = False
    await pump.shows("binary_sensor.motor", "unavailable")
    assert {pump[f"sensor.{key}"] for key in GAUGES} == {"unavailable"}
    plant.pump.online = True
    await pump.shows("binary_sensor.motor", "on")
    assert all(float(pump[f"sensor.{key}"]) for key in GAUGES)
    await asyncio.sleep(60)
    await pump.set("switch.run", False)
    await pump.shows("binary_sensor.motor", "off", 6)
    assert pump["sensor.power"] == "0"
    assert float(pump["sensor.energy"]) == pump.device.energy


async def test_update_entity_shows_the_latest(pump):
    for _ in range(3):
        assert await update(pump, "sensor.power") == pump.device.power
        await asyncio.sleep(40)


async def test_a_sensor_that_a_pool_reads_holds_nothing_back(rig, pump):
    sensor = {"flow_sensor": pump.entity_id("sensor.flow")}
    entry = MockConfigEntry(domain=DOMAIN, data={"type": "pool"} | sensor)
    entry.add_to_hass(rig.hass)
    assert await rig.hass.config_entries.async_setup(entry.entry_id)
    for _ in range(12):
        await asyncio.sleep(5)
        assert float(pump["sensor.flow"]) == pump.device.flow
    await rig.hass.config_entries.async_unload(entry.entry_id)
    flows = pump.record("sensor.flow")
    await asyncio.sleep(60)
    assert len(flows) <= 1


async def test_a_stop_shows_the_whole_total(doser):
    await doser.set("switch.dosing", False)
    await asyncio.sleep(20)
    assert float(doser[TOTAL]) == doser.device.litres_dosed


@pytest.mark.parametrize("end", ["unload", "shutdown", "silence", "reset"])
async def test_a_total_shows_its_last_value_before_an_end(rig, plant, doser, end):
    states, last = doser.record(TOTAL), doser.device.litres_dosed
    if end == "unload":
        await rig.hass.config_entries.async_unload(doser.entry.entry_id)
    elif end == "shutdown":
        rig.hass.bus.async_fire(EVENT_HOMEASSISTANT_STOP)
    elif end == "silence":
        plant.dosing_pump.online = False
        await doser.shows(TOTAL, "unavailable")
    else:
        plant.dosing_pump.holding.put(wire(40410), 0, 4)
        await until(lambda: float(doser[TOTAL]) < 1, 20)
    assert numbers(states)[0] == last


async def test_each_day_keeps_its_own_totals(rig, clock):
    midnight = before_midnight(clock, 400)
    rig.hass.states.async_set("sensor.price", 3, {"unit_of_measurement": "EUR/kWh"})
    site = await Site(rig).build(members=[], data={"price_sensor": "sensor.price"})
    water, cost = map(
        site.pool.record, ("sensor.water_filtered_today", "sensor.cost_today")
    )
    await asyncio.sleep((midnight - dt_util.now()).total_seconds() - 0.5)
    meter = site.pool.device.engine.meters.water
    assert float(water[-1].state) == pytest.approx(meter.filtered_today, abs=0.015)
    await asyncio.sleep(40)
    for states in (water, cost):
        known = [state for state in states if state.state != "unknown"]
        ((last, first),) = (
            (one, other)
            for one, other in pairwise(known)
            if one.attributes["last_reset"] != other.attributes["last_reset"]
        )
        assert dt_util.parse_datetime(first.attributes["last_reset"]) == midnight
        assert float(first.state) < float(last.state) / 10
