"""How dirty a filter is, from speed, flow and pressure."""

from dataclasses import replace
from datetime import datetime, time
from random import Random

import pytest

from custom_components.pool_modbus.planning.filter import DAY, Known
from custom_components.pool_modbus.planning.filter_readings import Reading, Sampler
from custom_components.pool_modbus.planning.filter_washes import Age, disturbs
from custom_components.pool_modbus.pool.codec import dump, load
from devtools.benchmark import filter as benchmark
from pool_simulator.filter import Filter

HOUR = 3600


def shown(sand, speed):
    flow, pressure = sand.passes(speed / 5, "filtration", shut=False)
    return Reading(speed, round(flow), round(pressure, 1))


def after(*readings, known=None):
    known = known or Known().cleaned(by_hand=True)
    for each in readings:
        known = known.having_filtered(0.3, 0.03).having_read(each, 0)
    return known


def sampled(sample_at):
    sampler = Sampler()
    return {t: r for t in range(301) if (r := sampler.add(sample_at(t), t))}


def test_a_glitch_and_a_start_leave_no_trace():
    found = sampled(lambda t: Reading(80, 16, 900 if t < 50 or t == 100 else 70))
    assert found == dict.fromkeys((180, 300), Reading(80, 16, 70))


@pytest.mark.parametrize(
    "sample_at",
    [
        lambda t: Reading(30 + t / 5, 10, 50),
        lambda t: Reading(100, 10, 20 + t / 5),
        lambda t: Reading(100, 2 + t // 20, 50),
        lambda t: None if t % 100 == 0 else Reading(80, 16, 70),
    ],
    ids=["ramp", "rising pressure", "priming", "gaps"],
)
def test_what_is_not_steady_gives_no_reading(sample_at):
    assert not sampled(sample_at)


@pytest.mark.parametrize(
    "plant", [{}, {"laminar": 1}, {"depth": 12}, {"depth": -3, "dead_head": 1.4}]
)
@pytest.mark.parametrize("dirt", [0, 0.7])
def test_the_load_does_not_move_with_speed(plant, dirt):
    sand = Filter(**plant)
    known = after(shown(sand, 80))
    sand.dirt = dirt
    truth = sand.needs(15, dirt) / sand.needs(15, 0) - 1
    for speed in (80, 40, 100, 55, 35, 80):
        known = after(shown(sand, speed), known=known)
        assert known.rise == pytest.approx(truth, abs=0.075), speed


def test_a_filter_that_clogs_at_low_speed_is_dirty():
    assert after(Reading(40, 7, 19), Reading(40, 5, 22)).rise > 0.5


def test_a_flow_that_rounds_the_other_way_is_no_dirt():
    assert after(Reading(40, 7, 19), Reading(40, 6, 19.1)).rise < 0.075


def test_a_flow_that_the_pump_holds_is_exact():
    known = after(Reading(41, 7, 20, held=True), Reading(46, 7, 28, held=True))
    assert known.rise == pytest.approx(0.4)
    assert after(Reading(56, 7, 28, held=True), known=known).starved


def test_a_pump_may_fail_to_hold_its_flow():
    known = after(Reading(30, 5, 9, held=True), Reading(30, 4, 9.1, held=True))
    assert known.rise < 0.35


def test_it_is_unknown_rather_than_a_guess():
    clean = Reading(100, 18, 108)
    assert after(clean, known=Known()).rise is None
    assert after(Reading(30, 3, 6)).rise is None
    assert after(clean).having_filtered(0, 1).rise is None
    # No change of speed was seen, so this may be dirt or a static pressure.
    lost = replace(after(clean), last=None)
    assert after(Reading(40, 7, 24), known=lost).rise is None
    late = Known().cleaned(by_hand=False).having_filtered(0, 24)
    assert after(clean, known=late).rise is None


@pytest.mark.parametrize("speed", [80, 50])
@pytest.mark.parametrize("fault", ["basket", "air_leak", "dirt"])
def test_only_the_suction_starves_a_pump(fault, speed):
    sand = Filter(**{fault: 0.4 if fault == "air_leak" else 1.5})
    known = after(shown(Filter(), 80), shown(sand, speed))
    assert known.starved == (fault != "dirt")


def test_a_starved_pump_gives_no_clean_reading_until_somebody_has_looked():
    weak = Reading(80, 13, 45)
    known = after(Reading(80, 16, 64), weak)
    assert (known.starved, known.rise) == (1, None)
    assert after(weak, known=known.cleaned(by_hand=False)).clean is None
    assert after(weak, known=known.cleaned(by_hand=True)).rise == 0


def test_what_washes_leave_adds_up_until_one_helps():
    known, residues = after(shown(Filter(), 80)), []
    for dirt in (0.3, 0.6, 0.9, 0):
        reading = shown(Filter(dirt), 80)
        known = after(reading, known=known.cleaned(by_hand=False))
        residues.append(known.residue)
    assert 0.1 < residues[0] < residues[1] < residues[2] < 0.5
    assert residues[3] == 0


def test_the_day_follows_from_the_water_filtered():
    known, sand = Known().cleaned(by_hand=True), Filter()
    for hour in range(0, 5 * 24 + 1, 3):
        sand.dirt = hour / 240
        known = known.having_filtered(30, 3).having_read(shown(sand, 80), hour * HOUR)
        assert hour > 20 or known.days_until(0.5) is None
    assert known.days_until(0.5) == pytest.approx(5, abs=2)
    assert load(Known, dump(known)) == known
    # A wash by hand, of which nobody told us.
    known = known.having_read(shown(Filter(), 80), 6 * DAY)
    assert known.rise < 0.05
    assert known.days_until(0.5) is None


def test_no_readings_upset_it():
    random, known = Random(0), Known()
    for turn in range(80):
        if turn % 5 == 0:
            known = known.cleaned(by_hand=turn % 10 == 0)
        reading = Reading(
            random.randint(1, 120),
            random.randint(0, 60),
            10 ** random.uniform(-1, 3.5),
            random.random() < 0.2,
        )
        known = known.having_filtered(turn % 2, 0.1).having_read(reading, turn * DAY)
        assert known.rise is None or 0 <= known.rise < float("inf")
        assert (known.days_until(0.5) or 0) >= 0


def test_a_short_season_meets_the_targets_for_the_load(capsys):
    tally = benchmark.simulate(benchmark.HABITS[0], pools=1, days=24)
    assert (tally.washes > 0, tally.clean_washes, tally.false_notices) == (True, 0, 0)
    assert max(map(abs, tally.loads)) <= 15
    assert benchmark.main(["--pools", "1", "--days", "1"]) == 0
    assert "The load within 15 points" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("hours", "passed", "expected"),
    [(58, 48, 98), (58, 900, 99), (58, 0, 97), (10, 900, 51), (2, 30, 53)],
    ids=["agree", "clock ahead", "clock behind", "no time", "counter reset"],
)
def test_time_counts_as_far_as_the_valve_bears_it_out(hours, passed, expected):
    age = Age(50 * HOUR, wall=0, hours=10)
    assert age.by_valve(hours, passed * HOUR) == expected * HOUR


def test_a_power_cut_is_no_wash():
    assert not Age(hours=90, washes=4).missed_wash(0, 4)
    assert Age(hours=90, washes=4).missed_wash(95, 5)
    assert Age(hours=90).missed_wash(0, None)


@pytest.mark.parametrize(
    ("start", "end", "quiet"),
    [
        (22, 7, {21, 22, 23, *range(7)}),
        (13, 15, {12, 13, 14}),
        (0, 1, {23, 0}),
        (9, 9, set()),
    ],
)
def test_a_wash_keeps_out_of_the_quiet_hours(start, end, quiet):
    moments = [datetime.fromisoformat(f"2026-06-01T{h:02}:50+02:00") for h in range(24)]
    assert {m.hour for m in moments if disturbs(m, time(start), time(end))} == quiet
