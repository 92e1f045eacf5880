"""Learn the week of a sensor that shows only the present price."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from statistics import fmean
from typing import Self

from homeassistant.util import dt as dt_util

from ..planning.rates import Rate
from .slots import DAY, QUARTER, Rates, midnight, quarter_of
from .units import number

_PER_DAY = 96
_PER_WEEK = 7 * _PER_DAY
# Looks are minutes apart. Much more means that the clock was set, and nothing was seen.
_LONGEST_GAP = timedelta(hours=3)


def _cell(moment: datetime) -> int:
    # Tariffs go by the local clock, in summer as in winter.
    local = dt_util.as_local(moment)
    return local.weekday() * _PER_DAY + local.hour * 4 + local.minute // 15


@dataclass
class WeeklyPattern:
    """The price last seen in each quarter hour of the week, from Monday 00:00."""

    cells: list[float | None] = field(default_factory=lambda: [None] * _PER_WEEK)
    _held: tuple[datetime, float] | None = field(default=None, compare=False)

    @classmethod
    def from_json(cls, data: object) -> Self:
        """Return a stored pattern, or an empty one for anything else."""
        if isinstance(data, list) and len(data) == _PER_WEEK:
            return cls([number(each) for each in data])
        return cls()

    def to_json(self) -> list[float | None] | None:
        """Return what `from_json` takes."""
        return list(self.cells) if self._seen() else None

    def _seen(self) -> list[float]:
        return [each for each in self.cells if each is not None]

    def observe(self, now: datetime, price: float | None) -> None:
        """Note the present price, and that the last one held until now."""
        if self._held and now - self._held[0] <= _LONGEST_GAP:
            since, held = self._held
            # The middle counts, as a sensor changes a little early or late.
            middle = quarter_of(since) + QUARTER / 2
            while middle < now:
                if middle >= since:
                    self._learn(_cell(middle), held)
                middle += QUARTER
        self._held = None if price is None else (now, price)

    def _learn(self, cell: int, price: float) -> None:
        if self.cells[cell] not in (None, price) and len(set(self._seen())) == 1:
            # A flat price was changed: the rest of the week is no cheaper for it.
            self.cells = [None] * _PER_WEEK
        self.cells[cell] = price

    def _expect(self, cell: int) -> float | None:
        """Return a cell, else that time of the latest like day, else of any day."""
        day, time = divmod(cell, _PER_DAY)
        days = [(day - back) % 7 for back in range(7)]
        days.sort(key=lambda other: (other >= 5) != (day >= 5))
        prices = (self.cells[other * _PER_DAY + time] for other in days)
        return next((price for price in prices if price is not None), None)

    def rates(self, now: datetime) -> Rates:
        """Return today's and tomorrow's expected prices, and the present one as it is."""
        present = self._held[1] if self._held else None
        usual = round(fmean(seen), 8) if (seen := self._seen()) else present
        if usual is None:
            return ()
        today = dt_util.as_local(now).date()
        start, end = midnight(today), midnight(today + 2 * DAY)
        rates: list[Rate] = []
        while start < end:
            price = present if start == quarter_of(now) else None
            if price is None and (price := self._expect(_cell(start))) is None:
                price = usual
            same = rates and rates[-1].value == price
            rates.append(
                Rate(rates.pop().start if same else start, start + QUARTER, price)
            )
            start += QUARTER
        return tuple(rates)
