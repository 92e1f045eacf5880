"""What a day has seen, whatever the clock does."""

from datetime import timedelta
import json

import pytest

from custom_components.pool_modbus.planning import Planner, Reading

from .helpers import at, inputs, rates


class Meter:
    """A pump that gives 10 m³/h at 500 W."""

    def __init__(self, **given):
        self.inputs = inputs(**{"rated_flow": 10} | given)
        self.planner = Planner(self.inputs)

    def run(self, start, hours, speed=100, step=600, **fields):
        """Read from a time on, and return the day's volume."""
        start = at(start) if isinstance(start, str) else start
        fields = {"power": 500 * bool(speed)} | fields
        for n in range(round(hours * 3600 / step) + 1):
            now = start + timedelta(seconds=n * step)
            self.planner.update(Reading(now, speed, **fields))
        return round(self.planner.today.volume, 3)

    def restart(self):
        stored = json.loads(json.dumps(self.planner.to_json()))
        self.planner = Planner(self.inputs, stored)


def test_counts_volume_hours_and_cost():
    meter = Meter(prices=rates([0.2, 0.4]), surcharge=0.1)
    assert meter.run("00:00", 2) == 20
    assert meter.planner.today.hours == pytest.approx(2)
    assert meter.planner.today.cost == pytest.approx(0.4)


def test_solar_power_costs_the_export_price():
    meter = Meter(prices=rates([0.3] * 24), export_price=0.08)
    meter.run("10:00", 1, grid=-900)
    meter.run("11:00", 1, grid=250)
    assert meter.planner.today.cost == pytest.approx(0.04 + 0.075 + 0.02)


@pytest.mark.parametrize(("prices", "power"), [((), 500), (rates([0.3] * 24), None)])
def test_no_cost_without_a_price_and_a_power(prices, power):
    meter = Meter(prices=prices)
    meter.run("00:00", 1, power=power)
    assert meter.planner.today.cost is None


@pytest.mark.parametrize(
    "fields", [{"speed": None}, {"filtering": False}, {"flow": 0}, {"speed": 0}]
)
def test_only_filtered_water_counts(fields):
    assert Meter().run("08:00", 1, **fields) == 0


def test_a_silence_is_not_counted():
    meter = Meter()
    meter.run("08:00", 1)
    assert meter.run("12:00", 1) == 20


def test_priming_is_no_change_and_a_ramp_is_one():
    meter, now = Meter(), at("08:00")
    steps = [(0, 60), (100, 180), (70, 5), (40, 600), (50, 5), (60, 600), (None, 60)]
    for speed, seconds in [*steps, (60, 60), (0, 60), (60, 600)]:
        meter.run(now, seconds / 3600, speed, step=5)
        now += timedelta(seconds=seconds)
    done = meter.planner.today
    assert (done.starts, done.changes, done.speed, done.run_age) == (2, 1, 60, 600)


def test_a_wash_is_no_start():
    meter = Meter()
    meter.run("08:00", 1, 60)
    meter.run("09:00", 0.1, 0, step=60, filtering=False)
    meter.run("09:06", 0.05, 100, step=60)
    meter.run("09:09", 1, 60)
    assert (meter.planner.today.starts, meter.planner.today.changes) == (0, 0)


def test_a_speed_that_wanders_is_no_change():
    meter = Meter()
    for hour, speed in enumerate((60, 61, 59, 60)):
        meter.run(f"0{hour}:00", 1, speed)
    assert meter.planner.today.changes == 0


def test_midnight_splits_a_reading():
    assert Meter().run("23:05", 2) == pytest.approx(10 * 65 / 60, abs=0.001)


def test_the_repeated_hour_counts_once():
    assert Meter().run(at("00:00", "2026-10-25"), 24.5) == 245


def test_a_restart_keeps_the_day_and_the_next_day_begins():
    meter = Meter()
    meter.run("08:00", 2)
    meter.restart()
    assert meter.run("10:01", 1) == 30
    meter.restart()
    assert meter.run("+1 09:00", 1) == 10


def test_a_later_version_is_refused():
    with pytest.raises(ValueError, match="version 2"):
        Planner(inputs(), Meter().planner.to_json() | {"version": 2})


@pytest.mark.parametrize("began", ["-1 22:00", "00:00"])
def test_a_clock_that_goes_back_past_midnight_gives_no_day_twice(began):
    meter = Meter()
    meter.run(began, (at("08:00") - at(began)) / timedelta(hours=1))
    assert meter.run("-1 23:00", 0.5) > 0
    meter.restart()
    # It runs through midnight again.
    assert meter.run("-1 23:30", 1) == 95
    assert meter.run("+1 00:00", 1) == 10


def test_a_stale_clock_at_boot_goes_on_with_the_day():
    meter = Meter()
    meter.run("08:00", 4)
    meter.restart()
    assert meter.run("-21 23:30", 1) == 50
    assert meter.run("13:00", 1) == 60


def test_a_stale_clock_does_not_hide_a_new_day():
    meter = Meter()
    meter.run("08:00", 10)
    meter.restart()
    meter.run("-21 12:00", 0.5, 0)
    assert meter.run("+1 08:00", 1) == 10


def test_a_clock_that_stays_behind_still_has_days():
    meter = Meter()
    meter.run("08:00", 10)
    meter.run("-21 06:00", 17, 0)
    assert meter.run("-21 23:00", 2) == 10
    assert meter.run("-19 08:00", 2) == 20


@pytest.mark.parametrize("ahead", ["+1", "+900"])
def test_a_clock_that_was_ahead_loses_no_day(ahead):
    meter = Meter()
    meter.run("08:00", 2)
    meter.run(f"{ahead} 10:00", 1)
    assert meter.run("11:00", 12) == 140
    assert meter.run("23:00", 2) == 10
    assert meter.run("+2 08:00", 1) == 10


@pytest.mark.parametrize(
    ("celsius", "target"), [(24, 100), (12, 50), (30, 125), (None, 100)]
)
def test_the_target_follows_the_temperature(celsius, target):
    meter = Meter(follow_temperature=True)
    meter.run("08:00", 1, temperature=celsius)
    assert meter.planner.target == target


def test_the_temperature_counts_only_if_wanted():
    meter = Meter()
    meter.run("08:00", 1, temperature=12)
    assert meter.planner.target == 100


@pytest.mark.parametrize(
    ("hours", "fields"),
    [
        (1 / 6, {"temperature": 0}),
        (1 / 6, {"temperature": 85}),
        (5, {"temperature": None}),
        (5, {"temperature": 45, "speed": 0}),
    ],
    ids=["reads 0", "reads 85", "gone", "standing in a hot pipe"],
)
def test_bad_temperatures_do_not_decide(hours, fields):
    meter = Meter(follow_temperature=True)
    meter.run("04:00", 2, temperature=18)
    meter.restart()
    meter.run("06:00", hours, step=60, **fields)
    assert meter.planner.target == 75


def test_a_bad_first_temperature_is_put_right_and_a_real_change_followed():
    meter = Meter(follow_temperature=True)
    meter.run("13:00", 0, temperature=0)
    meter.run("13:01", 0, temperature=24)
    assert meter.planner.target == 100
    meter.run("13:02", 5, temperature=30)
    assert meter.planner.target == 125
