"""Whole days, with a pump that obeys the planner."""

from dataclasses import replace
from datetime import timedelta
from random import Random

import pytest

from custom_components.pool_modbus.planning import Planner, Reading, Reason

from .helpers import DUCK, PARIS, Pool, at, between, inputs, moves, rates

FLAT = rates([0.3] * 96)
A_DAY = pytest.approx(100, rel=0.02)


def test_an_uneventful_day_needs_few_plans():
    pool = Pool(prices=rates(DUCK * 2))
    pool.run(24, step=300)
    assert pool.volume == A_DAY
    assert pool.plans <= 4
    assert pool.planner.due
    assert pool.planner.today.volume == 0


@pytest.mark.parametrize(("day", "hours"), [("2026-03-29", 23), ("2026-10-25", 25)])
def test_a_run_through_the_clock_change(day, hours):
    pool = Pool(at("00:00", day), turnovers=2.6)
    pool.run(hours)
    assert pool.volume == pytest.approx(130, rel=0.02)
    assert pool.starts == 1


def test_new_inputs_make_a_plan_due_and_equal_ones_do_not():
    pool = Pool()
    assert not pool.planner.due
    with pytest.raises(ValueError, match="reading"):
        pool.planner.request()
    pool.run(1 / 6)
    for change, due in (
        ({}, False),
        ({"prices": FLAT}, True),
        ({"settings": replace(pool.inputs.settings, turnovers=3)}, True),
    ):
        pool.planner.update(Reading(pool.now, 0), replace(pool.inputs, **change))
        assert pool.planner.due is due


def test_an_unknown_pump_is_learned_on_its_first_day():
    pool = Pool(rated_flow=None, rated_power=None)
    pool.run(24)
    assert pool.volume == A_DAY
    assert pool.history.count(40) > 80


def test_a_power_cut_and_a_restart_are_made_up():
    pool = Pool()
    pool.run(9)
    pool.run(2, powered=False)
    pool.restart()
    pool.run(13)
    assert pool.volume == A_DAY
    assert pool.starts == 2


def test_a_filter_that_clogs_is_made_up():
    pool = Pool()
    pool.run(12)
    pool.clogged = 0.8
    pool.run(12)
    assert pool.volume == A_DAY
    assert len(moves(pool.history)) < 12


def test_water_that_reads_0_for_a_minute_does_not_end_the_run():
    pool = Pool(at("06:00"), follow_temperature=True)
    pool.run(9, temperature=24)
    pool.run(1 / 60, step=60, temperature=0)
    pool.run(8.9, temperature=24)
    assert pool.volume == A_DAY
    assert pool.starts == 1


def test_a_boot_with_a_stale_clock_loses_no_water():
    pool = Pool()
    pool.run(10)
    pool.restart()
    pool.now = at("-21 12:00")
    pool.run(1)
    pool.now = at("11:00")
    pool.run(13)
    assert pool.volume == A_DAY


def test_real_surplus_is_followed_through_clouds():
    random = Random(1)

    def house(now):
        sunny = 10 <= now.astimezone(PARIS).hour < 17
        return -2000 if sunny and random.random() > 0.25 else 300

    pool = Pool(prices=FLAT, export_price=0.02)
    pool.run(24, step=120, house=house)
    assert max(pool.history[300:510]) >= 60
    assert pool.volume == A_DAY
    assert pool.starts <= 2
    assert len(moves(pool.history)) <= 20


def test_limits_hold_when_the_sun_comes_and_goes():
    def house(now):
        return -2000 if at("08:00") < now < at("18:00") and now.minute < 30 else 500

    pool = Pool(prices=FLAT)
    pool.run(24, step=300, house=house)
    assert pool.volume == A_DAY
    assert pool.starts <= 3
    assert len(moves(pool.history)) <= 30


def watch(planner, start, minutes, grids, battery=None, power=500):
    for n in range(minutes):
        now = at(start) + timedelta(minutes=n)
        grid = grids[n % len(grids)]
        planner.update(Reading(now, 80, power=power, grid=grid, battery=battery))
    return planner.surplus


@pytest.mark.parametrize(
    ("grids", "battery", "surplus"),
    [
        ([25, -20], None, 0),
        ([25, -20], 800, 0),
        ([-300], 900, 0),
        ([0], -2000, 0),
        ([-300], -2000, 800),
        ([200], None, 300),
        ([-300, -300, -300, 2500], None, 800),
        ([None], None, None),
    ],
    ids=[
        "a hidden battery",
        "a battery at night",
        "a battery that exports",
        "a battery comes first",
        "more than the battery takes",
        "part of the pump",
        "a kettle",
        "no meter",
    ],
)
def test_what_counts_as_surplus(grids, battery, surplus):
    assert watch(Planner(inputs()), "02:00", 30, grids, battery) == surplus


def test_surplus_fades_behind_a_hidden_battery_and_with_its_meter():
    planner = Planner(inputs())
    assert watch(planner, "17:00", 30, [-900]) == 1400
    assert watch(planner, "17:30", 150, [25, -20]) < 30
    assert watch(planner, "20:00", 20, [None]) is None


@pytest.mark.parametrize("forecast", [True, False])
def test_the_house_is_learned(forecast):
    """The sun shines from 09:00 to 17:00, but a car takes the morning's."""
    sun = [0] * 9 + [3000] * 8 + [0] * 7
    pool = Pool(prices=FLAT, solar=rates(sun * 3) if forecast else ())
    for n in range(144):
        now = at("00:00") + timedelta(minutes=10 * n)
        load = 6000 if 54 <= n < 78 else 300
        pool.planner.update(Reading(now, 0, grid=load - sun[n // 6]))
    pool.restart()
    pool.now = at("+1 00:00")
    pool.run(1 / 6)
    plan = pool.planner.plan
    assert {slot.surplus for slot in between(plan, "+1 09:00", "+1 13:00")} == {0}
    for slot in between(plan, "+1 13:00", "+1 17:00"):
        assert (slot.surplus, slot.reason) == (pytest.approx(2700), Reason.SURPLUS)
