"""The heating modes, from the probe and the prices to the pump and the heat pump."""

import asyncio
from datetime import datetime, timedelta
from unittest.mock import patch

from homeassistant.core import SupportsResponse
from homeassistant.util import dt as dt_util
import pytest

from custom_components.pool_modbus.pool.program import heating
from tests.rig import until

from .test_plan import PRICE, publish

WEATHER = "weather.forecast_home"


@pytest.fixture
def later(clock):
    """Let minutes pass on the wall clock, with a reading for every three."""

    async def later(minutes):
        for _ in range(minutes // 3):
            clock.set(clock.utcnow() + timedelta(seconds=164))
            await asyncio.sleep(16)

    return later


def demand(site):
    return site.pool.device.engine.programmer.heat


def teach(site):
    """Show the pool a day in which it warmed by 0.25 K an hour, and then cooled."""
    warming, water = demand(site).heating.planner.warming, 26.0
    for hour in range(0, 27, 3):
        warming.see(water)
        warming.elapse(3 * 3600, 20, 0, hour < 6)
        water += 0.75 if hour < 6 else -0.1
    warming.see(site.water.temperature)


def forecast(hass, kind, entries):
    features = {"daily": 1, "hourly": 2}[kind]
    attributes = {"supported_features": features, "temperature_unit": "°F"}
    hass.states.async_set(WEATHER, "sunny", attributes)

    async def answer(call):
        assert call.data["type"] == kind
        return {WEATHER: {"forecast": entries}}

    hass.services.async_register(
        "weather", "get_forecasts", answer, None, SupportsResponse.ONLY
    )


@pytest.mark.parametrize("kind", ["inverter", "switch"])
async def test_keep_warm_runs_the_pump_for_cold_water(site, plant, later, rig, kind):
    await site.build(kind, ["heater"])
    pool = site.pool
    assert pool["select.heating_mode"] == "with_filtration"
    await pool.set("switch.filtration", False)
    await until(lambda: not site.water.pump_running, 30)
    await pool.set("select.heating_mode", "keep_warm")
    await until(lambda: site.water.flow, 10)
    await later(12)
    await until(lambda: plant.heat_pump.heating, 20)
    assert 6 <= site.water.flow < (11 if kind == "inverter" else 15)
    assert (pool["switch.filtration"], pool["switch.heating"]) == ("off", "on")
    slot = (await pool.action("get_plan"))["slots"][0]
    assert (slot["heating"], slot["reason"]) == (True, "heating")
    assert (await site.calendar(days=1))[0]["summary"] == "Heating"
    await pool.set("switch.heating", False)
    await until(lambda: not site.water.pump_running, 30)
    assert not any(write.address == 0x24 for write in plant.writes(plant.heat_pump))
    assert (site.harm, rig.issues) == ([], set())


async def test_a_command_to_the_pump_outranks_the_demand(site, plant, rig, later):
    await site.build(members=["heater"])
    await site.pool.set("select.heating_mode", "keep_warm")
    await later(9)
    await rig.kill()
    await rig.restart()
    await asyncio.sleep(20)
    assert (plant.pump.speed, plant.heat_pump.heating) == (80, True)
    await site.switch_pump(False)
    await later(15)
    assert not site.water.pump_running
    assert site.pool.attributes("sensor.filtration_state")["wanted_by"] == "override"
    await site.pool.action("resume")
    await later(9)
    await until(lambda: plant.heat_pump.heating, 60)
    assert site.harm == []


async def test_cheapest_plans_heat_and_counts_its_water(
    site, hass, plant, later, rig, clock
):
    publish(hass, range(2, 7))
    midnight = dt_util.start_of_local_day()
    days = [(midnight + timedelta(day, hours=12)).isoformat() for day in range(3)]
    forecast(
        hass, "daily", [{"datetime": d, "temperature": 77, "templow": 59} for d in days]
    )
    site.water.temperature = 28.1
    await site.build(members=["heater"], data={"price_sensor": PRICE})
    pool = site.pool
    assert pool.attributes("select.heating_mode")["learning"]
    teach(site)
    await pool.call("time.ready_by", "set_value", time="08:00")
    await pool.set("number.heater_rating", 2000)
    await pool.set("select.mode", "automatic")
    await pool.set("select.heating_mode", "cheapest")
    await pool.reload()
    await asyncio.sleep(20)
    await pool.shows("sensor.heating_state", "heating_mode", 20)
    air = [rate.value for rate in demand(site).heating.planner.told.weather.air]
    assert (min(air), max(air)) == pytest.approx((15, 25))
    plan = await pool.action("get_plan")
    hot = [slot for slot in plan["slots"] if slot["heating"]]
    assert {datetime.fromisoformat(s["start"]).hour for s in hot} <= set(range(2, 7))
    assert all(slot["flow"] >= 6 and slot["reason"] == "heating" for slot in hot)
    assert plan["days"][1]["volume"] == pytest.approx(80, rel=0.03)
    assert any(e["summary"].endswith(" % · Heating") for e in await site.calendar(2))
    site.water.temperature = 27.2
    clock.set(midnight + timedelta(1, hours=5))
    await later(9)
    await until(lambda: plant.heat_pump.heating, 60)
    await later(6)
    assert (
        "Estimated" in pool.attributes("sensor.heating_cost_estimate")["friendly_name"]
    )
    assert 0 < float(pool["sensor.heating_cost_estimate"]) < 0.02
    assert (site.harm, rig.issues) == ([], set())


async def test_a_damaged_record_and_a_home_without_a_grid_meter(site, rig):
    await site.build(None, ["heater"])
    await site.pool.set("select.heating_mode", "surplus")
    with patch.object(heating.Heating, "to_json", return_value={"version": 1}):
        await site.pool.reload()
    await until(lambda: rig.issues == {"pool_surplus_unknown"}, 300)
    assert site.pool["select.heating_mode"] == "surplus"


async def test_cheapest_says_what_it_has_lost(site, hass, plant, rig, logged_errors):
    forecast(hass, "hourly", [])
    hass.states.async_set(PRICE, "unavailable")
    hass.states.async_set("sensor.meter", "unavailable")
    await site.build(
        None, ["heater"], {"price_sensor": PRICE, "heater_power": "sensor.meter"}
    )
    teach(site)
    with patch.object(heating, "make_heat_plan", side_effect=ZeroDivisionError):
        await site.pool.set("select.heating_mode", "cheapest")
        await asyncio.sleep(298)
    assert rig.issues == {
        "pool_no_forecast",
        "prices_unavailable",
        "pool_sensor_silent",
        "pool_heat_plan_failed",
    }
    assert site.pool["sensor.heating_cost_today"] == "unknown"
    assert (plant.heat_pump.heating, len(logged_errors)) == (True, 1)
    logged_errors.clear()


@pytest.mark.parametrize("build", [(None, ["heater"]), ("relay", ["valve", "heater"])])
async def test_surplus_with_no_pump_of_the_pools(site, hass, plant, later, build):
    hass.states.async_set("sensor.grid", "-400")
    hass.states.async_set("sensor.battery", "2800")
    await site.build(
        *build, {"grid_power": "sensor.grid", "battery_power": "sensor.battery"}
    )
    await site.pool.set("select.heating_mode", "surplus")
    await later(18)
    assert (plant.heat_pump.on, site.pool["switch.heating"]) == (False, "on")
    hass.states.async_set("sensor.grid", "-3000")
    hass.states.async_set("sensor.battery", "0")
    await later(15)
    assert (plant.heat_pump.heating, site.harm) == (True, [])
    await site.pool.set("switch.heat_pump_shut_down", True)
    await until(lambda: not plant.heat_pump.on, 10)


async def test_in_manual_mode_the_switch_still_says_what_follows_the_demand(site):
    await site.build("switch", ["heater"])
    await site.pool.set("select.heating_mode", "keep_warm")
    await site.pool.set("switch.filtration", False)
    await until(lambda: not site.pump.is_on, 30)
    await site.pool.set("switch.heating", False)
    await site.pool.action("resume")
    await asyncio.sleep(10)
    assert (site.pump.is_on, site.pool["switch.filtration"]) == (False, "off")
