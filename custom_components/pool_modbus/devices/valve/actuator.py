"""The valve's request word: ask for a position, and see the valve leave for it."""

import asyncio
from collections.abc import Callable, Mapping
from math import inf
from typing import Any, override

from modbus_connection import IllegalDataValueError

from ...bus import Unit
from ..device import Device
from ..errors import DeviceError, RefusedError
from ..memory import Memory
from ..roles import Position
from . import registers as reg

# The valve stops its pump and lifts the distributor before it shows a move.
START_SECONDS = 10.0
# For a valve that holds a request beyond that, or has once been so slow.
LATEST_START = 60.0
# Between the two frames for waste. A valve that looks at its request word only
# now and then would take a quicker pair for one frame, which it doesn't obey.
WASTE_PAUSE = 1.0
# A position this fresh was read for the same command, one exchange ago.
_JUST_SEEN = 0.15

WASHING = (Position.BACKWASH, Position.RINSE)
_MOVE_BITS = (1 << len(reg.RequestBit)) - 1
_HOME_BIT = 1 << reg.RequestBit.FILTRATION
# Half a request for waste starts nothing.
_LEAVING_BITS = _MOVE_BITS & ~_HOME_BIT & ~(1 << reg.RequestBit.WASTE)


class Actuator(Device):
    """Single requests to the valve. Which of them are safe is for `Valve` to say."""

    def __init__(
        self,
        unit: Unit,
        memory: Memory | None = None,
        options: Mapping[str, Any] | None = None,
    ) -> None:
        """Start with no request made."""
        super().__init__(unit, memory, options)
        self._loop = asyncio.get_running_loop()
        # Set when the supervising task has something new to look at.
        self.attention = asyncio.Event()
        self._open_until = -inf
        self._inherited_until = self._loop.time() + self._start_seconds
        # When a request went out that the valve has yet to obey.
        self._asked_at = -inf
        # The bit of our last move, until we know whether the valve clears it.
        self._obeyed: reg.RequestBit | None = None
        self._away_at = self._home_at = -inf

    @property
    def position(self) -> Position | None:
        """Where the valve stands."""
        return self.get(reg.POSITION)

    @property
    def _start_seconds(self) -> float:
        return LATEST_START if self.findings.get("very_late_start") else START_SECONDS

    @property
    def request_open(self) -> bool:
        """Whether a valve that was last seen at filtration may yet leave it."""
        return self.cache.read_at.get(reg.POSITION, -inf) < self._open_until

    def inherit_request(self) -> None:
        """Allow for a request that an earlier run sent just before it ended."""
        self._open_until = max(self._open_until, self._inherited_until)

    @override
    def on_reading(self) -> None:
        if self.position is None:
            return
        if self.position is not Position.FILTRATION:
            self._away_at = self._loop.time()
            if self._is_overdue and self._away_at < self._asked_at + LATEST_START:
                self.findings.settle("very_late_start", True)
            self._open_until = self._inherited_until = self._asked_at = -inf
            return
        self._home_at = self.cache.read_at[reg.POSITION]
        if self.pending_requests & _LEAVING_BITS:
            self.inherit_request()
        if (
            self._obeyed is not None
            and self.cache.read_at.get(reg.REQUESTS, -inf) > self._away_at
        ):
            stays = bool(self.pending_requests >> self._obeyed & 1)
            self.findings.settle("requests_stay_set", stays)
            self._obeyed = None

    @property
    def _is_overdue(self) -> bool:
        """Whether the valve was still at filtration when it should have left."""
        return self._home_at > self._asked_at + START_SECONDS

    async def put_request(self, bit: reg.RequestBit) -> None:
        """Set one request coil, with no check before or after."""
        await self.unit.write_coil(reg.REQUESTS_COIL + bit, True)

    async def request(self, position: Position, wanted: Callable[[], bool]) -> None:
        """Ask a valve at filtration for a position, and see it leave.

        No frame that could start the move is sent once it is no longer `wanted`.
        """
        # A bit that is still set from the last move could hide this request.
        if stale := self.pending_requests:
            await self._clear((stale & -stale).bit_length() - 1, stale.bit_length())
        await self._check_at_rest()
        bit = reg.RequestBit[position.name]
        count = reg.OPERATION_COUNTS[position]
        counted = self.cache.words.get(count)
        tries = 0

        async def write() -> None:
            nonlocal tries
            if (tries := tries + 1) > 1 and position in WASHING:
                # A short wash can be over before a bad line lets us look.
                await self.read(count)
                if self.cache.words.get(count) != counted:
                    raise DeviceError("not_confirmed")
            last = bit
            if position is Position.WASTE:
                await self.put_request(bit)
                await asyncio.sleep(WASTE_PAUSE)
                await self._check_at_rest()
                last = reg.RequestBit.CONFIRM_WASTE
            if not wanted():
                raise DeviceError("valve_move_cancelled")
            try:
                await self.put_request(last)
            finally:
                self._asked_at = self._loop.time()
                self._open_until = self._asked_at + self._start_seconds

        try:
            await self.send(
                write, lambda: self._has_left, *reg.STATUS, within=START_SECONDS
            )
        except DeviceError as err:
            await self.read(reg.REQUESTS)
            unconfirmed = err.key == "not_confirmed"
            if not (unconfirmed and await self._leaves_late(wanted)):
                # A request left standing could start the move when nobody expects it.
                await self.withdraw_requests()
                if unconfirmed and self.get(reg.ERROR):
                    self._note_lock(locked=True)
                    raise DeviceError("valve_needs_power_cycle") from None
                raise
        self._obeyed = bit
        self._note_lock(locked=False)

    @property
    def _has_left(self) -> bool:
        return self.position is not Position.FILTRATION

    async def _leaves_late(self, wanted: Callable[[], bool]) -> bool:
        """Wait on for a valve that holds the request, and shows no cause to refuse."""
        slow = self.findings.get("very_late_start")
        holds = self.pending_requests & _LEAVING_BITS and not self.get(reg.ERROR)
        if self._has_left or not (slow or holds):
            return False
        self._open_until = self._asked_at + LATEST_START
        await self.wait_for(
            lambda: self._has_left or not wanted(),
            *reg.STATUS,
            within=self._open_until - self._loop.time(),
        )
        return self._has_left

    async def _check_at_rest(self) -> None:
        """Refuse to go on if the valve has begun a wash of its own."""
        if self._loop.time() > self.cache.read_at.get(reg.POSITION, -inf) + _JUST_SEEN:
            await self.read(*reg.STATUS)
        if self.position is not Position.FILTRATION:
            raise RefusedError("valve_busy")

    def _note_lock(self, *, locked: bool) -> None:
        """Note what a move has shown about the notices that may lock the valve."""
        on = reg.NOTICES & (self.get(reg.ALARMS) or set())
        if not locked or len(on) == 1:
            for notice in on:
                self.findings.settle(f"{notice}_locks", locked)

    async def request_filtration(self) -> None:
        """Send a resting valve to filtration, and see it leave."""
        async with self.command():
            if (origin := self.position) in (Position.FILTRATION, Position.IN_TRANSIT):
                return
            await self.stop_manual_pump()

            async def write() -> None:
                if self.pending_requests & _HOME_BIT:
                    await self.unit.write_coil(reg.REQUESTS_COIL, False)
                await self.put_request(reg.RequestBit.FILTRATION)

            try:
                await self.send(
                    write,
                    lambda: self.position is not origin,
                    *reg.STATUS,
                    within=self._start_seconds,
                )
            except (DeviceError, IllegalDataValueError) as err:
                if origin not in WASHING:
                    raise
                self.findings.settle("finishes_wash", True)
                raise DeviceError("valve_finishes_wash") from err

    @property
    def pending_requests(self) -> int:
        """The request bits, as last read."""
        return (self.get(reg.REQUESTS) or 0) & _MOVE_BITS

    async def withdraw_requests(self) -> None:
        """Clear the requests, as last read, as far as the valve lets us."""
        if pending := self.pending_requests:
            await self._clear(0 if pending & _HOME_BIT else 1, len(reg.RequestBit))

    async def _clear(self, first: int, end: int) -> None:
        clear = [False] * (end - first)
        try:
            await self.send(
                lambda: self.unit.write_coils(reg.REQUESTS_COIL + first, clear),
                lambda: not self.pending_requests,
                reg.REQUESTS,
            )
        except DeviceError, IllegalDataValueError:
            # Nothing relies on it: an open request is waited out in any case.
            self.findings.settle("keeps_requests", True)
        else:
            self.findings.settle("keeps_requests", False)

    async def stop_manual_pump(self) -> None:
        """In manual mode the valve may turn without stopping its pump."""
        if self.get(reg.MANUAL_MODE):
            await self.switch_pump(on=False)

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
