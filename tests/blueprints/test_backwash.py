import asyncio

from homeassistant.util.unit_system import METRIC_SYSTEM, US_CUSTOMARY_SYSTEM
import pytest

from .conftest import local

GAUGE = "sensor.gauge"


@pytest.fixture
async def washes_by(home, pump, valve):
    """Count the washes once a time has come and its wash, if any, is over."""
    pool = await home.add_pool(valve=valve, pump=pump)
    await pump.set("switch.run", True)
    events = pool.record("event.wash")

    async def washes_by(moment, minutes=0):
        home.clock.set(local(moment))
        await asyncio.sleep(minutes * 60 + 10)
        await pool.shows("sensor.activity", "idle", 300)
        kinds = [each.attributes.get("event_type") for each in events]
        stamps = zip(kinds, (each.state for each in events), strict=True)
        return len({stamp for kind, stamp in stamps if kind == "ended"})

    return washes_by


@pytest.fixture
def backwash(home, valve):
    return lambda **inputs: home.automate("backwash", valve=valve.device_id, **inputs)


async def test_on_the_chosen_days(home, rig, backwash, washes_by):
    await backwash(days=["sat", "mon"])
    # A time trigger keeps its timer over a jump of the clock, so each day starts anew.
    for day, washes in (("05", 1), ("06", 1), ("07", 2)):
        await home.restart(rig, f"{day} 09:58")
        assert await washes_by(f"{day} 09:59:05", 1) == washes


@pytest.mark.parametrize(
    ("units", "limit", "unit"),
    [(METRIC_SYSTEM, 0.6, "bar"), (US_CUSTOMARY_SYSTEM, 60, "kPa")],
)
async def test_by_the_pumps_pressure(home, rig, valve, backwash, units, limit, unit):
    home.hass.config.units = units
    pump = await rig.add("inverter_pump", scan_interval=30)
    await home.add_pool(valve=valve, pump=pump)
    await pump.set("number.capacity", 40)
    await asyncio.sleep(30)
    pressure = pump.entity_id("sensor.pressure")
    await backwash(days=[], pressure=pressure, limit=limit, unit=unit, steady=1)
    await asyncio.sleep(120)
    assert rig.plant.water.pressure < 60
    assert rig.plant.water.drained == 0
    await pump.set("number.capacity", 100)
    assert await valve.shows("sensor.position", "backwash", 200) > 60
    await valve.shows("sensor.position", "filtration", 300)


async def test_a_pressure_that_stays_high_is_no_loop(home, rig, backwash, washes_by):
    async def after_a_rise(moment):
        home.measure(GAUGE, 0, "psi")
        await asyncio.sleep(1)
        home.measure(GAUGE, 30, "psi")
        return await washes_by(moment, 1)

    await backwash(days=[], pressure=GAUGE, steady=1)
    assert await after_a_rise("05 06:00") == 1
    assert await after_a_rise("05 06:30") == 1
    await home.restart(rig, "05 23:00")
    assert await after_a_rise("05 23:30") == 1
    await home.restart(rig, "06 09:58")
    assert await washes_by("06 09:59:05", 1) == 2


async def test_a_wash_by_hand_counts(home, rig, valve, backwash, washes_by):
    await backwash()
    await valve.press("button.backwash")
    assert await washes_by("05 06:00") == 1
    await home.restart(rig, "05 09:58")
    assert await washes_by("05 09:59:05", 1) == 1


async def test_a_valve_elsewhere_stays(home, rig, valve, backwash, washes_by):
    await valve.set("select.mode", "circulation")
    await washes_by("05 09:58")
    await backwash()
    assert await washes_by("05 09:59:30", 2) == 0
    assert valve["sensor.position"] == "circulation"


async def test_a_refusal_is_not_repeated(
    home, valve, backwash, washes_by, logged_errors
):
    count = valve["sensor.backwash_count"]
    home.clock.set(local("05 09:59:59"))
    await backwash()
    # The pool is still stopping the pump, with the valve at filtration.
    valve.hass.async_create_task(valve.action("rinse", duration=10))
    await asyncio.sleep(300)
    assert "in the middle of a sequence" in logged_errors[0]
    assert valve["sensor.backwash_count"] == count
    logged_errors.clear()
