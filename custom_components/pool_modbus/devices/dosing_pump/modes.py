"""Choose a working mode and set its parameters.

The mode register is read-only. Writing a mode's parameter is assumed to select
that mode, so every such write is either asked for as a change of mode or checked.
"""

from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager, suppress
import logging
from typing import Any

from modbus_connection import ModbusError

from ..errors import DeviceError, RefusedError
from ..points import Point
from . import registers as reg
from .pump import DosingPump
from .registers import Mode, VolumeUnit
from .rules import (
    PARAMETERS,
    Change,
    Values,
    check_low_under_high,
    main_parameter,
    plan_change,
)
from .word_order import is_wide

_LOGGER = logging.getLogger(__name__)

FAILURES = (DeviceError, ModbusError)
# Millilitres in a litre, and fluid ounces in a gallon.
_SMALL_UNITS = {VolumeUnit.LITRES: 1000, VolumeUnit.GALLONS: 128}


def choices(pump: DosingPump) -> list[Mode]:
    """Return the modes that can be chosen, and the present one if it is another."""
    return [mode for mode in Mode if mode in PARAMETERS or mode is pump.get(reg.MODE)]


async def set_mode(
    pump: DosingPump, mode: Mode, fields: Mapping[str, Any] | None = None
) -> None:
    """Work in a mode. The parameters that are left out keep their values."""
    parameters = PARAMETERS.get(mode, {})
    for field in fields or ():
        if field not in parameters:
            raise RefusedError(
                "dosing_field_not_in_mode",
                field=field,
                mode=mode,
                fields=", ".join(("mode", *parameters)),
            )
    if mode in PARAMETERS:
        values = {parameters[field]: value for field, value in (fields or {}).items()}
        await _change(pump, mode, values, may_select=True)
    elif await pump.fetch(reg.MODE) is not mode:
        raise RefusedError("dosing_mode_panel_only", mode=mode)


async def set_parameter(
    pump: DosingPump, mode: Mode, point: Point[Any], value: Any
) -> None:
    """Set one parameter of a mode, which must be the active one."""
    await _change(pump, mode, {point: value}, may_select=False)


async def _change(
    pump: DosingPump, mode: Mode, asked: Values, *, may_select: bool
) -> None:
    unit = await pump.volume_unit() if any(p.scaled_by for p in asked) else None
    values = {point: await pump.accept(point, value) for point, value in asked.items()}
    check_low_under_high(values)
    points = tuple(PARAMETERS[mode].values())
    await pump.require_word_order(*points)
    async with pump.command():
        # A sole parameter that differs from its last reading needs no other look.
        if len(points) > 1 or all(pump.get(p) == value for p, value in values.items()):
            await pump.read(*points)
        await pump.read(reg.MODE)
        active = pump.get(reg.MODE) is mode
        if not active and not may_select:
            raise RefusedError("dosing_mode_inactive", mode=mode)
        if unit:
            await pump.check_unit(unit)
        old = {point: pump.get(point) for point in points}
        if not active:
            for point in old.keys() - values.keys():
                await _check_stored(pump, point)
        new = old | values
        check_low_under_high(new)
        change = plan_change(mode, old, new, active=active)
        if change.needs_stop:
            await _apply_while_off(pump, mode, change, new, unit)
        else:
            await _apply(pump, mode, change, new, unit)


async def _check_stored(pump: DosingPump, point: Point[Any]) -> None:
    """Refuse to start dosing by a stored value that makes no sense."""
    value = await pump.accept(point, pump.require(point))
    # The manual gives this one no limit; a pulse can't be worth a minute's dosing.
    if point is reg.PULSE_QUANTITY and (rate := pump.get(reg.MAX_RATE)):
        most = rate / 60 * _SMALL_UNITS[pump.require(reg.UNIT)]
        if value > most:
            raise RefusedError("dosing_quantity_implausible", quantity=value)


async def _apply(
    pump: DosingPump, mode: Mode, change: Change, new: Values, unit: VolumeUnit | None
) -> None:
    for done, point in enumerate(change.order):
        try:
            if unit and point.scaled_by and (done or change.needs_stop):
                await pump.check_unit(unit)
            await pump.write(point, new[point], scale_checked=True)
        except FAILURES as err:
            if not done:
                raise
            pump.poller.read_soon(reg.MODE)
            names = {point: name for name, point in PARAMETERS[mode].items()}
            raise DeviceError(
                "dosing_change_incomplete",
                mode=mode,
                written=", ".join(names[each] for each in change.order[:done]),
                missing=", ".join(names[each] for each in change.order[done:]),
            ) from err
    if change.order and pump.get(reg.MODE) is not mode:
        await pump.read(reg.MODE)
    if pump.get(reg.MODE) is not mode:
        await _select(pump, mode, written=main_parameter(mode) in change.order)


async def _apply_while_off(
    pump: DosingPump, mode: Mode, change: Change, new: Values, unit: VolumeUnit | None
) -> None:
    async with pump.held_off():
        try:
            await _apply(pump, mode, change, new, unit)
        except FAILURES as err:
            raise DeviceError("dosing_change_left_off", mode=mode) from err


async def _select(pump: DosingPump, mode: Mode, *, written: bool = False) -> None:
    """Write a mode's main parameter as it is, unless that was just done."""
    main = main_parameter(mode)

    def selected() -> bool:
        return pump.get(reg.MODE) is mode

    if written:
        await pump.wait_for(selected, reg.MODE)
    else:
        held = await pump.fetch(main)
        words = main.encode(held)
        try:
            await pump.send(lambda: pump.put(main, words), selected, reg.MODE)
        except DeviceError as err:
            if err.key != "not_confirmed":
                raise
        if is_wide(main):
            await pump.read(main)
            await pump.stop_unless_it_holds(main, held)
    # A programme is no parameter, and need not select its mode.
    if mode is not Mode.WEEKLY:
        pump.findings.settle("keeps_mode", not selected())
    if not selected():
        raise DeviceError("dosing_mode_not_selected", mode=mode)


@asynccontextmanager
async def keeping_mode(pump: DosingPump) -> AsyncIterator[None]:
    """Undo a change of mode that the writes of a block may cause."""
    async with pump.command():
        await pump.read(reg.MODE)
        mode = pump.get(reg.MODE)
        try:
            yield
        except RefusedError:
            raise
        except FAILURES:
            # A pump that has fallen silent is best explained by the first error.
            with suppress(ModbusError):
                await _restore(pump, mode)
            raise
        await _restore(pump, mode)


async def _restore(pump: DosingPump, mode: Mode | None) -> None:
    await pump.read(reg.MODE)
    if (found := pump.get(reg.MODE)) is mode:
        return
    if mode in PARAMETERS:
        with suppress(*FAILURES):
            await _select(pump, mode)
            _LOGGER.warning(
                "A write put the dosing pump at address %s in %s mode; it is back in "
                "%s mode",
                pump.unit.slave.address,
                found,
                mode,
            )
            return
    await pump.stop_for_good()
    raise DeviceError("dosing_mode_changed", mode=found or Mode.UNDEFINED)
