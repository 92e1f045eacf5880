"""Keep a counter's glitches out of long-term statistics."""

import asyncio
from math import inf
from typing import NamedTuple

from .memory import Memory, Save
from .records import recall, remember

# Statistics take any fall for a reset, and the way back up for real use. Zero
# and all ones are what a counter reads while its device starts, so they must
# last far longer than that before they are believed.
_GLITCH_SECONDS = 120.0
# Ample for a command to be confirmed. A reset that failed excuses no later fall.
_RESET_SECONDS = 30.0


class _Shown(NamedTuple):
    value: float
    scale: str


class CounterFilter:
    """Shows a counter's readings, less the falls that don't last."""

    def __init__(self, memory: Memory, key: str) -> None:
        """Go on from the last reading that was shown, before a restart too."""
        self._memory = memory
        self._key = key
        self._last = recall(memory, key, _Shown)
        # What is only remembered is a floor, and no value to show.
        self._shown: _Shown | None = None
        self._fallen_to: float | None = None
        self._reset_due = -inf
        self.doubted_since: float | None = None

    def expect_reset(self) -> None:
        """Believe the coming fall at once, because we have asked for it."""
        self._reset_due = asyncio.get_running_loop().time() + _RESET_SECONDS

    def interrupt(self) -> None:
        """Note a gap in the readings, which is no proof that a fall has lasted."""
        self.doubted_since = None

    def offer(self, value: float | None, scale: str, now: float) -> float | None:
        """Return what to show after this reading, taken under this scale."""
        last = self._last
        floor = last.value if last and last.scale == scale else 0
        # Zero is a fall under any scale, which may itself be part of the glitch.
        if value is None or value < floor or (not value and last and last.value):
            if self.doubted_since is None:
                self.doubted_since = now
            counts_on = bool(value and self._fallen_to and value >= self._fallen_to)
            self._fallen_to = value
            asked, self._reset_due = now <= self._reset_due, -inf
            if not (counts_on or asked) and now < self.doubted_since + _GLITCH_SECONDS:
                shown = self._shown
                return shown.value if shown and shown.scale == scale else None
            if value is None:
                return None
        self.doubted_since = self._fallen_to = None
        self._shown = self._last = _Shown(value, scale)
        # An older floor tells a glitch just as well.
        save = Save.RECOVERABLE if 0 < floor <= value else Save.SOON
        remember(self._memory, self._key, self._shown, save)
        return value
