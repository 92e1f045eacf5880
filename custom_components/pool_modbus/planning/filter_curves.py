"""The two curves that make readings at different speeds comparable.

The pump's curve gives the flow more finely than a whole m³/h. The system's curve
carries a pressure from one flow to another.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from math import sqrt
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from .filter_readings import Reading

type Array = NDArray[np.float64]

_NORMAL = NormalDist()
# Of a flow: what noise and a half-full basket add to its rounding.
_FLOW_NOISE = 0.015
# A reading that is less likely than this says nothing of the curve.
_OUTLIER = 1e-4
# Dirt's loss goes with a power of the flow, from laminar to turbulent.
_POWERS = (1.0, 1.25, 1.5, 1.75, 2.0)
# kPa: a metre of water above or below the gauge is common, where pressure allows.
_STATIC = 8.0
# A clean filter's usual share of the pressure, and its spread.
_BED, _BED_SPREAD = 0.3, 0.15
# Of a pressure: how well two readings of the same dirt agree.
_PAIR_NOISE = 0.03
_REWEIGHINGS = 3
# A fall in pressure that neither noise nor the water's temperature explains.
_FALL = 0.1
# kPa: a gauge above the water reads low by up to this.
_GAUGE_HEIGHT = 5.0


@dataclass(frozen=True)
class Pair:
    """Two readings that belong together."""

    first: Reading
    second: Reading


class PumpCurve:
    """Flow² as a parabola in the speed, less a multiple of the pressure.

    A rounded flow only says that the truth lies between two bounds, so each
    reading cuts a normal distribution of the four constants down to those.
    """

    def __init__(self, readings: Sequence[Reading]) -> None:
        """Learn from readings, of which the first are trusted most."""
        self._unit = max(readings, key=lambda each: each.flow)
        # The flow, its fall with pressure, and how it strays from the affinity laws.
        self._mean = np.array([1.0, 1.5, 0.0, 0.0])
        spread = np.diag(np.square([0.5, 1.0, 0.3, 0.15]))
        for each, row in zip(readings, self._rows(readings), strict=True):
            flow, slack = each.flow / self._unit.flow, each.slack / self._unit.flow
            gain = spread @ row
            scale = sqrt(row @ gain + (2 * _FLOW_NOISE * flow**2) ** 2)
            expected = row @ self._mean
            low = ((flow - slack) ** 2 - expected) / scale
            # Bounds that touch would have no probability between them.
            high = ((flow + slack) ** 2 - expected) / scale + 0.1
            if (mass := _NORMAL.cdf(high) - _NORMAL.cdf(low)) > _OUTLIER:
                at_low, at_high = _NORMAL.pdf(low) / mass, _NORMAL.pdf(high) / mass
                shift = at_low - at_high
                shrink = shift**2 + high * at_high - low * at_low
                self._mean = self._mean + gain * shift / scale
                spread = spread - np.outer(gain, gain) * shrink / scale**2

    def _rows(self, readings: Sequence[Reading]) -> Array:
        speed = np.array([each.speed for each in readings]) / self._unit.speed
        pressure = _pressures(readings) / self._unit.pressure
        square = speed**2
        return np.column_stack((square, square - pressure, speed - square, 1 - square))

    def flows(self, readings: Sequence[Reading]) -> Array:
        """Return the likeliest flows that round to what was read."""
        shown, slack = np.array([(each.flow, each.slack) for each in readings]).T
        squares = np.maximum(self._rows(readings) @ self._mean, 0)
        flows: Array = np.clip(
            self._unit.flow * np.sqrt(squares), shown - slack, shown + slack
        )
        return flows


def _pressures(readings: Sequence[Reading]) -> Array:
    return np.array([each.pressure for each in readings])


def rises(
    readings: Sequence[Reading],
    clean: Reading,
    pump: PumpCurve,
    changes: Collection[Pair],
    flow: float,
) -> tuple[Array, Array]:
    """Return how much more pressure `flow` takes than when clean, and the doubt.

    Pressure is a static part, the pipes' part that goes with the flow's square, and
    the filter's. The dirt is the same on both sides of a change of speed, so
    `changes` tell those parts apart. Both results are shares of the clean pressure.
    """
    count = len(changes)
    every = [
        *(pair.first for pair in changes),
        *(pair.second for pair in changes),
        clean,
        *readings,
    ]
    share, pressure = pump.flows(every) / flow, _pressures(every)
    first, second, base = slice(count), slice(count, 2 * count), 2 * count
    static = min(_STATIC, clean.pressure / 3)
    fits, values, variances = [], [], []
    for power in _POWERS:
        # The filter's loss at `flow` is `total - rest @ (static, pipes)`.
        total = pressure / share**power
        rest = np.column_stack((share**-power, share ** (2 - power)))
        noise = _PAIR_NOISE * (total[first] + total[second]) / 2
        bed = _BED_SPREAD * total[base]
        rows = np.vstack(
            (
                (rest[first] - rest[second]) / noise[:, None],
                rest[base] / bed,
                (1 / static, 0),
            )
        )
        goals = np.append(
            (total[first] - total[second]) / noise, ((1 - _BED) / _BED_SPREAD, 0)
        )
        parts, spread, fit = _regress(rows, goals, count)
        losses = total[base:] - rest[base:] @ parts
        when_clean = max(parts.sum() + losses[0], total[base] / 4)
        leverage = (rest[base + 1 :] - rest[base]) / when_clean
        fits.append(fit)
        values.append((losses[1:] - losses[0]) / when_clean)
        variances.append((leverage @ spread * leverage).sum(axis=1))
    weights = np.exp(np.array(fits) - max(fits))
    weights /= weights.sum()
    mean = weights @ values
    return mean, np.sqrt(weights @ (np.array(variances) + (values - mean) ** 2))


def _regress(rows: Array, goals: Array, doubtful: int) -> tuple[Array, Array, float]:
    """Return constants, their covariance and the log likelihood.

    The first `doubtful` rows count less the worse they fit.
    """
    weights = np.ones(len(goals))
    for _ in range(_REWEIGHINGS):
        spread = np.linalg.inv(rows.T * weights @ rows).astype(np.float64)
        parts = spread @ (rows.T * weights @ goals)
        misses = (goals - rows @ parts) ** 2
        weights[:doubtful] = 1 / (1 + misses[:doubtful] / 4)
    misfit = 2 * np.log1p(misses[:doubtful] / 4).sum() + misses[doubtful:].sum() / 2
    return parts, spread, float(-misfit)


def starved(now: Reading, earlier: Reading) -> bool:
    """Tell whether flow and pressure have both fallen, which dirt can't do."""
    ratio = now.speed / earlier.speed
    if ratio > 1:
        # A speed in percent need not go with the motor's, so expect little of more.
        ratio = sqrt(ratio) if now.held else 1
    pressure = (earlier.pressure + _GAUGE_HEIGHT) * ratio**2 - _GAUGE_HEIGHT
    flow = (earlier.flow - earlier.slack) * ratio
    return now.pressure < (1 - _FALL) * pressure and now.flow + now.slack <= flow
