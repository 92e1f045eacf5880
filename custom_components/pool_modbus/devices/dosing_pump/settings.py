"""Settings that belong to no mode, and the rules between them."""

from contextlib import AbstractAsyncContextManager
from typing import Any

from ..errors import DeviceError, RefusedError
from ..points import Point
from . import registers as reg
from .modes import FAILURES, keeping_mode
from .pump import DosingPump
from .registers import Mode, VolumeUnit
from .rules import PARAMETERS, check_low_under_high

# The manual lists maintenance among the modes, and names a mode after the input.
_MAY_SELECT_A_MODE = frozenset(
    {
        reg.MAINTENANCE,
        reg.MAINTENANCE_HOURS,
        reg.MAINTENANCE_MINUTES,
        reg.MAINTENANCE_RATE,
        reg.EXTERNAL_INPUT,
        reg.EXTERNAL_CONTACT,
        reg.EXTERNAL_RATE,
    }
)
# The longest maintenance timeout, which leaves no room for minutes.
_WHOLE_DAY = 24


async def set_setting(pump: DosingPump, point: Point[Any], value: Any) -> None:
    """Write a setting, if the others that the pump holds now allow it."""
    value = await pump.accept(point, value)
    if point is reg.UNIT:
        await _set_volume_unit(pump, value)
        return
    if reg.UNIT in point.scaled_by:
        await pump.volume_unit()
    guard: AbstractAsyncContextManager[None] = (
        keeping_mode(pump) if point in _MAY_SELECT_A_MODE else pump.command()
    )
    async with guard:
        await pump.check_scale(point)
        for scale in point.scaled_by:
            pump.require(scale)
        await _check_against_others(pump, point, value)
        await pump.write(point, value, scale_checked=True)


async def _set_volume_unit(pump: DosingPump, unit: VolumeUnit) -> None:
    """Change the unit with dosing off, and resume only if the volumes followed.

    The manual doesn't say that they do, and a gallon is nearly four litres.
    """
    async with pump.command():
        await pump.read(reg.UNIT, reg.MODE)
        if pump.get(reg.UNIT) is unit:
            return
        mode = pump.get(reg.MODE) or Mode.UNDEFINED
        volumes = _volumes_dosed_in(mode)
        await pump.require_word_order(*volumes)
        await pump.read(*volumes)
        before = {point: value for point in volumes if (value := pump.get(point))}
        async with pump.held_off():
            try:
                await pump.write(reg.UNIT, unit)
                await pump.read(*before)
            except FAILURES as err:
                raise DeviceError("dosing_unit_left_off") from err
            if any(pump.get(point) == value for point, value in before.items()):
                raise DeviceError("dosing_unit_left_off")


def _volumes_dosed_in(mode: Mode) -> list[Point[Any]]:
    if mode is Mode.WEEKLY:
        return [program.quantity for program in reg.PROGRAMS.values()]
    own = [point for point in PARAMETERS.get(mode, {}).values() if point.scaled_by]
    return [*own, reg.EXTERNAL_RATE, reg.CONSTANT_RATE]


async def _check_against_others(
    pump: DosingPump, point: Point[Any], value: Any
) -> None:
    for pair in reg.LOW_UNDER_HIGH:
        if point in pair:
            await pump.read(*pair)
            if pair is reg.OUTPUT_RATES and pump.findings.get("output_limits_swapped"):
                raise RefusedError("dosing_output_limits_swapped")
            held = {each: pump.get(each) for each in pair}
            check_low_under_high(held | {point: value})
    if point is reg.LEVEL_RESERVE:
        if not await pump.fetch(reg.LEVEL_INPUT):
            raise RefusedError("dosing_reserve_needs_level")
    elif point is reg.MAINTENANCE_MINUTES:
        if value and await pump.fetch(reg.MAINTENANCE_HOURS) == _WHOLE_DAY:
            raise RefusedError("dosing_maintenance_too_long")
    elif point is reg.METER_UNIT:
        await pump.read(reg.METER_UNIT, reg.METER_CONSTANT)
        most = reg.METER_CONSTANT_LIMITS[pump.require(reg.UNIT), value]
        if (pump.get(reg.METER_CONSTANT) or 0) > most:
            raise RefusedError("dosing_meter_constant_too_high", maximum=most)
