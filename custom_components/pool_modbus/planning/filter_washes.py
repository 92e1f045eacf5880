"""When a filter may be washed, and how long ago it last was."""

from dataclasses import dataclass
from datetime import datetime, time, timedelta
from enum import StrEnum

_HOUR = 3600.0
# A wash begun now is over by then, at the usual stage times.
_WASH_TIME = timedelta(minutes=15)


class BackwashMode(StrEnum):
    """Who starts a backwash."""

    MANUAL = "manual"
    INTERVAL = "interval"
    WHEN_DIRTY = "when_dirty"


@dataclass(frozen=True)
class Age:
    """The seconds since the filter was clean, and what other clocks showed then."""

    seconds: float = 0.0
    wall: float | None = None
    # The valve's own counts: hours since it last stood at backwash, and backwashes.
    hours: int | None = None
    washes: int | None = None

    def by_valve(self, hours: int, passed: float) -> float:
        """Return the seconds now, as far as the valve's hours bear out those passed."""
        if self.hours is None:
            return hours * _HOUR if self.wall is None else self.seconds
        # A wash sets them back, and so may a power cut.
        counted = hours - self.hours if hours >= self.hours else hours
        least, most = (counted - 1) * _HOUR, (counted + 1) * _HOUR
        return self.seconds + min(max(passed, least), most)

    def missed_wash(self, hours: int, washes: int | None) -> bool:
        """Tell whether the valve has been at backwash since the last look."""
        if None in (washes, self.washes):
            return hours < (self.hours or 0)
        return washes != self.washes


def disturbs(now: datetime, start: time | None, end: time | None) -> bool:
    """Tell whether a wash at a local time would reach into the quiet hours."""
    if start is None or end is None or start == end:
        return False
    at = now.time()
    inside = start <= at < end if start < end else not end <= at < start
    ahead = datetime.combine(now.date(), start, now.tzinfo) - now
    return inside or ahead % timedelta(days=1) <= _WASH_TIME
