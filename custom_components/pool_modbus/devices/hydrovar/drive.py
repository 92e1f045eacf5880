"""The HYDROVAR as a pump: starting, stopping and its speed."""

import asyncio
from collections.abc import Hashable
from contextlib import AbstractAsyncContextManager, nullcontext
from math import ceil
from typing import Any, override

from ...bus import Function, LineFormat, Request
from ..errors import DeviceError
from ..points import Point
from ..roles import Pump
from . import registers as reg, scale, settings
from .cascade import TOPOLOGY, Cascade
from .inverters import INVERTERS, OWN, OWN_INVERTER, Page
from .motors import Motors
from .parameter import Parameter
from .records import SavedSpeed
from .selection import Selection
from .spread import Spreads

# Just over the 2 s that a slow device is reported to take to apply a write.
_BROADCAST_TIME = 2.5
# In one of each unit that can only be a pressure. Feet may be a level.
_KILOPASCALS = {"bar": 100.0, "psi": 6.894757, "metres_of_water": 9.80665}


class Hydrovar(Cascade, Pump):
    """A master inverter, and through it the other units of its cascade."""

    ROLE_POINTS = (reg.RUN, reg.FREQUENCY, reg.RUNNING_UNITS)
    ESSENTIAL = (reg.ACTUAL_VALUE, *ROLE_POINTS, reg.ALARMS, reg.SOFTWARE, *TOPOLOGY)
    ALARMS = reg.ALARMS
    # The lowest and the highest frequency: the factory's, until they are read.
    _hertz = (20.0, 50.0)
    ALARM_NAMES = tuple(reg.ALARM_BITS.values())
    ADDRESS = reg.ADDRESS
    FINDINGS = (
        "second_master",
        "relays_from_bit_7",
        "units_from_bit_0",
        "lone_unit_by_address",
        "readings_not_selected",
        "test_run_shared",
        "range_without_decimals",
        "overvalue_to_10000",
        "min_frequency_to_30",
        "calibration_in_one_byte",
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        """Prepare a drive."""
        super().__init__(*args, **kwargs)
        self.spreads = Spreads(
            self.cache, reg.OPERATION_TIME, *(each.motor_time for each in INVERTERS)
        )
        self.motors = Motors(self)
        # Whether a write behind a selector has turned out to reach every unit.
        self.shared_addresses: dict[int, bool] = {}
        self._selection = Selection(self)
        # Apart from the command lock, so that a stop never waits for a selection.
        self._switching = asyncio.Lock()

    @override
    def has(self, point: Point[Any]) -> bool:
        if point in self.spreads.values:
            return self.supported and not self.absent(point)
        return super().has(point)

    @property
    @override
    def issues(self) -> frozenset[str]:
        issues = super().issues
        if self.supported and self.lacks(reg.DECIMALS) and not scale.divisor(self):
            issues |= {"decimals_unknown"}
        if self.motors.run_on:
            issues |= {"cascade_runs_on"}
        return issues

    @override
    def on_reading(self) -> None:
        super().on_reading()
        self.spreads.update()
        self.motors.update()
        if self.cache.changed:
            scale.settle_findings(self)

    @override
    async def read(self, *points: Point[Any]) -> None:
        """Read points. A fresh look at the running units takes in all of a cascade."""
        if reg.RUNNING_UNITS in points and self.units:
            points += self.motors.witnesses
        await super().read(*points)

    @override
    async def put(self, point: Point[Any], words: tuple[int, ...]) -> None:
        await self.require_supported()
        if not isinstance(point.page, Page):
            await super().put(point, words)
            return
        async with self._selection.hold(point.page, writing=True):
            await super().put(point, words)

    @override
    def line_writes(
        self, baudrate: int, line_format: LineFormat
    ) -> list[tuple[Point[Any], Any]]:
        reg.BAUDRATE.check(baudrate)
        return [(reg.BAUDRATE, baudrate), (reg.LINE_FORMAT, line_format)]

    # The selectors.

    @override
    def select(self, page: Hashable) -> AbstractAsyncContextManager[None]:
        return self._selection.hold(page) if isinstance(page, Page) else nullcontext()

    @property
    @override
    def unfinished(self) -> bool:
        return self._selection.is_open

    @override
    async def supervise(self) -> None:
        await self._selection.supervise()

    @override
    async def wind_down(self) -> None:
        await self._selection.close()

    # Starting and stopping.

    @property
    @override
    def switched_on(self) -> bool | None:
        return self.get(reg.RUN)

    @property
    @override
    def turning(self) -> bool | None:
        return self.motors.turning

    @property
    @override
    def speed(self) -> float | None:
        frequency = self.get(reg.FREQUENCY)
        return None if frequency is None else 100 * frequency / self._hertz[1]

    @property
    @override
    def pressure(self) -> float | None:
        value = scale.process_value(self, reg.ACTUAL_VALUE)
        unit = _KILOPASCALS.get(self.get(reg.DIMENSION) or "")
        failed = self.alarm_is_on("sensor_1") or self.alarm_is_on("sensor_2")
        return None if value is None or unit is None or failed else value * unit

    @property
    @override
    def speed_range(self) -> tuple[int, int] | None:
        low, high = self._hertz
        return (
            (ceil(100 * low / high), 100) if self.get(reg.MODE) == "actuator" else None
        )

    @property
    @override
    def knows_speed_range(self) -> bool:
        return self.has(reg.MODE) or self.lacks(reg.MODE)

    @override
    async def set_running(self, on: bool) -> None:
        async with self._switching:
            await self._switch(on)
        if not on:
            await self._check_other_masters()

    async def _check_other_masters(self) -> None:
        """Fail a stop that another master would undo, unless that one stops too."""

        def settled() -> bool:
            return bool(self.switched_on) or not self.motors.other_masters

        if unread := [point for point in TOPOLOGY if not self.has(point)]:
            await self.read(*unread)
        statuses = [unit.status for unit in self.members]
        if statuses and not await self.wait_for(settled, *statuses):
            units = ", ".join(map(str, self.motors.other_masters))
            raise DeviceError("second_master", units=units)

    async def _switch(self, on: bool) -> None:
        await self.require_supported()
        if self.switched_on == on:
            await self.read(reg.RUN)
        if self.switched_on != on:
            await self.send(
                lambda: self.put(reg.RUN, reg.RUN.encode(on)),
                lambda: self.switched_on == on,
                reg.RUN,
            )
            self.poller.read_soon(reg.STATUS, reg.RUNNING_UNITS)

    async def broadcast_running(self, on: bool) -> None:
        """Start or stop every drive on the line. Other devices would obey too."""
        await self.unit.bus.broadcast(
            Request(Function.WRITE_REGISTER, reg.RUN.address, 1, reg.RUN.encode(on))
        )

    async def follow_broadcast(self, on: bool, sent: asyncio.Future[None]) -> None:
        """Confirm a broadcast, and address the drive if it has missed it."""
        # Held from before the frame, so that a later stop isn't taken for a miss.
        async with self._switching:
            await asyncio.shield(sent)
            if not await self.wait_for(
                lambda: self.switched_on == on, reg.RUN, within=_BROADCAST_TIME
            ):
                await self._switch(on)
        if not on:
            await self._check_other_masters()

    # Speed, which only actuator mode takes from us.

    async def _active_frequencies(self) -> dict[str, Parameter]:
        await self.require_supported()
        if await self.fetch(reg.MODE) != "actuator":
            return {}
        active = await self.fetch(settings.SET_POINT_CHOICE.point)
        # Where an input chooses between the two, either may be the one in use.
        return {
            key: parameter
            for key, parameter in settings.ACTUATOR_FREQUENCIES.items()
            if active.startswith("input") or active[-1] == key[-1]
        }

    async def _frequency_range(self) -> tuple[float, float]:
        await self.resolve(OWN)
        low, high = OWN_INVERTER.min_frequency, OWN_INVERTER.max_frequency
        async with self.select(low.page):
            await self.read(low, high)
        self._hertz = self.require(low), self.require(high)
        return self._hertz

    @override
    async def save_speed(self) -> dict[str, float]:
        active = await self._active_frequencies()
        held = {key: await self.fetch(each.point) for key, each in active.items()}
        return SavedSpeed(held).as_json()

    @override
    async def run_at(self, percent: int) -> None:
        async with self._switching:
            if active := await self._active_frequencies():
                async with self.command():
                    low, high = await self._frequency_range()
                    frequency = min(max(high * percent / 100, low), high)
                    for parameter in active.values():
                        await self.write(parameter.point, frequency)
            await self._switch(True)

    @override
    async def restore_speed(self, saved: object) -> None:
        if not (frequencies := SavedSpeed.from_json(saved).frequencies):
            return
        async with self.command():
            low, high = await self._frequency_range()
            for key, frequency in frequencies.items():
                point = settings.ACTUATOR_FREQUENCIES[key].point
                if await self.fetch(point) != frequency:
                    await self.write(point, min(max(frequency, low), high))
