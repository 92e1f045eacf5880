"""What a pool's sensors say over a normal night and morning."""

import asyncio
from datetime import timedelta

import pytest

from tests.rig import until

from .test_modes import today

CALM = {
    "running",
    "off",
    "starting",
    "stopping",
    "running_on",
    "pump_off",
    "waiting_for_steady_flow",
}


@pytest.mark.parametrize(
    ("kind", "mode"),
    [
        ("inverter", "automatic"),
        ("inverter", "manual"),
        ("drive", "schedule"),
        ("switch", "schedule"),
        ("switch", "service"),
    ],
)
async def test_nothing_worries_the_owner(site, clock, kind, mode):
    pool = (await site.build(kind)).pool
    site.water.priming_time = 15
    doser = site.wish("doser").replace("switch.dosing", "sensor.dosing_state")
    members = [
        pool.record(name)
        for name in ("sensor.filtration_state", "sensor.heating_state", doser)
    ]
    status = pool.record("sensor.status")
    await site.add_run("10:00", "11:00", heat=True)
    if mode == "automatic":
        await pool.call("time.quiet_start", "set_value", time="11:00")
        await pool.call("time.quiet_end", "set_value", time="14:00")
        await pool.set("number.minimum_hours", 20)
    await pool.set("select.mode", mode)
    if mode == "manual":
        await pool.set("switch.filtration", False)
    await until(lambda: site.state("pump") in ("off", "service"))
    await asyncio.sleep(5)
    assert site.rig.issues == set()
    assert pool["sensor.status"] == ("service" if mode == "service" else "resting")

    clock.set(today(10) + timedelta(days=1))
    if mode in ("manual", "service"):
        await pool.set("select.mode", "manual")
        await pool.set("switch.filtration", True)
    await until(lambda: site.state("doser") == "running")
    await site.shows("idle", 10)
    assert {each.state for states in members for each in states} <= CALM | {mode}
    assert {each.state for each in status} <= {"filtering", "heating", "resting", mode}


async def test_a_start_that_brings_no_water_says_so(site):
    await site.build(members=["doser"])
    await site.switch_pump(False)
    site.water.blocked = True
    await site.switch_pump(True)
    await site.shows("waiting_for_flow", 5)
    await until(lambda: site.state("pump") == site.state("doser") == "no_flow", 35)
    assert site.pool["sensor.activity"] == "waiting_for_flow"
