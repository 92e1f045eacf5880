"""The HYDROVAR: what it shows, its settings and its part in a pool."""

import asyncio
from collections.abc import Hashable
from contextlib import AbstractAsyncContextManager, nullcontext
from typing import Any, override

from modbus_connection import (
    IllegalDataAddressError,
    IllegalDataValueError,
    IllegalFunctionError,
)

from ...bus import Dialect, Function, LineFormat, Request
from ..device import Identity
from ..errors import DeviceError, RefusedError, check_range
from ..points import Point
from ..roles import Pump
from . import registers as reg, settings
from .inverters import INVERTERS, OWN, OWN_INVERTER, UNITS, Inverter, Page
from .parameter import Parameter
from .selection import Selection
from .spread import Spreads

CONF_DECIMALS = "decimals"

_DIVISORS = {"0": 1, "1": 10, "2": 100}
# In these modes the other units are inverters; in cascade relay, contactors.
_INVERTER_CASCADES = ("cascade_serial", "cascade_synchronous")
# A baud rate's code, the HVL's too, lies below every software version.
_BAUDRATE_CODES = range(11)
# Just over the 2 s that a slow device is reported to take to apply a write.
_BROADCAST_TIME = 2.5
# A drive that is starting up may misreport its version, as it may a counter.
_ASK_VERSION_AGAIN = 30.0
_TOPOLOGY = (reg.MODE, reg.MAX_UNITS, reg.PUMP_ADDRESS)


def _marker(point: Point[Any], expects: range) -> Request:
    return Request(Function.READ_HOLDING, point.address, expects=expects)


def _is_own(point: Point[Any]) -> bool:
    return isinstance(point.page, Page) and point.page.unit == OWN


class Hydrovar(Pump):
    """A master inverter, and through it the other units of its cascade."""

    DIALECT = Dialect(
        markers=(
            _marker(reg.BAUDRATE, _BAUDRATE_CODES),
            _marker(reg.SOFTWARE, range(_BAUDRATE_CODES.stop, 0x10000)),
        )
    )
    LAYOUT = reg.LAYOUT
    ROLE_POINTS = (reg.RUN, reg.FREQUENCY, reg.RUNNING_UNITS)
    ESSENTIAL = (reg.ACTUAL_VALUE, *ROLE_POINTS, reg.ALARMS, reg.SOFTWARE, *_TOPOLOGY)
    ALARMS = reg.ALARMS
    ALARM_NAMES = tuple(reg.ALARM_BITS.values())
    ADDRESS = reg.ADDRESS

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        """Prepare a drive."""
        super().__init__(*args, **kwargs)
        self.spreads = Spreads(
            self.cache, reg.OPERATION_TIME, *(each.motor_time for each in INVERTERS)
        )
        self._selection = Selection(self)
        # Apart from the command lock, so that a stop never waits for a selection.
        self._switching = asyncio.Lock()
        # The inverters in its cascade; 0 without one, or while that is unknown.
        self.units = 0
        self._own_unit: int | None = None

    @override
    async def identify(self) -> bool:
        async def word(point: Point[Any]) -> int:
            return (await self.unit.read_holding_registers(point.address, 1))[0]

        try:
            # The dosing pump lacks the first, and the other three the second.
            if await word(reg.RUN) > 1:
                return False
            if await word(reg.ADDRESS) != self.unit.slave.address:
                return False
            software = await word(reg.SOFTWARE)
        except IllegalDataAddressError, IllegalDataValueError, IllegalFunctionError:
            return False
        if software not in reg.SUPPORTED_SOFTWARE:
            raise DeviceError("unsupported_model")
        return True

    # The model. Nothing is shown or written until it is known to be ours.

    @property
    def supported(self) -> bool:
        """Whether the software is known, and is one that the manual covers."""
        return self.cache.values.get(reg.SOFTWARE) in reg.SUPPORTED_SOFTWARE

    @property
    def _software_asked(self) -> bool:
        return reg.SOFTWARE in self.cache.values or self.lacks(reg.SOFTWARE)

    async def fetch_supported(self) -> bool:
        """Tell whether the model is supported, asking it if need be."""
        if not self._software_asked:
            await self.read(reg.SOFTWARE)
        return self.supported

    async def require_supported(self) -> None:
        """Refuse to go on with another model."""
        if not await self.fetch_supported():
            raise DeviceError("unsupported_model")

    @override
    def get[T](self, point: Point[T]) -> T | None:
        return super().get(point) if self.supported else None

    @override
    def has(self, point: Point[Any]) -> bool:
        return self.supported and (super().has(point) or point in self.spreads.values)

    @property
    @override
    def identity(self) -> Identity:
        software = self.get(reg.SOFTWARE)
        return Identity(sw_version=f"V0{software / 10}" if software else None)

    @property
    @override
    def issues(self) -> frozenset[str]:
        if not self.supported:
            return frozenset({"unsupported_model"} if self._software_asked else ())
        if self.lacks(reg.DECIMALS) and self._divisor is None:
            return frozenset({"decimals_unknown"})
        return frozenset()

    @override
    def on_reading(self) -> None:
        now = asyncio.get_running_loop().time()
        asked_at = self.cache.read_at.get(reg.SOFTWARE, now)
        if not self.supported and now > asked_at + _ASK_VERSION_AGAIN:
            self.poller.read_soon(reg.SOFTWARE)
        cascade = self.get(reg.MODE) in _INVERTER_CASCADES
        count = self.get(reg.MAX_UNITS) or 0
        self.units = count if cascade and count > 1 else 0
        if (own := self.own_unit) != self._own_unit:
            # What was read for "this drive" was another unit's.
            self._own_unit = own
            self.cache.forget(filter(_is_own, self.cache.values))
        self.spreads.update()

    # Values in the sensor's unit.

    @property
    def _divisor(self) -> int | None:
        if self.get(reg.DIMENSION) is None:
            return None
        if self.lacks(reg.DECIMALS):
            return _DIVISORS.get(str(self.options.get(CONF_DECIMALS)))
        return _DIVISORS.get(str(self.get(reg.DECIMALS)))

    @property
    def has_scale(self) -> bool:
        """Whether the drive has answered for its unit and decimal point."""
        decimals = self.has(reg.DECIMALS) or self.lacks(reg.DECIMALS)
        return decimals and self.has(reg.DIMENSION)

    def process_value(self, point: Point[int]) -> float | None:
        """Return a value in the sensor's unit, if its decimal point is known."""
        raw, divisor = self.get(point), self._divisor
        return None if raw is None or divisor is None else raw / divisor

    # Parameters.

    def limits(self, parameter: Parameter) -> tuple[float, float, float]:
        """Return a number's range and step, as the last readings allow."""
        point = parameter.point
        assert point.limits
        low, high = point.limits
        if parameter.at_least and (bound := self.get(parameter.at_least)) is not None:
            low = max(low, bound)
        if parameter.at_most and (bound := self.get(parameter.at_most)) is not None:
            high = min(high, bound)
        if parameter.is_process and (divisor := self._divisor):
            return low / divisor, high / divisor, 1 / divisor
        return low, high, point.step

    def options_of(self, parameter: Parameter) -> list[str]:
        """Return the choices that this software has."""
        early = (self.get(reg.SOFTWARE) or 0) < settings.ALL_LANGUAGES_SOFTWARE
        if parameter is settings.LANGUAGE and early:
            return list(parameter.point.options[: settings.EARLY_LANGUAGES])
        return list(parameter.point.options)

    async def set_parameter(self, parameter: Parameter, value: Any) -> None:
        """Write a parameter, within the limits that the drive holds now."""
        point = parameter.point
        page = point.page if isinstance(point.page, Page) else None
        async with self.command():
            await self.require_supported()
            unit = await self.resolve(page.unit) if page else None
            async with self.select(page):
                await self.check_scale(point)
                if point.limits:
                    value = await self._checked(parameter, value)
                await self.write(point, value, scale_checked=True)
        self.poller.read_soon(*self._affected(point, unit))

    async def _checked(self, parameter: Parameter, value: float) -> float:
        """Refuse a number that is out of range, or return it in the point's terms."""
        divisor = self._divisor if parameter.is_process else 1
        if divisor is None:
            if self.lacks(reg.DECIMALS):
                raise RefusedError("decimals_unknown")
            raise DeviceError("value_unknown")
        await self.read(*parameter.bounds)
        for bound in parameter.bounds:
            self.require(bound)
        check_range(value, *self.limits(parameter)[:2])
        return round(value * divisor) if parameter.is_process else value

    def _affected(self, written: Point[Any], unit: int | None) -> list[Point[Any]]:
        """Return the other points that a write may have changed."""
        if unit is None:
            return [reg.EFFECTIVE_VALUE, reg.DECIMALS, reg.SPECIFICATION_IN_USE]
        return [
            parameter.point
            for view in self.views(unit)
            for parameter in view.parameters.values()
            if parameter.point.address == written.address
            and parameter.point is not written
        ]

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

    # The cascade.

    @property
    def own_unit(self) -> int | None:
        """The number that the selectors have for this very drive."""
        if self.get(reg.MODE) is None or self.get(reg.MAX_UNITS) is None:
            return None
        return self.get(reg.PUMP_ADDRESS) if self.units else 1

    async def resolve(self, unit: int) -> int:
        """Return a unit's number; the drive's own comes from a fresh reading."""
        await self.require_supported()
        if unit != OWN:
            return unit
        await self.read(*_TOPOLOGY)
        if (own := self.own_unit) is None:
            raise DeviceError("value_unknown")
        return own

    def views(self, unit: int) -> list[Inverter]:
        """Return the sets of points that show a unit."""
        return [UNITS[unit - 1], *([OWN_INVERTER] if unit == self.own_unit else [])]

    def runs(self, number: int) -> bool | None:
        """Tell whether a unit runs; in cascade relay, whether a relay is closed."""
        relays = self.get(reg.MODE) == "cascade_relay"
        count = reg.MOST_RELAYS if relays else reg.MOST_UNITS
        bits = self.get(reg.RUNNING_UNITS)
        return None if bits is None else bool(bits >> (count - number) & 1)

    @property
    def in_command(self) -> bool:
        """Whether the calling task holds the command lock."""
        return self._commander is asyncio.current_task()

    @property
    def is_commanded(self) -> bool:
        """Whether any task holds the command lock."""
        return self._lock.locked()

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
        if (frequency := self.get(reg.FREQUENCY)) != 0:
            return None if frequency is None else True
        # The master of a cascade may rest while another pump works.
        mode, others = self.get(reg.MODE), self.get(reg.RUNNING_UNITS)
        if others == 0 or mode in ("controller", "actuator"):
            return False
        return None if mode is None or others is None else True

    @override
    async def set_running(self, on: bool) -> None:
        async with self._switching:
            await self._switch(on)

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
        return self.require(low), self.require(high)

    @override
    async def save_speed(self) -> dict[str, float]:
        active = await self._active_frequencies()
        return {key: await self.fetch(each.point) for key, each in active.items()}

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
    async def restore_speed(self, saved: dict[str, float]) -> None:
        if not saved:
            return
        async with self.command():
            low, high = await self._frequency_range()
            for key, frequency in saved.items():
                point = settings.ACTUATOR_FREQUENCIES[key].point
                if await self.fetch(point) != frequency:
                    await self.write(point, min(max(frequency, low), high))
