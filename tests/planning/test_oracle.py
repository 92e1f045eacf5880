"""The planner's cost beside the optimum that HiGHS proves, on real prices."""

from datetime import time

import highspy
import pytest

from custom_components.pool_modbus.planning import Reason
from devtools.benchmark.seasons.season import DATA, SURCHARGE, read_seasons

from .helpers import CURVE, PARIS, plan, rates, runs, today

# Fewer than the pump has, which keeps HiGHS quick.
SPEEDS = (40, 50, 60, 80, 100)


@pytest.fixture(scope="module")
def spring():
    return next(s for s in read_seasons(DATA, PARIS, None) if "spring" in s.name)


def start_cost(slot):
    return CURVE.power(100) / 1000 * 0.05 * max(slot.price, 0)


def least_cost(slots, volume, hours):
    """A bound under every plan of three runs of an hour, with any number of changes."""
    model = highspy.Highs()
    model.silent()
    model.setOptionValue("threads", 1)
    model.setOptionValue("mip_rel_gap", 0.002)
    # A slot may mix speeds, which can only lower the bound.
    shares = [{speed: model.addVariable(0, 1) for speed in SPEEDS} for _ in slots]
    on = [model.addIntegral(0, slot.reason is not Reason.QUIET_HOURS) for slot in slots]
    starts = [model.addVariable(0, 1) for _ in slots]
    for n, share in enumerate(shares):
        model.addConstr(model.qsum(share.values()) == on[n])
        model.addConstr(starts[n] >= (on[n] - on[n - 1] if n else on[n]))
        model.addConstr(model.qsum(starts[max(n - 3, 0) : n + 1]) <= on[n])
    model.addConstr(model.qsum(starts) <= 3)
    model.addConstr(model.qsum(on) >= 4 * hours)
    water = model.qsum(
        CURVE.flow(s) / 4 * x for share in shares for s, x in share.items()
    )
    model.addConstr(water >= volume)
    model.addConstr(water <= volume * 1.01)
    model.minimize(
        model.qsum(
            CURVE.power(speed) / 4000 * slot.price * x
            for slot, share in zip(slots, shares, strict=True)
            for speed, x in share.items()
        )
        + model.qsum(start_cost(s) * x for s, x in zip(slots, starts, strict=True))
    )
    assert model.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return model.getInfo().mip_dual_bound


@pytest.mark.parametrize(
    ("day", "volume", "hours"),
    [(9, 100, 0), (42, 100, 0), (20, 77, 15), (70, 180, 0)],
    ids=["23 hours", "-500 EUR/MWh", "minimum hours", "fast"],
)
def test_within_two_percent_of_the_optimum(spring, day, volume, hours):
    slots = spring.days[day]
    now = spring.moment(slots.start)
    made = plan(
        now,
        prices=rates(spring.price[slots] - SURCHARGE, now, 15),
        surcharge=SURCHARGE,
        volume=volume / 2,
        minimum_hours=hours,
        speeds=SPEEDS,
        # The day stands alone, so that no run is kept on for tomorrow's sake.
        quiet_start=time(23, 45),
        quiet_end=time(0, 15),
    )
    begins = {start for start, _ in runs(today(made))}
    cost = made.days[0].cost + sum(
        start_cost(s) for s in made.slots if s.start in begins
    )
    least = least_cost(today(made), volume, hours)
    assert least <= cost <= least + 0.02 * abs(least)
