"""Chooses a speed for each slot of one day. It knows only arrays.

Give water a value, and each slot's best speed no longer depends on the others. So
the solver tries many values at once, in two dynamic programmes: one finds when to
run, for every number of resting slots; the other finds the speeds, with a charge
for each change. It is not exact: the tests hold it to an exact solver.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .rates import Floats

type Ints = NDArray[np.intp]
type Bools = NDArray[np.bool_]

# Penalties, in units of the most that a day can cost. They rank the limits: a
# start too many is worth 5 % of the day's volume, and a change too many 1 %. So a
# limit yields only where power cuts or the owner have used it up.
_WHOLE_VOLUME = 200.0
_EXTRA_START = 0.05 * _WHOLE_VOLUME
_EXTRA_CHANGE = 0.01 * _WHOLE_VOLUME
_MISSING_HOUR = _EXTRA_START
# The plan so far stays unless it is short by this share of the day's volume, or
# dearer by this share of a start.
_SLACK = 0.0025
_STICKINESS = 0.1


@dataclass(frozen=True)
class Problem:
    """Rows are slots, and columns are speeds in rising order. Column 0 is off."""

    hours: Floats
    volume: Floats
    # Infinite where a speed is not allowed.
    cost: Floats
    start_cost: Floats
    change_cost: float
    # For a pump that is off when the day ends.
    end_cost: float
    # The slot before which a run that starts here may not end; 0 if none may start.
    run_end: Ints
    # Added to a running slot's cost when choosing among equally long days.
    dislike: Floats
    target: float
    # What is left of the day's volume, hours, starts and changes.
    volume_left: float
    hours_left: float
    starts_left: int
    changes_left: int
    # The column that the pump is in.
    present: int

    @cached_property
    def unit(self) -> float:
        """The most that the day can cost."""
        dearest = np.abs(np.nan_to_num(self.cost, posinf=0)).max(axis=1)
        return float(dearest.sum() + 24 * self.start_cost.max())

    @cached_property
    def values(self) -> Floats:
        """Values of a m³ to try, rising.

        The first is the charge for a m³ too many, negated, which is more than a
        negative price pays for it. The last is the penalty for one too few.
        """
        with np.errstate(invalid="ignore", divide="ignore"):
            slopes = np.diff(self.cost) / np.diff(self.volume)
            each = self.cost / self.volume
        each = each[np.isfinite(each)]
        slopes = np.r_[slopes[np.isfinite(slopes)], each[:1]]
        most = _WHOLE_VOLUME * self.unit / max(self.target, 1.0)
        if not each.size:
            return np.array([0.0, most])
        least = min(slopes.min(), each.min(), 0) - 0.1 * np.abs(each).mean()
        # Closer together at low speeds, where most days are decided.
        steps = np.unique(np.quantile(slopes, np.linspace(0, 1, 32) ** 2))
        between = (steps[1:] + steps[:-1]) / 2
        return np.unique(np.r_[least, 0, steps, between, most].clip(least, most))

    @cached_property
    def net(self) -> Floats:
        """Cost less the water's value, by slot, running speed and value."""
        return self.cost[:, 1:, None] - self.volume[:, 1:, None] * self.values


def solve(problem: Problem, previous: Ints | None = None) -> Ints:
    """Return each slot's column. `previous` is kept if it is about as good."""
    options = _speeds(problem, when_to_run(problem))
    if problem.present and problem.changes_left <= 0:
        # The times were chosen for any speed. Choose them for the present one too.
        others = np.ones_like(problem.cost, dtype=bool)
        others[:, [0, problem.present]] = False
        others &= np.isfinite(problem.cost[:, [problem.present]])
        held = replace(problem, cost=np.where(others, np.inf, problem.cost))
        options = np.r_[options, _speeds(held, when_to_run(held))]
    scores = score(problem, options)
    if previous is not None:
        kept = score(problem, previous[None], _SLACK * problem.target)[0]
        if kept <= scores.min() + _STICKINESS * problem.start_cost.mean():
            return previous
    best: Ints = options[scores.argmin()]
    return best


def holds(problem: Problem, plan: Ints) -> bool:
    """Tell whether a plan still keeps the limits and about gives the volume."""
    return bool(score(problem, plan[None], 4 * _SLACK * problem.target) < problem.unit)


def score(problem: Problem, plans: Ints, slack: float = 0.0) -> Floats:
    """Return the cost of each plan with its penalties; infinite if not allowed."""
    slots = np.arange(len(problem.hours))
    over = problem.volume[slots, plans].sum(axis=1) - problem.volume_left
    changes = _changes(problem, plans)
    total: Floats = (
        problem.cost[slots, plans].sum(axis=1)
        + _score_runs(problem, plans > 0)
        - problem.values[0] * np.maximum(over, 0)
        + problem.values[-1] * np.maximum(-over - slack, 0)
        + problem.change_cost * changes
        + _EXTRA_CHANGE * problem.unit * np.maximum(changes - problem.changes_left, 0)
    )
    return total


def _changes(problem: Problem, plans: Ints) -> Ints:
    before = np.c_[np.full(len(plans), problem.present), plans[:, :-1]]
    changes: Ints = ((plans != before) & (plans > 0) & (before > 0)).sum(axis=1)
    return changes


def _score_runs(problem: Problem, runs: Bools) -> Floats:
    """Score what doesn't depend on speed: starts, hours and the runs' lengths."""
    starts = runs & ~np.c_[np.full(len(runs), problem.present > 0), runs[:, :-1]]
    rests = np.c_[np.zeros(len(runs)), np.cumsum(~runs, axis=1)]
    too_short = (rests[:, problem.run_end] > rests[:, :-1]) | (problem.run_end == 0)
    extra = np.maximum(starts.sum(axis=1) - problem.starts_left, 0)
    missing = np.maximum(problem.hours_left - (runs * problem.hours).sum(axis=1), 0)
    total = (
        (starts * problem.start_cost).sum(axis=1)
        + problem.end_cost * ~runs[:, -1]
        + problem.unit * (_EXTRA_START * extra + _MISSING_HOUR * missing)
    )
    return np.where((starts & too_short).any(axis=1), np.inf, total)


def when_to_run(problem: Problem) -> Bools:
    """Return the slots in which the pump should run."""
    values, net = problem.values, problem.net.min(axis=1)
    few = np.unique(np.linspace(0, len(values) - 1, 12).astype(int))
    runs = _candidates(problem, net[:, few] + problem.dislike[:, None], values[few])
    # At the value that fits it best, this is what a candidate's water costs.
    water = np.einsum("ct,tv->cv", runs * 1.0, np.nan_to_num(net, posinf=0))
    water += values * problem.volume_left
    best: Bools = runs[(water.max(axis=1) + _score_runs(problem, runs)).argmin()]
    return best


def _candidates(problem: Problem, net: Floats, values: Floats) -> Bools:
    """Return the best times to run, for each number of slots that can rest."""
    count, allowed = len(net), problem.starts_left
    # The least cost from a slot on, by rests left, starts left and value.
    shape = (allowed + 1, len(values))
    on = {count: np.zeros((1, *shape))}
    off = on[count] + problem.end_cost
    never = np.full((1, *shape), np.inf)
    goes_on = np.zeros((count, count + 1, *shape), dtype=bool)
    starts = np.zeros_like(goes_on)
    one_fewer = np.maximum(np.arange(allowed + 1) - 1, 0)
    for slot in reversed(range(count)):
        off = np.concatenate([never, off + problem.cost[slot, 0]])
        on[slot] = off.copy()
        run = on[slot + 1] + net[slot]
        np.less(run, off[:-1], out=goes_on[slot, : len(run)])
        np.minimum(run, off[:-1], out=on[slot][:-1])
        if end := problem.run_end[slot]:
            run = on[end].take(one_fewer, axis=1)
            run += net[slot:end].sum(axis=0) + problem.start_cost[slot]
            run[:, 0] += _EXTRA_START * problem.unit
            np.less(run, off[: len(run)], out=starts[slot, : len(run)])
            np.minimum(run, off[: len(run)], out=off[: len(run)])

    bounds = (on[0] if problem.present else off)[:, allowed]
    bounds = bounds + values * problem.volume_left
    possible = np.flatnonzero(np.isfinite(bounds[:, 0]))
    # The two values that come nearest to giving the volume.
    value = np.argsort(bounds[possible], axis=1)[:, -2:].ravel()
    rests = np.repeat(possible, 2)
    left = np.full(len(rests), allowed)
    bound_until = np.zeros_like(left)
    running = np.full(len(rests), problem.present > 0)
    runs = np.zeros((len(rests), count), dtype=bool)
    for slot in range(count):
        state = (slot, rests, left, value)
        begins = ~running & starts[state]
        running = begins | running & (goes_on[state] | (slot < bound_until))
        bound_until[begins] = problem.run_end[slot]
        left = np.maximum(left - begins, 0)
        rests = rests - ~running
        runs[:, slot] = running
    return runs


def _speeds(problem: Problem, runs: Bools) -> Ints:
    """Return plans that run at the given times and come close to the volume."""
    slots = np.arange(len(runs))
    cut = np.arange(len(runs) + 1)[:, None] > slots
    options = []
    # Raise the charge for a change until few enough are made.
    for factor in (1, 4, 16, 64, 1e4):
        plans = _speeds_by_value(problem, runs, problem.change_cost * factor)
        volumes = problem.volume[slots, plans].sum(axis=1)
        enough = min(int((volumes < problem.volume_left).sum()), len(plans) - 1)
        less, more = plans[max(enough - 1, 0)], plans[enough]
        # The volume lies between two plans: go over from one to the other, or stop.
        options += [np.where(cut, more, less), np.where(cut, less, more), cut * more]
        if _changes(problem, np.stack([less, more])).max() < problem.changes_left:
            break
    return np.concatenate(options)


def _speeds_by_value(problem: Problem, runs: Bools, change_cost: float) -> Ints:
    """Return the best speeds for each value of water."""
    ahead = problem.net.copy()
    for slot in np.flatnonzero(runs[:-1] & runs[1:])[::-1]:
        later = ahead[slot + 1]
        ahead[slot] += np.minimum(later - later.min(axis=0), change_cost)
    best = ahead.argmin(axis=1) + 1
    stays = ahead <= ahead.min(axis=1, keepdims=True) + change_cost
    each = np.arange(len(problem.values))
    plans = np.zeros((len(each), len(runs)), dtype=np.intp)
    for slot in np.flatnonzero(runs):
        before = plans[:, slot - 1] if slot else np.full(len(each), problem.present)
        stay = (before > 0) & stays[slot, before - 1, each]
        plans[:, slot] = np.where(stay, before, best[slot])
    return plans
