"""Write the drive's parameters, within the limits that it holds now."""

from contextlib import suppress
from typing import Any

from modbus_connection import IllegalDataValueError, ModbusError

from ..errors import DeviceError, RefusedError, check_range
from ..points import Point
from . import registers as reg, scale, settings
from .drive import Hydrovar
from .inverters import OWN_INVERTER, TEST_RUN_SELECTOR, Page
from .parameter import Parameter

# In hertz: where the minimum frequency ends with some basic software.
_LOW_MIN_FREQUENCY = 30
_MIN_FREQUENCY = OWN_INVERTER.min_frequency.address
# The drive's own view of each address behind a selector. The manual's example
# shows that the minimum frequency is each unit's own.
_OWN_VIEWS = {
    each.point.address: each.point
    for each in OWN_INVERTER.parameters.values()
    if each.point.address != _MIN_FREQUENCY
}


def limits(drive: Hydrovar, parameter: Parameter) -> tuple[float, float, float]:
    """Return a number's range and step, as the last readings allow."""
    point, at_least, at_most = parameter.point, parameter.at_least, parameter.at_most
    assert point.limits
    low, high = point.limits
    if parameter is settings.OVERVALUE and not drive.findings.get("overvalue_to_10000"):
        high = settings.PRINTED_OVERVALUE
    if at_least and (bound := drive.get(at_least)) is not None:
        low = max(low, bound)
    if (
        at_most
        and (bound := drive.get(at_most)) is not None
        and not scale.is_off_scale(drive, at_most)
    ):
        high = min(high, bound)
    if parameter.is_process and (divisor := scale.divisor(drive)):
        return low / divisor, high / divisor, 1 / divisor
    return low, high, point.step


def options_of(drive: Hydrovar, parameter: Parameter) -> list[str]:
    """Return the choices that this software has."""
    if parameter is settings.LANGUAGE and drive.is_early:
        return list(parameter.point.options[: settings.EARLY_LANGUAGES])
    return list(parameter.point.options)


async def set_parameter(drive: Hydrovar, parameter: Parameter, value: Any) -> None:
    """Write a parameter, and leave no other value behind than the one asked for."""
    point = parameter.point
    page = point.page if isinstance(point.page, Page) else None
    async with drive.command():
        await drive.require_supported()
        unit = await drive.resolve(page.unit) if page else None
        own = await _own_view_to_watch(drive, point, unit)
        before = drive.get(own) if own else None
        async with drive.select(page):
            await drive.check_scale(point)
            if point.limits:
                value = await _checked(drive, parameter, value)
            await _write(drive, point, value)
        if own and before is not None:
            await _undo_if_shared(drive, point, own, before)
    drive.poller.read_soon(*_affected(drive, point, unit))


async def _checked(drive: Hydrovar, parameter: Parameter, value: float) -> float:
    """Refuse a number that is out of range, or return it in the point's terms."""
    divisor = scale.divisor(drive) if parameter.is_process else 1
    if divisor is None:
        if drive.lacks(reg.DECIMALS):
            raise RefusedError("decimals_unknown")
        raise DeviceError("value_unknown")
    await drive.read(*parameter.bounds, *settings.scale_witnesses(parameter))
    if scale.is_off_scale(drive, parameter.point):
        raise RefusedError("range_scale_unknown")
    for bound in parameter.bounds:
        drive.require(bound)
    check_range(value, *limits(drive, parameter)[:2])
    return round(value * divisor) if parameter.is_process else value


async def _write(drive: Hydrovar, point: Point[Any], value: Any) -> None:
    """Write a value, which may be one that the manual leaves in doubt."""
    if point in settings.CALIBRATIONS and value < 0:
        taken = await _takes(drive, point, value)
        if not taken:
            await drive.send(
                lambda: drive.put(point, (round(value) & 0xFF,)),
                lambda: drive.get(point) == round(value),
                point,
            )
        drive.findings.settle("calibration_in_one_byte", not taken)
    elif point.address == _MIN_FREQUENCY and value > _LOW_MIN_FREQUENCY:
        taken = await _takes(drive, point, value)
        drive.findings.settle("min_frequency_to_30", not taken)
        if not taken:
            raise RefusedError("min_frequency_refused", maximum=_LOW_MIN_FREQUENCY)
    else:
        await _write_or_undo(drive, point, value)


async def _takes(drive: Hydrovar, point: Point[Any], value: Any) -> bool:
    try:
        await _write_or_undo(drive, point, value)
    except IllegalDataValueError:
        return False
    return True


async def _write_or_undo(drive: Hydrovar, point: Point[Any], value: Any) -> None:
    """Write, and put the old value back if the drive makes a third one of it."""
    old = drive.get(point)
    try:
        await drive.write(point, value, scale_checked=True)
    except DeviceError as err:
        if err.key != "not_confirmed" or old is None or drive.get(point) == old:
            raise
        with suppress(DeviceError, ModbusError):
            await drive.write(point, old, scale_checked=True)
        key = "value_altered" if drive.get(point) == old else "value_left_altered"
        raise DeviceError(key) from err


async def _own_view_to_watch(
    drive: Hydrovar, point: Point[Any], unit: int | None
) -> Point[Any] | None:
    """Read the drive's own value, if a write for another unit might change it."""
    own = _OWN_VIEWS.get(point.address)
    if own is None or unit == drive.own_unit:
        return None
    shared = drive.shared_addresses.get(point.address)
    if shared or (_is_test_run(point) and drive.findings.get("test_run_shared")):
        raise RefusedError("setting_shared")
    if shared is False:
        return None
    await drive.read(own)
    return own


async def _undo_if_shared(
    drive: Hydrovar, point: Point[Any], own: Point[Any], before: Any
) -> None:
    if (written := drive.get(point)) == before:
        return
    shared = await drive.fetch(own) == written
    drive.shared_addresses[point.address] = shared
    if _is_test_run(point):
        drive.findings.settle("test_run_shared", shared)
    if shared:
        await drive.write(point, before)
        await drive.read(own)
        raise DeviceError("setting_shared")


def _is_test_run(point: Point[Any]) -> bool:
    return isinstance(point.page, Page) and point.page.selector == TEST_RUN_SELECTOR


def _affected(
    drive: Hydrovar, written: Point[Any], unit: int | None
) -> list[Point[Any]]:
    """Return the other points that a write may have changed."""
    if unit is None:
        return [reg.EFFECTIVE_VALUE, reg.DECIMALS, reg.SPECIFICATION_IN_USE]
    views = drive.views(unit)
    if drive.shared_addresses.get(written.address) or (
        _is_test_run(written) and drive.findings.get("test_run_shared")
    ):
        views += drive.members
    return [
        parameter.point
        for view in views
        for parameter in view.parameters.values()
        if parameter.point.address == written.address and parameter.point is not written
    ]
