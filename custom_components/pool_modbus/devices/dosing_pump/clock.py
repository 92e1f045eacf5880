"""Check the pump's clock, which the bus can't read, by when its programmes run."""

import asyncio
from datetime import datetime, timedelta

from . import registers as reg
from .pump import DosingPump
from .week import DAY_BITS, Program, known_programs

_WEEK = timedelta(weeks=1)
# The pump may delay a dose by ten minutes, and no clock is exact.
_MARGIN = timedelta(minutes=15)
# An older reading of the rate says nothing about now.
_FRESH_SECONDS = 60


def _runs(programs: list[Program], now: datetime) -> list[tuple[timedelta, timedelta]]:
    """Return how long ago each run of the week began, and how long it lasts."""
    runs = []
    for program in programs:
        if program.enabled and program.start is not None and program.duration:
            today = datetime.combine(now, program.start, now.tzinfo)
            for weekday, day in enumerate(DAY_BITS):
                if day in (program.days or ()):
                    ago = now - today + timedelta(days=now.weekday() - weekday)
                    runs.append(((ago + _MARGIN) % _WEEK - _MARGIN, program.duration))
    return runs


def check(pump: DosingPump, now: datetime) -> None:
    """Hold a dose that is under way against a local time."""
    since, read_at = pump.program_runs_since, pump.cache.read_at
    fresh_from = asyncio.get_running_loop().time() - _FRESH_SECONDS
    if since is None or read_at.get(reg.DOSING_RATE, 0) < fresh_from:
        return
    if len(programs := known_programs(pump)) == len(reg.PROGRAMS):
        runs = _runs(programs, now)
        if any(ago <= _MARGIN for ago, _ in runs):
            _settle(pump, off=False)
        elif not any(ago <= duration + _MARGIN for ago, duration in runs):
            # The programme may be one that was just entered at the panel.
            if old := [p for p in reg.PROGRAM_POINTS if read_at[p] < since]:
                pump.poller.read_soon(*old)
            else:
                _settle(pump, off=True)


def _settle(pump: DosingPump, *, off: bool) -> None:
    pump.clock_is_off = off
    pump.findings.settle("clock_off", off)
