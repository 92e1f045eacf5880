"""The pump's state and commands."""

import asyncio
from collections.abc import AsyncIterator, Iterator, Mapping
from contextlib import asynccontextmanager, contextmanager, suppress
from math import floor, inf
from typing import Any, override

from modbus_connection import IllegalDataValueError, ModbusError

from ...bus import Unit
from ..device import Identity
from ..errors import DeviceError, RefusedError, check_range
from ..memory import Memory
from ..points import Point
from ..roles import Pump
from . import registers as reg, set_points
from .energy import EnergyMeter
from .registers import Control
from .resume import Resume, from_json, to_json
from .set_points import STOP, SetPoint

CONF_FLOW_UNIT = "flow_unit"
CONF_PANEL_MINUTES = "panel_minutes"
# Time to walk to the plant room and go through the panel's menus.
DEFAULT_PANEL_MINUTES = 10

# The manual gives no ramp. This is ample for a pump of this size.
_RAMP_TIME = 30
# After this long without a frame, the pump takes its master for gone.
_PANEL_UNLOCKS_AFTER = 15.0
# Of a step: a value converted from another unit may fall this far short of it.
_ROUNDING = 0.02

_SET_POINTS = tuple(reg.SET_POINTS.values())


class InverterPump(Pump):
    """A variable-speed pump that holds a capacity or a flow."""

    DIALECT = reg.DIALECT
    LAYOUT = reg.LAYOUT
    ESSENTIAL = ROLE_POINTS = (*reg.STATUS, *_SET_POINTS)
    ALARMS = reg.ALARMS
    ALARM_NAMES = reg.ALARM_NAMES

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
        self._metered_at = self._applied_at = -inf
        self._stops_at_100 = False
        self._asked_to_run: bool | None = None
        # Running bit and capacity when the set points were last in question.
        self._motor = (False, 0)
        # Since when the motor has turned with no set point, and if for too long.
        self._coasting_since: float | None = None
        self._runs_by_itself = False
        self._pause: asyncio.TimerHandle | None = None
        self.flow_unit = Control(self.options.get(CONF_FLOW_UNIT, Control.M3H))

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
        return Identity(
            model=f"Inverter pool pump {model.watts / 1000:g} kW" if model else None,
            model_id=None if code is None else str(code),
            sw_version=None if version is None else str(version),
        )

    # State.

    @property
    def in_force(self) -> SetPoint | None:
        """The set point that the pump obeys, `STOP` for none, or None if unread."""
        if (held := set_points.held(self)) is None:
            return None
        return held[-1] if held else STOP

    @property
    @override
    def switched_on(self) -> bool | None:
        if (in_force := self.in_force) is None:
            return None
        if in_force == STOP:
            return self._runs_by_itself
        return True if in_force.is_documented else self.turning

    @property
    @override
    def turning(self) -> bool | None:
        return self.get(reg.RUNNING)

    @property
    @override
    def measures_flow(self) -> bool:
        return not self.lacks(reg.FLOW)

    @property
    @override
    def flow(self) -> float | None:
        flow = self.get(reg.FLOW)
        return None if flow is None else flow * reg.FLOW_UNITS[self.flow_unit]

    @property
    def energy(self) -> float | None:
        """The running total in kWh."""
        return None if self._meter.total is None else self._meter.total / 1000

    def set_point(self, control: Control) -> int | None:
        """Return a set point if it is the one in force."""
        in_force = self.in_force
        if in_force and in_force.control is control and in_force.is_documented:
            return in_force.value
        return None

    def limits(self, control: Control) -> tuple[int, int]:
        """Return the range of a set point on this model."""
        if control is Control.CAPACITY and self._stops_at_100:
            return reg.MIN_CAPACITY, reg.RELATIVES_MAX_CAPACITY
        return self._model.ranges[control]

    @property
    def _model(self) -> reg.Model:
        return reg.MODELS.get(self.get(reg.MODE_CODE) or 0, reg.ANY_MODEL)

    @override
    def on_reading(self) -> None:
        before = (self._meter.total, self._runs_by_itself)
        if in_force := self.in_force:
            self._resume.observe(in_force)
        self._follow_motor(in_force)
        counter = self.get(reg.ENERGY)
        if counter is not None and self.cache.read_at[reg.ENERGY] > self._metered_at:
            self._metered_at = self.cache.read_at[reg.ENERGY]
            self._meter.offer(
                counter,
                self._metered_at,
                watts=self._model.watts,
                running=bool(self.turning),
            )
        if before != (self._meter.total, self._runs_by_itself):
            self.cache.changed = True

    def _follow_motor(self, in_force: SetPoint | None) -> None:
        """Notice a motor that does what the set points don't explain."""
        now, turning = self._loop.time(), self.turning
        if not turning or in_force != STOP:
            self._coasting_since = None
        elif self._coasting_since is None:
            self._coasting_since = now
        self._runs_by_itself = (
            self._coasting_since is not None
            and self.cache.read_at[reg.RUNNING] > self._coasting_since + _RAMP_TIME
        )
        if turning is None:
            return
        capacity = (self.get(reg.RUNNING_CAPACITY) or 0) if turning else 0
        # Flow control trims the capacity all the time; a look costs a live read.
        moved = abs(capacity - self._motor[1]) >= reg.STEPS[Control.CAPACITY]
        if moved or turning != self._motor[0]:
            self._motor = (turning, capacity)
            if in_force != SetPoint(Control.CAPACITY, capacity):
                self.poller.read_soon(*_SET_POINTS)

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
    async def set_running(self, on: bool) -> None:
        async with self.command():
            if on:
                await self._catch_up()
                target = self._fitted(*self._resume.set_point)
                self._resume.choose(await self._apply(target))
            else:
                # Only to learn what to resume: the stop goes out regardless.
                with suppress(ModbusError):
                    await self._catch_up()
                await self._apply(STOP)
        await self._await_motor(on)

    async def set_speed(self, control: Control, value: float) -> None:
        """Run at a capacity or a flow, rounded down to a step, starting if need be."""
        async with self.command():
            if control is not Control.CAPACITY and not self._answered(reg.MODE_CODE):
                await self.read(*reg.STATUS)
            check_range(value, *self.limits(control))
            await self._catch_up()
            if self.lacks(reg.SET_POINTS[control]):
                raise RefusedError("not_supported")
            under_way = self.turning and self.switched_on
            target = self._fitted(control, value)
            self._resume.choose(taken := await self._apply(target))
        if not under_way:
            await self._await_motor(True)
        if taken != target:
            raise DeviceError("pump_capacity_limited", maximum=taken.value)

    @override
    async def save_speed(self) -> Any:
        async with self.command():
            await self._catch_up()
            return to_json(self._resume.set_point)

    @override
    async def run_at(self, percent: int) -> None:
        async with self.command():
            await self._catch_up()
            target = self._fitted(Control.CAPACITY, percent)
            self._resume.begin_wash(target)
            try:
                await self._apply(target)
            except DeviceError, IllegalDataValueError:
                if target == target.capped:
                    raise
                await self._apply(target.capped)
        await self._await_motor(True)

    @override
    async def restore_speed(self, saved: Any) -> None:
        async with self.command():
            self._resume.end_wash(from_json(saved))
            self.publish()

    def _answered(self, point: Point[Any]) -> bool:
        return self.has(point) or self.lacks(point)

    def _fitted(self, control: Control, value: float) -> SetPoint:
        """Return the set point that this model has at or just below a value."""
        (low, high), step = self.limits(control), reg.STEPS[control]
        stepped = floor(value / step + _ROUNDING) * step
        return SetPoint(control, min(max(stepped, low), high))

    async def _catch_up(self) -> None:
        """Read the set points if the panel can have changed them unseen."""
        heard_at = max(self.cache.read_at.values(), default=-inf)
        if self.in_force is None or self._loop.time() > heard_at + _PANEL_UNLOCKS_AFTER:
            await self.read(*_SET_POINTS)

    async def _apply(self, target: SetPoint) -> SetPoint:
        """Put a set point in force unless it is, and return it as it was taken."""
        self._asked_to_run = target != STOP
        if await self._is_in_force(target):
            return target
        taken = await set_points.apply(self, target)
        self._applied_at = self._loop.time()
        if taken != target:
            self._stops_at_100 = self.cache.changed = True
            self.publish()
        return taken

    @property
    def _stands_idle(self) -> bool:
        """Whether the motor stands, with no alarm or recent write to explain it."""
        ramping = self._loop.time() < self._applied_at + _RAMP_TIME
        return self.turning is False and not ramping and not self.get(reg.ALARMS)

    async def _is_in_force(self, target: SetPoint) -> bool:
        """Tell whether a write can be spared. Only a yes costs any reading."""

        def seems_so() -> bool:
            unheeded = self.turning if target == STOP else self._stands_idle
            return set_points.holds_only(self, target) and not unheeded

        for points in (_SET_POINTS, reg.STATUS) if target == STOP else (_SET_POINTS,):
            if not seems_so():
                return False
            await self.read(*points)
        return seems_so()

    async def _await_motor(self, on: bool) -> None:
        """Wait for the running bit, outside `command` so that a stop can overtake."""

        def settled() -> bool:
            return self.turning is on or self._asked_to_run is not on

        give_up = self._loop.time() + _RAMP_TIME
        with self.hurry():
            while not await self.wait_for(settled, *reg.STATUS):
                if self._loop.time() >= give_up:
                    key = "pump_did_not_start" if on else "pump_did_not_stop"
                    raise DeviceError(key, seconds=_RAMP_TIME)
        if self.turning is not on:
            raise DeviceError("pump_command_overtaken")
