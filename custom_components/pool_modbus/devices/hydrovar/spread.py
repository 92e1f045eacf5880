"""Values that are spread over several registers, which are read one at a time."""

from datetime import datetime, timedelta
from typing import Any

from ..cache import Cache
from ..points import Point
from . import registers as reg

CENTURY = 2000
# The clock shows whole seconds and is read at any moment within one.
_CLOCK_JITTER = timedelta(seconds=2)


def parts(cache: Cache, anchor: Point[int]) -> list[int] | None:
    """Return the parts of one consistent reading, the slowest first."""
    values = [cache.values.get(part) for part in (*anchor.scaled_by, anchor)]
    known = [value for value in values if value is not None]
    return known if len(known) == len(values) else None


def motor_minutes(cache: Cache, anchor: Point[int]) -> int | None:
    """Return a motor's running time as it was last read."""
    fields = parts(cache, anchor)
    return None if fields is None else fields[0] * 60 + fields[1]


def clock_zero(cache: Cache) -> datetime | None:
    """Return what the drive's clock showed when the loop's own was at zero."""
    if (fields := parts(cache, reg.CLOCK)) is None:
        return None
    year, month, day, hour, minute, second = fields
    try:
        # The drive knows no time zone.
        shown = datetime(CENTURY + year, month, day, hour, minute, second)  # noqa: DTZ001
    except ValueError:
        return None
    return shown - timedelta(seconds=cache.read_at[reg.CLOCK])


class Spreads:
    """Keeps each value whole: the last one stands while a carry is read again.

    A value goes by its anchor, the fastest part, which the others scale.
    """

    def __init__(self, cache: Cache, *anchors: Point[int]) -> None:
        """Follow the clock, and these counters of hours and minutes."""
        self._cache = cache
        self._read_at = dict.fromkeys((reg.CLOCK, *anchors), float("-inf"))
        self.values: dict[Point[Any], Any] = {}

    def update(self) -> None:
        """Take up new readings, and drop the values whose parts are gone."""
        cache = self._cache
        for anchor in [a for a in self.values if a not in cache.values]:
            if not all(part in cache.values for part in anchor.scaled_by):
                del self.values[anchor]
        for anchor, seen_at in self._read_at.items():
            if (read_at := cache.read_at.get(anchor, seen_at)) == seen_at:
                continue
            if any(cache.read_at.get(p, read_at) < read_at for p in anchor.scaled_by):
                # It was unchanged, so the other parts were not read again. Hours
                # wait for those; the clock, which moves on, starts over.
                if anchor is reg.CLOCK:
                    cache.forget([anchor])
                continue
            self._read_at[anchor] = read_at
            value = self._clock() if anchor is reg.CLOCK else self._hours(anchor)
            if anchor not in self.values or self.values[anchor] != value:
                self.values[anchor] = value
                cache.changed = True

    def _clock(self) -> datetime | None:
        last: datetime | None = self.values.get(reg.CLOCK)
        zero = clock_zero(self._cache)
        return last if last and zero and abs(zero - last) < _CLOCK_JITTER else zero

    def _hours(self, anchor: Point[int]) -> float | None:
        cache, total = self._cache, None
        if fields := parts(cache, anchor):
            hours = 0
            for word in fields[:-1]:
                hours = hours << 16 | word
            total = round(hours + fields[-1] / 60, 2)
        return cache.counter(anchor).offer(total, "", cache.read_at[anchor])
