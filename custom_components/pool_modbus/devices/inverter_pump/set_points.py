"""Leave one of the five set points in force, or none.

The pump obeys the highest in rank that isn't 0, so clearing that one hands it
to the next. Hence the order: the wanted value first, then the others from the
lowest rank up, each read back before the next. On the way the pump only ever
has its old set point or the wanted one.
"""

from contextlib import suppress
from functools import partial
from typing import NamedTuple

from modbus_connection import ModbusError

from ..device import Device
from ..errors import DeviceError
from .registers import ANY_MODEL, RELATIVES_MAX_CAPACITY, SET_POINTS, Control

# Clearing the other four, and putting the wanted one back after each.
_MAX_STEPS = 2 * (len(Control) - 1)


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


async def apply(pump: Device, target: SetPoint) -> SetPoint:
    """Make the target the only set point, and return it as the pump took it."""
    before = held(pump) or []
    try:
        return await _step_to(pump, target)
    except ModbusError:
        # With no read-back to go by, a stop still clears a lone flow set point.
        if target == STOP and len(before) == 1 and before[0].control != STOP.control:
            with suppress(ModbusError):
                await _put(pump, SetPoint(before[0].control, 0))
        raise


async def _step_to(pump: Device, target: SetPoint) -> SetPoint:
    target = await _write(pump, target)
    for _ in range(_MAX_STEPS):
        if not _shows(pump, target):
            target = await _write(pump, target)
        if not (others := [each for each in held(pump) or () if each != target]):
            return target
        cleared = SetPoint(others[0].control, 0)
        await pump.send(
            partial(_clear, pump, cleared, target),
            partial(_shows, pump, cleared),
            *SET_POINTS.values(),
        )
    raise DeviceError("not_confirmed")


def _shows(pump: Device, set_point: SetPoint) -> bool:
    return pump.get(SET_POINTS[set_point.control]) == set_point.value


async def _put(pump: Device, set_point: SetPoint) -> None:
    await pump.put(SET_POINTS[set_point.control], (set_point.value,))


async def _write(pump: Device, target: SetPoint) -> SetPoint:
    # 100 % is a relative's answer only if it wasn't there before.
    taken = [target] if _shows(pump, target.capped) else [target, target.capped]
    await pump.send(
        partial(_put, pump, target),
        lambda: any(_shows(pump, each) for each in taken),
        *SET_POINTS.values(),
    )
    return target if _shows(pump, target) else target.capped


async def _clear(pump: Device, cleared: SetPoint, target: SetPoint) -> None:
    try:
        await _put(pump, cleared)
    finally:
        # The manual calls 0 "off" in every register, so it may stop the pump.
        if target != STOP:
            await _put(pump, target)
