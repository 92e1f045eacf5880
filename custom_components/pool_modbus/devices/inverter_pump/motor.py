"""What the motor does, beside what the set points say that it should."""

import asyncio
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import inf
from typing import Any

from ..device import Device
from ..errors import DeviceError
from ..points import Point
from . import registers as reg
from .registers import RAMP_TIME, Control
from .set_points import STOP, SetPoint

# A pump primes at high speed for minutes, so that is no sign of the panel yet.
_PRIMING_TIME = 600.0


class Motor:
    """Follows registers 2002 and 2003."""

    def __init__(self, pump: Device) -> None:
        """Follow a pump that has had no command yet."""
        self._pump = pump
        self._now = asyncio.get_running_loop().time
        self.asked_to_run: bool | None = None
        self._commanded_at = -inf
        # Until then, a motor that turns with no set point is only running down.
        self._coasts_until = -inf
        self._by_itself_since = inf
        # When a speed other than the capacity set point will have lasted too long.
        self._overrides_at = inf
        # Running bit and capacity when the set points were last in question.
        self._seen = (False, 0)
        self._stops_waiting = 0

    @property
    def turning(self) -> bool | None:
        """Whether it turns."""
        return self._pump.get(reg.RUNNING)

    @property
    def capacity(self) -> int:
        """Its speed in percent; 0 if it stands or is unread."""
        return (self._pump.get(reg.RUNNING_CAPACITY) or 0) if self.turning else 0

    @property
    def ramping(self) -> bool:
        """Whether it may still be following our last write."""
        return self._now() < self._commanded_at + RAMP_TIME

    @property
    def alarmed(self) -> bool:
        """Whether the pump reports any alarm."""
        return bool(self._pump.get(reg.ALARMS))

    @property
    def stands_idle(self) -> bool:
        """Whether it stands, with no alarm or recent write to explain that."""
        return self.turning is False and not self.ramping and not self.alarmed

    @property
    def runs_by_itself(self) -> bool:
        """Whether it turns at a speed that no set point shows."""
        return self._by_itself_since < inf

    @property
    def has_own_speed(self) -> bool:
        """Whether it has long kept a speed that isn't the set point's, if it has one."""
        read_at = self._pump.cache.read_at.get(reg.RUNNING, -inf)
        return read_at > min(self._by_itself_since + RAMP_TIME, self._overrides_at)

    def runs_at(self, capacity: int) -> bool:
        """Tell whether it turns at a capacity, give or take less than a step."""
        return abs(self.capacity - capacity) < reg.STEPS[Control.CAPACITY]

    def commanded(self, on: bool) -> None:
        """Note a write that starts or stops it."""
        self.asked_to_run, self._commanded_at = on, self._now()
        self._overrides_at = inf
        self._coasts_until = -inf if on else self._commanded_at + RAMP_TIME

    def may_coast(self) -> None:
        """Allow for a stop that was sent before we started."""
        self._coasts_until = self._now() + RAMP_TIME

    def follow(self, in_force: SetPoint | None) -> None:
        """Take in the last readings, and have the set points read if they surprise."""
        now, turning = self._now(), self.turning
        if turning and in_force not in (STOP, None):
            self._coasts_until = now + RAMP_TIME
        elif turning is False and not self.ramping:
            self._coasts_until = -inf
        read_at = self._pump.cache.read_at.get(reg.RUNNING, -inf)
        if turning and in_force == STOP and read_at > self._coasts_until:
            self._by_itself_since = min(self._by_itself_since, now)
        else:
            self._by_itself_since = inf
        self._compare(in_force, now)
        if turning is None:
            return
        # Flow control trims the capacity all the time; a look costs a live read.
        if turning != self._seen[0] or not self.runs_at(self._seen[1]):
            self._seen = (turning, self.capacity)
            if in_force != SetPoint(Control.CAPACITY, self.capacity):
                self._pump.poller.read_soon(*reg.SET_POINTS.values())

    def _compare(self, in_force: SetPoint | None, now: float) -> None:
        """Notice a capacity that the panel has replaced without changing 3001."""
        by_capacity = in_force and in_force.control is Control.CAPACITY
        wanted = in_force.value if in_force and by_capacity else 0
        if not (wanted and self.capacity) or self.runs_at(wanted):
            self._overrides_at = inf
        elif self._overrides_at == inf or not self.runs_at(self._seen[1]):
            faster = self.capacity > wanted
            self._overrides_at = now + (_PRIMING_TIME if faster else RAMP_TIME)

    @property
    def points(self) -> list[Point[Any]]:
        """What to read for a fresh look: the rest too, where that costs nothing."""
        return [p for p in reg.STATUS if p in reg.MOTOR or p in self._pump.cache.values]

    @property
    def overtaken(self) -> bool:
        """Whether a stop waits for the command under way."""
        return bool(self._stops_waiting and self.asked_to_run)

    @contextmanager
    def stop_waiting(self) -> Iterator[None]:
        """Cut short any `shows` of a command that a stop is queued behind."""
        self._stops_waiting += 1
        try:
            yield
        finally:
            self._stops_waiting -= 1

    async def shows(self, shown: Callable[[], bool]) -> bool:
        """Tell whether the motor comes to show something within a ramp."""
        give_up = self._now() + RAMP_TIME
        with self._pump.hurry():
            while not await self._pump.wait_for(
                lambda: shown() or self.overtaken, *self.points
            ):
                if self._now() >= give_up:
                    return False
        if not shown():
            raise DeviceError("pump_command_overtaken")
        return True
