"""A clock that stands still while code runs, and jumps when everything waits.

Sockets and pseudo-terminals stay real. The simulator shares the loop, so when
no descriptor is ready and no thread is working, only a timer can come next.
"""

from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
import select
import time
from unittest.mock import patch

from homeassistant.helpers import event
from homeassistant.util import dt as dt_util

# Each turn of the loop takes a moment, so that nothing can spin on one instant.
TICK = 1e-6


class Clock:
    def __init__(self, loop):
        self._loop = loop
        self._now = loop.time()
        self._epoch = time.time() - self._now
        self._threads = 0
        self._select = loop._selector.select
        self._run_in_executor = loop.run_in_executor

    def monotonic(self):
        return self._now

    def timestamp(self):
        return self._epoch + self._now

    def utcnow(self):
        return datetime.fromtimestamp(self.timestamp(), UTC)

    def now(self, time_zone=None):
        return self.utcnow().astimezone(time_zone or dt_util.get_default_time_zone())

    def set(self, moment):
        """Set the wall clock. Running timers keep their remaining time."""
        self._epoch = moment.timestamp() - self._now

    def _thread_done(self, future):
        self._threads -= 1

    def run_in_executor(self, executor, function, *args):
        future = self._run_in_executor(executor, function, *args)
        self._threads += 1
        future.add_done_callback(self._thread_done)
        return future

    def select(self, timeout):
        self._now += TICK
        if (events := self._select(0)) or timeout == 0:
            return events
        if self._threads or timeout is None:
            return self._select(0.05)
        # A pseudo-terminal passes bytes on a moment later, unless it is asked.
        if select.select(list(self._loop._selector.get_map()), [], [], 0)[0]:
            return self._select(0.001)
        self._now += timeout
        return []


@contextmanager
def virtual_clock(loop):
    clock = Clock(loop)
    with ExitStack() as stack:
        for target, name, value in (
            (loop, "time", clock.monotonic),
            (loop, "run_in_executor", clock.run_in_executor),
            (loop._selector, "select", clock.select),
            (time, "time", clock.timestamp),
            (dt_util, "utcnow", clock.utcnow),
            (dt_util, "now", clock.now),
            (event, "time_tracker_utcnow", clock.utcnow),
            (event, "time_tracker_timestamp", clock.timestamp),
        ):
            stack.enter_context(patch.object(target, name, value))
        yield clock
