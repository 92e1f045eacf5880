"""The units behind a master inverter, and which of them is the drive itself."""

import asyncio
from collections.abc import Callable
from typing import Any, override

from ..errors import DeviceError
from ..points import Point
from ..reader import Points
from . import registers as reg
from .inverters import OWN, OWN_INVERTER, UNITS, CascadeUnit, Inverter, Page
from .model import Model
from .spread import motor_minutes

TOPOLOGY = (reg.MODE, reg.MAX_UNITS, reg.PUMP_ADDRESS)
# In these modes the other units are inverters; in cascade relay, contactors.
INVERTER_CASCADES = ("cascade_serial", "cascade_synchronous")
# One counter, read as two units' in the same slow round, differs by no more.
_SAME_MINUTES = 10
# Motors with less than this behind them may be alike because they are new.
_LEAST_MINUTES = 60
# The number of the unit that each reading behind indexes 106 and 133 is for.
_READINGS = {point: unit.unit for unit in UNITS for point in unit.readings}


def _is_own(point: Point[Any]) -> bool:
    return isinstance(point.page, Page) and point.page.unit == OWN


class Cascade(Model):
    """A drive with the units that it speaks for."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        """Know of no unit yet."""
        super().__init__(*args, **kwargs)
        # The inverters in its cascade; 0 without one, or while that is unknown.
        self.units = 0
        self._own_unit: int | None = None
        self._followed: Points = ()
        self._unfollow: Callable[[], None] = lambda: None

    @property
    def in_command(self) -> bool:
        """Whether the calling task holds the command lock."""
        return self._commander is asyncio.current_task()

    @property
    def is_commanded(self) -> bool:
        """Whether any task holds the command lock."""
        return self._lock.locked()

    @property
    def own_unit(self) -> int | None:
        """The number that the selectors have for this very drive."""
        if self.get(reg.MODE) is None or self.get(reg.MAX_UNITS) is None:
            return None
        address = self.get(reg.PUMP_ADDRESS)
        if self.units or address == 1:
            return address
        if address is None:
            asked = self.has(reg.PUMP_ADDRESS) or self.lacks(reg.PUMP_ADDRESS)
            return 1 if asked else None
        by_address = self.findings.get("lone_unit_by_address")
        return None if by_address is None else address if by_address else 1

    @property
    def members(self) -> tuple[CascadeUnit, ...]:
        """The inverters of its cascade, itself among them."""
        return UNITS[: self.units]

    async def resolve(self, unit: int) -> int:
        """Return a unit's number; the drive's own comes from a fresh reading."""
        await self.require_supported()
        if unit != OWN:
            return unit
        await self.read(*TOPOLOGY)
        if self.own_unit is None and self._lone_numbers:
            await self.read(*self._followed)
        if (own := self.own_unit) is None:
            raise DeviceError(
                "own_unit_unknown" if self._lone_numbers else "value_unknown"
            )
        return own

    def views(self, unit: int) -> list[Inverter]:
        """Return the sets of points that show a unit."""
        return [UNITS[unit - 1], *([OWN_INVERTER] if unit == self.own_unit else [])]

    @override
    def absent(self, point: Point[Any]) -> bool:
        if point in _READINGS and _READINGS[point] != self._own_unit:
            return not self._tells_units_apart
        return super().absent(point)

    @property
    @override
    def issues(self) -> frozenset[str]:
        if self.units and self.findings.get("readings_not_selected"):
            return super().issues | {"readings_not_selected"}
        return super().issues

    @override
    def on_reading(self) -> None:
        super().on_reading()
        cascade = self.get(reg.MODE) in INVERTER_CASCADES
        count = self.get(reg.MAX_UNITS) or 0
        self.units = count if cascade and count > 1 else 0
        self._find_lone_number()
        if (own := self.own_unit) != self._own_unit:
            # What was read for "this drive" was another unit's.
            self._own_unit = own
            self.cache.forget(filter(_is_own, self.cache.values))
        units = self.members or self._lone_numbers
        self._follow(
            *(point for unit in units for point in (unit.frequency, unit.status)),
            *self._compare_hours(),
        )

    def _follow(self, *points: Point[Any]) -> None:
        """Have these polled, whichever entities are enabled."""
        if points != self._followed:
            unfollow, self._unfollow = self._unfollow, self.poller.want(points)
            self._followed = points
            unfollow()

    @property
    def _lone_numbers(self) -> tuple[CascadeUnit, ...]:
        """The two units that a drive without a cascade might be, if they differ."""
        address = self.get(reg.PUMP_ADDRESS) or 1
        return () if self.units or address == 1 else (UNITS[address - 1], UNITS[0])

    def _find_lone_number(self) -> None:
        def present(unit: CascadeUnit) -> bool:
            status = self.get(unit.status)
            return bool(self.get(unit.frequency) or (status and status.flags))

        if units := self._lone_numbers:
            addressed, first = units
            answered = self.has(addressed.status) or self.lacks(addressed.status)
            if present(addressed) or (answered and present(first)):
                self.findings.settle("lone_unit_by_address", present(addressed))

    @property
    def _tells_units_apart(self) -> bool:
        """Whether a unit's readings are its own, as far as its hours can show."""
        mirrored = self.findings.get("readings_not_selected")
        return mirrored is False or (
            mirrored is None and self.lacks(OWN_INVERTER.motor_time)
        )

    def _compare_hours(self) -> Points:
        """See whether reads follow the selectors, and return the points to go by."""
        if not self.units or self._tells_units_apart:
            return ()
        for unit in self.members:
            if unit.unit != self._own_unit and not self.cache.values.keys().isdisjoint(
                unit.readings
            ):
                pair = (unit.motor_time, OWN_INVERTER.motor_time)
                theirs, own = (motor_minutes(self.cache, each) for each in pair)
                if theirs is not None and own is not None:
                    same = abs(theirs - own) <= _SAME_MINUTES
                    if not same or own >= _LEAST_MINUTES:
                        self.findings.settle("readings_not_selected", same)
                        self.cache.changed |= not same
                return pair
        return ()
