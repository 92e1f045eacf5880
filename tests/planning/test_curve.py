"""Learning the pump's curve."""

from datetime import timedelta

import pytest

from custom_components.pool_modbus.planning import ONE_SPEED, Planner, Reading

from .helpers import CURVE, at, inputs


class Bench:
    def __init__(self, **settings):
        self.planner, self.now = Planner(inputs(**settings)), at("00:00")
        self.hold(0, 0, 0)

    def hold(self, speed, flow, power, minutes=10, step=60, **fields):
        for _ in range(round(minutes * 60 / step)):
            self.planner.update(Reading(self.now, speed, flow, power, **fields))
            self.now += timedelta(seconds=step)
        return self.planner.curve


def test_cautious_before_any_reading():
    curve = Bench().planner.curve
    assert not curve.flow_measured
    assert not curve.power_measured
    assert (curve.flow(0), curve.power(0)) == (0, 0)
    assert all(0 < curve.flow(speed) < CURVE.flow(speed) for speed in range(30, 101))


def test_one_speed_gives_the_whole_curve():
    curve = Bench().hold(80, CURVE.flow(80), CURVE.power(80))
    assert curve.flow_measured
    for speed in (40, 80, 100):
        assert curve.flow(speed) == pytest.approx(CURVE.flow(speed), rel=0.04)
        assert curve.power(speed) == pytest.approx(CURVE.power(speed), rel=0.04)


def test_whole_readings_are_refined_by_other_speeds():
    learned = read = 0
    for slope in (0.15, 0.17, 0.19, 0.21, 0.23, 0.25, 0.27):
        planner = Bench().planner
        for speed in range(40, 101, 10):
            planner.calibrate(speed, round(slope * (speed - 15)), None)
        learned += abs(planner.curve.flow(40) - slope * 25)
        read += abs(round(slope * 25) - slope * 25)
    assert learned < 0.7 * read


def test_a_curve_that_is_no_line_keeps_its_points():
    bench, flows = Bench(), {40: 1.5, 60: 6.2, 80: 7.7, 100: 8.4}
    for speed, flow in flows.items():
        bench.planner.calibrate(speed, flow, None)
    curve = bench.planner.curve
    assert {speed: curve.flow(speed) for speed in flows} == pytest.approx(
        flows, abs=0.05
    )
    assert list(curve.flows) == sorted(curve.flows)


def test_priming_ramps_and_washes_are_left_out():
    bench = Bench()
    assert not bench.hold(40, 17, 1000, minutes=3, step=5).flow_measured
    bench = Bench()
    before = bench.hold(40, 5.1, 86)
    for speed in (50, 60, 70):
        bench.hold(speed, 5.1, 900, minutes=0.5, step=5)
    assert bench.hold(100, 25, 1200, minutes=30, filtering=False) == before


def test_follows_a_clogging_filter_but_not_one_reading():
    bench = Bench()
    bench.hold(80, 13.7, 550, minutes=60)
    bench.hold(40, 5.2, 86, minutes=120)
    bench.hold(40, 1, 86, minutes=1)
    assert bench.hold(40, 5.2, 86, minutes=20).flow(40) == pytest.approx(5.2, abs=0.1)
    assert bench.hold(40, 4.2, 86, 300, 300).flow(40) == pytest.approx(4.2, abs=0.1)


@pytest.mark.parametrize("flow", [0, float("nan"), -3, None])
def test_a_dead_flow_reading_teaches_nothing(flow):
    bench = Bench()
    before = bench.hold(60, 9.4, 240)
    assert bench.hold(60, flow, 240, minutes=60) == before


def test_a_speed_that_lifts_no_water_is_learned():
    bench = Bench()
    bench.hold(85, 8, 656)
    assert bench.hold(40, 0, 70).flow(40) <= 0.5


def test_calibration_replaces_what_was_known():
    bench = Bench()
    bench.hold(60, 7.1, 240, minutes=120)
    bench.planner.calibrate(60, 9.4, 260)
    assert (bench.planner.curve.flow(60), bench.planner.curve.power(60)) == (9.4, 260)


def test_a_pump_that_measures_nothing_goes_by_its_rating():
    bench = Bench(speeds=ONE_SPEED, rated_flow=14, rated_power=750)
    curve = bench.hold(100, None, None, minutes=61)
    assert (curve.flow(100), curve.power(100), curve.flow_measured) == (14, 750, False)
    assert bench.planner.today.volume == pytest.approx(14)
