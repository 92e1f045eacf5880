"""An account of what outranks the pump's wish: the mode, a timed run, an override.

Each is a set of what it may rightly be. A command widens it, and narrows it again if it
is done and nothing else came between.
"""

import asyncio
from datetime import timedelta

from homeassistant.util import dt as dt_util

# An override that is longer outlasts the run.
_SHORT = 300


class Program:
    def __init__(self, room):
        self._room = room
        self.modes = {"manual"}
        self._chosen = {"manual"}
        # On, off, or None for no override.
        self._overrides = {None}
        # What a hand or a lost record may have made of the wish, under any mode.
        self._doubts = set()
        self._run = None
        self._in_run = False
        self._changes = 0
        # Every override so far ends with the timed run's next change.
        self._plain = True
        self._stepped = False

    def set_run(self, start, length):
        self._run = start, length

    @property
    def timed(self):
        return "schedule" in self.modes

    @property
    def boosted(self):
        return True in self._overrides

    def allowed(self, wishes):
        """Return what the pump's switch may show, given what its wish may be."""
        allowed = self._doubts | self._overrides - {None}
        if None in self._overrides:
            allowed |= {self._in_run} if self.timed else set()
            allowed |= wishes if self.modes - {"schedule"} else set()
        return allowed

    def _widen(self, *overrides):
        self._overrides = self._overrides | set(overrides)
        self._changes += 1
        return self._changes

    def look(self):
        if not self._run:
            return
        start, length = self._run
        in_run = (dt_util.now() - start) % timedelta(days=1) < length
        if in_run != self._in_run:
            self._in_run = in_run
            self._widen(None)
            if self._plain and not self._room.calling:
                self._overrides = {None}

    def doubt(self, on):
        self._doubts.add(on)
        self._plain = False
        self._widen(None)

    def forget(self):
        """Allow for a record that a full disk has left behind."""
        self.modes = set(self._chosen)
        self._doubts = {True, False}
        self._widen(None, True, False)

    def clock_step(self):
        self._plain, self._stepped = False, True
        self._widen(None)

    async def command(self, on, call):
        change = self._widen(None, on if self.timed else None)
        if (done := await call) and change == self._changes:
            if not self.timed:
                self._overrides, self._doubts = {None}, set()
            elif self.modes == {"schedule"} and on != self._in_run:
                self._overrides = {on}
        return done

    async def override(self, on, seconds, call):
        self._plain = False
        change, ends_at = self._widen(on), self._room.now() + seconds
        if (done := await call) and change == self._changes:
            self._overrides = {on}
        if seconds < _SHORT:
            await asyncio.sleep(max(ends_at - self._room.now(), 0))
            alone = done and change == self._changes and not self._stepped
            self._widen(None)
            if alone:
                self._overrides = {None}

    async def resume(self, call):
        # A command under way may be taken back, and an earlier override with it.
        change, busy = self._widen(None), self._room.calling
        if await call and change == self._changes and not busy:
            self._overrides = {None}

    async def mode(self, mode, call):
        anew = mode not in self.modes and not self._room.calling
        self._chosen.add(mode)
        self.modes = self.modes | {mode}
        change = self._widen(None)
        if await call and change == self._changes:
            self.modes = {mode}
            if anew:
                self._overrides = {None}
