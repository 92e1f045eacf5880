"""How dirty a filter is, and when it will need a wash. No I/O and no clock.

    known = known.cleaned(by_hand=False)  # the next reading is the clean one
    known = known.having_filtered(volume, hours)
    known = known.having_read(reading, age)  # from a `Sampler`

`known.rise` is how much more pressure the usual flow takes than it did when the
filter was clean: 0.5 is half as much again. An age is the seconds since then.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import islice
from operator import attrgetter

import numpy as np

from .filter_curves import Array, Pair, PumpCurve, rises, starved
from .filter_readings import Reading

DAY = 86400.0
# A flow of fewer steps than this is too coarse to say anything.
_LEAST_STEPS = 4
# Hours of pumping: a reading stands this long for want of a newer one.
_FRESH = 0.25
# Hours of pumping: a later reading is no longer of a clean filter.
_STAYS_CLEAN = 8.0
# Of the clean pressure: a rise that may be further out than this is a guess.
_DOUBT = 0.12
# Hours of pumping that the usual flow is the mean of.
_HABIT = 100.0
# Percent: a smaller change of speed says too little of the system's curve.
_NEW_SPEED = 5
_MOST_KEPT = 40
_MARK_SECONDS = DAY / 8
# Of a day: marks are this near to whole days apart.
_NEARLY = 0.85
# The trend is that of the later part of the water filtered.
_TREND_FROM = 0.3
_LEAST_MARKS = 4
# Of the clean pressure: how far noise takes a rise from its trend.
_SCATTER = 0.08
# A cycle that ended below this rise is too short to tell the next one's pace.
_TELLING = 0.2
# A fall this large is a wash that nobody told us of.
_UNTOLD_WASH = 0.15


@dataclass(frozen=True)
class Mark:
    """A reading, and the age and the m³ filtered at which it was taken."""

    reading: Reading
    age: float
    volume: float


def _sure(rise: float, doubt: float) -> bool:
    """Tell a measurement from a guess. A large rise needn't be known as closely."""
    return doubt <= _DOUBT + abs(rise) / 4


def _having[T](kept: Mapping[str, T], key: str, value: T) -> Mapping[str, T]:
    """Put a value first, and let the oldest go."""
    others = ((name, each) for name, each in kept.items() if name != key)
    return {key: value, **dict(islice(others, _MOST_KEPT - 1))}


@dataclass(frozen=True)
class Known:
    """What has been learned of one pump and its filter."""

    # Counts the cleanings.
    cycle: int = 0
    # The next reading is the clean one.
    just_cleaned: bool = False
    clean: Reading | None = None
    # The cleanest since it was last cleaned by hand, and `clean`'s rise over that.
    cleanest: Reading | None = None
    residue: float = 0.0
    last: Reading | None = None
    # Hours of pumping since `last`.
    unread: float = 0.0
    # How many readings in a row have shown a full basket or an air leak.
    starved: int = 0
    measured: float | None = None
    # The rise for each m³: of late, and before the last cleaning.
    pace: float | None = None
    last_pace: float | None = None
    volume: float = 0.0
    usual_flow: float = 0.0
    usual_hours: float = 0.0
    # The lowest and the highest pressure at each speed and flow.
    points: Mapping[str, Pair] = field(default_factory=dict)
    # Readings before and after a change of speed.
    changes: Mapping[str, Pair] = field(default_factory=dict)
    # A reading of each of the first hours of a cycle, and of its latest days.
    early: Mapping[str, Mark] = field(default_factory=dict)
    trail: Mapping[str, Mark] = field(default_factory=dict)

    @property
    def rise(self) -> float | None:
        """The last rise, unless the pump has since run unread, or is starved."""
        return None if self.starved or self.unread > _FRESH else self.measured

    def days_until(self, limit: float) -> float | None:
        """Return the days until the rise reaches a limit."""
        if (rise := self.rise) is None:
            return None
        if rise >= limit:
            return 0.0
        if self.pace is None or not (daily := self._daily_volume):
            return None
        # A filter clogs faster towards the end, which only the last cycle shows.
        pace = (self.pace + (self.last_pace or self.pace)) / 2
        return (limit - rise) / (pace * daily) if pace > 0 else None

    def cleaned(self, *, by_hand: bool) -> Known:
        """Take the next reading for the clean one."""
        # Somebody has looked, so a pump that still seems starved is as it should be.
        kept = Known() if by_hand and self.starved else self
        return replace(
            kept,
            cycle=self.cycle + 1,
            just_cleaned=True,
            clean=None,
            cleanest=None if by_hand else self.cleanest,
            residue=0.0 if by_hand else self.residue,
            last=None,
            unread=0.0,
            measured=None,
            pace=None,
            last_pace=self.pace if (self.measured or 0) > _TELLING else self.last_pace,
            volume=0.0,
            early={},
            trail={},
        )

    def having_filtered(self, volume: float, hours: float) -> Known:
        """Count m³, and the hours in which the pump ran or may have."""
        return replace(
            self,
            volume=self.volume + volume,
            unread=self.unread + hours,
            just_cleaned=self.just_cleaned and self.unread + hours < _STAYS_CLEAN,
        )

    def having_read(self, reading: Reading, age: float) -> Known:
        """Learn from a steady reading."""
        earlier = self._readings
        if any(e.speed == reading.speed and e.flow != reading.flow for e in earlier):
            # A pump that lets its flow change at one speed may not be holding it.
            reading = replace(reading, held=False)
        if any(starved(reading, each) for each in earlier):
            return replace(self, starved=self.starved + 1, last=None)
        if reading.flow < _LEAST_STEPS * reading.step:
            return replace(self, starved=0)
        # The first reading stands for an hour, so that the next doesn't unseat it.
        hours = min(self.unread, _FRESH) if self.usual_hours else 1.0
        total = min(self.usual_hours + hours, _HABIT)
        known = replace(
            self,
            last=reading,
            unread=0.0,
            starved=0,
            usual_flow=self.usual_flow
            + (reading.flow - self.usual_flow) * hours / total,
            usual_hours=total,
            points=self._points_with(reading),
            changes=self._changes_with(reading),
        )
        if self.just_cleaned:
            return known.with_clean(reading)
        mark, hour = Mark(reading, age, self.volume), self.volume // known.usual_flow
        if 1 <= hour < _STAYS_CLEAN:
            known = replace(known, early={f"{hour:.0f}": mark, **self.early})
        return known.with_rise(mark)

    @property
    def _readings(self) -> list[Reading]:
        pairs = self.points.values()
        return list(dict.fromkeys(r for p in pairs for r in (p.first, p.second)))

    def _points_with(self, reading: Reading) -> Mapping[str, Pair]:
        key = f"{self.cycle}/{reading.speed:.0f}/{reading.flow:.0f}"
        pair = self.points.get(key, Pair(reading, reading))
        low, _, high = sorted(
            (pair.first, pair.second, reading), key=attrgetter("pressure")
        )
        return _having(self.points, key, Pair(low, high))

    def _changes_with(self, reading: Reading) -> Mapping[str, Pair]:
        last = self.last
        if not last or self.unread > _FRESH:
            return self.changes
        if abs(reading.speed - last.speed) < _NEW_SPEED:
            return self.changes
        # The same change says something new once the filter is dirtier.
        key = f"{last.speed:.0f}/{reading.speed:.0f}/{self.measured or 0:.1f}"
        return _having(self.changes, key, Pair(last, reading))

    def _rises(self, readings: list[Reading], over: Reading) -> tuple[Array, Array]:
        pump = PumpCurve(self._readings)
        return rises(readings, over, pump, self.changes.values(), self.usual_flow)

    def with_clean(self, reading: Reading) -> Known:
        """Take a reading for the clean one, and see what the wash has left."""
        cleanest = self.cleanest or reading
        (rise,), (doubt,) = self._rises([reading], cleanest)
        sure = _sure(rise, doubt)
        return replace(
            self,
            just_cleaned=False,
            clean=reading,
            cleanest=reading if sure and rise <= 0 else cleanest,
            residue=float(rise) if sure else self.residue,
            measured=0.0,
        )

    def with_rise(self, mark: Mark) -> Known:
        """Compare a reading with the clean one, if there is one."""
        if self.clean is None:
            return self
        trail = _having(self.trail, f"{mark.age // _MARK_SECONDS:.0f}", mark)
        marks = [m for m in trail.values() if m.volume >= _TREND_FROM * self.volume]
        early = self.early.values()
        found, doubts = self._rises([m.reading for m in (*marks, *early)], self.clean)
        # The clean reading's noise would stay for the whole cycle; others dilute it.
        pace = self.last_pace or self.pace or 0.0
        dirt = pace * np.array([each.volume for each in early])
        noise = found[len(marks) :] - dirt
        noise = noise[abs(noise) < 2 * _SCATTER]
        found = found[: len(marks)] - noise.sum() / (len(noise) + 1)
        rise = max(float(found[0]), 0.0)
        if not _sure(rise, doubts[0]):
            return replace(self, measured=None)
        if rise < (self.measured or 0) - _UNTOLD_WASH:
            return replace(self, measured=rise, pace=None, trail={})
        volumes = [each.volume for each in marks]
        if len(marks) < _LEAST_MARKS or volumes[-1] >= self.volume:
            return replace(self, measured=rise, trail=trail)
        pace, start = map(float, np.polyfit(volumes, found, 1))
        # The trend has less noise than one reading, but it lags behind a storm.
        if abs((trend := start + pace * self.volume) - rise) < _SCATTER:
            rise = max(trend, 0.0)
        return replace(self, measured=rise, pace=pace, trail=trail)

    @property
    def _daily_volume(self) -> float | None:
        """The m³ a day of late, over whole days since the pump runs for part of each."""
        marks = list(self.trail.values())
        for then in reversed(marks):
            days = (marks[0].age - then.age) / DAY
            if days >= _NEARLY and abs(days - round(days)) < 1 - _NEARLY:
                return (marks[0].volume - then.volume) / days
        return None
