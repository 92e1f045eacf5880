"""The dosing pump: switching it on and off, and keeping a bad write from dosing."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any, override

from ...bus import Priority
from ..errors import DeviceError
from ..points import Point
from ..roles import Doser, WeeklyDose
from . import registers as reg
from .forms import write_value
from .values import PumpValues
from .week import DAY_BITS, known_programs
from .word_order import is_wide


class DosingPump(PumpValues, Doser):
    """An EMEC NEXSTEP."""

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
    PROGRAM_POINTS = reg.PROGRAM_POINTS
    FINDINGS = (
        "low_word_first",
        "totals_reversed",
        "totals_halves_swapped",
        "standard_form_only",
        "keeps_mode",
        "imperial_gallons",
        "keeps_numbers",
        "meter_in_thousandths",
        "output_limits_swapped",
        "output_in_hundredths",
        "output_in_whole_ma",
        "clock_off",
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        """Prepare a pump that nobody has asked to stop."""
        super().__init__(*args, **kwargs)
        # Stops bypass the command lock, so whatever would switch the pump on
        # first checks that this count has not moved since it was asked for.
        self._stops = 0
        self._stopping = asyncio.Lock()
        self._starting = False
        self._holding = False
        self._resumes_at_stops: int | None = None

    @override
    def on_reading(self) -> None:
        super().on_reading()
        # Whoever has switched it on again has accepted its parameters.
        if self.get(reg.ON) and not self._holding:
            self.records.accept_change()

    @property
    @override
    def litres_dosed(self) -> float | None:
        return self.in_litres(reg.TOTAL_DOSED)

    @property
    @override
    def doses_by_clock(self) -> bool | None:
        mode = self.get(reg.MODE)
        return None if mode is None else mode is reg.Mode.WEEKLY

    @property
    @override
    def weekly_doses(self) -> list[WeeklyDose]:
        return [
            WeeklyDose(
                frozenset(map(list(DAY_BITS).index, each.days)),
                each.start,
                each.duration,
            )
            for each in known_programs(self)
            if each.enabled and each.days and each.start is not None and each.duration
        ]

    @property
    @override
    def litres_per_hour(self) -> float | None:
        return self.in_litres(reg.DOSING_RATE)

    # Writing 32 bits.

    @override
    async def put(self, point: Point[Any], words: tuple[int, ...]) -> None:
        if is_wide(point):
            await self.require_word_order(point)
            await write_value(self, point.address, words)
        else:
            await super().put(point, words)

    @override
    async def write[T](
        self, point: Point[T], value: T, *, scale_checked: bool = False
    ) -> None:
        if is_wide(point) and not self.has(point):
            await self.read(point)
        old = self.get(point)
        try:
            await super().write(point, value, scale_checked=scale_checked)
        except DeviceError as err:
            if err.key == "not_confirmed" and is_wide(point):
                await self.stop_unless_it_holds(point, old)
            raise

    async def stop_unless_it_holds[T](self, point: Point[T], value: T | None) -> None:
        """Switch off if a write has left a value that nobody asked for."""
        if self.has(point) and self.get(point) != value:
            await self.stop_for_good()
            raise DeviceError("dosing_wrong_value")

    # Switching.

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
            if self.records.half_changed:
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
        await self.records.mark_half_changed()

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
            await self.records.mark_half_changed()
            if was_on:
                await self.write(reg.ON, False)
            yield
            await self.records.finish_change()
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
