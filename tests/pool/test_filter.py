"""The filter's load, and the washes that a pool starts itself."""

import asyncio
from datetime import timedelta

from homeassistant.util import dt as dt_util
import pytest

from custom_components.pool_modbus.planning import filter_readings
from custom_components.pool_modbus.pool.filter import washes
from tests.rig import until

from .site import SHORT
from .test_frost import AIR, air

LOAD, NEXT, MODE = "sensor.filter_load", "sensor.next_backwash", "select.backwash_mode"
HOURS_SINCE_BACKWASH = 3
# Longer than the shortened wait for steady flow, and than three readings.
A_WHILE = 30

pytestmark = pytest.mark.usefixtures("quick_valve")


@pytest.fixture
def hasty(monkeypatch):
    """Shorten the waits, since each simulated second of a plant costs time."""
    monkeypatch.setattr(filter_readings, "_SETTLE", 2)
    monkeypatch.setattr(filter_readings, "_WINDOW", 6)
    monkeypatch.setattr(filter_readings, "_SAMPLE", 1)
    monkeypatch.setattr(washes, "_STEADY_SECONDS", 12)


def has(site, name):
    try:
        return bool(site.pool.entity_id(name))
    except AssertionError:
        return False


async def load_near(site, percent):
    """Wait for new readings. The sensor itself changes only once a minute."""
    await asyncio.sleep(15)
    assert site.pool.device.filter.load == pytest.approx(percent, abs=15)


async def clean(site, members=(), **options):
    await site.build("inverter", members, **options)
    await site.pool.press("button.filter_cleaned")
    await load_near(site, 0)


async def overdue(site, kind="switch", **options):
    site.plant.valve.input[HOURS_SINCE_BACKWASH] = 8 * 24
    site.plant.valve.keypad_backwash_time = site.plant.valve.keypad_rinse_time = 14
    await site.build(kind, ["valve"], **SHORT | options)


async def washed(site, times=1):
    await until(lambda: site.reported.count("ended") == times, 200)


def in_days(days):
    return (dt_util.now() + timedelta(days)).date().isoformat()


async def test_a_reading_comes_within_five_minutes_of_the_button(site):
    await site.build("inverter", [])
    assert (site.pool[LOAD], site.pool[NEXT]) == ("unknown", "unknown")
    assert not has(site, MODE)
    await site.pool.press("button.filter_cleaned")
    await site.pool.shows(LOAD, "0", 300)


async def test_an_owner_with_a_hand_valve_is_told(site, rig, hasty):
    await clean(site)
    site.water.filter.dirt = 0.6
    await load_near(site, 60)
    await site.pump.set("number.capacity", 40)
    await load_near(site, 60)
    assert not rig.issues
    site.water.filter.dirt = 1.5
    await until(lambda: rig.issues == {"pool_filter_dirty"})
    assert site.water.pressure < 30
    await site.pool.reload()
    assert (rig.issues, site.pool[NEXT]) == ({"pool_filter_dirty"}, in_days(0))
    await site.pool.set("number.dirty_pressure_rise", 150)
    await load_near(site, 50)
    assert not rig.issues
    site.water.filter.dirt = 0
    await site.pool.press("button.filter_cleaned")
    await load_near(site, 0)


async def test_a_starved_pump_is_no_dirty_filter(site, rig, hasty):
    await clean(site)
    site.water.filter.basket = 1
    await until(lambda: rig.issues == {"pool_pump_starved"})
    assert site.pool.device.filter.load is None
    site.water.filter.basket = 0
    await until(lambda: not rig.issues)


async def test_it_washes_when_dirty_until_that_is_no_help(site, rig, hasty):
    await site.build("inverter", ["valve"], **SHORT)
    assert site.pool[MODE] == "manual"
    await site.pool.set(MODE, "when_dirty")
    assert rig.issues == {"pool_filter_unmeasured"}
    await site.pool.press("button.filter_cleaned")
    await load_near(site, 0)
    assert not rig.issues
    site.water.filter.dirt = site.water.filter.caked = 1.3
    await washed(site)
    await until(lambda: rig.issues == {"pool_wash_no_help"})
    site.water.filter.dirt = 5
    await asyncio.sleep(A_WHILE)
    assert (site.reported, site.harm) == (["started", "ended"], [])
    await site.pool.press("button.filter_cleaned")
    assert not rig.issues


async def test_only_a_completed_backwash_is_a_cleaning(site, hasty):
    await clean(site, ["valve"], **SHORT)
    site.water.filter.dirt = site.water.filter.caked = 0.4
    await site.valve.action("rinse")
    await washed(site)
    await site.valve.action("backwash")
    await site.pumping_at("backwash")
    await site.valve.action("return_to_filtration")
    await site.restored(flow=pytest.approx(site.before["flow"], rel=0.1))
    await load_near(site, 40)
    site.plant.valve.press_backwash_button()
    await washed(site, 2)
    await load_near(site, 0)


async def test_a_pump_without_gauges_washes_by_interval(site, rig, hasty):
    await overdue(site, "relay")
    assert not has(site, LOAD)
    with rig.raises("pool_filter_not_measured"):
        await site.pool.set(MODE, "when_dirty")
    await site.pool.set("number.backwash_interval", 10)
    await site.pool.set(MODE, "interval")
    assert site.pool[NEXT] == in_days(2)
    await site.pool.set("number.backwash_interval", 8)
    await washed(site)
    assert (site.pool[NEXT], site.harm, rig.issues) == (in_days(8), [], set())


async def test_a_pump_without_a_pressure_has_no_load(site, plant):
    plant.pump.vary("no_gauge_registers")
    await site.build("inverter", [])
    assert not any(has(site, name) for name in (LOAD, NEXT, "button.filter_cleaned"))


async def test_a_drives_pressure_goes_with_a_flow_sensor(site, hass, plant, hasty):
    def show(flow, hundredths_of_a_bar):
        hass.states.async_set("sensor.flow", flow, {"unit_of_measurement": "m³/h"})
        plant.drive.holding.pin(0x32, hundredths_of_a_bar)

    show("12.4", 80)
    await site.build("drive", [], {"flow_sensor": "sensor.flow"})
    await until(lambda: has(site, LOAD))
    await site.pool.press("button.filter_cleaned")
    await load_near(site, 0)
    show("11.6", 88)
    await load_near(site, 50)


async def test_it_waits_for_whatever_speaks_against_a_wash(site, hass, hasty):
    async def waits():
        await asyncio.sleep(18)
        assert not site.reported

    air(hass, "1")
    await overdue(site, data={"air_temperature": AIR})
    await site.pool.set(MODE, "interval")
    await waits()
    await site.pool.call("time.quiet_start", "set_value", time="12:10")
    await site.pool.call("time.quiet_end", "set_value", time="08:00")
    await site.pool.set("number.frost_threshold", -5)
    await until(lambda: site.pool["binary_sensor.frost"] == "off", 200)
    await waits()
    await site.pool.action("pause", duration={"minutes": 30})
    await site.pool.call("time.quiet_start", "set_value", time="22:00")
    await waits()
    await site.pool.set("select.mode", "service")
    await site.pool.action("resume")
    await waits()
    await site.pool.set("select.mode", "manual")
    await until(lambda: site.reported == ["started"])


async def test_it_leaves_a_valve_at_circulation(site, plant, hasty):
    plant.valve.place("circulation")
    await overdue(site)
    await site.pool.set(MODE, "interval")
    await asyncio.sleep(18)
    assert site.water.flow_to_pool
    assert not site.reported


async def test_a_pause_overtakes_a_wash_that_is_being_asked_for(site, plant, hasty):
    await overdue(site)
    await asyncio.sleep(12)
    await site.pool.set(MODE, "interval")
    await site.pool.action("pause", duration={"minutes": 30})
    await asyncio.sleep(10)
    assert (plant.valve.moves, site.water.flow) == ([], 0)


async def test_a_refusal_is_told_and_tried_once_more(site, rig, plant, hasty):
    site.valve_options |= {"wash_limit": 1, "enforce_budget": True}
    await overdue(site)
    await site.valve.action("rinse")
    await washed(site)
    await site.pool.set(MODE, "interval")
    await until(lambda: "pool_wash_refused" in rig.issues)
    await rig.fix("pool_wash_refused")
    await rig.kill()
    await rig.restart()
    await asyncio.sleep(20)
    assert not rig.issues & {"pool_wash_refused", "pool_wash_overdue"}
    plant.valve.input[HOURS_SINCE_BACKWASH] += 26
    await until(lambda: rig.issues >= {"pool_wash_refused", "pool_wash_overdue"})
    assert "backwash" not in dict(map(reversed, plant.valve.moves))


async def test_it_keeps_to_a_budget_that_is_not_enforced(site, hasty):
    site.valve_options["wash_limit"] = 1
    await overdue(site, "relay")
    for times in (1, 2):
        await site.valve.action("rinse")
        await washed(site, times)
    await site.pool.set(MODE, "interval")
    await asyncio.sleep(18)
    assert site.reported.count("started") == 2


async def test_restarts_and_clock_steps_cause_no_wash(site, rig, plant, clock, hasty):
    async def restart(days=0, hours=0):
        await rig.kill()
        clock.set(dt_util.utcnow() + timedelta(days))
        plant.valve.input[HOURS_SINCE_BACKWASH] += hours
        await rig.restart()
        await asyncio.sleep(18)

    await overdue(site)
    await site.pool.set(MODE, "interval")
    await washed(site)
    await asyncio.sleep(1)
    moves = len(plant.valve.moves)
    await restart()
    clock.set(dt_util.utcnow() + timedelta(30))
    await restart(days=30)
    assert site.pool[NEXT] == in_days(7)
    # Three days have really passed, and the clock starts a year late.
    await restart(days=-365, hours=73)
    assert site.pool[NEXT] == in_days(4)
    assert len(plant.valve.moves) == moves
