"""What the bus knows about one address: its limits, its timing and its health."""

from collections import Counter, deque
from dataclasses import dataclass
from enum import IntEnum

from .ledger import Ledger
from .messages import Request

# Added to each documented interval, for clocks that differ and bytes that queue.
_MARGIN = 0.008
# The time allowed beyond the wire time: a floor for a busy host, and three
# times the usual delay for a slow gateway.
_MIN_PATIENCE = 0.3
_MAX_PATIENCE = 5.0
_PATIENCE_FACTOR = 3
# Each reply moves the usual delay by this share, so one late one does little.
_SMOOTHING = 0.125
# A reply this much faster than the fastest so far was already on its way.
_EARLY = 0.006
# Lets the fastest time rise again after the line has become slower for good.
_FASTEST_DRIFT = 0.0001
# A busy host, as at startup, inflates the first few times of an exchange.
_WELL_TIMED = 8
# The error rate covers this many exchanges: a few minutes of polling.
_RECENT = 200
# Retries hide a few faults. At one in five, values lag and commands fail; the
# line then counts as failing until it is clearly better.
_FAILING_RATE = 0.2
_RECOVERED_RATE = 0.05


class Priority(IntEnum):
    """Who goes first."""

    # A command that ends a hazard, and so goes ahead of the others.
    STOP = -1
    COMMAND = 0
    LIVE = 1
    BACKGROUND = 2
    # Looks for slaves that may not exist: one short try, and silence is no fault.
    SCAN = 3


@dataclass(frozen=True, kw_only=True)
class Dialect:
    """How a kind of slave must be spoken to."""

    # Seconds between any two requests, and between any two reads.
    request_interval: float = 0.0
    read_interval: float = 0.0
    # Seconds for which the whole line rests after the slave's reply.
    quiet_after_reply: float = 0.0
    # Without functions 5 and 6, single values go out as functions 15 and 16.
    single_writes: bool = True
    # Function 16 counts a 32-bit value as quantity 1.
    counts_values: bool = False
    # At least two documented reads whose replies can be told from each other.
    markers: tuple[Request, ...] = ()


class Statistics:
    """How a slave has been answering."""

    def __init__(self) -> None:
        """Start with nothing seen."""
        self.exchanges = 0
        self.failures = 0
        self.strays = 0
        self.response_time: float | None = None
        self.failing = False
        self._recent: deque[bool] = deque(maxlen=_RECENT)

    def add(self, seconds: float | None) -> None:
        """Count an exchange that took this long, or that failed."""
        self.exchanges += 1
        self._recent.append(seconds is None)
        if len(self._recent) == _RECENT:
            limit = _RECOVERED_RATE if self.failing else _FAILING_RATE
            self.failing = sum(self._recent) >= limit * _RECENT
        if seconds is None:
            self.failures += 1
        elif self.response_time is None:
            self.response_time = seconds
        else:
            self.response_time += _SMOOTHING * (seconds - self.response_time)

    @property
    def error_rate(self) -> float | None:
        """The share of recent exchanges that failed."""
        return sum(self._recent) / len(self._recent) if self._recent else None


class Slave:
    """The state of one address. It outlives reloads, so that limits do too."""

    def __init__(self, address: int, dialect: Dialect) -> None:
        """Start with a slave that was never asked."""
        self.address = address
        self.dialect = dialect
        # A running device owns the address, and has set its dialect.
        self.claimed = False
        self.ledger = Ledger()
        self.statistics = Statistics()
        # It did not answer a request with all its retries, and has not since.
        self.lost = False
        # Which form of function 16 a `counts_values` slave gets, and whether
        # that form has been seen to work.
        self.standard_count = False
        self.count_known = False
        # The last write and its time, if a gateway answered it with exception 4.
        self.doubted_write: tuple[Request, float] | None = None
        self.delay: float | None = None
        self._asked_at = float("-inf")
        self._read_at = float("-inf")
        self._fastest: dict[tuple[int, int], float] = {}
        self._timings: Counter[tuple[int, int]] = Counter()

    def ready_at(self, *, read: bool) -> float:
        """Return the loop time from which the slave may be asked again."""
        dialect = self.dialect
        ready = float("-inf")
        if dialect.request_interval:
            ready = self._asked_at + dialect.request_interval + _MARGIN
        if read and dialect.read_interval:
            ready = max(ready, self._read_at + dialect.read_interval + _MARGIN)
        return ready

    def asked(self, request: Request, at: float) -> None:
        """Note the latest time at which a request can have reached the slave."""
        self._asked_at = at
        if request.is_read:
            self._read_at = at

    def patience(self, line_delay: float) -> float:
        """Return how long to wait for a reply, beyond its wire time."""
        delay = line_delay if self.delay is None else self.delay
        return min(_MIN_PATIENCE + _PATIENCE_FACTOR * delay, _MAX_PATIENCE)

    def note_delay(self, seconds: float) -> None:
        """Learn from a reply that came this long after its wire time."""
        if seconds > _MAX_PATIENCE:
            return
        seconds = max(seconds, 0.0)
        if self.delay is None:
            self.delay = seconds
        else:
            self.delay += _SMOOTHING * (seconds - self.delay)

    def note_late(self, sent_at: float, at: float) -> None:
        """Learn from a reply that came after its request was given up."""
        if self.lost:
            # A probe gets one try, so the next must wait long enough at once.
            self.delay = max(self.delay or 0.0, min(at - self._asked_at, _MAX_PATIENCE))
        else:
            self.note_delay(at - sent_at)

    def fastest(self, request: Request) -> float | None:
        """Return the best time seen for an exchange of this size."""
        return self._fastest.get((request.function, request.wire_bytes))

    def well_timed(self, request: Request) -> bool:
        """Tell whether the best time rests on enough exchanges to pace by."""
        return self._timings[request.function, request.wire_bytes] >= _WELL_TIMED

    def soonest(self, request: Request) -> float:
        """Return the least time in which the request can cause a reply."""
        return (self.fastest(request) or 0.0) - _EARLY

    def note_time(self, request: Request, seconds: float) -> None:
        """Learn from an exchange whose reply is certain."""
        self._timings[request.function, request.wire_bytes] += 1
        fastest = self.fastest(request)
        self._fastest[request.function, request.wire_bytes] = (
            seconds if fastest is None else min(seconds, fastest + _FASTEST_DRIFT)
        )
