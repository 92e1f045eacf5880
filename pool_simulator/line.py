"""The RS-485 line: who hears a request, what it does, and whether it was allowed."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
import math

from .faults import Faults, Kind, Struck, counters_in
from .framing import Frame, encode
from .protocol import (
    DEVICE_BUSY,
    READ_SPACES,
    WORD,
    ProbeError,
    RefusedError,
    Request,
    Space,
    decode,
    read_reply,
    write_reply,
)
from .records import Breach, Exchange
from .slaves.base import Settings, Slave
from .timing import Timers

# The inverter pump's manual allows 1 ms; every timing gets the same.
TOLERANCE = 0.001
# After these, a master can't tell when the exchange really ended on the line.
DISTORTING: frozenset[Kind] = frozenset(
    {
        "stall",
        "late_reply",
        "mispaired_reply",
        "echo",
        "cut_short",
        "junk_before",
        "other_address",
        "other_shape",
        "duplicate",
        "disconnect",
    }
)
UNHEARD: frozenset[Kind] = frozenset({"lost_request", "dead_socket"})


@dataclass(slots=True)
class Outcome:
    """What the line made of a request, for a port to deliver."""

    exchange: Exchange
    faults: Struck
    pdu: bytes | None = None
    collided: bool = False


class Line:
    """Carries requests to the slaves and keeps the records."""

    def __init__(
        self, settings: Settings, *, wire_time: bool, turnaround: float, faults: Faults
    ) -> None:
        """Start with no slaves."""
        self.baudrate, self.line_format = settings
        self.wire_time = wire_time
        self.turnaround = turnaround
        self.faults = faults
        self.timers = Timers()
        self.slaves: list[Slave] = []
        self.log: list[Exchange] = []
        self.log_limit: int | None = None
        self.exchanges = 0
        self.observers: list[Callable[[Exchange], None]] = []
        self.breaches: list[Breach] = []
        self.refusals: list[Exchange] = []
        self.history: defaultdict[tuple[int, Space, int], set[int]] | None = None
        self._busy_until = self._quiet_until = -math.inf
        self._disturbed = False
        self._last: dict[tuple[Slave, str], float] = {}

    @property
    def settings(self) -> Settings:
        """What the master uses, and every slave without settings of its own."""
        return Settings(self.baudrate, self.line_format)

    def disturb(self) -> None:
        """Note stray bytes, which a master may take for the end of an exchange."""
        self._disturbed = True

    def carry(
        self, frame: Frame, *, baudrate: int | None = None, socket: bool = False
    ) -> Outcome:
        """Put one request on the line."""
        now, unit, request = self.timers.now(), frame.unit, decode(frame.pdu)
        baudrate = baudrate or self.baudrate
        exchange = Exchange(
            now,
            unit,
            request.function,
            request.address,
            request.count,
            request.values,
            frame.raw,
        )
        tuned = [slave for slave in self.slaves if self._tuned(slave, frame, baudrate)]
        meant = [
            slave
            for slave in tuned
            if (slave.address == unit if unit else slave.obeys_broadcast)
        ]
        present = [slave for slave in meant if slave.online]
        first = present[0] if present else None
        faults = self.faults.pick(unit, request, first, frame.framing, socket)
        exchange.faults = tuple(faults)
        outcome = Outcome(exchange, faults)
        self._judge_timing(exchange, meant)
        if not unit and not request.is_write:
            self._breach(exchange, "broadcast_read", f"function {request.function}")
        elif UNHEARD.isdisjoint(faults):
            for slave in tuned:
                if slave.online:
                    slave.overhear(slave in present)
            replies = [self._answer(slave, request, outcome) for slave in present]
            if unit and replies:
                outcome.pdu, outcome.collided = replies[0], len(replies) > 1
                exchange.reply = encode(
                    frame.framing, unit, replies[0], frame.transaction
                )
        exchange.end = max(now, self._busy_until) + self._duration(
            frame, outcome.pdu, baudrate
        )
        self._busy_until = exchange.end
        self._disturbed = not DISTORTING.isdisjoint(faults)
        if first and first.quiet_time and outcome.pdu:
            self._quiet_until = exchange.end + first.quiet_time
        self._record(exchange)
        return outcome

    def _tuned(self, slave: Slave, frame: Frame, baudrate: int) -> bool:
        is_ascii = frame.framing == "ascii"
        if is_ascii and not slave.speaks_ascii:
            return False
        if (own := slave.settings) is None:
            return baudrate == self.baudrate
        if own.baudrate != baudrate or own.line_format.startswith("ascii") != is_ascii:
            return False
        # A receiver doesn't mind a second stop bit, so only the parity must agree.
        return is_ascii or own.line_format[-2] == self.line_format[-2]

    def _duration(self, frame: Frame, reply: bytes | None, baudrate: int) -> float:
        if not self.wire_time:
            return 0.0
        pdus = [frame.pdu, reply] if reply else [frame.pdu]
        if frame.framing == "ascii":
            bits = 10 * sum(2 * len(pdu) + 7 for pdu in pdus)
        else:
            per_byte = 10 if self.line_format == "8n1" else 11
            bits = per_byte * sum(len(pdu) + 3 for pdu in pdus)
        return bits / baudrate + (self.turnaround if reply else 0.0)

    def _breach(self, exchange: Exchange, rule: str, detail: str) -> None:
        self.breaches.append(Breach(exchange.time, exchange.slave, rule, detail))

    def _judge_timing(self, exchange: Exchange, meant: list[Slave]) -> None:
        now = exchange.time
        if self._disturbed:
            self._quiet_until = -math.inf
        else:
            for rule, until in (
                ("line_busy", self._busy_until),
                ("quiet_time", self._quiet_until),
            ):
                if until - now > TOLERANCE:
                    self._breach(exchange, rule, f"{(until - now) * 1000:.1f} ms early")
                    break
        for slave in meant:
            read_gap = slave.read_gap if exchange.function == 3 else 0.0
            for rule, gap in (
                ("request_gap", slave.request_gap),
                ("read_gap", read_gap),
            ):
                if gap:
                    since = now - self._last.get((slave, rule), -math.inf)
                    self._last[slave, rule] = now
                    if since < gap - TOLERANCE:
                        detail = f"{since * 1000:.1f} ms after the last, not {gap} s"
                        self._breach(exchange, rule, detail)

    def _answer(self, slave: Slave, request: Request, outcome: Outcome) -> bytes:
        exchange = outcome.exchange
        try:
            slave.admit(request)
            if "busy" in outcome.faults:
                exchange.exception = DEVICE_BUSY
                return slave.refusal(request.function, DEVICE_BUSY)
            if request.is_write:
                return self._write(slave, request, outcome)
            return self._read(slave, request, outcome.faults)
        except RefusedError as error:
            exchange.exception = error.code
            if isinstance(error, ProbeError):
                self.refusals.append(exchange)
            elif error.rule:
                self._breach(
                    exchange, error.rule, f"{slave.device_type}: {error.detail}"
                )
            return slave.refusal(request.function, error.code)

    def _read(self, slave: Slave, request: Request, faults: Struck) -> bytes:
        values = slave.read(request)
        if self.history is not None:
            space = READ_SPACES[request.function]
            for address, value in enumerate(values, request.address):
                self.history[slave.address, space, address].add(value)
        if "counter_zero" in faults or "counter_ones" in faults:
            for place in counters_in(slave, request):
                values[place] = 0 if "counter_zero" in faults else WORD
        return read_reply(request.function, values)

    def _write(self, slave: Slave, request: Request, outcome: Outcome) -> bytes:
        writes, faults = slave.plan(request), outcome.faults
        taken = {other.address for other in self.slaves if other is not slave}
        for write in writes:
            if write.address == slave.address_register and write.value in taken:
                self._breach(
                    outcome.exchange, "address_taken", f"address {write.value}"
                )
        if "write_ignored" not in faults:
            outcome.exchange.applied = True
            if late := faults.get("write_late"):
                delay = late.seconds("write_late")
                self.timers.start(None, delay, partial(slave.apply, writes))
            else:
                slave.apply(writes)
        return write_reply(request)

    def _record(self, exchange: Exchange) -> None:
        self.exchanges += 1
        self.log.append(exchange)
        if self.log_limit is not None:
            for records in (self.log, self.refusals):
                del records[: max(len(records) - self.log_limit, 0)]
        for observer in self.observers:
            observer(exchange)
