"""The automatic mode, from the prices to the pump."""

import asyncio
from datetime import datetime, timedelta
from itertools import pairwise
from unittest.mock import patch

from homeassistant.exceptions import ServiceValidationError
from homeassistant.util import dt as dt_util
import pytest

from custom_components.pool_modbus.pool.program import planning
from tests.rig import until

PRICE = "sensor.price"


def publish(hass, cheap):
    """Show two days of hourly prices, as the custom Nord Pool integration does."""
    midnight = dt_util.start_of_local_day()
    hours = [
        {
            "start": midnight + timedelta(hours=hour),
            "end": midnight + timedelta(hours=hour + 1),
            "value": 0.01 if hour % 24 in cheap else 9,
        }
        for hour in range(48)
    ]
    attributes = {
        "unit_of_measurement": "EUR/kWh",
        "raw_today": hours[:24],
        "raw_tomorrow": hours[24:],
    }
    hass.states.async_set(PRICE, "0.9", attributes)


async def automatic(site, *build, volume=10, **data):
    await site.build(*build or ("inverter", []), data or None)
    await site.pool.set("number.volume", volume)
    await site.pool.set("select.mode", "automatic")


async def running_hours(site, day=0):
    slots = (await site.pool.action("get_plan"))["slots"]
    starts = [datetime.fromisoformat(slot["start"]) for slot in slots if slot["speed"]]
    return {s.hour for s in starts if s.date() == dt_util.now().date() + timedelta(day)}


async def test_the_pump_runs_when_it_is_cheap(site, hass, plant, clock, rig):
    publish(hass, range(18, 23))
    await automatic(site, price_sensor=PRICE)
    await site.pool.set("number.price_surcharge", 3)
    plan = await site.pool.action("get_plan")
    slots = plan["slots"]
    assert all(a["end"] == b["start"] for a, b in pairwise(slots))
    end = dt_util.start_of_local_day() + timedelta(days=2)
    assert datetime.fromisoformat(slots[-1]["end"]) == end
    assert slots[0].keys() == {
        "start",
        "end",
        "speed",
        "flow",
        "power",
        "heating",
        "price",
        "reason",
    }
    assert [day["volume"] for day in plan["days"]] == pytest.approx([20, 20], rel=0.03)
    assert await running_hours(site, 1) <= set(range(18, 23))
    assert all(
        event["summary"].endswith(" % · Low price")
        for event in (await site.calendar(days=2))[-1:]
    )
    await until(lambda: not site.water.pump_running, 10)
    await asyncio.sleep(5)
    clock.set(site.next_change)
    await until(lambda: site.water.pump_running, 5)
    await asyncio.sleep(200)
    assert int(site.pool["sensor.filtration_progress"]) in range(1, 6)
    assert 0.01 < float(site.pool["sensor.cost_today"]) < 0.1
    assert rig.issues == set()


async def test_it_plans_again_at_once(site, hass):
    publish(hass, range(18, 23))
    await automatic(site, "switch", [], price_sensor=PRICE)
    await site.pool.set("number.pump_flow", 10)
    await until(lambda: not site.pump.is_on, 5)
    publish(hass, range(12, 16))
    await until(lambda: site.pump.is_on, 2)
    await site.pool.call("time.quiet_start", "set_value", time="11:00")
    await site.pool.call("time.quiet_end", "set_value", time="17:00")
    await until(lambda: not site.pump.is_on, 2)
    await site.pool.reload()
    assert min(await running_hours(site)) >= 17


async def test_with_no_prices_it_runs_slowly_by_day(site, rig):
    await automatic(site, volume=20)
    slots = (await site.pool.action("get_plan"))["slots"][-96:]
    assert {(slot["reason"], slot["price"]) for slot in slots if slot["speed"]} == {
        ("least_energy", None)
    }
    assert await running_hours(site, 1) <= set(range(6, 21))
    assert (site.pool["sensor.cost_today"], rig.issues) == ("unknown", set())


async def test_dead_sensors_and_a_target_out_of_reach_leave_the_pump_on(
    site, hass, rig
):
    hass.states.async_set(PRICE, "unavailable")
    hass.states.async_set("sensor.grid", "unavailable")
    await automatic(
        site, "switch", [], volume=500, price_sensor=PRICE, grid_power="sensor.grid"
    )
    await asyncio.sleep(300)
    assert rig.issues == {
        "prices_unavailable",
        "pool_sensor_silent",
        "pool_target_out_of_reach",
    }
    assert site.pump.calls == []
    assert site.pool["sensor.filtration_progress"] == "unknown"


async def test_a_planner_that_fails_leaves_the_pump_on(site, plant, rig, logged_errors):
    plant.pump.press_panel(0)
    with patch.object(planning, "make_plan", side_effect=ZeroDivisionError):
        await automatic(site)
        await until(lambda: site.water.pump_running, 5)
        await asyncio.sleep(20)
    assert (rig.issues, len(logged_errors)) == ({"pool_plan_failed"}, 1)
    logged_errors.clear()
    plant.harm.clear()


async def test_a_weekly_dose_gets_its_flow(site, hass, plant):
    publish(hass, range(18, 23))
    await automatic(site, "switch", ["doser"], price_sensor=PRICE)
    await site.doser.action("set_dosing_mode", mode="weekly")
    await site.doser.action(
        "set_dosing_program",
        program=1,
        enabled=True,
        days=["thu"],
        start="05:10",
        duration=600,
        quantity=0.1,
    )
    await asyncio.sleep(60)
    slots = (await site.pool.action("get_plan"))["slots"]
    dosing = [slot for slot in slots if slot["reason"] == "dosing"]
    assert (dosing[0]["start"][11:16], dosing[-1]["end"][11:16]) == ("05:05", "05:25")
    assert all(slot["speed"] for slot in dosing)


async def test_one_bad_reading_of_the_water_changes_nothing(site, hass):
    def water(state):
        hass.states.async_set("sensor.water", state, {"unit_of_measurement": "°F"})

    async def target():
        return (await site.pool.action("get_plan"))["days"][0]["target"]

    water("86")
    await automatic(site, "switch", [], volume=60, water_temperature="sensor.water")
    await site.pool.set("switch.follow_temperature", True)
    await asyncio.sleep(130)
    assert await target() == 150
    water("32")
    await asyncio.sleep(60)
    assert (await target(), site.pump.is_on) == (150, True)


@pytest.mark.parametrize("battery", ["-900", "900", "unavailable"])
async def test_a_house_battery_does_not_pass_for_sun(site, hass, battery):
    publish(hass, range(18, 23))
    hass.states.async_set("sensor.grid", "-0.9", {"unit_of_measurement": "kW"})
    hass.states.async_set("sensor.battery", battery, {"unit_of_measurement": "W"})
    await site.build(
        "switch", [], {"grid_power": "sensor.grid", "battery_power": "sensor.battery"}
    )
    await site.switch_pump(False)
    await asyncio.sleep(900)
    surplus = (
        site.pool.entry.runtime_data.device.engine.programmer.planning.planner.surplus
    )
    assert bool(surplus and surplus > 500) == (battery == "-900")


async def test_a_calibration_measures_the_curve_and_puts_the_speed_back(site, plant):
    plant.pump.ramp_time = 5
    await site.build(members=[])
    await site.pool.press("button.calibrate")
    assert site.pool["sensor.activity"] == "calibrating"
    assert await until(lambda: site.pool["sensor.activity"] == "idle", 280) > 200
    await until(lambda: plant.pump.speed == 80, 15)
    await site.add_run("00:00", "00:00", speed=60)
    await site.pool.set("select.mode", "schedule")
    slot = (await site.pool.action("get_plan"))["slots"][-1]
    assert (slot["flow"], slot["power"]) == pytest.approx((12.5, 131), rel=0.06)


async def test_a_calibration_that_can_not_be_had(site, plant, rig):
    await site.build(members=[])
    await site.pool.press("button.calibrate")
    with rig.raises("pool_busy"):
        await site.pool.press("button.calibrate")
    plant.pump.raise_alarm("no_water")
    await until(lambda: rig.issues == {"pool_calibration_failed"}, 10)
    with rig.raises("pool_calibration_needs_flow", ServiceValidationError):
        await site.pool.press("button.calibrate")
    plant.pump.clear_alarm()
    await until(lambda: plant.pump.speed == 80)
    with rig.raises("out_of_range"):
        await site.pool.set("number.volume", "nan")
