"""Put a set point in force, on pumps whose registers don't tell the whole truth too.

By the manual, a set point reads back as written and 0 clears it. Where that
fails, the motor is the judge, and what it shows is kept as a finding.
"""

from contextlib import suppress

from modbus_connection import ModbusError

from ..device import Device
from ..errors import DeviceError, RefusedError
from . import registers as reg, set_points
from .motor import Motor
from .registers import RAMP_TIME, Control
from .set_points import STOP, NotShownError, SetPoint
from .variants import Variant

_SET_POINTS = tuple(reg.SET_POINTS.values())


class Speed:
    """The set point in force. All writes take place within the pump's `command`."""

    def __init__(self, pump: Device, motor: Motor) -> None:
        """Drive a pump, by what has been found out about it."""
        self._pump = pump
        self._motor = motor
        self._findings = pump.findings
        self._applied: SetPoint | None = None

    def in_force(self, last: SetPoint) -> SetPoint | None:
        """Return what the pump obeys, `STOP` for none, or None if that is unknown.

        `last` is the set point that was last known to be in force.
        """
        if not (held := set_points.held(self._pump)):
            return None if held is None else STOP
        by_capacity = held[0].control is Control.CAPACITY
        if by_capacity and self._findings.get(Variant.NO_FLOW_CONTROL):
            del held[1:]
        if not self._findings.get(Variant.KEEPS_SET_POINTS):
            return held[-1]
        motor = self._motor
        if not motor.turning and not (motor.asked_to_run and motor.ramping):
            return None if motor.turning is None else STOP
        at_capacity = by_capacity and motor.runs_at(held[0].value)
        if last in held and (last.control is not Control.CAPACITY or motor.ramping):
            return last
        return held[0] if at_capacity or len(held) == 1 else None

    async def apply(
        self, target: SetPoint, last: SetPoint, *, written: bool = False
    ) -> SetPoint:
        """Put a set point in force unless it is, and return it as it was taken."""
        motor, on = self._motor, target != STOP
        motor.asked_to_run = on
        if await self._is_in_force(target, last):
            return target
        self._applied = None
        before = (motor.capacity, motor.stands_idle)
        motor.commanded(on)
        if self._findings.get(Variant.KEEPS_SET_POINTS):
            target = await self._apply_kept(target)
        elif self._findings.get(Variant.SET_POINTS_READ_ZERO):
            await self._apply_unseen(target)
        else:
            try:
                target = await set_points.apply(self._pump, target, written=written)
            except NotShownError:
                if not await self._motor_proves(target, *before):
                    raise
        motor.commanded(on)
        self._applied = target
        self._pump.cache.changed = True
        self._pump.publish()
        return target

    async def _is_in_force(self, target: SetPoint, last: SetPoint) -> bool:
        """Tell whether a write can be spared. Only a yes costs any reading."""
        pump, motor = self._pump, self._motor

        def seems_so() -> bool:
            if target == STOP:
                heeded = not motor.turning
            elif motor.turning and target.control is Control.CAPACITY:
                heeded = motor.ramping or motor.runs_at(target.value)
            else:
                heeded = not motor.stands_idle
            if self._findings.get(Variant.KEEPS_SET_POINTS):
                return heeded and self._applied == target == self.in_force(last)
            return heeded and set_points.holds_only(pump, target)

        if target == STOP and self._findings.get(Variant.SET_POINTS_READ_ZERO):
            # It may be set to run, and only held by an alarm.
            return False
        for points in (_SET_POINTS, motor.points) if target == STOP else (_SET_POINTS,):
            if not seems_so():
                return False
            await pump.read(*points)
        return seems_so()

    async def _apply_kept(self, target: SetPoint) -> SetPoint:
        """Apply where a cleared set point goes on reading as it was."""
        pump = self._pump
        if target != STOP:
            target = await set_points.write(pump, target)
        before = set_points.held(pump)
        await set_points.overwrite(pump, target)
        await pump.read(*_SET_POINTS)
        if before and before != [target] and set_points.holds_only(pump, target):
            self._findings.settle(Variant.KEEPS_SET_POINTS, False)
        return target

    async def _apply_unseen(self, target: SetPoint) -> None:
        """Apply where no set point can be read back."""
        motor, stood = self._motor, not self._motor.turning
        await set_points.insist(self._pump, target)
        # A start is the caller's to confirm: a pump may prime at a speed of its own.
        if target == STOP or stood:
            return
        if not await motor.shows(lambda: motor.runs_at(target.value)):
            raise NotShownError

    async def _motor_proves(self, target: SetPoint, capacity: int, idle: bool) -> bool:
        """Tell whether a write that doesn't read back has acted all the same."""
        pump, motor = self._pump, self._motor
        held = set_points.held(pump) or []
        alarms = pump.get(reg.ALARMS)
        if target == STOP:
            await set_points.overwrite(pump, STOP)
            stopped = await motor.shows(lambda: motor.turning is False)
            if not (stopped and (capacity or idle) and pump.get(reg.ALARMS) == alarms):
                return False
            await pump.read(*_SET_POINTS)
            variant, differs = Variant.KEEPS_SET_POINTS, bool(set_points.held(pump))
        elif target in held:
            variant, differs = Variant.KEEPS_SET_POINTS, True
            if self._findings.get(variant) is False:
                return False
            await set_points.overwrite(pump, target)
            if target == held[-1]:
                # It outranks whatever is left.
                return True
        else:
            variant, differs = Variant.SET_POINTS_READ_ZERO, True
            if self._findings.get(variant) is False:
                return False
        if target != STOP and not (
            target.control is Control.CAPACITY
            and capacity != target.value
            and await motor.shows(lambda: motor.runs_at(target.value))
        ):
            return False
        self._findings.settle(variant, differs)
        return True

    async def try_flow(
        self, target: SetPoint, last: SetPoint, flow: float | None
    ) -> SetPoint:
        """Apply a flow on a pump that may only store it, and never stop it by that.

        The capacity stays underneath until the motor has left it. `flow` is the
        measured one, in m³/h.
        """
        pump, motor = self._pump, self._motor
        if self._findings.get(Variant.SET_POINTS_READ_ZERO):
            raise RefusedError("pump_hides_set_points")
        start = motor.capacity
        was_on = bool(start) or self.in_force(last) != STOP
        # A ramp to the old capacity may still be under way.
        goal = last.value if start and last.control is Control.CAPACITY else start
        low, high = sorted((start, goal))

        def follows() -> bool:
            return bool(motor.turning) and not low <= motor.capacity <= high

        self._applied = None
        motor.commanded(True)
        try:
            taken = await set_points.write(pump, target)
        except NotShownError:
            await self._withdraw(target, last if was_on else STOP)
            raise
        wanted = taken.value * reg.FLOW_UNITS[taken.control]
        if start and flow is not None and abs(flow - wanted) <= 1:
            # It has no cause to change speed, so nothing can be learnt.
            return taken
        if await motor.shows(follows):
            self._findings.settle(Variant.NO_FLOW_CONTROL, False)
        elif not motor.turning or motor.runs_at(goal):
            if not motor.turning and motor.alarmed:
                raise DeviceError("pump_did_not_start", seconds=RAMP_TIME)
            self._findings.settle(Variant.NO_FLOW_CONTROL, True)
            await self._withdraw(taken, last if was_on else STOP)
            raise DeviceError("pump_ignores_flow", seconds=RAMP_TIME)
        return await self.apply(taken, taken, written=True)

    async def _withdraw(self, flow: SetPoint, back_to: SetPoint) -> None:
        self._motor.commanded(back_to != STOP)
        await set_points.clear(self._pump, SetPoint(flow.control, 0), back_to)
        with suppress(ModbusError):
            await self._pump.read(*_SET_POINTS)
