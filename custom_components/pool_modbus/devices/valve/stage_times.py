"""The times of one wash, and whether a valve heeds them once that wash has begun."""

import asyncio
from collections.abc import Mapping
from math import inf
from typing import override

from ..errors import RefusedError
from ..points import Point
from ..roles import Position
from . import registers as reg
from .actuator import Actuator
from .loans import Loan

_TIMES = {Position.BACKWASH: reg.BACKWASH_TIME, Position.RINSE: reg.RINSE_TIME}
# Allowed for a valve that counts whole seconds, on a clock of its own.
_SLACK = 2.0


class StageTimes(Loan):
    """A pool times its pump by these, so a stage must not end before them."""

    def __init__(self, valve: Actuator) -> None:
        """Take over the times that an earlier run had borrowed."""
        super().__init__(valve, "stage_times", *_TIMES.values())
        self._valve = valve
        # The times that were changed in the present wash's first turn, and when.
        self._late: dict[Point[int], int] = {}
        self._written_at = inf
        self._position: Position | None = None
        self._seen_at = -inf
        # The last sight of the valve before it came to its position.
        self._came_after = -inf

    async def take_ahead(self, values: Mapping[Point[int], int]) -> None:
        """Borrow times for a wash that has yet to be requested."""
        await super().take(values)

    @override
    async def take(self, values: Mapping[Point[int], int]) -> None:
        """Borrow both times for a wash that the valve has begun by itself."""
        valve = self._valve
        if valve.findings.get("times_fixed_at_start"):
            raise RefusedError(
                "valve_keeps_wash_times",
                backwash=values[reg.BACKWASH_TIME],
                rinse=values[reg.RINSE_TIME],
            )
        changed = {p: value for p, value in values.items() if valve.get(p) != value}
        await super().take(values)
        self._late, self._written_at = changed, asyncio.get_running_loop().time()

    def cut_short(self) -> None:
        """Learn nothing from the present wash, which is being ended."""
        self._late = {}

    def observe(self) -> None:
        """Compare the longest that a stage can have lasted with its time."""
        valve = self._valve
        position, now = valve.position, valve.cache.read_at.get(reg.POSITION, -inf)
        if position is None or valve.get(reg.ERROR):
            self.cut_short()
        if position is not self._position:
            point = _TIMES.get(self._position or Position.IN_TRANSIT)
            if point in self._late and valve.get(point) == self._late[point]:
                in_time = self._came_after > self._written_at
                if in_time and now < self._came_after + self._late[point] - _SLACK:
                    valve.findings.settle("times_fixed_at_start", True)
            self._position, self._came_after = position, self._seen_at
        if position is Position.FILTRATION:
            self.cut_short()
        self._seen_at = now
