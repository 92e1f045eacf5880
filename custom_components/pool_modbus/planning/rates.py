"""Prices and solar output over time."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from math import isfinite

import numpy as np
from numpy.typing import NDArray

type Floats = NDArray[np.float64]

HOUR = 3600.0
DAY = 24 * HOUR
# Where a missing price is looked for, in days: the past first, the nearest first.
_STAND_INS = (-1, -2, -7, 1)


@dataclass(frozen=True, slots=True)
class Rate:
    """A value that holds from `start` until `end`, both aware and in UTC.

    A price is in the owner's currency per kWh, and solar output in mean watts.
    """

    start: datetime
    end: datetime
    value: float


def hourly_cost(watts: Floats, surplus: Floats, price: Floats, export: float) -> Floats:
    """Return an hour's cost by slot and power, over some cases of each slot's surplus.

    Solar power costs the export price that it would have earned.
    """
    solar = np.minimum(surplus[:, :, None], watts).mean(axis=0)
    cost: Floats = ((watts - solar) * price[:, None] + solar * export) / 1e3
    return cost


class Series:
    """Rates of any length and order, looked up by timestamp."""

    def __init__(self, rates: Iterable[Rate]) -> None:
        """Leave out what is no number. Where rates overlap, the earlier counts."""
        self._edges: list[float] = []
        # What holds from each edge on. None is a gap.
        self._values: list[float | None] = []
        for rate in sorted(rates, key=lambda rate: rate.start):
            start = max([rate.start.timestamp(), *self._edges[-1:]])
            if isfinite(rate.value) and (end := rate.end.timestamp()) > start:
                self._edges += (start, end)
                self._values += (rate.value, None)

    def __bool__(self) -> bool:
        return bool(self._edges)

    def at(self, time: float) -> float | None:
        """Return the value at a moment."""
        index = bisect_right(self._edges, time)
        return self._values[index - 1] if index else None

    def means(self, edges: Floats, gap: float | None = None) -> Floats:
        """Return the mean between each two edges, and NaN where nothing is known.

        With `gap`, that value holds wherever there is no rate.
        """
        if not self:
            return np.full(len(edges) - 1, np.nan if gap is None else gap)
        values = np.array(self._values[:-1], dtype=float)
        spans = np.diff(self._edges) * ~np.isnan(values)
        known, total = (
            np.diff(np.interp(edges, self._edges, np.r_[0, np.cumsum(part)]))
            for part in (spans, spans * np.nan_to_num(values))
        )
        means: Floats
        if gap is None:
            means = total / np.where(known > 0, known, np.nan)
        else:
            means = (total + gap * (np.diff(edges) - known)) / np.diff(edges)
        # Rounded, so that equal prices stay equal.
        rounded: Floats = np.round(means, 7)
        return rounded

    def guesses(self, edges: Floats) -> Floats:
        """Return `means`, with each gap filled from another day or by the average."""
        means = self.means(edges)
        for days in _STAND_INS:
            if not np.isnan(means).any():
                return means
            means = np.where(np.isnan(means), self.means(edges + days * DAY), means)
        if not self:
            return means
        average = self.means(np.array([self._edges[0], self._edges[-1]]))
        return np.where(np.isnan(means), average, means)
