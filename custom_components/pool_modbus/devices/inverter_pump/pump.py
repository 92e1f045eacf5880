"""The pump's state and commands."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator, Mapping
from contextlib import asynccontextmanager, contextmanager, suppress
from math import floor, inf
from typing import Any, cast, override

from modbus_connection import IllegalDataValueError, ModbusError

from ...bus import Unit
from ..device import APPLY_TIME, Identity
from ..errors import DeviceError, RefusedError, check_range
from ..memory import Memory
from ..points import Point
from ..roles import Pump
from . import registers as reg
from .energy import EnergyMeter
from .equipment import Equipment
from .motor import Motor
from .registers import RAMP_TIME, Control
from .resume import Resume, from_json, to_json
from .set_points import STOP, SetPoint
from .speed import Speed
from .variants import Variant
from .writer import Writer

CONF_FLOW_UNIT = "flow_unit"
CONF_PANEL_MINUTES = "panel_minutes"
# Time to walk to the plant room and go through the panel's menus.
DEFAULT_PANEL_MINUTES = 10

# A stop waits no longer than one read's tries to learn what to resume.
_LOOK_BEFORE_STOP = 4.0
# After this long without a frame, the pump takes its master for gone.
_PANEL_UNLOCKS_AFTER = 15.0
# Of a step: a value converted from another unit may fall this far short of it.
_ROUNDING = 0.02

_NAME = "Inverter pool pump"
_SET_POINTS = tuple(reg.SET_POINTS.values())


class InverterPump(Pump):
    """A variable-speed pump that holds a capacity or a flow."""

    DIALECT = reg.DIALECT
    LAYOUT = reg.LAYOUT
    ESSENTIAL = ROLE_POINTS = (*reg.STATUS, *_SET_POINTS)
    ALARMS = reg.ALARMS
    MEASURES_POWER = True
    MADE_FOR_FILTERS = True
    ALARM_NAMES = reg.ALARM_NAMES
    FINDINGS = tuple(variant.value for variant in Variant)

    def __init__(
        self,
        unit: Unit,
        memory: Memory | None = None,
        options: Mapping[str, Any] | None = None,
    ) -> None:
        """Prepare the pump, with what it remembers."""
        super().__init__(unit, memory, options)
        self._loop = asyncio.get_running_loop()
        self._unsaved: asyncio.Queue[str] = asyncio.Queue()
        save = self._unsaved.put_nowait
        self._resume = Resume(self.memory, save)
        self._meter = EnergyMeter(self.memory, save, self._loop.time())
        self._metered_at = -inf
        self._stops_at_100 = False
        self._derived: tuple[object, ...] = ()
        self._pause: asyncio.TimerHandle | None = None
        self._writer = Writer(self.findings)
        self._motor = Motor(self)
        self._speed = Speed(self, self._motor)
        self._equipment = Equipment(
            self, Control(self.options.get(CONF_FLOW_UNIT, Control.M3H))
        )
        if self._resume.washing:
            # The wash may have stopped it just now.
            self._motor.may_coast()

    @override
    async def identify(self) -> bool:
        # Every relative has this register, and the other kinds have none near it.
        await self.read(reg.RUNNING_CAPACITY)
        return self.get(reg.RUNNING_CAPACITY) is not None

    @property
    @override
    def identity(self) -> Identity:
        code, version = self.get(reg.MODE_CODE), self.get(reg.SOFTWARE_VERSION)
        model = reg.MODELS.get(code or 0)
        name = model and f"{_NAME} {model.watts / 1000:g} kW"
        return Identity(
            model=_NAME if self.findings.get(Variant.SMALLER_THAN_ITS_CODE) else name,
            model_id=None if code is None else str(code),
            sw_version=None if version is None else str(version),
        )

    # State.

    @override
    def absent(self, point: Point[Any]) -> bool:
        return self._equipment.absent(point)

    @override
    def get[T](self, point: Point[T]) -> T | None:
        value = super().get(point)
        if point is not reg.ALARMS or not value or self._equipment.names_alarms:
            return value
        (word,) = self.cache.words[point]
        bits = (1 << bit for bit in range(word.bit_length()))
        return cast(T, frozenset(f"code_0x{bit:04X}" for bit in bits if word & bit))

    @override
    def alarm_is_on(self, name: str) -> bool | None:
        unnamed = self.get(reg.ALARMS) and not self._equipment.names_alarms
        return None if unnamed else super().alarm_is_on(name)

    @property
    @override
    def issues(self) -> frozenset[str]:
        return frozenset({"pump_flow_unit"} if self._equipment.unit_is_wrong else ())

    @property
    def in_force(self) -> SetPoint | None:
        """The set point that the pump obeys, `STOP` for none, or None if unknown."""
        return self._speed.in_force(self._resume.set_point)

    @property
    @override
    def switched_on(self) -> bool | None:
        in_force = self.in_force
        if in_force == STOP:
            hidden = self.findings.get(Variant.SET_POINTS_READ_ZERO) is not False
            # Until it has had a stop from us, it may not be running down at all.
            unstopped = self._motor.turning and self._motor.asked_to_run is None
            return self._motor.runs_by_itself or bool(hidden and unstopped)
        if in_force is None:
            return self.turning if self.findings.get(Variant.KEEPS_SET_POINTS) else None
        return True if in_force.is_documented else self.turning

    @property
    @override
    def turning(self) -> bool | None:
        return self._motor.turning

    @property
    @override
    def measures_flow(self) -> bool:
        return not (self.lacks(reg.FLOW) or self.findings.get(Variant.NO_FLOW_READING))

    @property
    def flow_unit(self) -> Control:
        """The unit of the flow's register."""
        return self._equipment.flow_unit

    @property
    @override
    def flow(self) -> float | None:
        if (flow := self.get(reg.FLOW)) is None or self._equipment.flow_is_impossible:
            return None
        return flow * reg.FLOW_UNITS[self.flow_unit]

    @property
    @override
    def pressure(self) -> float | None:
        failed = self.alarm_is_on("pressure_sensor_failure") is not False
        return None if failed else self.get(reg.PRESSURE)

    @property
    @override
    def power(self) -> float | None:
        return self.get(reg.POWER)

    @property
    @override
    def speed(self) -> float | None:
        return self.get(reg.RUNNING_CAPACITY)

    @property
    @override
    def own_speed(self) -> int | None:
        control, value = self._resume.set_point
        return value if control is Control.CAPACITY else None

    @property
    @override
    def speed_range(self) -> tuple[int, int]:
        return self.limits(Control.CAPACITY)

    @property
    def energy(self) -> float | None:
        """The running total in kWh."""
        return None if self._meter.total is None else self._meter.total / 1000

    def set_point(self, control: Control) -> int | None:
        """Return a set point if it is in force, or if a stopped pump will resume it."""
        in_force = None if self._motor.has_own_speed else self.in_force
        if in_force == STOP and self.switched_on is False:
            # With none ever seen, the capacity's own "off" is all that it has given.
            shown = self._resume.seen or STOP
            return shown.value if shown.control is control else None
        if in_force and in_force.control is control and in_force.is_documented:
            return in_force.value
        return None

    def limits(self, control: Control) -> tuple[int, int]:
        """Return the range of a set point on this model."""
        if control is Control.CAPACITY and self._stops_at_100:
            return reg.MIN_CAPACITY, reg.RELATIVES_MAX_CAPACITY
        return self._equipment.model.ranges[control]

    @override
    def on_reading(self) -> None:
        if any(map(self.get, _SET_POINTS)):
            self.findings.settle(Variant.SET_POINTS_READ_ZERO, False)
        in_force = self.in_force
        self._motor.follow(in_force)
        self._equipment.update(in_force if self.turning else None, self._loop.time())
        if self._motor.has_own_speed:
            self._resume_own_speed()
            if in_force == STOP and not self.findings.get(Variant.SET_POINTS_READ_ZERO):
                self.findings.settle(Variant.PANEL_NOT_MIRRORED, True)
        elif in_force:
            self._resume.observe(in_force)
        counter = self.get(reg.ENERGY)
        if counter is not None and self.cache.read_at[reg.ENERGY] > self._metered_at:
            self._metered_at = self.cache.read_at[reg.ENERGY]
            self._meter.offer(
                counter,
                self._metered_at,
                # The mode code may understate the motor.
                watts=max(self._equipment.model.watts, self.get(reg.POWER) or 0),
                running=bool(self.turning),
            )
        derived = (
            self._meter.total,
            in_force,
            self._resume.seen,
            self.switched_on,
            self._motor.has_own_speed,
            self.flow_unit,
        )
        if derived != self._derived:
            self._derived = derived
            self.cache.changed = True

    def _resume_own_speed(self) -> None:
        """Remember a speed from the panel that only the motor shows."""
        motor = self._motor
        if motor.capacity and (motor.runs_by_itself or motor.has_own_speed):
            self._resume.observe(self._fitted(Control.CAPACITY, motor.capacity))

    @override
    async def supervise(self) -> None:
        """Save what a kill must not lose."""
        while True:
            key = await self._unsaved.get()
            # The store logs a full disk, which is no reason to stop the water.
            with suppress(DeviceError):
                await self.memory.commit(key, self.memory.get(key))

    # The touch panel, which is locked while the pump is polled.

    @property
    @override
    def paused(self) -> bool:
        return self._pause is not None

    async def set_panel_access(self, on: bool) -> None:
        """Leave the pump alone for the time in its options, or end that."""
        if not on:
            self._end_pause()
            return
        async with super().command():
            if self.poller.hurried:
                raise RefusedError("pump_is_followed")
            if self._pause:
                self._pause.cancel()
            minutes = self.options.get(CONF_PANEL_MINUTES, DEFAULT_PANEL_MINUTES)
            self._set_pause(self._loop.call_later(minutes * 60, self._end_pause))

    def _end_pause(self) -> None:
        if self._pause:
            self._pause.cancel()
            self._set_pause(None)

    def _set_pause(self, timer: asyncio.TimerHandle | None) -> None:
        self._pause = timer
        self.cache.forget(self.cache.values)
        self.cache.changed = True
        self.publish()
        self.poller.wake()

    @override
    async def run(self) -> None:
        try:
            await super().run()
        finally:
            self._end_pause()

    @override
    @contextmanager
    def hurry(self) -> Iterator[None]:
        self._end_pause()
        with super().hurry():
            yield

    @override
    @asynccontextmanager
    async def command(self) -> AsyncIterator[None]:
        async with super().command():
            self._end_pause()
            yield

    @override
    async def read(self, *points: Point[Any]) -> None:
        self._end_pause()
        await super().read(*points)

    # Commands.

    @override
    async def put(self, point: Point[Any], words: tuple[int, ...]) -> None:
        await self._writer.put(self.unit, point.address, *words)

    @override
    async def send(
        self,
        write: Callable[[], Awaitable[None]],
        shown: Callable[[], bool],
        *points: Point[Any],
        within: float = APPLY_TIME,
    ) -> None:
        function = self._writer.function
        try:
            await super().send(write, shown, *points, within=within)
        except DeviceError:
            if self._writer.function == function:
                raise
            # It answers reads but not that function, so the other gets its turn.
            await super().send(write, shown, *points, within=within)

    @override
    async def set_running(self, on: bool) -> None:
        if on:
            async with self.command():
                await self._catch_up()
                target = self._fitted(*self._resume.set_point)
                self._resume.choose(await self._apply(target))
        else:
            with self._motor.stop_waiting():
                async with self.command():
                    # Only to learn what to resume: the stop goes out regardless.
                    with suppress(ModbusError, TimeoutError):
                        async with asyncio.timeout(_LOOK_BEFORE_STOP):
                            await self._catch_up()
                    await self._apply(STOP)
        await self._await_motor(on)

    async def set_speed(self, control: Control, value: float) -> None:
        """Run at a capacity or a flow, rounded down to a step, starting if need be."""
        by_flow = control is not Control.CAPACITY
        async with self.command():
            untried = (
                by_flow and self.findings.get(Variant.NO_FLOW_CONTROL) is not False
            )
            if untried or (by_flow and not self._answered(reg.MODE_CODE)):
                await self.read(*reg.STATUS)
            check_range(value, *self.limits(control))
            await self._catch_up()
            if self.lacks(reg.SET_POINTS[control]):
                raise RefusedError("not_supported")
            under_way = self.turning and self.switched_on
            target = self._fitted(control, value)
            try:
                taken = await (self._try_flow if untried else self._apply)(target)
            except IllegalDataValueError as err:
                self._note_range(target, None)
                raise DeviceError("pump_value_refused", value=target.value) from err
            self._note_range(target, taken)
            self._resume.choose(taken)
            self.publish()
        if not under_way:
            await self._await_motor(True)
        if taken != target and by_flow:
            raise DeviceError("pump_flow_limited", value=taken.value)
        if taken != target:
            raise DeviceError("pump_capacity_limited", maximum=taken.value)

    def _note_range(self, asked: SetPoint, taken: SetPoint | None) -> None:
        """Doubt the model's size if it stops short of a flow that this size has."""
        sized = self._equipment.model is not reg.ANY_MODEL
        if sized and asked.control is not Control.CAPACITY and taken != asked:
            self.findings.settle(Variant.SMALLER_THAN_ITS_CODE, True)
            self.cache.changed = True
            self.publish()

    @override
    async def save_speed(self) -> Any:
        async with self.command():
            await self._catch_up()
            return to_json(self._resume.seen)

    @override
    async def run_at(self, percent: int) -> None:
        async with self.command():
            await self._catch_up()
            target = self._fitted(Control.CAPACITY, percent)
            self._resume.begin_wash(target)
            try:
                await self._apply(target)
            except DeviceError, IllegalDataValueError:
                if target == target.capped or self._motor.overtaken:
                    raise
                await self._apply(target.capped)
        await self._await_motor(True)

    @override
    async def restore_speed(self, saved: Any) -> None:
        async with self.command():
            self._resume.end_wash(from_json(saved))
            self.cache.changed = True
            self.publish()

    def _answered(self, point: Point[Any]) -> bool:
        return self.has(point) or self.lacks(point)

    def _fitted(self, control: Control, value: float) -> SetPoint:
        """Return the set point that this model has at or just below a value."""
        (low, high), step = self.limits(control), reg.STEPS[control]
        stepped = floor(value / step + _ROUNDING) * step
        return SetPoint(control, min(max(stepped, low), high))

    async def _catch_up(self) -> None:
        """Learn what the panel can have changed unseen."""
        heard_at = max(self.cache.read_at.values(), default=-inf)
        if (
            not all(map(self._answered, _SET_POINTS))
            or self._loop.time() > heard_at + _PANEL_UNLOCKS_AFTER
        ):
            await self.read(*_SET_POINTS)
            if self.in_force in (STOP, None):
                await self.read(*self._motor.points)
        if not self._motor.ramping:
            self._resume_own_speed()

    async def _apply(self, target: SetPoint) -> SetPoint:
        taken = await self._speed.apply(target, self._resume.set_point)
        if target != target.capped and self.in_force == taken:
            self._stops_at_100, self.cache.changed = taken != target, True
            self.findings.settle(Variant.STOPS_AT_100, self._stops_at_100)
            self.publish()
        return taken

    async def _try_flow(self, target: SetPoint) -> SetPoint:
        last, seen = self._resume.set_point, self._resume.seen
        by_flow = self.in_force not in (STOP, None)
        if by_flow and self.turning and not self.get(reg.SET_POINTS[Control.CAPACITY]):
            # There is no capacity to lose, and the motor already follows a flow.
            return await self._apply(target)
        try:
            return await self._speed.try_flow(target, last, self.flow)
        except DeviceError:
            self._resume.go_back(seen, target)
            raise

    async def _await_motor(self, on: bool) -> None:
        """Wait for the running bit, outside `command` so that a stop can overtake."""
        motor = self._motor
        if not await motor.shows(
            lambda: motor.turning is on or motor.asked_to_run is not on
        ):
            key = "pump_did_not_start" if on else "pump_did_not_stop"
            raise DeviceError(key, seconds=RAMP_TIME)
        if motor.turning is not on:
            raise DeviceError("pump_command_overtaken")
