"""The habits of a gateway that converts Modbus TCP to RTU, as mbusd has them."""

from collections import deque
from dataclasses import dataclass, replace
from functools import partial

from .faults import Kind
from .framing import Frame, encode
from .line import Line
from .port import Port
from .protocol import DEVICE_FAILURE, GATEWAY_NO_REPLY, exception_reply

# On the serial side, these leave a reply whose checksum fails.
DAMAGING: frozenset[Kind] = frozenset({"bad_checksum", "cut_short"})
# Function, address, quantity and byte count.
WRITE_HEADER = 6


@dataclass(kw_only=True)
class Habits:
    """What a converting gateway does. The defaults spend 2 s on a silent address."""

    # Function 16 is cut to the length that its quantity gives, not its byte count.
    sizes_by_quantity: bool = True
    # The exceptions for a damaged reply and for none. None says nothing.
    damaged: int | None = DEVICE_FAILURE
    silent: int | None = GATEWAY_NO_REPLY
    # How often a request without a sound reply is sent again, be it a write.
    retries: int = 3
    # Seconds that each try waits for a reply, while all other requests queue.
    timeout: float = 0.5


class Converter:
    """Puts the requests of all sockets on the line, one at a time."""

    def __init__(self, line: Line, habits: Habits) -> None:
        """Start idle."""
        self.habits = habits
        self._line = line
        self._queue: deque[tuple[Port, Frame]] = deque()

    def submit(self, port: Port, frame: Frame) -> None:
        """Take a request, to be sent when the line is free."""
        if self.habits.sizes_by_quantity and frame.pdu[0] == 16:
            size = WRITE_HEADER + 2 * int.from_bytes(frame.pdu[3:5])
            frame = replace(frame, pdu=frame.pdu[:size])
        self._queue.append((port, frame))
        if len(self._queue) == 1:
            self._try(self.habits.retries)

    def _try(self, retries: int) -> None:
        port, frame = self._queue[0]
        outcome = self._line.carry(frame, socket=True)
        timers, habits = self._line.timers, self.habits
        took = outcome.exchange.end - timers.now()
        if frame.unit and (outcome.pdu is None or "lost_reply" in outcome.faults):
            took, code = took + habits.timeout, habits.silent
        elif outcome.collided or not DAMAGING.isdisjoint(outcome.faults):
            code = habits.damaged
        else:
            port.reply(frame, outcome)
            timers.start(None, took, self._next)
            return
        if "dead_socket" in outcome.faults or "disconnect" in outcome.faults:
            port.reply(frame, outcome)
        then = partial(self._try, retries - 1) if retries else partial(self._fail, code)
        timers.start(None, took, then)

    def _fail(self, code: int | None) -> None:
        port, frame = self._queue[0]
        if code is not None:
            pdu = exception_reply(frame.pdu[0], code)
            port.send(encode("mbap", frame.unit, pdu, frame.transaction))
        self._next()

    def _next(self) -> None:
        self._queue.popleft()
        # What a closed socket has left waiting is never sent.
        self._queue = deque(each for each in self._queue if not each[0].dead)
        if self._queue:
            self._try(self.habits.retries)
