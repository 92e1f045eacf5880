"""Steady readings of a pump's speed, flow and pressure."""

from dataclasses import dataclass
from math import inf
from statistics import fmean

# Outlasts a ramp, and the air that a start drives through the filter.
_SETTLE = 60.0
_WINDOW = 120.0
# A pump in a pool is read this often.
_SAMPLE = 5.0
# How far the two halves of a window may differ, as a share.
_DRIFT = 0.04
# m³/h: the coarsest step of a flow in any other unit than whole m³/h.
_FINE_STEP = 0.28


@dataclass(frozen=True)
class Reading:
    """Speed in percent, flow in m³/h, pressure in kPa."""

    speed: float
    flow: float
    pressure: float
    # The pump sets its speed to keep this very flow.
    held: bool = False
    # What the flow is rounded to.
    step: float = 1.0

    @property
    def slack(self) -> float:
        """How far the true flow may be from `flow`."""
        return 0.0 if self.held else self.step / 2


def _same(one: Reading, other: Reading) -> bool:
    return abs(one.speed - other.speed) <= 2 and one.held == other.held


def _middle(values: list[float]) -> float:
    """Return the mean without the extremes, which may be glitches."""
    spare = len(values) // 6
    return fmean(sorted(values)[spare : len(values) - spare])


def _steady(samples: list[Reading]) -> Reading | None:
    step = 1.0 if all(each.flow % 1 == 0 for each in samples) else _FINE_STEP
    half = len(samples) // 2
    early, late = (
        Reading(
            fmean(each.speed for each in part),
            _middle([each.flow for each in part]),
            _middle([each.pressure for each in part]),
        )
        for part in (samples[:half], samples[half:])
    )
    if (
        abs(late.pressure - early.pressure) > _DRIFT * late.pressure
        or abs(late.flow - early.flow) > _DRIFT * late.flow + step
    ):
        return None
    return Reading(
        round((early.speed + late.speed) / 2, 2),
        round((early.flow + late.flow) / 2, 2),
        round((early.pressure + late.pressure) / 2, 2),
        samples[-1].held,
        step,
    )


class Sampler:
    """Makes one reading of each two minutes at one speed."""

    def __init__(self) -> None:
        """Start with the pump at rest."""
        self._first: Reading | None = None
        self._samples: list[Reading] = []
        self._next = self._ends = inf

    def add(self, sample: Reading | None, now: float) -> Reading | None:
        """Take what the pump shows while it filters; return a reading if one is due."""
        if sample is None or self._first is None or not _same(sample, self._first):
            self._first, self._samples = sample, []
            self._next = now + _SETTLE
            self._ends = self._next + _WINDOW
        elif now >= self._next:
            self._samples.append(sample)
            self._next = now + _SAMPLE
            if now >= self._ends and len(self._samples) > 1:
                samples, self._samples = self._samples, []
                self._first, self._ends = sample, now + _WINDOW
                return _steady(samples)
        return None
