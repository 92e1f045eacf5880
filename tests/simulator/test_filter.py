"""A filter that clogs, and a pump that has a curve."""

import pytest

from pool_simulator.filter import Filter


def passes(position="filtration", **state):
    return Filter(**state).passes(16, position, shut=False)


def test_dirt_trades_flow_for_pressure_unless_it_is_bypassed():
    flow, pressure = passes(dirt=1)
    assert flow < 16
    assert pressure == pytest.approx(1.5 * 0.25 * flow**2)
    assert pressure > 64
    assert passes() == passes("circulation", dirt=1) == (16, 64)


@pytest.mark.parametrize("fault", ["basket", "air_leak"])
def test_a_starved_pump_loses_both(fault):
    flow, pressure = passes(**{fault: 0.4})
    assert flow < 15
    assert pressure < 56


def test_only_a_backwash_cleans_and_not_what_is_caked():
    sand = Filter(clogging=0.01, caked=0.2)
    for position in ("filtration", "circulation", "rinse", "waste"):
        sand.elapse(10, 10, position)
    assert sand.dirt == pytest.approx(1)
    sand.elapse(2 / 60, 20, "backwash")
    assert sand.dirt == pytest.approx(0.2, abs=0.01)
