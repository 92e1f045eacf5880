"""How fast a pool warms and cools, and how warm it is while nothing can measure it."""

from collections import deque
from dataclasses import dataclass, field
from math import exp
from statistics import median
from typing import Any, NamedTuple, Self

import numpy as np

from .rates import DAY, HOUR, Floats

# A pool heat pump's COP is about 4 in air of 10 °C and 6 at 27 °C, on much the same
# power. So its heat grows by this share for each K above the reference.
_PER_KELVIN, USUAL_AIR = 0.026, 15.0
# Seconds of flow until the pipe holds the pool's water. A reading is then the median
# of the last minutes, and needs enough of them to outvote a bad one.
_FLUSH, _ENOUGH, _KEPT = 120.0, 180.0, 300.0
# °C. Beyond these a probe is broken.
_COLDEST, _WARMEST = 0.5, 45.0
# The probe shows tenths, so a shorter time would teach mostly its rounding.
_LESSON_HOURS = 2.0
# Hours after which a lesson counts for a third: covers and seasons change.
_MEMORY = 7 * 24.0
# What must have been seen, in hours with and without the compressor.
_HEATED, _UNHEATED = 4.0, 12.0
# K by which an hour may differ from the model, as in a wind. A lesson that is further
# off than a few of these, as after a refill, counts for less.
_NOISE, _OUTLIER = 0.05, 3.0


class Warming(NamedTuple):
    """A pool's change of temperature, in K an hour."""

    # By the heat pump in the usual air, and by the sun overhead.
    heater: float = 0.2
    sun: float = 0.2
    # Lost for each K that the water is above the air, and whatever the air.
    cooling: float = 0.01
    steady: float = 0.0

    def heat[T: (float, Floats)](self, air: T) -> T:
        """Return what the heat pump adds."""
        return self.heater * _efficiency(air)

    def drift[T: (float, Floats)](self, water: T, air: T, sun: T) -> T:
        """Return the change without the heat pump."""
        return self.sun * sun - self.cooling * (water - air) - self.steady


# How far a pool may be from the defaults.
_SPREAD = np.array(Warming(0.3, 0.3, 0.01, 0.05))


def _efficiency[T: (float, Floats)](air: T) -> T:
    share: T = (1 + _PER_KELVIN) ** (air - USUAL_AIR)
    return share


class Probe:
    """A thermometer in the pipe, which shows the pool only while water flows."""

    def __init__(self) -> None:
        """Start with standing water."""
        self._flowed: float | None = None
        self._samples: deque[tuple[float, float]] = deque()

    def read(
        self, seconds: float, celsius: float | None, flowing: bool
    ) -> float | None:
        """Take a reading, some seconds after the last. Return the pool's, if it tells."""
        samples = self._samples
        if not flowing:
            self._flowed = None
            samples.clear()
            return None
        self._flowed = now = 0.0 if self._flowed is None else self._flowed + seconds
        while samples and samples[0][0] < now - _KEPT:
            samples.popleft()
        if celsius is None or now < _FLUSH or not _COLDEST <= celsius <= _WARMEST:
            return None
        # Readings in quick succession must not outvote the rest.
        if not samples or now >= samples[-1][0] + _ENOUGH / 20:
            samples.append((now, celsius))
        enough = now - samples[0][0] >= _ENOUGH
        return median(value for _, value in samples) if enough else None


@dataclass
class _Lesson:
    """The time since a reading: its hours, and what they add up to."""

    began_at: float
    hours: float = 0.0
    heated: float = 0.0
    heat: float = 0.0
    sun: float = 0.0
    air: float = 0.0


@dataclass
class WarmingLearner:
    """Fits `Warming` to the changes between readings, by least squares."""

    # The pool's temperature, and the seconds since it was last read.
    water: float | None = None
    age: float = DAY
    _heated: float = 0.0
    _unheated: float = 0.0
    # The normal equations, with their right side as the last column.
    _sums: Floats = field(default_factory=lambda: np.zeros((4, 5)))
    _lesson: _Lesson | None = None
    model: Warming = field(default_factory=Warming)

    @property
    def learned(self) -> bool:
        """Whether it has seen the pool both warm and cool."""
        seen = self._heated >= _HEATED and self._unheated >= _UNHEATED
        return seen and self.model.heater > _NOISE / 5

    def elapse(
        self, seconds: float, air: float, sun: float, heating: bool | None
    ) -> None:
        """Let time pass. `heating` is None if nobody saw what the heat pump did."""
        hours = seconds / HOUR
        self.age += seconds
        if self.age > DAY:
            self.water = self._lesson = None
        if self.water is not None and self.learned:
            gain = self.model.heat(air) if heating else 0.0
            self.water += hours * (gain + self.model.drift(self.water, air, sun))
        if heating is None:
            self._lesson = None
        elif lesson := self._lesson:
            lesson.hours += hours
            lesson.heated += hours * heating
            lesson.heat += hours * heating * _efficiency(air)
            lesson.sun += hours * sun
            lesson.air += hours * air

    def see(self, water: float) -> None:
        """Take the pool's temperature."""
        self.water, self.age, lesson = water, 0.0, self._lesson
        if lesson and lesson.hours < _LESSON_HOURS:
            return
        self._lesson = _Lesson(water)
        if lesson is None:
            return
        hours, change = lesson.hours, water - lesson.began_at
        above = (water - change / 2) * hours - lesson.air
        causes = np.array([lesson.heat, lesson.sun, -above, -hours])
        doubt = _NOISE * hours**0.5
        if self.learned:
            doubt *= max(abs(change - causes @ self.model) / (_OUTLIER * doubt), 1.0)
        self._sums *= exp(-hours / _MEMORY)
        self._sums += np.outer(causes, np.r_[causes, change]) / doubt**2
        self._heated += lesson.heated
        self._unheated += hours - lesson.heated
        self._fit()

    def _fit(self) -> None:
        prior = np.diag(_SPREAD**-2)
        heater, sun, cooling, steady = np.linalg.solve(
            self._sums[:, :-1] + prior, self._sums[:, -1] + prior @ Warming()
        ).tolist()
        self.model = Warming(heater, max(sun, 0.0), max(cooling, 0.0), steady)

    def to_json(self) -> dict[str, Any]:
        """Return what is to be stored."""
        return {
            "water": self.water,
            "age": self.age,
            "hours": [self._heated, self._unheated],
            "sums": self._sums.tolist(),
        }

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        """Restore what `to_json` returned."""
        heated, unheated = map(float, data["hours"])
        water = None if data["water"] is None else float(data["water"])
        sums = np.array(data["sums"], dtype=float).reshape(4, 5)
        learner = cls(water, float(data["age"]), heated, unheated, sums)
        learner._fit()
        return learner
