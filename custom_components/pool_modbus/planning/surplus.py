"""The solar power that the house has to spare: now, and in the hours ahead."""

from collections import deque
from dataclasses import dataclass, field
from statistics import median_low
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .rates import HOUR, Floats

# A house battery holds the grid within these watts of zero, by day and by night.
_DEAD_BAND = 50.0
# Seconds in which a surplus halves while the grid neither proves nor denies it.
_HALF_LIFE = HOUR / 2
# The present surplus is the median of this many seconds, so that a cloud or a
# kettle doesn't count. It needs a third of them.
_CALM = 900.0
_SAMPLE_EVERY = 30.0
# Seconds that an hour's load is averaged over: that hour of five days.
_AVERAGE = 5 * HOUR
# Watts that a house takes, until its own load is known.
_USUAL_LOAD = 400.0
# Seconds over which the present surplus gives way to the forecast.
_PERSISTENCE = 2.5 * HOUR
# How far sun and load may each be from what is expected, as a share.
_DOUBT = 0.35


@dataclass(frozen=True)
class Outlook:
    """What is known of the house, in watts and without the pump."""

    # By local hour: what to take from the forecast to get the surplus. Without a
    # forecast it is the usual surplus, negated.
    load: tuple[float, ...] = (0.0,) * 24
    now: float | None = None

    def cases(self, solar: Floats, hour: NDArray[np.intp], ahead: Floats) -> Floats:
        """Return a poor, the expected and a good surplus for each slot."""
        load = np.array(self.load)[hour]
        expected = solar - load
        doubt = _DOUBT * (solar + np.abs(load))
        if self.now is not None:
            trust = np.exp(-ahead / _PERSISTENCE)
            expected += trust * (self.now - expected)
            doubt *= np.sqrt(1 - trust**2)
        return np.maximum([expected - doubt, expected, expected + doubt], 0.0)


def _unlearned() -> list[list[float]]:
    return [[0.0, 0.0] for _ in range(24)]


@dataclass
class Surplus:
    """Watches the grid. The battery comes first: only what is exported is spare."""

    # Each local hour's mean load and the seconds behind it, with a forecast and
    # without. Learned against the forecast, it also takes up that forecast's bias.
    _load: list[list[float]] = field(default_factory=_unlearned)
    _blind_load: list[list[float]] = field(default_factory=_unlearned)
    _samples: deque[tuple[float, float]] = field(default_factory=deque)
    _clock: float = 0.0
    # The last reading's surplus. Negative while the house itself is short.
    latest: float | None = None

    def measure(
        self, seconds: float, grid: float | None, battery: float | None, pump: float
    ) -> None:
        """Take a reading, some seconds after the last."""
        self._clock += seconds
        while self._samples and self._samples[0][0] <= self._clock - _CALM:
            self._samples.popleft()
        if grid is None:
            self.latest = None
            return
        short = grid + max(battery or 0.0, 0.0)
        spare = pump - short
        if abs(short) < _DEAD_BAND:
            spare = min(spare, (self.latest or 0.0) * 0.5 ** (seconds / _HALF_LIFE))
        self.latest = spare
        if not self._samples or self._clock - self._samples[-1][0] >= _SAMPLE_EVERY:
            self._samples.append((self._clock, spare))

    def learn(self, seconds: float, hour: int, forecast: float | None) -> None:
        """Learn an hour's load from the last reading, which held for some seconds."""
        if self.latest is None or seconds <= 0:
            return
        entry = (self._blind_load if forecast is None else self._load)[hour]
        entry[1] = min(entry[1], _AVERAGE) + seconds
        entry[0] += ((forecast or 0.0) - self.latest - entry[0]) * seconds / entry[1]

    @property
    def calm(self) -> float | None:
        """The surplus of the last minutes."""
        if not self._samples or self._samples[-1][0] - self._samples[0][0] < _CALM / 3:
            return None
        return median_low(watts for _, watts in self._samples)

    def outlook(self, forecast: bool) -> Outlook:
        """Return what a plan needs, with a solar forecast or without."""
        hours, usual = (self._load, _USUAL_LOAD) if forecast else (self._blind_load, 0)
        return Outlook(
            tuple(load if seconds else usual for load, seconds in hours), self.calm
        )

    def to_json(self) -> dict[str, Any]:
        """Return what is to be stored."""
        return {
            "load": [list(hour) for hour in self._load],
            "blind_load": [list(hour) for hour in self._blind_load],
        }

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        """Restore what `to_json` returned."""
        load, blind_load = (
            [list(hour) for hour in data[key]] for key in ("load", "blind_load")
        )
        return cls(load, blind_load)
