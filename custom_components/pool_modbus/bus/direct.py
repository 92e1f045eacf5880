"""A link that owns its socket or serial port."""

import asyncio
from contextlib import suppress
from typing import override

from modbus_connection import ModbusConnectionError, ModbusTimeoutError

from .frames import Frame, encode, find_frames
from .link import Answer, OnStray, Timing
from .messages import BROADCAST, Request
from .settings import BusSettings, Framing
from .trace import Trace
from .transport import connect

# Modbus ends a frame with 3.5 characters of silence, and at least 1.75 ms.
_GAP_BYTES = 3.5
_MIN_GAP = 0.00175
# USB adapters and gateways hand a frame over in pieces up to 16 ms apart, so
# only a longer silence shows that unwanted bytes have ended.
_DRAIN_QUIET = 0.03
# A line that never falls silent must not stop the scheduler.
_DRAIN_LIMIT = 0.5
# Several frames of the largest size; older bytes can't be the awaited reply.
_BUFFER_LIMIT = 2048
_CLOSE_TIMEOUT = 2.0


class _Receiver(asyncio.Protocol):
    """Collects the bytes of one connection."""

    def __init__(self) -> None:
        self._loop = asyncio.get_running_loop()
        self.data = b""
        self.heard_at = float("-inf")
        self.lost = asyncio.Event()
        self._waiter: asyncio.Future[None] | None = None

    @override
    def data_received(self, data: bytes) -> None:
        self.data = (self.data + data)[-_BUFFER_LIMIT:]
        self.heard_at = self._loop.time()
        self._wake()

    @override
    def connection_lost(self, exc: Exception | None) -> None:
        self.lost.set()
        self._wake()

    def _wake(self) -> None:
        if self._waiter and not self._waiter.done():
            self._waiter.set_result(None)

    async def more(self, until: float) -> bool:
        """Wait for more bytes, and tell whether any came in time."""
        if self.lost.is_set():
            return False
        heard_at = self.heard_at
        size = len(self.data)
        self._waiter = self._loop.create_future()
        timer = self._loop.call_at(until, self._wake)
        try:
            await self._waiter
        finally:
            timer.cancel()
        return (self.heard_at, len(self.data)) != (heard_at, size)

    async def quiet(self, seconds: float, limit: float) -> None:
        """Wait until nothing has arrived for a while."""
        give_up = self._loop.time() + limit
        while (until := min(self.heard_at + seconds, give_up)) > self._loop.time():
            if not await self.more(until):
                return

    def take(self) -> bytes:
        """Empty the buffer."""
        data, self.data = self.data, b""
        return data


class DirectLink:
    """Sends frames and picks their replies out of whatever comes back."""

    def __init__(self, settings: BusSettings, trace: Trace, on_stray: OnStray) -> None:
        """Prepare a closed link."""
        self._settings = settings
        self._framing = settings.framing
        self._gap = max(_GAP_BYTES * settings.byte_time, _MIN_GAP)
        self._trace = trace
        self._on_stray = on_stray
        self._transport: asyncio.Transport | None = None
        self._receiver = _Receiver()
        self._transaction = 0
        self.echoes = False

    @property
    def is_open(self) -> bool:
        """Whether an exchange can start."""
        return self._transport is not None and not self._receiver.lost.is_set()

    async def open(self) -> None:
        """Connect, or raise `OpenError`."""
        await self.close()
        self._receiver = _Receiver()
        self._transport = await connect(self._settings, self._receiver)

    async def close(self) -> None:
        """Disconnect, and wait until the port can be opened again."""
        if self._transport is None:
            return
        self._transport.abort()
        with suppress(TimeoutError):
            async with asyncio.timeout(_CLOSE_TIMEOUT):
                await self._receiver.lost.wait()
        self._transport = None

    async def drain(self) -> None:
        """Let bytes that nobody asked for end, so as not to talk over them."""
        if self._receiver.data:
            await self._receiver.quiet(_DRAIN_QUIET, _DRAIN_LIMIT)
            data = self._receiver.take()
            self._discard(data, list(find_frames(self._framing, data)))

    async def broadcast(self, request: Request) -> None:
        """Send a write that no slave answers."""
        self._send(BROADCAST, request)

    async def exchange(self, slave: int, request: Request, timing: Timing) -> Answer:
        """Send a request and wait for a reply that fits it."""
        receiver = self._receiver
        began = asyncio.get_running_loop().time()
        sent = self._send(slave, request)

        def sift() -> tuple[bytes, list[Frame], list[Frame]]:
            data = self._without_echo(receiver.data, sent, request)
            frames = list(find_frames(self._framing, data))
            return data, frames, [f for f in frames if self._fits(f, slave, request)]

        while await receiver.more(began + timing.limit):
            data, frames, fitting = sift()
            if not fitting:
                continue
            at, seen = receiver.heard_at, receiver.data
            if at < began + timing.soonest:
                # The real reply is probably still to come: don't talk over it.
                await receiver.more(began + 2 * timing.soonest + _DRAIN_QUIET)
            # The line must rest anyway, and a second reply would expose the first.
            await receiver.quiet(self._gap, _DRAIN_LIMIT)
            if receiver.data != seen:
                await receiver.quiet(_DRAIN_QUIET, _DRAIN_LIMIT)
                data, frames, fitting = sift()
                at = receiver.heard_at
            if not fitting:
                continue
            if not request.is_mirrored:
                self.echoes = sent in receiver.data
            receiver.take()
            return self._answer(data, frames, fitting, at)

        data, frames, _ = sift()
        if not request.is_mirrored and sent in receiver.data:
            self.echoes = True
        receiver.take()
        self._discard(data, frames)
        self._trace.add("silence", slave, b"", "no valid reply")
        if receiver.lost.is_set():
            raise ModbusConnectionError("the connection was closed")
        raise ModbusTimeoutError(f"no valid reply from address {slave}")

    def _send(self, slave: int, request: Request) -> bytes:
        if self._transport is None or not self.is_open:
            raise ModbusConnectionError("the connection was closed")
        # On a transparent gateway, slaves take these two bytes for an address and
        # a function. With bit 7 set, they can never be a write.
        self._transaction = (self._transaction + 1) & 0xFFFF | 0x80
        frame = encode(self._framing, slave, request, self._transaction)
        self._transport.write(frame)
        self._trace.add("sent", slave, frame, request)
        return frame

    def _without_echo(self, data: bytes, sent: bytes, request: Request) -> bytes:
        # A reply to function 5 or 6 equals its echo, so go by the last other one.
        if request.is_mirrored and not self.echoes:
            return data
        return data.replace(sent, b"", 1)

    def _fits(self, frame: Frame, slave: int, request: Request) -> bool:
        if self._framing is Framing.TCP and frame.transaction != self._transaction:
            return False
        return frame.reply.slave == slave and request.answered_by(frame.reply)

    def _answer(
        self, data: bytes, frames: list[Frame], fitting: list[Frame], at: float
    ) -> Answer:
        chosen = fitting[-1]
        frames.remove(chosen)
        self._discard(data, frames, chosen.end - chosen.start)
        reply = chosen.reply
        self._trace.add("received", reply.slave, data[chosen.start : chosen.end], reply)
        # Modbus TCP has no checksum: a reply cut short is filled up by whatever
        # follows it. The only signs are a leftover, or a whole frame inside it.
        ragged = self._framing is Framing.TCP and (
            chosen.end != len(data)
            or any(find_frames(self._framing, data[chosen.start + 1 :]))
        )
        return Answer(reply, at, suspect=ragged or len(fitting) > 1)

    def _discard(self, data: bytes, strays: list[Frame], used: int = 0) -> None:
        for frame in strays:
            used += frame.end - frame.start
            reply = frame.reply
            self._trace.add("stray", reply.slave, data[frame.start : frame.end], reply)
            self._on_stray(reply, self._receiver.heard_at)
        if used < len(data):
            self._trace.add("junk", None, data, f"{len(data) - used} unusable bytes")
