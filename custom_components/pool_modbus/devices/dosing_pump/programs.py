"""Read and change the 24 weekly programmes."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import time, timedelta
from typing import Any

from modbus_connection import ModbusExceptionError

from ...bus import Priority
from ..errors import DeviceError, RefusedError, check_range
from ..points import Point
from . import registers as reg
from .modes import FAILURES, keeping_mode
from .pump import DosingPump
from .registers import ProgramPoints, VolumeUnit
from .week import DAY_BITS, ENABLED, Program, decode, held_values, known_programs

# The most that the registers for hours and minutes hold together.
LONGEST = timedelta(hours=24, minutes=59)


@dataclass(frozen=True, kw_only=True)
class Edit:
    """A change to a programme. None keeps what the pump holds."""

    enabled: bool | None = None
    days: Collection[str] | None = None
    start: time | None = None
    # In seconds.
    duration: int | None = None
    quantity: float | None = None

    @classmethod
    def making(cls, program: Program) -> Edit:
        """Return the change that makes any programme like this one."""
        duration = program.duration
        return cls(
            enabled=program.enabled,
            days=program.days,
            start=program.start,
            duration=None if duration is None else int(duration.total_seconds()),
            quantity=program.quantity,
        )


async def read_programs(pump: DosingPump) -> list[Program]:
    """Read all programmes, in turn with the polls and behind any command."""
    blocks = await pump.reader.plan(reg.PROGRAM_POINTS)
    try:
        await pump.reader.fetch(blocks, pump.unit.at(Priority.LIVE))
    finally:
        pump.publish()
    # Those that were read under another unit have been dropped.
    await pump.read(*(point for point in reg.PROGRAM_POINTS if not pump.has(point)))
    for points in reg.PROGRAMS.values():
        _require_answer(pump, points)
    return known_programs(pump)


async def read_program(pump: DosingPump, number: int) -> Program:
    """Read one programme now."""
    points = reg.PROGRAMS[number]
    await pump.read(*points)
    _require_answer(pump, points)
    return decode(number, held_values(pump, points))


async def free_program(pump: DosingPump) -> int:
    """Return a programme that holds nothing, or failing that one that doesn't run."""
    taken = {each.number for each in known_programs(pump) if each.runs}
    idle = []
    # What was last read only says where to look first: the panel may have changed it.
    for number in sorted(reg.PROGRAMS, key=taken.__contains__):
        program = await read_program(pump, number)
        if not (program.days and program.duration):
            return number
        if not program.runs:
            idle.append(number)
    if not idle:
        raise RefusedError("dosing_programs_full", count=len(reg.PROGRAMS))
    return idle[0]


def _require_answer(pump: DosingPump, points: ProgramPoints) -> None:
    if not pump.has(points.flags):
        pump.require(points.flags)


async def _asked(
    pump: DosingPump, points: ProgramPoints, edit: Edit
) -> dict[Point[Any], Any]:
    """Return the values that an edit gives to the registers after the flags."""
    values: dict[Point[Any], Any] = {}
    if edit.duration is not None:
        check_range(edit.duration, 0, LONGEST.total_seconds())
    if (edit.start and edit.start.second) or (edit.duration or 0) % 60:
        raise RefusedError("dosing_program_whole_minutes")
    if edit.start is not None:
        values[points.start_hour] = edit.start.hour
        values[points.start_minute] = edit.start.minute
    if edit.duration is not None:
        values[points.hours], values[points.minutes] = divmod(edit.duration // 60, 60)
    if edit.quantity is not None:
        values[points.quantity] = await pump.accept(points.quantity, edit.quantity)
    return values


def _flags(held: int | None, edit: Edit) -> int:
    # An undocumented word, such as erased memory, lends no day to the new one.
    flags = held or 0
    if edit.days is not None:
        flags &= ~sum(DAY_BITS.values())
        flags |= sum(DAY_BITS[day] for day in set(edit.days))
    if edit.enabled is not None:
        flags = flags & ~ENABLED | edit.enabled
    return flags


async def _check_runnable(pump: DosingPump, program: Program) -> None:
    if program.start is None or program.duration is None or program.quantity is None:
        raise DeviceError("value_unknown")
    most = round(await pump.max_rate() * (program.duration / timedelta(hours=1)), 3)
    if program.quantity > most:
        raise RefusedError(
            "dosing_program_too_much", quantity=program.quantity, maximum=most
        )


async def set_program(pump: DosingPump, number: int, edit: Edit) -> None:
    """Change a programme, which is off for as long as it is half written."""
    check_range(number, 1, len(reg.PROGRAMS))
    points = reg.PROGRAMS[number]
    asked = await _asked(pump, points, edit)
    unit = None if edit.quantity is None else await pump.volume_unit()
    async with pump.command():
        await read_program(pump, number)
        if unit:
            await pump.check_unit(unit)
        old = held_values(pump, points)
        new = old | asked | {points.flags: _flags(old[points.flags], edit)}
        if new == old:
            return
        if new[points.flags] & ENABLED:
            await _check_runnable(pump, decode(number, new))
        changes = {point: new[point] for point in asked if new[point] != old[point]}
        async with keeping_mode(pump):
            if changes:
                await _rewrite(pump, number, changes, new[points.flags], unit)
            else:
                await pump.write(points.flags, new[points.flags])


async def _rewrite(
    pump: DosingPump,
    number: int,
    changes: Mapping[Point[Any], Any],
    flags: int,
    unit: VolumeUnit | None,
) -> None:
    flags_point = reg.PROGRAMS[number].flags
    if (held := pump.get(flags_point)) is None or held & ENABLED:
        await pump.write(flags_point, flags & ~ENABLED)
    try:
        for point, value in changes.items():
            if unit and point.scaled_by:
                await pump.check_unit(unit)
            await pump.write(point, value, scale_checked=True)
    except FAILURES as err:
        raise DeviceError("dosing_program_left_off", program=number) from err
    try:
        if pump.get(flags_point) != flags:
            await pump.write(flags_point, flags)
    except (DeviceError, ModbusExceptionError) as err:
        # After silence instead, the whole programme may be on: that error says so.
        raise DeviceError("dosing_program_left_off", program=number) from err
