"""Leave one of the five set points in force, or none.

The pump obeys the highest in rank that isn't 0, so clearing that one hands it
to the next. Hence the order: the wanted value first, then the others from the
lowest rank up, each read back before the next. On the way the pump only ever
has its old set point or the wanted one.
"""

from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from modbus_connection import ModbusError

from ..device import UNCERTAIN, Device
from ..errors import DeviceError
from .registers import ANY_MODEL, RELATIVES_MAX_CAPACITY, SET_POINTS, Control
from .variants import Variant

# Clearing the other four, and putting the wanted one back after each.
_MAX_STEPS = 2 * (len(Control) - 1)
# Enough for a lost frame, and then a function that the pump doesn't answer.
_BLIND_TRIES = 3


class NotShownError(DeviceError):
    """A set point doesn't read back as it was written."""

    def __init__(self) -> None:
        """Use the message of any write that a device doesn't show."""
        super().__init__("not_confirmed")


class SetPoint(NamedTuple):
    """A value for one of the five registers."""

    control: Control
    value: int

    @property
    def is_documented(self) -> bool:
        """Whether some model can run at it."""
        low, high = ANY_MODEL.ranges[self.control]
        return low <= self.value <= high

    @property
    def capped(self) -> SetPoint:
        """What a relative that stops at 100 % makes of it."""
        if self.control is not Control.CAPACITY:
            return self
        return SetPoint(self.control, min(self.value, RELATIVES_MAX_CAPACITY))


STOP = SetPoint(Control.CAPACITY, 0)


def held(pump: Device) -> list[SetPoint] | None:
    """Return the set points that aren't 0, the one in force last; None if unread."""
    if not pump.has(SET_POINTS[Control.CAPACITY]) or not all(
        pump.has(point) or pump.lacks(point) for point in SET_POINTS.values()
    ):
        return None
    return [
        SetPoint(control, value)
        for control, point in SET_POINTS.items()
        if (value := pump.get(point))
    ]


def holds_only(pump: Device, target: SetPoint) -> bool:
    """Tell whether the last reading showed the target and nothing else."""
    return held(pump) == ([] if target == STOP else [target])


async def apply(pump: Device, target: SetPoint, *, written: bool = False) -> SetPoint:
    """Make the target the only set point, and return it as the pump took it."""
    before = held(pump) or []
    try:
        if not written:
            target = await write(pump, target)
        target = await _clear_others(pump, target)
    except ModbusError:
        # With no read-back to go by, a stop still clears a lone flow set point.
        if target == STOP and len(before) == 1 and before[0].control != STOP.control:
            with suppress(ModbusError):
                await _put(pump, SetPoint(before[0].control, 0))
        raise
    if target == STOP and before:
        pump.findings.settle(Variant.KEEPS_SET_POINTS, False)
    return target


async def _clear_others(pump: Device, target: SetPoint) -> SetPoint:
    for _ in range(_MAX_STEPS):
        if not _shows(pump, target):
            target = await write(pump, target)
        if not (others := [each for each in held(pump) or () if each != target]):
            return target
        cleared = SetPoint(others[0].control, 0)
        await _send(
            pump,
            partial(clear, pump, cleared, target, _put),
            partial(_shows, pump, cleared),
        )
    raise DeviceError("not_confirmed")


def _shows(pump: Device, set_point: SetPoint) -> bool:
    return pump.get(SET_POINTS[set_point.control]) == set_point.value


async def _put(pump: Device, set_point: SetPoint) -> None:
    await pump.put(SET_POINTS[set_point.control], (set_point.value,))


async def _send(
    pump: Device, put: Callable[[], Awaitable[None]], shown: Callable[[], bool]
) -> None:
    try:
        await pump.send(put, shown, *SET_POINTS.values())
    except DeviceError as err:
        raise NotShownError from err


async def write(pump: Device, target: SetPoint) -> SetPoint:
    """Write one set point, and return it as the pump took it."""
    point = SET_POINTS[target.control]
    before = pump.get(point)

    def taken() -> bool:
        if (value := pump.get(point)) in (target.value, before):
            return value == target.value
        # A pump may put a limit of its own in the place of a value beyond it.
        if target.control is Control.CAPACITY:
            return value == target.capped.value
        return bool(value) and before is not None

    await _send(pump, partial(_put, pump, target), taken)
    return SetPoint(target.control, pump.require(point))


async def insist(pump: Device, set_point: SetPoint) -> None:
    """Write until the pump acknowledges, where reading back would prove nothing."""
    for _ in range(_BLIND_TRIES - 1):
        with suppress(*UNCERTAIN):
            return await _put(pump, set_point)
    return await _put(pump, set_point)


async def clear(
    pump: Device,
    cleared: SetPoint,
    target: SetPoint,
    put: Callable[[Device, SetPoint], Awaitable[None]] = insist,
) -> None:
    """Write a 0 to one register, with no read-back, and keep the target in force."""
    try:
        await put(pump, cleared)
    finally:
        # The manual calls 0 "off" in every register, so it may stop the pump.
        if target != STOP:
            await put(pump, target)


async def overwrite(pump: Device, target: SetPoint) -> None:
    """Write the target and clear all else that may be set, with no read-back."""
    shown = held(pump)
    await insist(pump, target)
    for control, point in SET_POINTS.items():
        maybe_set = not pump.lacks(point) if shown is None else pump.get(point)
        if maybe_set and control is not target.control:
            await clear(pump, SetPoint(control, 0), target)
