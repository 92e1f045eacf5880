"""Bounds on lost water and on chemicals."""

import asyncio
from datetime import date, timedelta

from homeassistant.util import dt as dt_util
import pytest

from custom_components.pool_modbus.control.day import Day
from tests.rig import until

from .site import add_relay


async def test_a_pool_keeps_to_the_valves_budget(site, plant, rig):
    site.valve_options = {"enforce_budget": True, "wash_limit": 1}
    await site.build("switch", ["valve"])
    await site.valve.action("backwash", backwash_duration=14, rinse_duration=14)
    await site.restored()
    calls = list(site.pump.calls)
    assert await site.start() == "wash_budget_spent"
    assert (site.pump.calls, rig.issues) == (calls, {"wash_budget_spent"})


@pytest.mark.parametrize("how", ["inverter", "switch", "wish", "timer"])
async def test_a_plain_start_at_waste_is_refused(site, plant, rig, how):
    await site.build("inverter" if how == "inverter" else "switch", ["valve"])
    await site.switch_pump(False)
    plant.valve.place("waste")
    await asyncio.sleep(3)
    if how == "inverter":
        with rig.raises("pool_pump_to_waste"):
            await site.switch_pump(True)
    elif how == "switch":
        await site.switch_pump(True)
    elif how == "timer":
        site.pump.flip(True)
    else:
        await site.pool.set("switch.filtration", True)
    notice = "pool_valve_at_waste" if how == "wish" else "pool_start_at_waste"
    await until(lambda: notice in rig.issues, 300)
    await asyncio.sleep(1)
    assert site.water.drained < 1


async def test_a_drain_by_hand_lasts_no_longer_than_the_longest_drain(site, plant):
    site.valve_options["max_waste_duration"] = 30
    await site.build("switch", ["valve"])
    plant.valve.place("waste")
    assert await until(lambda: not site.water.pump_running) == pytest.approx(31, abs=2)


async def test_a_clock_that_goes_back_gives_no_second_dose(site, plant, clock):
    midnight = dt_util.start_of_local_day()
    clock.set(midnight + timedelta(minutes=1))
    plant.dosing_pump.set(40140, 36_000)
    await site.build("switch", ["doser"], limit=0.1)
    await site.shows("dose_limit_reached")
    for moment in (midnight - timedelta(seconds=20), midnight + timedelta(hours=1)):
        clock.set(moment)
        await asyncio.sleep(30)
    assert len(plant.writes()) == 1


def test_a_clock_that_was_years_ahead_costs_one_day():
    day, today = Day(date(2036, 1, 1)), date(2026, 12, 16)
    assert [day.begins(today, now) for now in (0, 86_000, 86_400, 90_000)] == [
        False,
        False,
        True,
        False,
    ]


async def test_a_switch_has_a_daily_limit_in_minutes(site, hass, rig, clock):
    await site.build("switch", ["chlorinator"])
    options = hass.config_entries.options
    result = await options.async_init(site.pool.entry.entry_id)
    result = await options.async_configure(result["flow_id"], {"limit_switches": True})
    assert result["description_placeholders"] == {"name": "chlorinator"}
    await options.async_configure(result["flow_id"], {"daily_minutes": 2})
    await hass.async_block_till_done()
    assert await until(lambda: not site.chlorinator.is_on) == pytest.approx(117, abs=3)
    await site.pool.reload()
    await asyncio.sleep(10)
    assert site.state("chlorinator") == "daily_limit"
    clock.set(dt_util.utcnow() + timedelta(days=1))
    await until(lambda: site.chlorinator.is_on, 5)


async def two_chemicals(site, **options):
    plugs = [await add_relay(site.hass, name) for name in ("acid", "chlorine")]
    keys = [plug.registry_entry.id for plug in plugs]
    await site.build("switch", [], {"switches": keys}, dosing_gap=20, **options)
    return plugs


async def test_two_chemicals_resume_apart(site):
    acid, chlorine = await two_chemicals(site)
    await site.pool.set("switch.filtration", False)
    await until(lambda: site.state("pump") == "off")
    await site.pool.set("switch.filtration", True)
    await until(lambda: acid.is_on)
    assert await until(lambda: chlorine.is_on) == pytest.approx(20, abs=1.1)


async def test_chemicals_that_never_run_together_take_turns(site, rig):
    plugs = await two_chemicals(site, dosing_in_turns=True)
    seen = []
    for _ in range(370):
        await asyncio.sleep(10)
        if (running := [plug.name for plug in plugs if plug.is_on]) not in seen[-1:]:
            seen.append(running)
    first, second = seen[0], seen[2]
    assert seen == [first, [], second, [], first]
    assert sorted(first + second) == ["acid", "chlorine"]
    assert rig.issues == set()
