"""The valve's moves, and the rules that keep them safe."""

import asyncio
from collections.abc import Awaitable, Callable, Mapping
from contextlib import suppress
import logging
from math import inf
from typing import Any, override

from modbus_connection import ModbusError

from ...bus import LineFormat, Unit, wait_until
from .. import fluidra
from ..device import APPLY_TIME, UNCERTAIN, Device, Identity
from ..errors import DeviceError, RefusedError, check_range
from ..memory import Memory
from ..points import Point
from ..roles import Move, Position
from . import registers as reg
from .drain import Drain
from .loans import Loan

_LOGGER = logging.getLogger(__name__)

CONF_PORTS = "ports"
CONF_MAX_WASTE_DURATION = "max_waste_duration"
DEFAULT_MAX_WASTE_DURATION = 1800

# The manual gives no time for a turn; this is a generous bound.
TURN_SECONDS = 90.0
# The valve stops its pump and lifts the distributor before it shows a move.
_START_SECONDS = 10.0
_RETRY_PAUSE = 5.0
# A position this fresh was read for the same command, one exchange ago.
_JUST_SEEN = 0.15

_WASHING = (Position.BACKWASH, Position.RINSE)
_SIX_PORT_ONLY = (Position.CIRCULATION, Position.CLOSED)
_MOVE_BITS = (1 << len(reg.RequestBit)) - 1


class Valve(Device):
    """A Fluidra VRAC automatic multiport valve."""

    DIALECT = reg.DIALECT
    LAYOUT = reg.LAYOUT
    ESSENTIAL = (
        *reg.STATUS,
        reg.HOURS_SINCE_BACKWASH,
        *(reg.OPERATION_COUNTS[position] for position in _WASHING),
        reg.PRODUCT_CODE,
        reg.HARDWARE_VERSION,
        reg.SOFTWARE_VERSION,
        reg.SERIAL_NUMBER,
    )
    ALARMS = reg.ALARMS
    ALARM_NAMES = tuple(reg.ALARM_BITS.values())
    ADDRESS = fluidra.ADDRESS
    # Shorter than a wash, so that one the valve starts itself is always seen.
    LONGEST_INTERVAL = 30.0
    PRIVATE = (reg.SERIAL_NUMBER, reg.PRODUCTION_BATCH)

    def __init__(
        self,
        unit: Unit,
        memory: Memory | None = None,
        options: Mapping[str, Any] | None = None,
    ) -> None:
        """Prepare the valve, with whatever an earlier run left unfinished."""
        super().__init__(unit, memory, options)
        self.drain = Drain(self)
        # Set when the supervising task has something new to look at.
        self.attention = asyncio.Event()
        # Lets a pool stop its pump before a drain is ended. Must not raise.
        self.before_return: Callable[[], Awaitable[None]] | None = None
        # From the first sight of a wash stage until the valve rests elsewhere.
        self.washing: bool | None = None
        self.stage_times = Loan(self, "stage_times", reg.BACKWASH_TIME, reg.RINSE_TIME)
        self._last_position: Position | None = None
        # A move has been accepted, and has yet to be seen to begin.
        self.moving = False
        self._returns = 0

    @override
    async def identify(self) -> bool:
        # The heat pump also holds its address in register 0, but has no 0x13.
        await self.read(reg.MAX_DAILY_BACKWASHES)
        if not self.has(reg.MAX_DAILY_BACKWASHES):
            return False
        await self.read(fluidra.ADDRESS)
        return self.get(fluidra.ADDRESS) == self.unit.slave.address

    @property
    @override
    def identity(self) -> Identity:
        def text(point: Point[int]) -> str | None:
            return None if (value := self.get(point)) is None else str(value)

        return Identity(
            model_id=text(reg.PRODUCT_CODE),
            hw_version=text(reg.HARDWARE_VERSION),
            sw_version=text(reg.SOFTWARE_VERSION),
            serial_number=text(reg.SERIAL_NUMBER),
        )

    @property
    def position(self) -> Position | None:
        """Where the valve stands."""
        return self.get(reg.POSITION)

    @property
    def modes(self) -> tuple[Position, ...]:
        """The positions in which this model may be left."""
        four_ports = self.options.get(CONF_PORTS) == "four"
        return (Position.FILTRATION, *(() if four_ports else _SIX_PORT_ONLY))

    @property
    def needs_power_cycle(self) -> bool:
        """Whether a fault has locked the valve."""
        return bool(
            self.get(reg.ERROR) and reg.FAULTS & (self.get(reg.ALARMS) or set())
        )

    @property
    @override
    def problem(self) -> bool | None:
        return self.get(reg.ERROR) or super().problem

    @property
    @override
    def issues(self) -> frozenset[str]:
        issues = {
            "valve_needs_power_cycle": self.needs_power_cycle,
            "drain_not_ended": self.drain.stuck,
        }
        return frozenset(key for key, present in issues.items() if present)

    @property
    @override
    def in_motion(self) -> bool:
        busy = (Position.IN_TRANSIT, Position.WASTE, *_WASHING)
        return self.position in busy or self.drain.active

    @property
    @override
    def unfinished(self) -> bool:
        return self.drain.active or self.stage_times.is_open

    @override
    def line_writes(
        self, baudrate: int, line_format: LineFormat
    ) -> list[tuple[Point[Any], Any]]:
        return fluidra.line_writes(baudrate, line_format)

    @override
    def on_reading(self) -> None:
        position = self.position
        self.drain.observe(position)
        if position is None or position is self._last_position:
            return
        if self._last_position is not None:
            self.poller.read_soon(*reg.OPERATION_COUNTS.values())
        self._last_position = position
        if position is not Position.IN_TRANSIT:
            self.washing = position in _WASHING
        self.attention.set()

    @override
    async def supervise(self) -> None:
        while True:
            self.attention.clear()
            wake_at = min(await self.drain.tend(), await self._restore_stage_times())
            await wait_until(self.attention, wake_at)

    async def _restore_stage_times(self) -> float:
        """Put back the times of one wash once it is over; return when to try again."""
        if not self.stage_times.is_open or self.moving:
            return inf
        if self.position is Position.FILTRATION:
            try:
                async with self.command():
                    await self.read(reg.POSITION, reg.REQUESTS)
                    if not self.moving and not self._under_way():
                        await self.stage_times.give_back()
            except (ModbusError, DeviceError) as err:
                _LOGGER.debug("The wash times are not restored yet: %s", err)
            self.publish()
        return asyncio.get_running_loop().time() + _RETRY_PAUSE

    @override
    async def wind_down(self) -> None:
        self._returns += 1
        self.drain.end_now()
        while self.drain.active:  # noqa: ASYNC110
            await asyncio.sleep(0.1)

    # Moves.

    def validate(self, move: Move) -> None:
        """Refuse a move that is wrong whatever the valve is doing."""
        if move.position in _SIX_PORT_ONLY and move.position not in self.modes:
            raise RefusedError("valve_has_four_ports")
        if move.position is Position.WASTE:
            most = self.options.get(CONF_MAX_WASTE_DURATION, DEFAULT_MAX_WASTE_DURATION)
            if not 1 <= (move.duration or 0) <= most:
                raise RefusedError("waste_duration", maximum=most)
            return
        for seconds in (move.duration, move.rinse_duration):
            if seconds is not None:
                check_range(seconds, 1, reg.MAX_STAGE_SECONDS)

    async def check_ready(self, move: Move) -> None:
        """Look at the valve, and refuse a move that it must not make now."""
        self.validate(move)
        await self.read(*reg.STATUS, reg.REQUESTS, reg.MANUAL_MODE)
        if move.position is Position.FILTRATION:
            return
        if self.needs_power_cycle:
            raise RefusedError("valve_needs_power_cycle")
        if self.require(reg.MANUAL_MODE):
            raise RefusedError("valve_in_manual_mode")
        resting = (Position.FILTRATION, Position.WASTE, *_SIX_PORT_ONLY)
        if self.drain.active or self.require(reg.POSITION) not in resting:
            raise RefusedError("valve_busy")

    async def move(self, move: Move) -> None:
        """Start a move, and return once the valve shows that it has begun."""
        if move.position is Position.FILTRATION:
            await self.return_to_filtration()
            return
        self.validate(move)
        if self.moving:
            raise RefusedError("valve_busy")
        self.moving = True
        returns = self._returns
        try:
            await self.check_ready(move)
            if move.position in _SIX_PORT_ONLY and self.position is move.position:
                return
            if self.position is not Position.FILTRATION:
                await self.request_filtration()
                await self._arrive(Position.FILTRATION)
                await self.check_ready(move)
            async with self.command():
                if returns != self._returns:
                    raise DeviceError("valve_move_cancelled")
                await self._start(move)
        finally:
            self.moving = False
            self.attention.set()

    async def _start(self, move: Move) -> None:
        if move.position is Position.WASTE:
            await self.drain.start(move.duration or 0)
            return
        # Times that an earlier wash still has on loan must not apply to this one.
        await self.stage_times.give_back()
        times = {reg.BACKWASH_TIME: move.duration, reg.RINSE_TIME: move.rinse_duration}
        if move.position is Position.RINSE:
            times = {reg.RINSE_TIME: move.duration}
        await self.stage_times.take({p: s for p, s in times.items() if s is not None})
        await self.request(move.position)

    async def return_to_filtration(self) -> None:
        """End whatever the valve is doing, and return once it is on its way."""
        self._returns += 1
        self.drain.end_now()
        async with self.command():
            await self.read(*reg.STATUS, reg.REQUESTS, reg.MANUAL_MODE)
            if self.position is Position.FILTRATION:
                await self.withdraw_requests()
                return
            if self.position is not Position.IN_TRANSIT:
                await self.request_filtration()
                return
            await self._stop_manual_pump()
            with suppress(*UNCERTAIN):
                await self.put_request(reg.RequestBit.FILTRATION)
        # A turn doesn't show where it leads, so see where it ends.
        await self._arrive(*(p for p in Position if p is not Position.IN_TRANSIT))
        await self.request_filtration()

    async def _arrive(self, *positions: Position) -> None:
        if not await self.wait_for(
            lambda: self.position in positions, *reg.STATUS, within=TURN_SECONDS
        ):
            raise DeviceError("valve_did_not_arrive")

    async def request_filtration(self) -> None:
        """Send a resting valve to filtration, and see it leave."""
        async with self.command():
            if (origin := self.position) in (Position.FILTRATION, Position.IN_TRANSIT):
                return
            await self._stop_manual_pump()
            await self.send(
                lambda: self.put_request(reg.RequestBit.FILTRATION),
                lambda: self.position is not origin,
                *reg.STATUS,
                within=APPLY_TIME,
            )

    async def _stop_manual_pump(self) -> None:
        """In manual mode the valve may turn without stopping its pump."""
        if self.get(reg.MANUAL_MODE):
            await self.switch_pump(on=False)

    async def request(self, position: Position) -> None:
        """Ask a valve at filtration for a position, and see it leave."""
        # The valve starts washes of its own, and takes requests only at rest.
        seen_at = self.cache.read_at.get(reg.POSITION, -inf)
        if asyncio.get_running_loop().time() > seen_at + _JUST_SEEN:
            await self.read(*reg.STATUS)
        if self.position is not Position.FILTRATION:
            raise RefusedError("valve_busy")
        count = reg.OPERATION_COUNTS[position]
        counted = self.cache.words.get(count)
        tries = 0

        async def write() -> None:
            nonlocal tries
            if (tries := tries + 1) > 1 and position in _WASHING:
                # A short wash can be over before a bad line lets us look.
                await self.read(count)
                if self.cache.words.get(count) != counted:
                    raise DeviceError("not_confirmed")
            await self.put_request(reg.RequestBit[position.name])
            if position is Position.WASTE:
                await self.put_request(reg.RequestBit.CONFIRM_WASTE)

        try:
            await self.send(
                write,
                lambda: self.position is not Position.FILTRATION,
                *reg.STATUS,
                within=_START_SECONDS,
            )
        except DeviceError:
            # A request left standing could start the move when nobody expects it.
            await self.read(reg.REQUESTS)
            await self.withdraw_requests()
            if self.get(reg.ERROR):
                raise DeviceError("valve_needs_power_cycle") from None
            raise

    async def put_request(self, bit: reg.RequestBit) -> None:
        """Set one request coil, with no check before or after."""
        await self.unit.write_coil(reg.REQUESTS_COIL + bit, True)

    def _pending_requests(self) -> int:
        return self.require(reg.REQUESTS) & _MOVE_BITS & ~1

    def _under_way(self) -> bool:
        return self.position is not Position.FILTRATION or bool(
            self._pending_requests()
        )

    async def withdraw_requests(self) -> None:
        """Clear the requests, as last read, that the valve has not acted on."""
        if self._pending_requests():
            clear = [False] * (len(reg.RequestBit) - 1)
            await self.send(
                lambda: self.unit.write_coils(reg.REQUESTS_COIL + 1, clear),
                lambda: not self._pending_requests(),
                reg.REQUESTS,
            )

    async def switch_pump(self, *, on: bool) -> None:
        """Set the pump coil of a valve in manual mode, and see the relay follow."""

        def shown() -> bool:
            return self.get(reg.PUMP_REQUEST) is on and self.get(reg.PUMP_RELAY) is on

        await self.read(reg.PUMP_REQUEST, reg.PUMP_RELAY)
        if not shown():
            await self.send(
                lambda: self.unit.write_coil(reg.PUMP_REQUEST_COIL, on),
                shown,
                reg.PUMP_REQUEST,
                reg.PUMP_RELAY,
            )

    async def set_stage_time(self, point: Point[int], seconds: int) -> None:
        """Change a wash time for good, even while one wash has borrowed it."""
        async with self.command():
            await self.write(point, seconds)
            await self.stage_times.waive(point)
