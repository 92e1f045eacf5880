"""The heated pools, as the simulator has them, and what rivals would pay for them."""

from dataclasses import dataclass, replace
from datetime import time

import numpy as np

from pool_simulator.warmth import CAPACITY, Warmth

from .pool import Pump
from .season import SLOT, Floats, Season

SET_POINT, NEAR = 28.0, 0.5
# K below its set point at which the thermostat starts again.
HYSTERESIS = 0.5
# The pump at 6 m³/h, and while it primes.
PUMP_WATTS, PRIMING_WATTS = (Pump.on_day(7).power(speed) for speed in (50, 100))
_HOURS = SLOT / 3600
# The share of the wind at 10 m that reaches a garden's water.
_SHELTER = 0.3
# K within which the optimum takes two temperatures for one.
_SAME = 0.002


@dataclass(frozen=True)
class Garden:
    """A pool, and when its owner swims. The planner knows only the rating."""

    name: str
    ready_by: time
    pool: Warmth

    def fresh(self) -> Warmth:
        """Return the pool as a season finds it."""
        return replace(self.pool, temperature=SET_POINT, pipe_hours=1.0)


GARDENS = (
    Garden("50 m³, covered", time(16), Warmth(absorbed=0.5, rating=2800)),
    Garden(
        "30 m³, open",
        time(10),
        Warmth(volume=30, area=21, cover=0, absorbed=0.8, rating=3500, quality=0.45),
    ),
    Garden(
        "80 m³, half covered",
        time(19),
        Warmth(volume=80, area=50, cover=0.55, rating=5000, quality=0.55),
    ),
)


@dataclass(frozen=True)
class Heated:
    """What a way of heating came to."""

    cost: float
    # The water at each day's ready time.
    ready: list[float]
    starts: int


def expose(pool: Warmth, season: Season, slot: int) -> float:
    """Put a pool in a slot's weather, and return the air's temperature."""
    assert season.weather is not None
    air, pool.sun, wind, pool.humidity = season.weather[slot].tolist()
    pool.wind = wind * _SHELTER
    return float(air)


def ready_slots(season: Season, garden: Garden) -> set[int]:
    """Return the slots that end at a ready time."""
    return {
        slot - 1
        for slot in range(1, len(season.times) + 1)
        if season.moment(slot).astimezone(season.zone).time() == garden.ready_by
    }


def timer(season: Season, garden: Garden, hours: float) -> Heated:
    """Run pump and thermostat for some hours before each ready time."""
    pool, ends = garden.fresh(), ready_slots(season, garden)
    running = {end - back for end in ends for back in range(round(hours / _HOURS))}
    cost, ready, starts, was = 0.0, [], 0, False
    for slot in range(len(season.times)):
        air, pumps = expose(pool, season, slot), slot in running or hours >= 24
        # A thermostat without play, which favours the timer.
        heats = pumps and pool.temperature < SET_POINT
        starts += heats and not was and slot - 1 not in running
        watts = PUMP_WATTS * pumps + pool.electricity(air) * heats
        cost += watts / 1e3 * _HOURS * season.price[slot]
        pool.elapse(_HOURS, air, heating=heats, flow=0)
        was = heats
        if slot in ends:
            ready.append(pool.temperature)
    return Heated(float(cost), ready, starts)


def least_cost(season: Season, garden: Garden) -> float:
    """Return the cost with perfect foresight of weather, prices and pool.

    It follows every course of the water that no warmer one undercuts, and shares
    nothing with the planner. It is never more than 0.5 K short at a ready time that it
    can make, and pays for no start, no sample and no play in the thermostat.
    """
    pool, ends = garden.fresh(), ready_slots(season, garden)
    water: Floats = np.array([pool.temperature])
    cost: Floats = np.zeros(1)
    per_watt = _HOURS / (CAPACITY * pool.volume)
    for slot in range(len(season.times)):
        air = expose(pool, season, slot)
        known = np.linspace(water.min(), water.max() + _SAME, 4).tolist()
        balance = np.interp(water, known, [pool.balance(each, air) for each in known])
        heat = np.interp(water, known, [pool.heat(each, air) for each in known])
        price = (PUMP_WATTS + pool.electricity(air)) / 1e3 * _HOURS * season.price[slot]
        cold, rested = water < SET_POINT, water + balance * per_watt
        water = np.r_[rested, (rested + heat * per_watt)[cold]]
        cost = np.r_[cost, cost[cold] + price]
        if slot in ends:
            warm = water >= min(SET_POINT - NEAR, water.max() - 0.05)
            water, cost = water[warm], cost[warm]
        order = np.lexsort((cost, -(water // _SAME)))
        water, cost = water[order], cost[order]
        kept = cost < np.r_[np.inf, np.minimum.accumulate(cost)[:-1]]
        water, cost = water[kept], cost[kept]
    return float(cost.min())
