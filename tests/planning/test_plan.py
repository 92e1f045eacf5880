"""One plan from one request."""

from dataclasses import replace
from datetime import time, timedelta
from itertools import pairwise
from random import Random

import pytest

from custom_components.pool_modbus.planning import (
    ONE_SPEED,
    Progress,
    Reason,
    Window,
    make_plan,
)
from custom_components.pool_modbus.planning.surplus import Outlook

from .helpers import (
    CURVE,
    DUCK,
    at,
    between,
    moves,
    plan,
    rates,
    request,
    runs,
    speeds,
    today,
)

PRICES = rates(DUCK * 2)
SUN = rates(([0] * 10 + [3000] * 7 + [0] * 7) * 2)


def test_slots_reach_from_now_to_the_end_of_tomorrow():
    made = plan(at("10:07"), prices=PRICES, surcharge=0.1)
    first = made.slots[0]
    assert (first.start, first.end) == (at("10:07"), at("10:15"))
    assert first.price == pytest.approx(0.38)
    assert made.slots[-1].end == at("+2 00:00")
    assert all(a.end == b.start for a, b in pairwise(made.slots))
    assert {slot.hours for slot in made.slots[1:]} == {0.25}
    for number, day in enumerate(made.days):
        slots = today(made, number)
        assert day.met
        assert 100 <= day.volume < 101
        assert day.volume == pytest.approx(sum(s.flow * s.hours for s in slots))
        assert day.cost == pytest.approx(
            sum(s.power * s.hours * s.price for s in slots) / 1000
        )
    assert min(slot.flow for slot in made.slots if slot.speed) >= 5


def test_runs_fastest_when_cheapest_and_rests_when_dearest():
    made = plan(prices=PRICES)
    assert speeds(between(made, "18:00", "22:00")) == {0}
    assert min(speeds(between(made, "11:00", "15:00"))) > 40
    assert {s.reason for s in made.slots} == {Reason.LOW_PRICE, Reason.RESTING}


def test_command_says_until_when():
    made = plan(turnovers=0.8)
    start, end = runs(today(made))[0]
    assert (resting := made.command(at("01:00"))).until == start
    assert (resting.speed, resting.reason) == (0, Reason.RESTING)
    assert made.command(end - timedelta(minutes=1)).until == end
    assert made.command(at("+1 23:50")).until is None
    assert made.command(at("-1 23:59")) is None
    assert made.command(at("+2 00:00")) is None


@pytest.mark.parametrize("done", [Progress(), Progress(speed=40, run_age=7200)])
def test_without_prices_least_energy_by_day(done):
    made = plan(turnovers=0.8, done=done)
    for number, day in enumerate(made.days):
        ((start, end),) = runs(today(made, number))
        assert at(f"+{number} 08:30") <= start < end <= at(f"+{number} 17:30")
        assert (day.cost, day.prices_guessed) == (None, False)
    assert speeds(made.slots) <= {0, 40, 45}
    assert {s.price for s in made.slots} == {None}
    assert {s.reason for s in made.slots} == {Reason.LEAST_ENERGY, Reason.RESTING}


def test_missing_prices_are_guessed_but_not_shown():
    holed = [*DUCK[:3], None, float("nan"), *DUCK[5:]]
    made = plan(prices=rates(holed))
    assert [(day.met, day.prices_guessed) for day in made.days] == [(True, True)] * 2
    assert {s.price for s in between(made, "03:00", "05:00") + today(made, 1)} == {None}
    assert speeds(between(made, "+1 18:00", "+1 22:00")) == {0}


@pytest.mark.parametrize(
    "prices",
    [rates(DUCK, at("-30 00:00")), rates([0] * 48), PRICES[::-1] + PRICES],
    ids=["stale", "zero", "unsorted and doubled"],
)
def test_odd_prices_still_give_the_volume(prices):
    assert [day.volume for day in plan(prices=prices).days] == pytest.approx(
        [100, 100], rel=0.01
    )


def test_negative_prices_are_used_but_add_no_water():
    made = plan(prices=rates(([0.1] * 8 + [-0.5] * 9 + [0.1] * 7) * 2))
    assert speeds(between(made, "00:00", "08:00")) == {0}
    assert 100 in speeds(today(made))
    assert made.days[0].cost < -2.5
    assert made.days[0].volume == pytest.approx(100, rel=0.03)


@pytest.mark.parametrize(("day", "hours"), [("2026-03-29", 23), ("2026-10-25", 25)])
def test_clock_change(day, hours):
    made = plan(at("00:00", day), quiet_start=time(2, 30), quiet_end=time(6))
    assert sum(slot.hours for slot in today(made)) == hours
    assert sum(slot.hours for slot in today(made, 1)) == 24
    assert [d.volume for d in made.days] == pytest.approx([100, 100], rel=0.01)
    quiet = [slot for slot in today(made) if slot.reason is Reason.QUIET_HOURS]
    assert quiet[-1].end == at("06:00", day)


def test_quiet_hours_cross_midnight():
    made = plan(prices=PRICES, quiet_start=time(21, 50), quiet_end=time(7, 10))
    for span in (("00:00", "07:10"), ("21:50", "+1 07:10"), ("+1 21:50", "+2 00:00")):
        assert {(s.speed, s.reason) for s in between(made, *span)} == {
            (0, Reason.QUIET_HOURS)
        }
    assert all(day.met for day in made.days)


@pytest.mark.parametrize("end", [time(22), None])
def test_quiet_hours_need_two_different_times(end):
    made = plan(quiet_start=time(22), quiet_end=end)
    assert Reason.QUIET_HOURS not in {slot.reason for slot in made.slots}


def test_minimum_hours():
    made = plan(prices=PRICES, turnovers=0.5, minimum_hours=12)
    assert [day.hours for day in made.days] == [12, 12]
    assert speeds(made.slots) == {0, 40}


def test_timed_runs_count_and_the_fastest_rules():
    made = plan(
        prices=PRICES,
        windows=[
            Window(at("18:10"), at("20:00"), Reason.TIMED_RUN, 72),
            Window(at("19:00"), at("20:20"), Reason.TIMED_RUN, 110),
        ],
    )
    assert speeds(between(made, "18:10", "19:00")) == {72}
    assert {(s.speed, s.reason) for s in between(made, "19:00", "20:20")} == {
        (110, Reason.TIMED_RUN)
    }
    assert speeds(between(made, "20:20", "22:00")) == {0}
    assert made.days[0].volume == pytest.approx(100, rel=0.01)


def test_dosing_gets_flow_even_in_quiet_hours_and_after_the_volume():
    made = plan(
        at("15:00"),
        done=Progress(volume=100, hours=15, starts=1),
        quiet_start=time(22),
        quiet_end=time(7),
        windows=[
            Window(at("18:00"), at("18:10"), Reason.DOSING),
            Window(at("23:00"), at("23:20"), Reason.DOSING),
        ],
    )
    (start, end), second = runs(today(made))
    assert start <= at("18:00") < at("18:10") <= end
    assert timedelta(hours=1) <= end - start < timedelta(minutes=75)
    assert second == (at("23:00"), at("23:20"))
    assert made.command(at("23:05")).reason is Reason.DOSING
    assert speeds(today(made)) == {0, 40}


def test_many_windows_are_joined_into_three_runs():
    hours = range(1, 24, 4)
    doses = [Window(at(f"{h:02}:00"), at(f"{h:02}:10"), Reason.DOSING) for h in hours]
    made = plan(turnovers=0.5, windows=doses)
    assert len(runs(today(made))) == 3
    assert all(made.command(dose.start).speed for dose in doses)


def test_a_window_may_ask_for_more_flow():
    made = plan(windows=[Window(at("10:00"), at("12:00"), Reason.HEATING, flow=9)])
    assert {(s.speed, s.reason) for s in between(made, "10:00", "12:00")} == {
        (60, Reason.HEATING)
    }


@pytest.mark.parametrize(
    ("reason", "speed"),
    [(Reason.PAUSED, 0), (Reason.OVERRIDE, 0), (Reason.OVERRIDE, 90)],
)
def test_the_owner_beats_timed_runs_and_the_plan_makes_up(reason, speed):
    made = plan(
        at("08:00"),
        done=Progress(speed=40, run_age=60),
        windows=[
            Window(at("07:00"), at("11:07"), reason, speed),
            Window(at("09:00"), at("10:00"), Reason.TIMED_RUN, 100),
        ],
    )
    assert {(s.speed, s.reason) for s in between(made, "08:00", "11:07")} == {
        (speed, reason)
    }
    assert made.days[0].volume == pytest.approx(100, rel=0.01)


@pytest.mark.parametrize("now", ["21:00", "23:40"])
def test_out_of_reach_does_the_most_and_says_so(now):
    made = plan(at(now), prices=PRICES)
    assert {(s.speed, s.reason) for s in today(made)} == {(100, Reason.CATCHING_UP)}
    assert [day.met for day in made.days] == [False, True]
    start, end = runs(made.slots)[0]
    assert end - start >= timedelta(hours=1)


def test_lowest_flow_out_of_reach():
    made = plan(lowest_flow=25)
    assert speeds(made.slots) == {0, 100}
    assert not made.lowest_flow_met
    assert plan(lowest_flow=18).lowest_flow_met


def test_paused_throughout_or_nothing_to_do():
    paused = plan(windows=[Window(at("00:00"), at("+3 00:00"), Reason.PAUSED, 0)])
    assert (speeds(paused.slots), paused.days[0].met) == ({0}, False)
    empty = plan(turnovers=0, prices=PRICES)
    assert (speeds(empty.slots), empty.days[0].met) == ({0}, True)


def test_one_speed():
    made = plan(prices=PRICES, speeds=ONE_SPEED, turnovers=1.8)
    assert runs(today(made)) == [(at("11:00"), at("16:00"))]


def test_a_young_run_lasts_its_hour():
    made = plan(at("19:00"), done=Progress(volume=100, speed=40, run_age=900))
    assert runs(today(made)) == [(at("19:00"), at("19:45"))]


def test_the_last_start_is_not_given_away():
    done = Progress(volume=30, starts=3, speed=40, run_age=7200)
    ((start, _),) = runs(today(plan(at("06:00"), prices=PRICES, done=done)))
    assert start == at("06:00")


@pytest.mark.parametrize(("volume", "more"), [(30, 1), (97, 0)])
def test_used_up_starts_lose_no_day(volume, more):
    made = plan(at("06:00"), prices=PRICES, done=Progress(volume=volume, starts=5))
    assert len(runs(today(made))) == more


def test_no_start_for_a_last_drop():
    made = plan(at("20:00"), done=Progress(volume=99, starts=1))
    assert (speeds(today(made)), made.days[0].met) == ({0}, True)


def test_used_up_changes_keep_the_speed():
    done = Progress(volume=30, changes=25, speed=60, run_age=7200)
    made = plan(at("06:00"), prices=PRICES, done=done)
    assert not [
        move for move in moves([60, *(s.speed for s in today(made))]) if all(move)
    ]
    assert made.days[0].volume == pytest.approx(100, rel=0.03)


@pytest.mark.parametrize("prices", [rates([0.3] * 48), ()], ids=["priced", "unpriced"])
def test_expected_surplus_is_used(prices):
    house = Outlook(load=(400,) * 24)
    made = plan(prices=prices, solar=SUN, outlook=house, export_price=0.05)
    sunny = between(made, "10:00", "17:00")
    assert {slot.reason for slot in sunny} == {Reason.SURPLUS}
    assert sum(slot.flow * slot.hours for slot in sunny) > 65


def test_no_surplus_while_the_house_takes_it_all():
    made = plan(prices=rates([0.3] * 48), solar=SUN, outlook=Outlook(load=(9000,) * 24))
    assert speeds(made.slots) <= {0, 40, 45}


@pytest.mark.parametrize("seed", range(8))
def test_limits_hold_on_wild_prices(seed):
    random = Random(seed)
    hours = random.choice([0, 8, 14])
    made = plan(
        at("00:00") + timedelta(seconds=random.uniform(0, 20000)),
        prices=rates([random.uniform(-0.05, 1) for _ in range(192)], minutes=15),
        turnovers=random.uniform(1.5, 4),
        minimum_hours=hours,
        quiet_start=time(random.randrange(20, 24), random.randrange(60)),
        quiet_end=time(random.randrange(5)),
    )
    assert all(end - start >= timedelta(hours=1) for start, end in runs(made.slots))
    for number, day in enumerate(made.days):
        slots = today(made, number)
        assert len(runs(slots)) <= 3
        assert len(moves([0, *(slot.speed for slot in slots), 0])) <= 30
        assert day.volume == pytest.approx(day.target, rel=0.01)
        assert day.hours >= hours - 0.02


@pytest.mark.parametrize("prices", [PRICES, ()], ids=["priced", "unpriced"])
def test_planning_again_on_the_same_facts_changes_nothing(prices):
    first = made = plan(prices=prices)
    for clock in ("04:20", "08:07", "12:31", "16:59", "21:44"):
        now = at(clock)
        past = [replace(s, end=min(s.end, now)) for s in first.slots if s.start < now]
        done = Progress(
            sum(CURVE.flow(slot.speed) * slot.hours for slot in past),
            sum(slot.hours for slot in past if slot.speed),
            len(runs(past)),
            speed=past[-1].speed,
            run_age=(now - runs(past)[-1][0]).total_seconds() * bool(past[-1].speed),
        )
        made = make_plan(request(now, done, previous=made.slots, prices=prices))
        assert [s.speed for s in made.slots] == [s.speed for s in first.since(now)]
