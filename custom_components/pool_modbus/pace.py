"""When a number that keeps changing is worth another state. The clock is handed in."""

from decimal import Decimal
from math import inf

# Seconds in which a number earns one state, and so the longest that one waits.
INTERVAL = 180.0
# The states that it can save up, so that a calm number shows every change at once.
_SAVED_UP = 4
# A measurement's change is no jitter beyond this share, and this many last digits.
_SHARE = 0.04
_DIGITS = 2.5
# Seconds between a total's states; and after a stop, for its last reading to come.
_TOTAL_GAP = 60.0
_SETTLING = 10.0


class Pace:
    """Rations the states of one measurement or total."""

    def __init__(self, *, total: bool) -> None:
        """Start with all that can be saved up."""
        self._total = total
        self._credit = float(_SAVED_UP)
        self._counted_at = self._not_before = -inf
        self._last_digit = 1.0

    def leaps(self, shown: float, latest: float) -> bool:
        """Tell whether a measurement has changed by more than it may jitter."""
        if self._total:
            return False
        # The finest seen so far, since 3.50 comes as 3.5.
        for number in (shown, latest):
            exponent = int(Decimal(str(number)).normalize().as_tuple().exponent)
            self._last_digit = min(self._last_digit, 10.0**exponent)
        jitter = max(_SHARE * abs(shown), _DIGITS * self._last_digit)
        return abs(latest - shown) > jitter

    @property
    def due(self) -> float:
        """When a small change may be shown."""
        lacking = 1 - self._credit
        earned = self._counted_at + lacking * INTERVAL if lacking > 0 else -inf
        return max(earned, self._not_before)

    def spend(self, now: float) -> None:
        """Note a small change that was shown."""
        earned = (now - self._counted_at) / INTERVAL
        self._credit = max(min(self._credit + earned, _SAVED_UP) - 1, 0)
        self._counted_at = now
        if self._total:
            self._not_before = now + _TOTAL_GAP

    def leapt(self) -> None:
        """Allow for the small step with which a ramp ends."""
        self._credit = max(self._credit, 1)

    def refill(self, now: float, *, changed: bool) -> None:
        """Allow for what follows a real change. `changed`: this number did too."""
        self._credit = _SAVED_UP
        if self._total:
            soon = now + _SETTLING
            self._not_before = soon if changed else min(self._not_before, soon)
