"""Set the clock, and clear errors and motor hours, through write-only indexes."""

import asyncio
from collections.abc import Callable
from datetime import datetime, timedelta

from ..device import APPLY_TIME
from ..errors import DeviceError, RefusedError, check_range
from ..points import Point
from . import registers as reg
from .drive import Hydrovar
from .inverters import ALL, OWN_INVERTER, Inverter
from .spread import CENTURY, clock_zero, motor_minutes

# A clock this close is left alone: it shows whole seconds.
_CLOCK_RIGHT = 2
# A write may be applied 2 s late, and is in whole seconds.
_CLOCK_SET = 3
# Every month of every year has this many days.
_SHORTEST_MONTH = 28
_HOUR = 60


def clock_offset(drive: Hydrovar, now: datetime) -> int | None:
    """Return by how many seconds the drive's clock is ahead of a local time."""
    return _offset(drive.spreads.values.get(reg.CLOCK), now)


def _offset(zero: datetime | None, now: datetime) -> int | None:
    if zero is None:
        return None
    shown = zero + timedelta(seconds=asyncio.get_running_loop().time())
    return round((shown - now.replace(tzinfo=None)).total_seconds())


async def sync_clock(drive: Hydrovar, now: Callable[[], datetime]) -> None:
    """Set the clock field by field, so that it is a real date at each step."""

    def within(seconds: float) -> bool:
        offset = _offset(clock_zero(drive.cache), now())
        return offset is not None and abs(offset) <= seconds

    async def put(field: Point[int], value: int, shown: Callable[[], bool]) -> None:
        setter = reg.CLOCK_SETTERS[field]
        await drive.send(lambda: drive.put(setter, (value,)), shown, field)

    async def set_field(field: Point[int], value: int) -> None:
        if drive.get(field) != value:
            await put(field, value, lambda: drive.get(field) == value)

    def just_zeroed() -> bool:
        second = drive.get(reg.CLOCK)
        return second is not None and second <= APPLY_TIME

    check_range(now().year, CENTURY, CENTURY + 99)
    async with drive.command():
        await drive.require_supported()
        drive.cache.forget([reg.CLOCK])
        await drive.read(*reg.CLOCK.scaled_by, reg.CLOCK)
        if within(_CLOCK_RIGHT):
            return
        # Now nothing carries for a minute, which is time enough for the rest.
        await put(reg.CLOCK, 0, just_zeroed)
        await drive.read(*reg.CLOCK.scaled_by)
        written = None
        while (minute := (time := now()).replace(second=0, microsecond=0)) != written:
            year = minute.year - CENTURY
            moves = (drive.get(reg.YEAR), drive.get(reg.MONTH)) != (year, minute.month)
            if moves and (drive.get(reg.DAY) or 31) > _SHORTEST_MONTH:
                await set_field(reg.DAY, min(minute.day, _SHORTEST_MONTH))
            fields = (year, minute.month, minute.day, minute.hour, minute.minute)
            for field, value in zip(reg.CLOCK.scaled_by, fields, strict=True):
                await set_field(field, value)
            written = minute
        await put(reg.CLOCK, time.second, lambda: within(_CLOCK_SET))


async def clear_errors(drive: Hydrovar, inverter: Inverter = OWN_INVERTER) -> None:
    """Clear the errors of one unit; the drive's own button clears those of all."""
    everyone = inverter is OWN_INVERTER
    statuses = [u.status for u in (drive.members if everyone else (inverter,))]

    def cleared() -> bool:
        if everyone and drive.require(reg.ALARMS):
            return False
        # V01.3 may have no status of its units, and its own alarms must then do.
        known = [each for each in statuses if not (everyone and drive.lacks(each))]
        return not any("error" in drive.require(each).flags for each in known)

    code = ALL if everyone else inverter.unit
    async with drive.command():
        try:
            await drive.send(
                lambda: drive.put(reg.CLEAR_ERRORS, (code,)),
                cleared,
                reg.ALARMS,
                reg.STATUS,
                *statuses,
            )
        except DeviceError as err:
            if err.key != "not_confirmed":
                raise
            raise DeviceError("error_remains") from err


async def clear_motor_hours(drive: Hydrovar, inverter: Inverter) -> None:
    """Zero the motor hours of one unit."""
    anchor = inverter.motor_time

    def zeroed() -> bool:
        # Some may clear only the hours, so a fall to under an hour will do.
        minutes = motor_minutes(drive.cache, anchor)
        return minutes is not None and (not minutes or minutes < _HOUR <= before)

    async with drive.command():
        unit = await drive.resolve(inverter.unit)
        if unit != drive.own_unit and drive.findings.get("readings_not_selected"):
            raise RefusedError("readings_not_selected")
        async with drive.select(anchor.page):
            await drive.read(*anchor.scaled_by, anchor)
            before = motor_minutes(drive.cache, anchor) or 0
            views = [each.motor_time for each in drive.views(unit)]
            for view in views:
                drive.cache.counter(view).expect_reset()
            await drive.send(
                lambda: drive.put(reg.CLEAR_MOTOR_HOURS, (unit,)),
                zeroed,
                *anchor.scaled_by,
                anchor,
            )
        others = [view for view in views if view is not anchor]
        drive.poller.read_soon(*(p for v in others for p in (*v.scaled_by, v)))
