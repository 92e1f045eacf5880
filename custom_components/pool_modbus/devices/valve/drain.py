"""The valve's waste position has no time limit of its own. This gives it one."""

import asyncio
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
import logging
from math import inf
import time

from modbus_connection import ModbusError

from ..errors import DeviceError
from ..roles import Position
from . import registers as reg
from .actuator import START_SECONDS, WASTE_PAUSE, Actuator
from .loans import Loan

_LOGGER = logging.getLogger(__name__)

_KEY = "drain"
# Outlasts any retry or reconnect of ours, and loses little water if we die. It
# also marks a drain as ours, so it is no time that a person would choose.
_WATCHDOG_SECONDS = 29
# The destination first, so that an armed watchdog never has another.
_ARMED = {
    reg.WATCHDOG_WORD: reg.WATCHDOG_TO_FILTRATION,
    reg.WATCHDOG_TIME: _WATCHDOG_SECONDS,
}
# The valve may still act on a request for this long after its two frames.
_REQUEST_WINDOW = START_SECONDS + 2
# Should a valve be slower even than that, its drain is still ours to end.
_LATEST_ARRIVAL = 180.0
# A return that is not complete after this long needs a person: the valve
# turns in well under a minute, and may have had to finish another turn first.
_RETURN_SECONDS = 120.0
_LOOK_AGAIN = 0.1
_RETRY_PAUSE = 1.0


@dataclass(frozen=True)
class DrainRecord:
    """Says that the valve may be draining. Any record counts, a damaged one too."""

    # By the wall clock, for a person who looks. An inherited drain ends at once.
    deadline: float


class Drain:
    """Sees a drain to its end, across restarts."""

    def __init__(self, valve: Actuator) -> None:
        """Take over a drain that an earlier run left behind."""
        self._valve = valve
        self._patience: Callable[[], float] = lambda: 0
        self._loop = asyncio.get_running_loop()
        self._watchdog = Loan(valve, "watchdog", reg.WATCHDOG_TIME, reg.WATCHDOG_WORD)
        # An inherited drain ends at once: the clock may have jumped, and nobody
        # knows what else has happened to the plant.
        self.ends_at = -inf
        self._requested_at = -inf
        self._ending_since: float | None = None
        self._seen_waste = False
        self._first_look = True
        self.stuck = False

    @property
    def active(self) -> bool:
        """Whether the valve may be draining, or its watchdog is still ours."""
        return self._valve.memory.get(_KEY) is not None or self._watchdog.is_open

    async def start(self, duration: int) -> None:
        """Secure the way back, then request waste. Hold the command lock."""
        valve = self._valve
        self.ends_at = inf
        self._ending_since = None
        self._requested_at = -inf
        self._seen_waste = False
        try:
            await valve.memory.commit(_KEY, asdict(DrainRecord(time.time() + duration)))
            await self._watchdog.take(_ARMED)
            if self.ends_at != inf:
                raise DeviceError("valve_move_cancelled")  # noqa: TRY301
            # The duration counts from the second frame.
            self.ends_at = self._loop.time() + WASTE_PAUSE + duration
            try:
                await valve.request(Position.WASTE, lambda: self.ends_at != -inf)
            finally:
                self._requested_at = self._loop.time()
        except BaseException:
            self.end_now()
            raise
        finally:
            valve.attention.set()

    @contextmanager
    def waiting_for(self, patience: Callable[[], float]) -> Iterator[None]:
        """Let each return wait for a pump, for as many seconds as it says it needs."""
        earlier, self._patience = self._patience, patience
        try:
            yield
        finally:
            self._patience = earlier

    def end_now(self) -> None:
        """Bring the deadline forward."""
        self.ends_at = -inf
        self._valve.attention.set()

    def observe(self, position: Position | None) -> None:
        """Follow the valve: once it has left waste, for any reason, the drain ends."""
        awaited = self._loop.time() < self._requested_at + _LATEST_ARRIVAL
        if (
            position is Position.WASTE
            and awaited
            and not (self.active or self._seen_waste)
        ):
            self._adopt()
        if not self.active or position is None:
            return
        if position is Position.WASTE:
            self._seen_waste = True
        elif self._seen_waste and self.ends_at != -inf:
            self.end_now()

    async def tend(self) -> float:
        """Do what is due, and return when to be called again."""
        if self._first_look and self._valve.position is not None:
            try:
                await self._adopt_orphan()
            except ModbusError:
                return self._loop.time() + _RETRY_PAUSE
            self._first_look = False
        now = self._loop.time()
        if not self.active or now < self.ends_at:
            return self.ends_at if self.active else inf
        if self._ending_since is None:
            self._ending_since = now
            await self._prepare()
        try:
            async with self._valve.command():
                await self._step()
        except (ModbusError, DeviceError) as err:
            if not self.stuck:
                _LOGGER.warning("The drain has not ended yet; still trying: %s", err)
            self.stuck = True
        else:
            overdue = now > self._ending_since + _RETURN_SECONDS
            self.stuck = self.active and (self.stuck or overdue)
        self._valve.publish()
        return self._loop.time() + _RETRY_PAUSE

    async def _adopt_orphan(self) -> None:
        """Know a drain of ours by its watchdog, should its record have been lost."""
        valve = self._valve
        if self.active or valve.position is not Position.WASTE:
            return
        await valve.read(*_ARMED)
        if all(valve.get(point) == value for point, value in _ARMED.items()):
            # Left as it is, the mark would claim the next drain made by hand too.
            self._watchdog.assume(reg.WATCHDOG_TIME, own=0)
            self._adopt()

    def _adopt(self) -> None:
        self._valve.memory.set(_KEY, asdict(DrainRecord(time.time())))
        self._ending_since = None
        self.end_now()

    async def _prepare(self) -> None:
        began = self._loop.time()
        while self._valve.position is not Position.FILTRATION:
            if self._loop.time() >= began + self._patience():
                return
            await asyncio.sleep(_LOOK_AGAIN)

    async def _step(self) -> None:
        valve = self._valve
        try:
            await valve.read(reg.POSITION, reg.REQUESTS, reg.MANUAL_MODE)
        except ModbusError:
            # It may hear us though we can't hear it, and other devices' traffic
            # keeps its watchdog fed.
            with suppress(ModbusError):
                await valve.put_request(reg.RequestBit.FILTRATION)
            raise
        position = valve.position
        if position is Position.IN_TRANSIT:
            if self._seen_waste:
                # It is on its way back, and a trip may cost a power cycle.
                await self._watchdog.give_back()
        elif position is not Position.FILTRATION:
            await valve.request_filtration()
        else:
            await valve.withdraw_requests()
            lapsed = self._loop.time() > self._requested_at + _REQUEST_WINDOW
            if self._seen_waste or (lapsed and not valve.request_open):
                await self._watchdog.give_back()
                await valve.memory.release(_KEY)
