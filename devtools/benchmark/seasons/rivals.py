"""Other ways to run the pump. Each knows the true pump, and gives exact volumes."""

from collections.abc import Sequence

import numpy as np

from .pool import PRIMING, Outcome, Pump
from .season import SLOT, Floats, Season

_HOURS = SLOT / 3600
# The optimum counts water in steps of this many m³, and money in these units. The
# units' lowest bits count the starts.
_STEP = 0.05
_MONEY, _STARTS = 1e8, 4096
_NEVER = 2**60


def _costs(season: Season, day: int, speeds: Sequence[float]) -> tuple[Floats, Floats]:
    """Return by slot and speed what running costs, and what a start adds."""
    pump = Pump.on_day(day)
    watts = np.array([pump.power(speed) for speed in (*speeds, 100)])
    hourly = season.hourly_cost(season.days[day], watts)
    return hourly[:, :-1] * _HOURS, (hourly[:, -1:] - hourly[:, :-1]) * PRIMING / 3600


def _follow(season: Season, speed: int, shares: list[Floats]) -> Outcome:
    """Run at one speed for the given share of each day's slots."""
    cost, starts, volumes, before = 0.0, 0, [], 0.0
    for day, share in enumerate(shares):
        running, priming = (part[:, 0] for part in _costs(season, day, [speed]))
        begins = (share > 0) & (np.r_[before, share[:-1]] == 0)
        cost += float((running * share).sum() + priming[begins].sum())
        starts += int(begins.sum())
        volumes.append(float(share.sum()) * _HOURS * Pump.on_day(day).flow(speed))
        before = share[-1]
    return Outcome(cost, volumes, starts)


def timer(season: Season, speed: int, start: int, volume: float) -> Outcome:
    """Run from a slot of each day, for as long as gives a volume on average."""
    flow = np.mean([Pump.on_day(day).flow(speed) for day in range(len(season.days))])
    lengths = [day.stop - day.start for day in season.days]
    slots = volume / flow / _HOURS
    shares = [(slots - (np.arange(n) - start) % n).clip(0, 1) for n in lengths]
    return _follow(season, speed, shares)


def cheapest_slots(season: Season, speed: int, volume: float) -> Outcome:
    """Run in each day's cheapest slots, however many starts that takes."""
    shares = []
    for day in range(len(season.days)):
        rank = _costs(season, day, [speed])[0][:, 0].argsort(kind="stable").argsort()
        slots = volume / Pump.on_day(day).flow(speed) / _HOURS
        shares.append((slots - rank).clip(0, 1))
    return _follow(season, speed, shares)


def best_timer(season: Season, volume: float) -> tuple[Outcome, int, int]:
    """Return the cheapest timer in hindsight, with its speed and first slot."""
    pumps = [Pump.on_day(day) for day in range(len(season.days))]
    options = []
    for speed in set.intersection(*(set(pump.speeds) for pump in pumps)):
        slots = volume / np.mean([pump.flow(speed) for pump in pumps]) / _HOURS
        if slots > 96:
            continue
        totals = np.zeros(96)
        for day in range(len(pumps)):
            running, priming = (part[:, 0] for part in _costs(season, day, [speed]))
            starts = np.arange(96) % len(running)
            since = (np.arange(len(running)) - starts[:, None]) % len(running)
            totals += ((slots - since).clip(0, 1) * running).sum(axis=1) + priming[
                starts
            ]
        options.append((totals.min(), speed, int(totals.argmin())))
    _, speed, start = min(options)
    return timer(season, speed, start, volume), speed, start


def optimum(season: Season, volumes: Sequence[float]) -> Outcome:
    """Return the least that the whole season can cost, with perfect foresight.

    An exact dynamic programme over volume and the run's age, which shares nothing
    with the planner's. It keeps runs of an hour, but may start and change speed as
    often as pays. Each speed is moved a little, so that a slot gives whole steps.
    """
    # The least cost so far: off, then running for one to four slots or more.
    midnight = np.array([0, _NEVER, _NEVER, _NEVER, _NEVER])
    for day, volume in enumerate(volumes):
        pump, last = Pump.on_day(day), round(volume / _STEP)
        steps = [round(pump.flow(speed) * _HOURS / _STEP) for speed in pump.speeds]
        # Rounding must not take the slowest, and cheapest, speed from it.
        steps = sorted({int(pump.flow(pump.speeds[0]) * _HOURS / _STEP), *steps})
        speeds = [pump.speed_for(step * _STEP / _HOURS) for step in steps]
        running, priming = (
            np.rint(part * _MONEY).astype(np.int64) * _STARTS
            for part in _costs(season, day, speeds)
        )
        # By age and steps of water. A day may end a few steps over.
        best = np.full((5, last + steps[0]), _NEVER)
        best[:, 0] = midnight
        for costs, primes in zip(running.tolist(), priming.tolist(), strict=True):
            after = np.full_like(best, _NEVER)
            after[0] = np.minimum(best[0], best[4])
            best[3] = np.minimum(best[3], best[4])
            for step, cost, prime in zip(steps, costs, primes, strict=True):
                run = best[:4, :-step] + cost
                run[0] += prime + 1
                np.minimum(after[1:, step:], run, out=after[1:, step:])
            best = after
        midnight = best[:, last:].min(axis=1)
    money, starts = divmod(int(midnight.min()), _STARTS)
    return Outcome(money / _MONEY, list(volumes), starts)
