"""Run the filter's estimator through simulated seasons, and compare it with the truth.

Prints Markdown tables. A missed target is only reported; the status is 1 if a clean
filter asked for a wash.
"""

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from math import sin, tau
from random import Random
from statistics import fmean

from custom_components.pool_modbus.planning.filter import DAY, Known
from custom_components.pool_modbus.planning.filter_readings import Reading, Sampler
from pool_simulator.filter import Filter

# The rise that counts as 100 %, by default.
_LIMIT = 0.5
# Below this true load a filter is clean.
_CLEAN = 25
_HOURS_A_RUN = 3.0
# The pump is looked at for five minutes at the start and at the end of each run.
_LOOK, _POLL = 300, 5
_BASKET_DAYS = 7


@dataclass(frozen=True)
class Habit:
    """How a pool is run."""

    name: str
    speeds: tuple[int, ...] = (40, 50, 60, 70, 80, 90, 100)
    one_speed: bool = False
    # The suction's loss just before the basket is emptied.
    basket: float = 0.0


HABITS = (
    Habit("Changing speeds"),
    Habit("Changing speeds, and a basket that fills", basket=0.15),
    Habit("One low speed", (40, 45, 50), one_speed=True),
)


@dataclass
class Tally:
    """What the estimator got wrong. Loads are in points, predictions in days."""

    looks: int = 0
    loads: list[float] = field(default_factory=list)
    predictions: list[float] = field(default_factory=list)
    unpredicted: int = 0
    washes: int = 0
    clean_washes: int = 0
    false_notices: int = 0


class Season:
    """One pool with constants of its own, washed whenever the estimator asks."""

    def __init__(self, habit: Habit, seed: int, tally: Tally) -> None:
        """Draw the constants."""
        self._habit, self._tally = habit, tally
        self._random = random = Random(seed)
        self._filter = Filter(
            compaction=random.uniform(0, 0.5),
            laminar=random.uniform(0, 1),
            depth=random.uniform(0, 8),
            lift=random.uniform(0, 3),
            dead_head=random.uniform(1.35, 2.4),
            droop=random.uniform(1.8, 2.8),
        )
        self._full_flow = random.uniform(16, 26)
        # The motor's speed at a setting of 0 %, as a share of its full speed.
        self._idle = random.uniform(0, 0.1)
        speeds = habit.speeds
        self._speeds = (random.choice(speeds),) if habit.one_speed else speeds
        self._usual = fmean(self._passes(speed)[0] for speed in self._speeds)
        # Dirty in one to three weeks, at three runs a day.
        days = random.uniform(8, 21)
        self._clogging = 1 / (days * 3 * _HOURS_A_RUN * self._usual)
        self._mean_clogging = self._clogging
        self._known, self._sampler = Known().cleaned(by_hand=True), Sampler()
        self._now = self._washed_at = self._clean_dirt = 0.0
        self._dirty_at: float | None = None
        self._predicted: list[float | None] = []

    def _passes(self, speed: float) -> tuple[float, float]:
        output = self._full_flow * (self._idle + (1 - self._idle) * speed / 100)
        return self._filter.passes(output, "filtration", shut=False)

    @property
    def _load(self) -> float:
        """The truth, at the clean filter's mean flow."""
        now, clean = (
            self._filter.needs(self._usual, dirt)
            for dirt in (self._filter.dirt, self._clean_dirt)
        )
        return 100 * (now / clean - 1) / _LIMIT

    def run(self, days: int) -> None:
        """Pump three runs a day, each at a speed of its own."""
        phase = self._random.uniform(0, tau)
        for day in range(days):
            self._now = (day + 1 / 3) * DAY
            # Pollen comes and goes over weeks; wind and bathers from day to day.
            self._clogging = self._mean_clogging * (1 + sin(phase + day / 20) / 4)
            self._filter.clogging = self._clogging * self._random.uniform(0.7, 1.3)
            self._filter.basket = (
                self._habit.basket * (day % _BASKET_DAYS) / (_BASKET_DAYS - 1)
            )
            for speed in self._random.choices(self._speeds, k=3):
                self._look(speed)
                self._pump(speed, _HOURS_A_RUN - 2 * _LOOK / 3600)
                self._look(speed)

    def _pump(self, speed: int, hours: float) -> None:
        flow, before = self._passes(speed)[0], self._load
        self._filter.elapse(hours, flow, "filtration")
        self._known = self._known.having_filtered(round(flow) * hours, hours)
        self._now += hours * 3600
        if before < 100 <= self._load:
            self._dirty_at = self._now

    def _readings(self, speed: int) -> Iterator[Reading]:
        flow, pressure = self._passes(speed)
        gauss = self._random.gauss
        # Noise that no average removes, and noise on each sample.
        flow, pressure = flow * gauss(1, 0.005), pressure * gauss(1, 0.005)
        self._sampler.add(None, self._now)
        for second in range(0, _LOOK, _POLL):
            shown = round(flow * gauss(1, 0.02)), round(pressure * gauss(1, 0.02), 1)
            if reading := self._sampler.add(Reading(speed, *shown), self._now + second):
                yield reading

    def _look(self, speed: int) -> None:
        tally = self._tally
        self._pump(speed, _LOOK / 3600)
        for reading in self._readings(speed):
            self._known = self._known.having_read(reading, self._now - self._washed_at)
        known, truth = self._known, self._load
        tally.looks += 1
        tally.false_notices += bool(known.starved)
        if known.rise is not None:
            tally.loads.append(100 * known.rise / _LIMIT - truth)
        if 50 <= truth < 100:
            days = known.days_until(_LIMIT)
            self._predicted.append(None if days is None else self._now + days * DAY)
        if (known.rise or 0) >= _LIMIT:
            self._wash(speed)

    def _wash(self, speed: int) -> None:
        tally, dirty_at = self._tally, self._dirty_at
        tally.washes += 1
        tally.clean_washes += self._load < _CLEAN
        if dirty_at is None:
            # Washed early: see when it would have been dirty, on average days.
            self._filter.clogging, clogging = self._clogging, self._filter.clogging
            dirty_at = self._now
            while self._load < 100:
                flow = fmean(self._passes(each)[0] for each in self._speeds)
                self._filter.elapse(_HOURS_A_RUN / 2, flow, "filtration")
                dirty_at += DAY / 6
            self._filter.clogging = clogging
        for moment in self._predicted:
            if moment is None:
                tally.unpredicted += 1
            else:
                tally.predictions.append((moment - dirty_at) / DAY)
        self._filter.caked = self._random.uniform(0, 0.1)
        self._filter.elapse(2 / 60, self._full_flow, "backwash")
        self._known = self._known.cleaned(by_hand=False)
        self._washed_at, self._clean_dirt = self._now, self._filter.dirt
        self._dirty_at, self._predicted = None, []
        self._look(speed)


def simulate(habit: Habit, pools: int, days: int, seed: int = 0) -> Tally:
    """Return the errors over one season of each of several pools."""
    tally = Tally()
    for number in range(pools):
        Season(habit, seed + number, tally).run(days)
    return tally


def _verdict(target: str, result: str, met: bool) -> str:
    return f"| {target} | {result} | {'met' if met else '**missed**'} |"


def _within(target: str, errors: list[float], most: float, unknown: int) -> str:
    if not errors:
        return f"| {target} | Nothing to compare in so few days | |"
    sizes = sorted(map(abs, errors))
    return _verdict(
        target,
        f"{100 * fmean(size <= most for size in sizes):.1f} % of {len(sizes)}; "
        f"median {sizes[len(sizes) // 2]:.1f}, at worst {sizes[-1]:.1f}; "
        f"{unknown} unknown",
        sizes[-1] <= most,
    )


def table(habit: Habit, tally: Tally) -> str:
    """Return the targets, as met or missed."""
    unknown = tally.looks - len(tally.loads)
    lines = [
        f"### {habit.name}",
        "",
        "| Target | Result | |",
        "|---|---|---|",
        _within("The load within 15 points", tally.loads, 15, unknown),
        _verdict(
            "A clean filter never asks for a wash",
            f"{tally.clean_washes} of {tally.washes} washes",
            not tally.clean_washes,
        ),
        _within(
            "The day within 2 days, from half load on",
            tally.predictions,
            2,
            tally.unpredicted,
        ),
        "",
        f"{tally.false_notices} of {tally.looks} readings were taken for a full basket.",
        "",
    ]
    return "\n".join(lines)


def main(argv: Sequence[str]) -> int:
    """Run the benchmark, and return the exit status."""
    parser = argparse.ArgumentParser("scripts/benchmark filter", description=__doc__)
    parser.add_argument("--pools", type=int, default=8, help="of each kind")
    parser.add_argument("--days", type=int, default=90, help="in a season")
    parser.add_argument("--seed", type=int, default=1000, help="of the first pool")
    arguments = parser.parse_args(argv)
    if min(arguments.pools, arguments.days) < 1:
        parser.error("--pools and --days must be 1 or more")
    status = 0
    for habit in HABITS:
        tally = simulate(habit, arguments.pools, arguments.days, arguments.seed)
        print(table(habit, tally))
        status |= bool(tally.clean_washes)
    return status
