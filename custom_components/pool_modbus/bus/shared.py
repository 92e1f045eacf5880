"""A link over a connection that other integrations use too."""

import asyncio
from collections.abc import Callable
from contextlib import AbstractAsyncContextManager, AsyncExitStack, suppress
from enum import Enum, auto

from modbus_connection import (
    ExceptionCode,
    ModbusConnectionError,
    ModbusError,
    ModbusExceptionError,
    ModbusTimeoutError,
    ModbusUnit,
)

from .errors import UnsureError
from .link import Answer, OnStray, Timing
from .messages import BROADCAST, Function, Reply, Request
from .settings import BusSettings, Framing
from .trace import Trace
from .transport import open_error

# How often a request under way is looked at: about one exchange's length.
_LOOK_EVERY = 0.03
# A shorter wait for the connection is within the margin of every slave's pauses.
_FIRST_LOOK = 0.005
# Another integration may hold the connection for its own timeout of 10 s.
_QUEUE_LIMIT = 12.0
# Some versions of the backend wait for a reply to a broadcast.
_BROADCAST_LIMIT = 0.2
# Where a request stands while it waits its turn. The stack ends at a context
# manager, whatever that waits for.
_WAITS = ("__aenter__", "acquire", "connect", "sleep")
# Only its words tell a connection that would not open from one that was lost.
_NOT_OPENED = ("could not open", "could not connect")

type UnitSource = Callable[[int], AbstractAsyncContextManager[ModbusUnit]]


class _Stage(Enum):
    QUEUED = auto()
    ON_THE_WIRE = auto()
    BUSY = auto()


def _stage(task: asyncio.Task[Reply]) -> _Stage:
    """Tell what a request of the shared connection is waiting for.

    The connection says neither when it sends nor that it has got exception 6,
    which it retries for a minute while holding the line. Its only settings for
    this would change the other integrations' timeouts too, so look at the stack.
    What isn't recognised counts as on the wire, and simply times out.
    """
    graph = asyncio.capture_call_graph(task)
    frames = [entry.frame for entry in graph.call_stack] if graph else []
    if any(f.f_globals.get("__name__", "").startswith("tenacity") for f in frames):
        return _Stage.BUSY
    waits = frames and frames[0].f_code.co_name in _WAITS
    return _Stage.QUEUED if waits else _Stage.ON_THE_WIRE


async def _carry_out(unit: ModbusUnit, slave: int, request: Request) -> Reply:
    address, values = request.address, list(request.values)
    try:
        match request.function:
            case Function.READ_COILS:
                values = list(map(int, await unit.read_coils(address, request.count)))
            case Function.READ_HOLDING:
                values = await unit.read_holding_registers(address, request.count)
            case Function.READ_INPUT:
                values = await unit.read_input_registers(address, request.count)
            case Function.WRITE_COIL:
                await unit.write_coil(address, bool(values[0]))
            case Function.WRITE_REGISTER:
                await unit.write_register(address, values[0])
            case Function.WRITE_COILS:
                await unit.write_coils(address, list(map(bool, values)))
            case Function.WRITE_REGISTERS:
                await unit.write_registers(address, values)
    except ModbusExceptionError as err:
        return Reply(slave, request.function, exception=int(err.exception_code or 0))
    return Reply(slave, request.function, shape=request.shape, values=tuple(values))


class SharedLink:
    """Borrows a unit per slave, and bounds each of its requests."""

    # The connection doesn't show its bytes.
    echoes = False

    def __init__(
        self,
        settings: BusSettings,
        trace: Trace,
        on_stray: OnStray,
        source: UnitSource,
    ) -> None:
        """Prepare a closed link. The source raises `OpenError` if it can't lend."""
        self._settings = settings
        self._trace = trace
        self._on_stray = on_stray
        self._source = source
        self._holds = AsyncExitStack()
        self._units: dict[int, ModbusUnit] = {}
        self.is_open = False

    async def open(self) -> None:
        """Start afresh. The connection itself opens with the first request."""
        for unit in list(self._units.values())[:1]:
            await self._reset(unit)
        self.is_open = True

    async def close(self) -> None:
        """Give the units back; the connection closes behind its last user."""
        self.is_open = False
        for unit in self._units.values():
            unit.set_message_spacing(0)
        self._units.clear()
        with suppress(ModbusError):
            await self._holds.aclose()

    async def drain(self) -> None:
        """Do nothing: the connection drops what arrives between requests."""

    async def _unit(self, slave: int) -> ModbusUnit:
        if slave not in self._units:
            self._units[slave] = await self._holds.enter_async_context(
                self._source(slave)
            )
        return self._units[slave]

    @staticmethod
    async def _reset(unit: ModbusUnit) -> None:
        with suppress(ModbusError):
            await unit.disconnect()

    async def broadcast(self, request: Request) -> None:
        """Send a write that no slave answers."""
        self._trace.add("sent", BROADCAST, b"", request)
        with suppress(ModbusTimeoutError):
            await self._bounded(
                await self._unit(BROADCAST), BROADCAST, request, _BROADCAST_LIMIT
            )

    async def exchange(self, slave: int, request: Request, timing: Timing) -> Answer:
        """Send a request and wait for a reply that fits it."""
        unit = await self._unit(slave)
        # The other integrations' requests must respect the silence as well.
        unit.set_message_spacing(timing.quiet)
        self._trace.add("sent", slave, b"", request)
        try:
            reply, held = await self._bounded(unit, slave, request, timing.limit)
            if not request.answered_by(reply):
                self._trace.add("stray", slave, b"", reply)
                self._on_stray(reply, asyncio.get_running_loop().time())
                raise ModbusTimeoutError(f"no valid reply from address {slave}")
        except ModbusError as err:
            self._trace.add("silence", slave, b"", type(err).__name__)
            if self._settings.framing is not Framing.TCP and not isinstance(
                err, UnsureError
            ):
                # Half a frame in its buffer would cost everyone their next replies.
                await self._reset(unit)
            raise
        self._trace.add("received", slave, b"", reply)
        return Answer(reply, asyncio.get_running_loop().time(), held=held)

    def _result(self, task: asyncio.Task[Reply]) -> Reply:
        """Return a request's reply. Errors are reworded: they may quote a URL's key."""
        try:
            return task.result()
        except (ModbusConnectionError, OSError) as err:
            if any(words in str(err) for words in _NOT_OPENED):
                raise open_error(self._settings, err) from None
            if isinstance(err, TimeoutError):
                raise ModbusTimeoutError("no valid reply") from None
            raise ModbusConnectionError("the connection was closed") from None

    async def _bounded(
        self, unit: ModbusUnit, slave: int, request: Request, limit: float
    ) -> tuple[Reply, bool]:
        """Return the reply, and whether the request had to wait for the connection."""
        loop = asyncio.get_running_loop()
        task = loop.create_task(_carry_out(unit, slave, request))
        began = sent_at = loop.time()
        pause = _FIRST_LOOK
        try:
            while not (await asyncio.wait([task], timeout=pause))[0]:
                stage, now, pause = _stage(task), loop.time(), _LOOK_EVERY
                if stage is _Stage.BUSY:
                    busy = ExceptionCode.SERVER_DEVICE_BUSY
                    return Reply(slave, request.function, exception=int(busy)), True
                if stage is _Stage.QUEUED:
                    sent_at = now
                    if now > began + _QUEUE_LIMIT:
                        raise UnsureError("another integration holds the line")
                elif now > sent_at + limit:
                    raise ModbusTimeoutError(f"no valid reply from address {slave}")
            return self._result(task), sent_at > began
        finally:
            if task.cancel():
                await asyncio.wait([task])
                if not task.cancelled():
                    task.exception()
