"""The virtual loop clock, with Home Assistant's wall clock following it."""

from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
import time
from unittest.mock import patch

from homeassistant.helpers import event
from homeassistant.util import dt as dt_util

from devtools.clock import LoopClock

# Noon in the tests' time zone, so that no test meets midnight by chance.
START = datetime(2026, 12, 16, 20, tzinfo=UTC)


class Clock(LoopClock):
    def __init__(self, loop):
        super().__init__(loop)
        self.set(START)

    def timestamp(self):
        return self._epoch + self.monotonic()

    def utcnow(self):
        return datetime.fromtimestamp(self.timestamp(), UTC)

    def now(self, time_zone=None):
        return self.utcnow().astimezone(time_zone or dt_util.get_default_time_zone())

    def set(self, moment):
        """Set the wall clock. Running timers keep their remaining time."""
        self._epoch = moment.timestamp() - self.monotonic()


@contextmanager
def virtual_clock(loop):
    clock = Clock(loop)
    with clock.installed(), ExitStack() as stack:
        for target, name, value in (
            (time, "time", clock.timestamp),
            (dt_util, "utcnow", clock.utcnow),
            (dt_util, "now", clock.now),
            (event, "time_tracker_utcnow", clock.utcnow),
            (event, "time_tracker_timestamp", clock.timestamp),
        ):
            stack.enter_context(patch.object(target, name, value))
        yield clock
