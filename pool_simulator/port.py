"""One master's way onto the line: bytes in, replies out, and faults on the way."""

from collections import deque
from collections.abc import Callable
from functools import partial
import math

from .faults import Struck
from .framing import Frame, Framing, corrupt, encode, split
from .line import Line, Outcome
from .protocol import GATEWAY_NO_REPLY, exception_reply, read_reply
from .timing import Timers

# Seconds after which half a frame is forgotten; no master pauses so long in one.
FRAME_GAP = 0.1
# How long a gateway without a timeout of its own waits before exception 11.
SHORT_TIMEOUT = 0.1
# The last valid address, far from any that the manuals suggest.
STRANGER = 247


class Port:
    """Delivers bytes in order, as a cable or a socket does."""

    def __init__(
        self,
        line: Line,
        framing: Framing,
        send: Callable[[bytes], object],
        hang_up: Callable[[], None] | None = None,
    ) -> None:
        """Send through a callable; only a socket can hang up."""
        self.line = line
        self.framing: Framing = framing
        self.timers = Timers()
        self.dead = False
        self.gateway_timeout: float | None = None
        # Where a lone late reply goes; a transparent gateway redirects it.
        self.late: Callable[[bytes], None] = self.inject
        # Takes each request in place of the line, for a gateway that queues them.
        self.forward: Callable[[Port, Frame], None] | None = None
        self._send = send
        self._hang_up = hang_up
        self._buffer = b""
        self._received = -math.inf
        self._queue: deque[tuple[float, bytes, bool]] = deque()
        self._last_reply = b""
        self._stalled_until = -math.inf
        self._orphan: tuple[float, int, bytes] | None = None

    def receive(self, data: bytes, baudrate: int | None = None) -> None:
        """Take bytes from the master."""
        now = self.timers.now()
        if now - self._received > FRAME_GAP:
            self._buffer = b""
        self._received = now
        self._buffer += data
        while self._buffer and not self.dead:
            before = len(self._buffer)
            frame, self._buffer = split(self.framing, self._buffer)
            if frame and self.forward:
                self.forward(self, frame)
            elif frame:
                socket = self._hang_up is not None
                self.reply(
                    frame, self.line.carry(frame, baudrate=baudrate, socket=socket)
                )
            elif len(self._buffer) == before:
                break
        if self.dead:
            self._buffer = b""

    def inject(self, data: bytes) -> None:
        """Send bytes that answer no pending request."""
        if not self.dead:
            self._deliver(-math.inf, data, stray=True)

    def send(self, data: bytes) -> None:
        """Send a gateway's own answer to a request."""
        if not self.dead:
            self._deliver(self.timers.now(), data)

    def close(self) -> None:
        """Drop whatever is still on its way."""
        self.dead = True
        self.timers.close()

    def reply(self, frame: Frame, outcome: Outcome) -> None:
        """Deliver what the line made of a request."""
        faults, exchange = outcome.faults, outcome.exchange
        if "dead_socket" in faults or "disconnect" in faults:
            self.dead = True
            if "disconnect" in faults and self._hang_up:
                self._hang_up()
            return
        if "echo" in faults:
            self._deliver(exchange.time, frame.raw)
        if rule := faults.get("stall"):
            self._stalled_until = exchange.end + rule.seconds("stall")
        reply = None if "lost_reply" in faults else exchange.reply
        if self.framing == "mbap":
            reply, due = self._convert(frame, outcome, reply)
        else:
            due = exchange.end
            if reply and (outcome.collided or "bad_checksum" in faults):
                reply = corrupt(self.framing, reply)
        if not reply:
            return
        for stray in self._strays(frame, outcome, reply):
            self._deliver(exchange.time, stray)
        self._last_reply = reply
        reply = self._mangle(reply, faults)
        if rule := faults.get("late_reply"):
            delay = due + rule.seconds("late_reply") - exchange.time
            self.line.timers.start(None, delay, partial(self.late, reply))
        elif rule := faults.get("byte_by_byte"):
            for place in range(len(reply)):
                when = due + place * rule.seconds("byte_by_byte")
                self._deliver(when, reply[place : place + 1])
        else:
            self._deliver(due, reply)

    def _convert(
        self, frame: Frame, outcome: Outcome, reply: bytes | None
    ) -> tuple[bytes | None, float]:
        """Do what a Modbus TCP gateway does with the serial side's answer."""
        faults, end = outcome.faults, outcome.exchange.end
        orphan, self._orphan = self._orphan, None
        if orphan and outcome.exchange.time <= orphan[0]:
            outcome.exchange.faults += ("mispaired_reply",)
            self.line.disturb()
            return encode("mbap", orphan[1], orphan[2], frame.transaction), end
        timeout = self.gateway_timeout
        if (rule := faults.get("mispaired_reply")) and outcome.pdu:
            timeout = timeout or SHORT_TIMEOUT
            until = end + timeout + rule.seconds("mispaired_reply")
            self._orphan = (until, frame.unit, outcome.pdu)
        elif rule := faults.get("bad_checksum"):
            timeout = None if rule.silent else 0.0
        elif reply and not outcome.collided:
            return reply, end
        if timeout is None or not frame.unit:
            return None, end
        pdu = exception_reply(frame.pdu[0], GATEWAY_NO_REPLY)
        return encode("mbap", frame.unit, pdu, frame.transaction), end + timeout

    def _strays(self, frame: Frame, outcome: Outcome, reply: bytes) -> list[bytes]:
        """Make the valid frames that nobody asked for."""
        faults, function, count = outcome.faults, frame.pdu[0], outcome.exchange.count
        strays = []
        if "duplicate" in faults:
            strays.append(self._last_reply or reply)
        for kind, unit, size in (
            ("other_address", STRANGER - (frame.unit == STRANGER), count),
            ("other_shape", frame.unit, count % 125 + 1),
        ):
            if kind in faults:
                values = [self.line.faults.chance.getrandbits(16) for _ in range(size)]
                pdu = read_reply(4 if function == 4 else 3, values[:125])
                # No request has this transaction id, half the range away.
                strays.append(
                    encode(self.framing, unit, pdu, frame.transaction ^ 0x8000)
                )
        return strays

    def _mangle(self, reply: bytes, faults: Struck) -> bytes:
        chance = self.line.faults.chance
        if rule := faults.get("cut_short"):
            reply = reply[: min(rule.size or len(reply) // 2, len(reply) - 1)]
        if rule := faults.get("junk_before"):
            reply = (rule.data or chance.randbytes(rule.size or 3)) + reply
        if rule := faults.get("junk_after"):
            reply += rule.data or chance.randbytes(rule.size or 3)
        return reply

    def _deliver(self, when: float, data: bytes, *, stray: bool = False) -> None:
        stalled = when < self._stalled_until
        self._queue.append((max(when, self._stalled_until), data, stray or stalled))
        if len(self._queue) == 1:
            self._flush()

    def _flush(self) -> None:
        while self._queue:
            when, data, stray = self._queue[0]
            # A timer may fire a clock tick early.
            if (wait := when - self.timers.now()) > 1e-6:
                self.timers.start("flush", wait, self._flush)
                return
            self._queue.popleft()
            if stray:
                self.line.disturb()
            if not self.dead:
                self._send(data)
