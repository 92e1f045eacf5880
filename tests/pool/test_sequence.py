"""Moves of a pool's valve that go well, or are refused."""

import asyncio
from datetime import timedelta
from itertools import pairwise

from homeassistant.exceptions import ServiceValidationError
from homeassistant.util import dt as dt_util
import pytest

from tests.rig import until

from .site import PUMPS, SHORT

ALL = ("valve", "heater", "doser", "chlorinator")


def stays(plant):
    """Return how long the valve stayed at each position that it has left."""
    moves = plant.valve.moves
    return {a[1]: round(b[0] - a[0]) for a, b in pairwise(moves)}


async def test_a_backwash_with_the_default_options(site, plant):
    await site.build(members=ALL, defaults=True)
    assert plant.heat_pump.heating
    assert plant.dosing_pump.dosing
    assert plant.writes() == []
    activities = site.pool.record("sensor.activity")
    ends = site.pool.record("sensor.activity_ends")
    began = site.hass.loop.time()
    await site.valve.press("button.backwash")
    assert site.hass.loop.time() - began < 60
    assert site.valve["sensor.position"] == "in_transit"
    assert not site.chlorinator.is_on
    await site.pumping_at("backwash")
    assert plant.pump.speed == 100
    end = dt_util.parse_datetime(site.pool["sensor.activity_ends"])
    assert timedelta(seconds=114) < end - dt_util.utcnow() < timedelta(seconds=120)
    await site.restored()
    assert [state.state for state in activities] == [
        "pausing",
        "running_on",
        "stopping_pump",
        "turning",
        "backwashing",
        "turning",
        "rinsing",
        "turning",
        "starting_pump",
        "resuming",
        "idle",
    ]
    assert len(ends) == 8
    assert site.harm == []
    assert site.reported == ["started", "ended"]
    assert site.rig.issues == set()
    assert (stays(plant)["backwash"], stays(plant)["rinse"]) == (120, 30)
    assert plant.valve.holding[0x24] == plant.valve.holding[0x25] == 0
    assert [len(plant.writes(s)) for s in (plant.heat_pump, plant.dosing_pump)] == [
        2,
        2,
    ]
    assert [w.values[0] for w in plant.writes(plant.pump)] == [0, 100, 0, 100, 0, 80]
    assert site.chlorinator.calls == [False, True]
    drained = float(site.pool["sensor.water_drained"])
    assert drained == pytest.approx(site.water.drained, rel=0.06)


@pytest.mark.parametrize("kind", PUMPS)
@pytest.mark.parametrize("seconds", [1, 20])
async def test_each_pump_runs_in_both_stages_however_short(site, plant, kind, seconds):
    plant.pump.ramp_time = plant.drive.ramp_time = 2
    await site.build(kind, ["valve"])
    await site.valve.action(
        "backwash", backwash_duration=seconds, rinse_duration=seconds
    )
    await site.pumping_at("backwash")
    await site.pumping_at("rinse")
    await site.restored()
    assert site.harm == []
    assert site.reported == ["started", "ended"]
    if seconds == 20 or kind == "relay":
        assert stays(plant)["backwash"] == stays(plant)["rinse"] == seconds


async def test_a_slow_pump_gets_a_longer_margin(site, plant):
    plant.drive.ramp_time = 15
    await site.build("drive", ["valve"])
    await site.valve.action("backwash", backwash_duration=50, rinse_duration=50)
    await site.pumping_at("rinse")
    await site.restored()
    assert (site.harm, site.reported) == ([], ["started", "ended"])


async def test_a_relay_in_series_with_the_pump(site):
    site.water.relay_in_series = True
    await site.build()
    await site.valve.action("rinse", duration=20)
    await site.pumping_at("rinse")
    await site.restored()
    assert (site.harm, site.reported) == ([], ["started", "ended"])


@pytest.mark.parametrize("kind", PUMPS[:3])
async def test_a_pump_that_was_off_is_off_afterwards(site, plant, kind):
    await site.build(kind, ["valve", "heater"])
    flow = site.water.flow
    await site.heater.call("climate.heat_pump", "turn_off")
    await asyncio.sleep(10)
    await site.switch_pump(False)
    await site.heater.call("climate.heat_pump", "turn_on")
    await site.valve.action("backwash", **SHORT)
    await site.pumping_at("backwash")
    await site.restored(flow=0)
    assert site.reported == ["started", "ended"]
    await site.switch_pump(True)
    assert site.water.flow == flow
    assert site.harm == []


@pytest.mark.parametrize("kind", PUMPS)
async def test_waste_ends_at_its_deadline(site, plant, kind):
    await site.build(kind, ["valve", "doser"])
    await site.valve.action("waste", duration=20)
    site.water.drain_deadline = site.hass.loop.time() + 20.5
    await site.pumping_at("waste")
    await site.shows("draining")
    await site.restored()
    assert (site.harm, site.reported) == ([], ["started", "ended"])
    assert site.events[-1].attributes["move"] == "waste"


@pytest.mark.parametrize("kind", PUMPS)
async def test_closed_then_circulation_then_filtration(site, plant, kind):
    await site.build(kind)
    await site.valve.set("select.mode", "closed")
    await site.shows("valve_closed")
    assert not site.water.pump_running
    with site.rig.raises("pool_needs_flow"):
        await site.heater.call("climate.heat_pump", "turn_on")
    if kind == "switch":
        await site.switch_pump(True)
        await until(lambda: not site.water.pump_running, 0.2)
        plant.harm.clear()
    elif kind != "relay":
        with site.rig.raises("pool_valve_closed", ServiceValidationError):
            await site.switch_pump(True)
    await site.valve.set("select.mode", "circulation")
    await site.restored(position="circulation")
    await site.valve.set("select.mode", "filtration")
    await site.restored()
    assert (site.harm, site.reported, site.rig.issues) == ([], [], set())


async def test_closed_outlasts_a_kill(site, rig):
    await site.build()
    await site.valve.set("select.mode", "closed")
    await site.shows("valve_closed")
    await rig.kill()
    await rig.restart()
    await asyncio.sleep(10)
    assert site.pool["sensor.activity"] == "valve_closed"
    await site.valve.press("button.return_to_filtration")
    await site.restored()
    assert (site.harm, site.rig.issues) == ([], set())


async def test_a_move_to_where_the_valve_is_does_nothing(site, plant):
    await site.build()
    await site.valve.set("select.mode", "filtration")
    with site.rig.raises("out_of_range"):
        await site.valve.action("backwash", backwash_duration=641)
    assert plant.writes() == []
    assert site.pool["sensor.activity"] == "idle"


async def test_commands_that_would_break_a_sequence_are_refused(site, plant):
    await site.build()
    first, second = site.start(**SHORT), site.start(**SHORT)
    assert [await first, await second] == [None, "pool_busy"]
    for command in (
        site.valve.action("waste", duration=5),
        site.valve.set("select.mode", "closed"),
        site.valve.set("number.rinse_duration", 5),
        site.pump.set("switch.run", True),
        site.pump.set("number.capacity", 50),
        site.doser.set("switch.dosing", True),
        site.heater.call("climate.heat_pump", "turn_on"),
    ):
        with site.rig.raises("pool_busy", ServiceValidationError):
            await command
    await site.heater.set("number.pool_setpoint", 30)
    await site.restored()
    assert (site.harm, site.reported) == ([], ["started", "ended"])


async def test_a_new_move_need_not_wait_for_the_restarts(site):
    await site.build(steady_time=60)
    await site.valve.action("rinse", duration=14)
    await site.shows("resuming")
    await site.valve.action("rinse", duration=14)
    await site.restored()
    assert (site.harm, site.reported) == ([], ["started", "ended"] * 2)


async def test_off_during_a_pause_is_remembered(site, rig):
    await site.build(members=ALL)
    await site.valve.action("backwash", **SHORT)
    await site.doser.set("switch.dosing", False)
    await site.heater.call("climate.heat_pump", "turn_off")
    await site.chlorinator.call("turn_off")
    await asyncio.sleep(1)
    await rig.kill()
    await rig.restart()
    await site.restored(doser=False, heater=False, chlorinator=False)


async def test_what_was_off_stays_off(site, plant):
    await site.build(members=ALL)
    await site.doser.set("switch.dosing", False)
    site.chlorinator.flip(False)
    await site.valve.action("rinse", duration=14)
    await site.restored(doser=False, chlorinator=False)
    assert len(plant.writes(plant.dosing_pump)) == 1
    assert site.chlorinator.calls == []


@pytest.mark.parametrize("kind", PUMPS[:3])
@pytest.mark.parametrize("moment", ["running_on", "turning", "backwashing"])
async def test_switching_the_pump_off_gives_up_the_wash(site, kind, moment):
    await site.build(kind, ["valve", "chlorinator"])
    flow = site.water.flow
    action = site.start(backwash_duration=60)
    await site.shows(moment)
    if moment == "backwashing":
        await site.pumping_at("backwash")
    await site.switch_pump(False)
    await action
    await site.shows("waiting_for_flow", 30)
    await asyncio.sleep(10)
    assert site.snapshot() == site.before | {"flow": 0, "chlorinator": False}
    assert site.reported == ["started", "pool_pump_switched_off"]
    await site.switch_pump(True)
    await site.restored(flow=flow)
    assert site.harm == []


@pytest.mark.parametrize("kind", ["inverter", "relay"])
async def test_a_cancel_at_circulation_still_pauses_first(site, plant, kind):
    plant.valve.place("circulation")
    await site.build(kind)
    action = site.start()
    await site.shows("pausing")
    await site.valve.action("return_to_filtration")
    assert await action == "pool_cancelled"
    await site.restored(position="filtration")
    assert site.harm == []


async def test_the_water_runs_on_after_a_switch(site):
    await site.build("switch", ["valve", "chlorinator"], run_on=20)
    site.start("rinse", duration=14)
    await until(lambda: not site.chlorinator.is_on)
    assert await until(lambda: not site.water.pump_running) == pytest.approx(20, abs=1)
    await site.restored()


async def test_the_pool_stands_for_its_members_in_an_action(site, rig, plant):
    await site.build(members=("valve", "heater"))
    assert await site.pool.action("get_alarm_history") == {"entries": []}
    with rig.raises("wrong_device", ServiceValidationError):
        await site.pool.action("get_dosing_programs")
    await site.pool.action("backwash", **SHORT)
    await site.pumping_at("backwash")
    await site.restored()
    assert site.reported == ["started", "ended"]
