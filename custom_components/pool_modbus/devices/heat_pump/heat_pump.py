"""The heat pump's state, and its everyday commands."""

import asyncio
from collections.abc import Mapping
from typing import Any, override

from modbus_connection import model

from ...bus import LineFormat, Unit
from .. import fluidra
from ..errors import DeviceError, RefusedError
from ..memory import Memory
from ..points import Point
from ..reader import Points
from ..roles import Heater
from . import registers as reg
from .temperatures import SETPOINT_SCALES, AirProbe, Degrees, water_temperature

# The manual says that a change of mode takes "a few seconds"; this is generous.
_MODE_CHANGE_SECONDS = 30.0


class HeatPump(Heater):
    """An AstralPool Heat II."""

    DIALECT = reg.DIALECT
    LAYOUT = reg.LAYOUT
    ROLE_POINTS = (reg.ON, reg.COMPRESSOR, reg.WATER_FLOW, reg.STATUS)
    ESSENTIAL = (
        *ROLE_POINTS,
        reg.ALARMS,
        reg.IN_ALARM,
        reg.CONTROL_MODE,
        reg.FILTRATION_PUMP,
        reg.CIRCUIT,
        reg.ON_SPA,
        reg.AIR,
        reg.WATER,
        reg.REQUESTED_ON,
        reg.WATCHDOG_TIME,
    )
    ALARMS = reg.ALARMS
    ALARM_NAMES = tuple(reg.ALARM_BITS.values())
    ADDRESS = fluidra.ADDRESS

    def __init__(
        self,
        unit: Unit,
        memory: Memory | None = None,
        options: Mapping[str, Any] | None = None,
    ) -> None:
        """Prepare the heat pump."""
        super().__init__(unit, memory, options)
        # Apart from the command lock, so that paging never delays a stop.
        self.history_lock = asyncio.Lock()
        self._last_air: float | None = None
        self._air_probe = AirProbe(self.memory)
        self._last_degrees = Degrees.CELSIUS

    @override
    async def identify(self) -> bool:
        # First, since it rules out the HYDROVAR, on which 0x45 must not be read.
        await self.read(fluidra.ADDRESS)
        if self.get(fluidra.ADDRESS) != self.unit.slave.address:
            return False
        # The valve also holds its address in register 0, but ends at 0x42.
        await self.read(reg.PAST_AIR)
        if not self.has(reg.PAST_AIR):
            return False
        await self.read(reg.HISTORY_INDEX)
        return self.get(reg.HISTORY_INDEX) is not None

    @override
    def line_writes(
        self, baudrate: int, line_format: LineFormat
    ) -> list[tuple[Point[Any], Any]]:
        return fluidra.line_writes(baudrate, line_format)

    @override
    def on_reading(self) -> None:
        self._last_degrees = self.degrees
        # It also depends on how old the earlier readings are.
        if (air := self.air_temperature) != self._last_air:
            self._last_air = air
            self.cache.changed = True

    @override
    def check_watchdog_time(self, seconds: float) -> None:
        # Nothing else can be relied on to feed it.
        if seconds and self.poller.scan_interval is None:
            raise RefusedError("heat_pump_watchdog_needs_polling")
        super().check_watchdog_time(seconds)

    # State.

    @property
    @override
    def problem(self) -> bool | None:
        return self.get(reg.IN_ALARM) or super().problem

    @property
    @override
    def issues(self) -> frozenset[str]:
        try:
            self.check_watchdog_time(self.get(reg.WATCHDOG_TIME) or 0)
        except RefusedError:
            return frozenset({"heat_pump_watchdog_too_short"})
        return frozenset()

    @property
    @override
    def switched_on(self) -> bool | None:
        return self.get(reg.ON)

    @property
    @override
    def compressor_running(self) -> bool | None:
        return self.get(reg.COMPRESSOR)

    @property
    @override
    def water_flow(self) -> bool | None:
        return self.get(reg.WATER_FLOW)

    @property
    @override
    def commands_pump(self) -> bool | None:
        mode = self.get(reg.CONTROL_MODE)
        return None if mode is None else mode == "comfort"

    @property
    @override
    def calls_for_pump(self) -> bool | None:
        return self.get(reg.FILTRATION_PUMP)

    @property
    @override
    def heats_spa(self) -> bool | None:
        if (circuit := self.get(reg.CIRCUIT)) is reg.Circuit.BOTH:
            return self.get(reg.ON_SPA)
        return None if circuit is None else circuit is reg.Circuit.SPA

    @property
    @override
    def air_celsius(self) -> float | None:
        return self._in_celsius(self.air_temperature)

    @property
    @override
    def water_celsius(self) -> float | None:
        return self._in_celsius(self.water_temperature)

    def _in_celsius(self, value: float | None) -> float | None:
        metric = self.degrees is Degrees.CELSIUS
        return value if metric or value is None else (value - 32) / 1.8

    @property
    def degrees(self) -> Degrees:
        """The unit of all temperatures, or the last one while the device is silent."""
        return self.get(reg.DEGREES) or self._last_degrees

    @property
    def water_temperature(self) -> float | None:
        """The water's temperature."""
        return water_temperature(self._probe(reg.WATER, "water_probe"), self.degrees)

    @property
    def air_temperature(self) -> float | None:
        """The air's temperature."""
        return self._air_probe.interpret(
            self._probe(reg.AIR, "air_probe"),
            self.degrees,
            too_cold=self.get(reg.STATUS) is reg.Status.AIR_TOO_COLD,
        )

    def _probe(self, point: Point[int], alarm: str) -> int | None:
        """Return a probe's word, unless the device says that the probe has failed."""
        return None if alarm in (self.get(reg.ALARMS) or ()) else self.get(point)

    def setpoint(self, point: Point[int]) -> float | None:
        """Return the pool's or the spa's set point."""
        return SETPOINT_SCALES[self.degrees].decode(self.get(point))

    @property
    def _active_setpoint(self) -> Point[int] | None:
        if (circuit := self.get(reg.CIRCUIT)) is None:
            return None
        both = circuit is reg.Circuit.BOTH
        spa = self.get(reg.ON_SPA) if both else circuit is reg.Circuit.SPA
        return reg.SPA_SETPOINT if spa else reg.POOL_SETPOINT

    @property
    def target(self) -> float | None:
        """The set point of the water that it heats now."""
        point = self._active_setpoint
        return None if point is None else self.setpoint(point)

    # Commands.

    async def request[T](self, point: Point[T], value: T, *also: Point[Any]) -> None:
        """Change one field of the request word; read `also` with the confirmation.

        It goes out as coils, which can't undo a key pressed at the panel
        meanwhile, or touch the unit.
        """
        point.check(value)
        field = point.field
        assert isinstance(field, model.PackedBitsField)
        code = point.to_field(value)
        bits = [bool(code >> place & 1) for place in range(field.width)]
        points: Points = (point, *also)

        def shown() -> bool:
            return self.get(point) == value

        async with self.command():
            if shown() or not self.has(point):
                await self.read(*points)
            if not shown():
                await self.send(
                    lambda: self.unit.write_coils(reg.REQUEST_COIL + field.start, bits),
                    shown,
                    *points,
                )

    @override
    async def set_running(self, on: bool) -> None:
        async with self.command():
            # The live word may know of a key press that the request word has missed.
            if self.get(reg.REQUESTED_ON) != self.switched_on:
                await self.read(reg.REQUESTED_ON)
            await self.request(reg.REQUESTED_ON, on)

        def settled() -> bool:
            return on is self.switched_on or on is not self.get(reg.REQUESTED_ON)

        # Without the lock: a stop must not queue behind a start that takes long.
        await self.wait_for(settled, *self.ROLE_POINTS, within=_MODE_CHANGE_SECONDS)
        if on is not self.switched_on:
            raise DeviceError("not_confirmed")

    async def set_setpoint(self, point: Point[int] | None, value: float) -> None:
        """Change a set point, given in `degrees`. None means the one in use."""
        degrees = self.degrees
        word = SETPOINT_SCALES[degrees].encode(value)
        async with self.command():
            # This also tells afresh whether the pool or the spa is chosen.
            if await self.fetch(reg.DEGREES) is not degrees:
                raise DeviceError("unit_changed")
            if (point := point or self._active_setpoint) is None:
                raise DeviceError("value_unknown")
            await self.write(point, word, scale_checked=True)
