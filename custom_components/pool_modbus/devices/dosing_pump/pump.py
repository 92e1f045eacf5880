"""The dosing pump's state, its limits, and switching it on and off."""

import asyncio
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager
from typing import Any, override

from ...bus import Priority, Unit
from ..errors import DeviceError, check_range
from ..memory import Memory
from ..points import Point
from ..roles import Doser
from . import registers as reg
from .registers import VolumeUnit

# The manual pairs its gallons with fluid ounces; they are taken to be US ones.
_LITRES = {VolumeUnit.LITRES: 1.0, VolumeUnit.GALLONS: 3.785411784}
# In memory while the pump may hold a mix of parameters that doses too much.
_HALF_CHANGED = "half_changed"


class DosingPump(Doser):
    """An EMEC NEXSTEP."""

    DIALECT = reg.DIALECT
    LAYOUT = reg.LAYOUT
    # At two requests a second, this is also the order in which values appear.
    ESSENTIAL = (
        reg.ALARMS,
        reg.STANDBY,
        reg.DOSING_RATE,
        reg.MOTOR_SPEED,
        reg.OUTPUT_CURRENT,
        reg.ON,
        reg.MODE,
        reg.TOTAL_DOSED,
        reg.MAX_RATE,
    )
    ROLE_POINTS = (reg.ON, reg.DOSING_RATE, reg.TOTAL_DOSED)
    ALARMS = reg.ALARMS
    ALARM_NAMES = tuple(reg.ALARM_BITS.values())

    def __init__(
        self,
        unit: Unit,
        memory: Memory | None = None,
        options: Mapping[str, Any] | None = None,
    ) -> None:
        """Prepare a pump that nobody has asked to stop."""
        super().__init__(unit, memory, options)
        # Stops bypass the command lock, so whatever would switch the pump on
        # first checks that this count has not moved since it was asked for.
        self._stops = 0
        self._stopping = asyncio.Lock()
        self._starting = False
        self._holding = False
        self._resumes_at_stops: int | None = None

    @override
    async def identify(self) -> bool:
        await self.read(reg.MODE)
        if self.get(reg.MODE) is None:
            return False
        # Neither is ever 0, which rules out a slave that answers 0 to anything.
        for point in (reg.INPUT_TIMEOUT, reg.SLOW_MODE):
            await self.read(point)
            if self.get(point) is not None:
                return True
        return False

    @override
    def on_reading(self) -> None:
        # Whoever has switched it on again has accepted its parameters.
        if self.get(reg.ON) and not self._holding:
            self.memory.set(_HALF_CHANGED, None)

    def shown[T](self, point: Point[T]) -> T | None:
        """Return a point's value, or None if its unit is an unknown one."""
        return None if None in self.cache.scale(point) else self.get(point)

    def _in_litres(self, point: Point[float]) -> float | None:
        value, unit = self.get(point), self.get(reg.UNIT)
        return None if value is None or unit is None else value * _LITRES[unit]

    @property
    @override
    def litres_dosed(self) -> float | None:
        return self._in_litres(reg.TOTAL_DOSED)

    @property
    @override
    def litres_per_hour(self) -> float | None:
        return self._in_litres(reg.DOSING_RATE)

    def limits(self, point: Point[Any]) -> tuple[float, float]:
        """Return a number's range on this pump, as far as that is known."""
        assert point.limits
        low, high = point.limits
        if point in reg.RATES:
            high = self.get(reg.MAX_RATE) or high
        elif point is reg.METER_CONSTANT:
            high = reg.METER_CONSTANT_LIMITS.get(tuple(self.cache.scale(point)), high)
        return low, high

    async def accept[T](self, point: Point[T], value: Any) -> T:
        """Refuse a value that this pump can't take, or return it as it is stored."""
        if point in reg.RATES:
            await self.max_rate()
        if point.limits:
            check_range(value, *self.limits(point))
        point.check(value)
        stored = point.decode(point.encode(value))
        assert stored is not None
        return stored

    async def max_rate(self) -> float:
        """Return the most that the pump doses in an hour, in its unit."""
        if self.get(reg.MAX_RATE) is None:
            await self.read(reg.MAX_RATE)
        return self.require(reg.MAX_RATE)

    async def volume_unit(self) -> VolumeUnit:
        """Return the unit that was last shown, which is what a request means."""
        if not self.has(reg.UNIT):
            await self.read(reg.UNIT)
        return self.require(reg.UNIT)

    async def check_unit(self, meant: VolumeUnit) -> None:
        """Refuse to go on unless the pump still counts in this unit."""
        if await self.fetch(reg.UNIT) is not meant:
            raise DeviceError("unit_changed")

    @property
    @override
    def switched_on(self) -> bool | None:
        # A pool that wants no dosing must also stop a pump that is about to resume.
        if self._resumes_at_stops == self._stops:
            return True
        return self.get(reg.ON)

    @override
    async def set_running(self, on: bool) -> None:
        if not on:
            await self._stop()
            return
        stops = self._stops
        # A change that is under way decides first whether it is left half done.
        async with self.command():
            if self.memory.get(_HALF_CHANGED):
                raise DeviceError("dosing_half_changed")
            if not await self._start(stops):
                raise DeviceError("dosing_start_cancelled")

    async def switch(self, on: bool) -> None:
        """Switch for a user, who unlike a pool may start a half-changed pump."""
        if not on:
            await self._stop()
        elif not await self._start(self._stops):
            raise DeviceError("dosing_start_cancelled")

    async def _stop(self) -> None:
        """Switch off, whatever other command is under way."""
        self._stops += 1
        # Overtaking a start that is already queued would leave the pump on.
        follows_start = self._starting
        unit = self.unit if follows_start else self.unit.at(Priority.STOP)
        async with self._stopping:
            if self.get(reg.ON) is False and not follows_start:
                await self.read(reg.ON)
                if self.get(reg.ON) is False:
                    return
            await self.send(
                lambda: unit.write_register(reg.ON.address, 0),
                lambda: self.get(reg.ON) is False,
                reg.ON,
            )

    async def stop_for_good(self) -> None:
        """Switch off, so that only a user starts it again."""
        await self._stop()
        await self.memory.commit(_HALF_CHANGED, True)

    async def _after_stops(self) -> None:
        async with self._stopping:
            pass

    async def _start(self, stops: int) -> bool:
        """Switch on, and tell whether no stop has been asked for meanwhile."""

        def settled() -> bool:
            return self._stops != stops or self.get(reg.ON) is True

        async def switch_on() -> None:
            if self._stops == stops:
                await self.put(reg.ON, (1,))

        async with self.command():
            await self._after_stops()
            if self.get(reg.ON) is not False:
                await self.read(reg.ON)
            if not settled():
                self._starting = True
                try:
                    await self.send(switch_on, settled, reg.ON)
                finally:
                    self._starting = False
        return self._stops == stops

    @asynccontextmanager
    async def held_off(self) -> AsyncIterator[None]:
        """Keep the pump off for a block. After a failure, only a user starts it."""
        stops = self._stops
        await self._after_stops()
        was_on = await self.fetch(reg.ON)
        self._holding = True
        self._resumes_at_stops = stops if was_on else None
        try:
            await self.memory.commit(_HALF_CHANGED, True)
            if was_on:
                await self.write(reg.ON, False)
            yield
            await self.memory.release(_HALF_CHANGED)
            if was_on:
                await self._start(stops)
        except BaseException:
            # Whoever is waiting to start it doesn't know of the failure.
            self._stops += 1
            raise
        finally:
            self._holding = False
            self._resumes_at_stops = None
            self.cache.changed = True
            self.publish()
