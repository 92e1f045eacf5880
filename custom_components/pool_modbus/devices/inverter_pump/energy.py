"""A running total from a 16-bit counter that wraps, is reset and glitches.

Where a reading can mean two things, the total gains the smaller amount. Total
and counter are saved together, so a kill is no more than a gap in the readings.
"""

from collections.abc import Callable
import time
from typing import NamedTuple

from ..memory import Memory, Save
from ..records import recall, remember

_KEY = "energy"
_WRAP = 0x10000
# A motor draws more than its rating at 120 %, but not half as much again.
_OVERLOAD = 1.5
# For a counter that is rounded, or brought up to date only now and then.
_SLACK_WH = 20
# After a long gap a fall may be a wrap or a reset. It counts as a wrap only
# from this near the top, which is also the most that a wrong guess can add.
_WRAP_ZONE_WH = 2000
# Far longer than a pump takes to start up and find its counter.
_GLITCH_SECONDS = 120.0
# Statistics take a fall of 10 % for a reset, so a kill must lose less than that.
_UNSAVED_SHARE = 0.08


class _Reading(NamedTuple):
    counter: int
    at: float


class _Kept(NamedTuple):
    total: int
    counter: int
    time: float


class EnergyMeter:
    """Adds up what the pump can really have used, in Wh."""

    def __init__(self, memory: Memory, save: Callable[[str], None], now: float) -> None:
        """Go on from what was kept; `save` puts a key on disk without delay."""
        self._memory = memory
        self._save = save
        self._total = self._saved = 0
        self._last: _Reading | None = None
        # The first of a run of readings that don't follow from the last good one.
        self._doubted: _Reading | None = None
        self._was_reset = False
        # None until a reading has shown how much was used since the last save.
        self.total: int | None = None
        if kept := recall(memory, _KEY, _Kept):
            self._total = self._saved = kept.total
            age = max(time.time() - kept.time, 0)
            self._last = _Reading(kept.counter, now - age)

    def offer(self, counter: int, now: float, *, watts: int, running: bool) -> None:
        """Take a reading from a pump with this rating."""
        reading, last = _Reading(counter, now), self._last
        if last is None:
            self._accept(reading, counter, save=True)
        elif counter == last.counter:
            self._doubted, self._was_reset = None, False
            self.total = self._total
            if not running:
                self._last = reading
        elif (used := self._used(last, reading, watts)) is not None:
            self._accept(reading, used, save=counter < last.counter)
        else:
            self._doubt(reading, watts)

    def _used(self, last: _Reading, reading: _Reading, watts: int) -> int | None:
        """Return the use that explains a reading, if any can."""
        # A 0 is never built on: the next value tells a glitch from a reset.
        if not reading.counter:
            return None
        most = _SLACK_WH + _OVERLOAD * watts * (reading.at - last.at) / 3600
        onward = (reading.counter - last.counter) % _WRAP
        may_wrap = last.counter >= _WRAP - _WRAP_ZONE_WH and not self._was_reset
        if onward <= most and (reading.counter > last.counter or may_wrap):
            return onward
        return reading.counter if reading.counter <= most else None

    def _doubt(self, reading: _Reading, watts: int) -> None:
        first = self._doubted
        if first is None or bool(first.counter) != bool(reading.counter):
            self._doubted = reading
        elif reading.at < first.at + _GLITCH_SECONDS:
            return
        elif reading.counter:
            # The counter has jumped for good. Only what came after is use.
            self._accept(reading, self._used(first, reading, watts) or 0, save=True)
        else:
            self._was_reset = True
            self.total = self._total

    def _accept(self, reading: _Reading, used: int, *, save: bool) -> None:
        self.total = self._total = self._total + used
        self._last, self._doubted, self._was_reset = reading, None, False
        kept = _Kept(self.total, reading.counter, time.time())
        remember(self._memory, _KEY, kept, Save.MOSTLY_RECOVERABLE)
        if save or self.total > self._saved * (1 + _UNSAVED_SHARE):
            self._saved = self.total
            self._save(_KEY)
