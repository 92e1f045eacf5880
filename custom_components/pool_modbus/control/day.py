"""The day that totals and limits belong to."""

from datetime import date

_DAY = 86400.0


class Day:
    """Begins only on a later date, so that a clock set back gives no second day."""

    def __init__(self, day: date) -> None:
        """Go on from a stored day."""
        self.date = day
        self._behind_since: float | None = None

    def begins(self, today: date, now: float) -> bool:
        """Follow the clock, and tell whether a new day has begun."""
        if today >= self.date:
            self._behind_since = None
            if today == self.date:
                return False
        elif self._behind_since is None:
            self._behind_since = now
            return False
        # Once a whole day has really passed, it is the stored date that was wrong.
        elif now < self._behind_since + _DAY:
            return False
        self.date, self._behind_since = today, None
        return True
