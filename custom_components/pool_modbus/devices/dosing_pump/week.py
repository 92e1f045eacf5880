"""What the 24 weekly programmes say."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import time, timedelta
from typing import Any

from ..points import Point
from . import registers as reg
from .values import PumpValues

ENABLED = 0x01
# Monday first, as `date.weekday` counts; the pump's week begins on Sunday.
DAY_BITS = {
    "mon": 0x04,
    "tue": 0x08,
    "wed": 0x10,
    "thu": 0x20,
    "fri": 0x40,
    "sat": 0x80,
    "sun": 0x02,
}


@dataclass(frozen=True, kw_only=True)
class Program:
    """A programme. None is a value that the manual doesn't know."""

    number: int
    enabled: bool | None
    days: tuple[str, ...] | None
    start: time | None
    duration: timedelta | None
    # In the pump's unit.
    quantity: float | None

    @property
    def runs(self) -> bool:
        """Whether it has a time in the week at which it starts."""
        return bool(self.enabled and self.days and self.duration)


def decode(number: int, values: Mapping[Point[Any], Any]) -> Program:
    """Return a programme from the values of its points."""
    flags, hour, minute, hours, minutes, quantity = (
        values[point] for point in reg.PROGRAMS[number]
    )
    return Program(
        number=number,
        enabled=None if flags is None else bool(flags & ENABLED),
        days=(
            None
            if flags is None
            else tuple(day for day, bit in DAY_BITS.items() if flags & bit)
        ),
        start=None if None in (hour, minute) else time(hour, minute),
        duration=(
            None
            if None in (hours, minutes)
            else timedelta(hours=hours, minutes=minutes)
        ),
        quantity=quantity,
    )


def held_values(pump: PumpValues, points: Iterable[Any]) -> dict[Point[Any], Any]:
    """Return the points' values as last read."""
    return {point: pump.shown(point) for point in points}


def known_programs(pump: PumpValues) -> list[Program]:
    """Return the programmes as they were last read."""
    held = held_values(pump, filter(pump.has, reg.PROGRAM_POINTS))
    return [
        decode(number, held)
        for number, points in reg.PROGRAMS.items()
        if held.keys() >= set(points)
    ]
