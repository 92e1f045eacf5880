"""The heat pump's state, and its everyday commands."""

import asyncio
from collections.abc import Mapping
from contextlib import suppress
from math import inf
from typing import Any, override

from modbus_connection import ServerDeviceFailureError

from ...bus import LineFormat, Unit
from .. import fluidra
from ..device import BUSY
from ..errors import DeviceError, RefusedError
from ..memory import Memory
from ..points import Point
from ..roles import Heater
from . import registers as reg
from .request_word import RequestWord
from .temperatures import (
    SETPOINT_SCALES,
    AirProbe,
    Degrees,
    may_be_whole,
    only_tenths,
    water_temperature,
)

# The manual says that a change of mode takes "a few seconds"; this is generous.
_MODE_CHANGE_SECONDS = 30.0
# Tenths: more than a probe drifts in a change of mode, less than between units.
_DRIFT = 30
_MODE_KEY = "mode"
_WHOLE_AIR = "air_in_whole_degrees"


class HeatPump(Heater):
    """An AstralPool Heat II."""

    DIALECT = reg.DIALECT
    LAYOUT = reg.LAYOUT
    ROLE_POINTS = (reg.ON, reg.COMPRESSOR, reg.WATER_FLOW, reg.STATUS)
    SET_POINT_POINTS = (reg.POOL_SETPOINT,)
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
        *reg.IN_FORCE,
        *reg.IN_FORCE.values(),
        reg.WATCHDOG_TIME,
    )
    ALARMS = reg.ALARMS
    ALARM_NAMES = tuple(reg.ALARM_BITS.values())
    ADDRESS = fluidra.ADDRESS
    FINDINGS = (
        "request_word_lags",
        "more_modes",
        _WHOLE_AIR,
        "narrow_fahrenheit_range",
        "zeroes_one_counter",
        "counters_read_only",
    )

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
        self._request_word = RequestWord(self)
        self._sure_words: dict[Point[int], int] = {}
        self._unsure_words: dict[Point[int], tuple[int, float]] = {}
        self._last_shown: tuple[float | None, float | None] = (None, None)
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
        self._request_word.update()
        if self.degrees is not self._last_degrees:
            self._last_degrees = self.degrees
            self.poller.read_soon(*reg.TEMPERATURES)
        if mode := self.get(reg.MODE):
            self.memory.set(_MODE_KEY, None if mode == reg.HEAT else mode)
            if mode != reg.HEAT:
                self.findings.settle("more_modes", True)
        self._note_air_scale()
        # They also depend on earlier readings, and on how old those are.
        if (
            shown := (self.air_temperature, self.water_temperature)
        ) != self._last_shown:
            self._last_shown = shown
            self.cache.changed = True

    def _note_air_scale(self) -> None:
        word = self._probe(reg.AIR, "air_probe")
        if word is None or self.degrees is not Degrees.FAHRENHEIT:
            return
        if only_tenths(word):
            self.findings.settle(_WHOLE_AIR, False)
        elif (
            self.findings.get(_WHOLE_AIR) is None
            and may_be_whole(word)
            and self.get(reg.STATUS) is reg.Status.HEATING
        ):
            # In tenths this is a harder frost than a pool heat pump works in.
            self.findings.settle(_WHOLE_AIR, True)

    @override
    def get[T](self, point: Point[T]) -> T | None:
        """Return a value; for a setting of the request word, the one in force."""
        if setting := self._request_word.settings.get(point):
            value: T | None = setting.value
            return value
        return super().get(point)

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
        issues = set()
        if self.findings.get(_WHOLE_AIR) and self.degrees is Degrees.FAHRENHEIT:
            issues.add("heat_pump_air_unclear")
        try:
            self.check_watchdog_time(self.get(reg.WATCHDOG_TIME) or 0)
        except RefusedError:
            issues.add("heat_pump_watchdog_too_short")
        return frozenset(issues)

    @property
    @override
    def switched_on(self) -> bool | None:
        return self.get(reg.ON)

    @property
    def set_to_heat(self) -> bool | None:
        """Whether it is to heat. Unknown in a mode that the manual doesn't name."""
        mode = self.get(reg.MODE)
        return mode == reg.HEAT if mode in (reg.OFF, reg.HEAT) else None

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

    @property
    @override
    def set_point_celsius(self) -> float | None:
        return self._in_celsius(self.setpoint(reg.POOL_SETPOINT))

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
        word = self._probe(reg.AIR, "air_probe")
        unproved = self.findings.get(_WHOLE_AIR) is not False
        if unproved and self.degrees is Degrees.FAHRENHEIT:
            return None
        return self._air_probe.interpret(
            word,
            self.degrees,
            too_cold=self.get(reg.STATUS) is reg.Status.AIR_TOO_COLD,
        )

    def _probe(self, point: Point[int], alarm: str) -> int | None:
        """Return a probe's word, unless the device says that the probe has failed."""
        if not self._in_known_unit(point):
            return None
        return None if alarm in (self.get(reg.ALARMS) or ()) else self.get(point)

    def _in_known_unit(self, point: Point[int]) -> bool:
        """Tell whether a probe's word is in `degrees`, which the keypad can change."""
        unit, word = self._request_word.settings[reg.DEGREES], self.get(point)
        read_at = self.cache.read_at.get(point, -inf)
        if word is None or unit.value is None or read_at < unit.since:
            return False
        live = reg.IN_FORCE[reg.DEGREES]
        sure = (
            self.cache.read_at.get(live, -inf) >= read_at
            or self.lacks(live)
            or self.findings.get("request_word_lags") is False
        )
        # Around a missing register, input 0 is read first: the next poll's vouches.
        earlier, earlier_at = self._unsure_words.get(point, (word, inf))
        self._unsure_words[point] = (word, read_at)
        if sure:
            self._sure_words[point] = word
        elif unit.since <= earlier_at <= self.cache.read_at.get(live, -inf):
            self._sure_words[point] = earlier
        # Input 0 is busy. A change of unit behind it would show as a jump.
        return abs(word - self._sure_words.get(point, inf)) <= _DRIFT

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
        """Change one setting of the request word; read `also` with the confirmation."""
        point.check(value)
        async with self.command():
            if self.get(point) in (value, None):
                await self._request_word.look()
            if self.get(point) == value:
                return
            await self._request_word.write(point, value, *also)
            # A request word that held the value already has proved nothing.
            live = reg.IN_FORCE[point]
            if self.get(point) != value and not await self.wait_for(
                lambda: self.get(point) == value, live, *also
            ):
                raise DeviceError("not_confirmed")

    @override
    async def set_running(self, on: bool) -> None:
        # What was paused in a mode of the keypad's must not come back as another.
        last = self.memory.get(_MODE_KEY)
        await self._set_mode((last if last in (2, 3) else reg.HEAT) if on else reg.OFF)

    async def set_heating(self, on: bool) -> None:
        """Heat or stop, whatever the mode has been."""
        await self._set_mode(reg.HEAT if on else reg.OFF)

    async def _set_mode(self, mode: int) -> None:
        word = self._request_word

        def settled() -> bool:
            return mode == self.get(reg.MODE) or mode != self.get(reg.REQUESTED_MODE)

        async with self.command():
            modes = (self.get(reg.MODE), self.get(reg.REQUESTED_MODE))
            seen = (mode in modes or None in modes) and await word.look()
            repeated = seen and self.get(reg.REQUESTED_MODE) == mode
            if repeated and self.get(reg.MODE) == mode:
                return
            await word.write(reg.REQUESTED_MODE, mode)
        # Without the lock: a stop must not queue behind a start that takes long.
        if repeated:
            with suppress(*BUSY):
                if not await self.wait_for(settled, reg.MODE):
                    await self._ask_anew(mode)
        await self.wait_for(settled, *self.ROLE_POINTS, within=_MODE_CHANGE_SECONDS)
        if mode != self.get(reg.MODE):
            raise DeviceError("not_confirmed")

    async def _ask_anew(self, mode: int) -> None:
        """Ask for the mode in force first, for a device that acts only on a change."""
        async with self.command():
            if self.get(reg.REQUESTED_MODE) == mode:
                for each in (self.require(reg.MODE), mode):
                    await self._request_word.write(reg.REQUESTED_MODE, each)

    async def set_setpoint(self, point: Point[int] | None, value: float) -> None:
        """Change a set point, given in `degrees`. None means the one in use."""
        degrees = self.degrees
        word = SETPOINT_SCALES[degrees].encode(value)
        async with self.command():
            # This also tells afresh whether the pool or the spa is chosen.
            await self._request_word.look()
            if self.require(reg.DEGREES) is not degrees:
                raise DeviceError("unit_changed")
            if (point := point or self._active_setpoint) is None:
                raise DeviceError("value_unknown")
            try:
                await self.write(point, word, scale_checked=True)
            except ServerDeviceFailureError as err:
                if degrees is Degrees.FAHRENHEIT:
                    self.findings.settle("narrow_fahrenheit_range", True)
                raise RefusedError("heat_pump_setpoint_refused") from err
