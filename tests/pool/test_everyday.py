"""A pool that runs itself, and what ordinary life does to it."""

import asyncio
from datetime import UTC, datetime, timedelta
from itertools import pairwise

from homeassistant.util import dt as dt_util
import pytest

from tests.blueprints.conftest import home  # noqa: F401
from tests.rig import until

from .test_frost import AIR, air
from .test_modes import today
from .test_plan import PRICE, automatic, publish


async def scheduled(site, kind="inverter", members=()):
    await site.build(kind, members)
    await site.add_run("08:00", "14:00", speed=50)
    await site.pool.set("select.mode", "schedule")
    await asyncio.sleep(8)


def wanted_by(site):
    return site.pool.attributes("sensor.filtration_state")["wanted_by"]


@pytest.mark.parametrize("run", ["schedule", "boost"])
async def test_an_old_second_off_skips_no_later_run_on(site, plant, clock, run):
    await site.build(members=["heater", "doser"])
    for _ in range(2):
        await site.switch_pump(False)
        await asyncio.sleep(2)
    if run == "boost":
        await site.pool.action("boost", duration=3600)
    else:
        await site.add_run("08:00", "14:00")
        await site.pool.set("select.mode", "schedule")
    await until(lambda: plant.dosing_pump.on and site.state("heater") == "running")
    await asyncio.sleep(10)
    clock.set(today(14))
    await until(lambda: not site.water.pump_running)
    await asyncio.sleep(5)
    assert site.harm == []


async def test_a_second_on_does_not_end_the_override(site, hass):
    publish(hass, range(18, 23))
    await automatic(site, price_sensor=PRICE)
    await asyncio.sleep(10)
    for _ in range(2):
        await site.switch_pump(True)
        await asyncio.sleep(3)
        assert (wanted_by(site), site.next_change) == ("override", today(18))


async def test_a_pause_outlasts_a_boot_with_a_stale_clock(site, rig, clock):
    await scheduled(site, "switch")
    await site.pool.action("pause", duration=3600)
    now, end = dt_util.utcnow(), site.next_change
    await rig.kill()
    clock.set(now - timedelta(hours=3))
    await rig.restart()
    await asyncio.sleep(3)
    clock.set(now + timedelta(minutes=2))
    await asyncio.sleep(3)
    assert (site.pump.is_on, site.next_change) == (False, end)


async def test_a_reload_leaves_a_drives_speed_alone(site, plant):
    plant.drive.set(140, 3)
    await scheduled(site, "drive")
    before = len(plant.writes())
    await site.pump.reload()
    await asyncio.sleep(10)
    assert {write.values for write in plant.writes()[before:]} <= {(250,)}


async def test_the_daily_blueprint_ends_its_run_in_a_frost(
    home,  # noqa: F811
    site,
    hass,
    logged_errors,
):
    air(hass, "-3")
    await site.build(
        members=[], data={"air_temperature": AIR, "frost_protection": True}
    )
    await home.automate(
        "daily_filtration",
        pump=site.pump.entity_id("switch.run"),
        memory="input_text.filtration",
        volume=10,
        flow=10,
    )
    await home.at("05 08:00")
    await home.at("05 12:00")
    # The pool has said that the pump stops once the frost is over.
    logged_errors.clear()
    assert home.state("input_text.filtration").startswith("ended")
    assert (site.pool["switch.filtration"], site.water.pump_running) == ("off", True)


async def test_the_calendar_shows_an_endless_run_to_its_end(site):
    await site.build("switch", [])
    await site.add_run("00:00", "00:00")
    await site.pool.set("select.mode", "schedule")
    events = await site.calendar(days=30)
    assert all(a["end"] == b["start"] for a, b in pairwise(events))
    assert datetime.fromisoformat(events[-1]["end"]) >= today(30 * 24)


async def test_a_day_of_23_hours_meets_24_minimum_hours(site, clock, rig):
    clock.set(datetime(2027, 3, 13, 20, tzinfo=UTC))
    await automatic(site, "switch", [])
    await site.pool.set("number.minimum_hours", 24)
    tomorrow = (await site.pool.action("get_plan"))["days"][1]
    assert (tomorrow["hours"], tomorrow["target_met"], rig.issues) == (23, True, set())


async def test_service_does_not_hide_a_pump_that_it_can_not_stop(site):
    await site.build("relay", ["valve"])
    await site.pool.set("select.mode", "service")
    await asyncio.sleep(70)
    assert site.rig.issues == {"pool_service_pump_runs"}
    assert site.pool["sensor.status"] == "needs_attention"


async def test_a_speed_from_the_panel_is_an_override(site, plant):
    await scheduled(site)
    await site.pump.set("switch.panel_access", True)
    await asyncio.sleep(20)
    assert plant.pump.press_panel(90)
    await site.pump.set("switch.panel_access", False)
    await asyncio.sleep(10)
    assert (plant.pump.speed, wanted_by(site)) == (90, "override")


async def test_a_run_with_no_speed_is_at_a_drives_own_in_the_plan(site, plant):
    plant.drive.set(140, 3)
    await site.build("drive", [])
    await site.add_run("08:00", "14:00")
    await site.pool.set("select.mode", "automatic")
    await asyncio.sleep(10)
    assert site.water.flow == site.before["flow"]


async def test_on_after_off_goes_back_to_the_plan(site, hass):
    publish(hass, range(12, 18))
    await automatic(site, price_sensor=PRICE)
    for on in (False, True):
        await asyncio.sleep(5)
        await site.switch_pump(on)
    assert wanted_by(site) == "plan"


async def test_a_speed_that_is_refused_is_no_override(site, plant, rig):
    plant.pump.vary("refuses_above_100")
    await scheduled(site)
    with rig.raises("pump_value_refused"):
        await site.pump.set("number.capacity", 110)
    assert wanted_by(site) == "timed_run"
