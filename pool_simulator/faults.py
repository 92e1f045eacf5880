"""Which faults strike which exchanges."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
import math
from random import Random
from typing import Literal, TypedDict, Unpack, get_args

from .framing import Framing
from .protocol import READ_SPACES, Request
from .slaves import Slave
from .timing import Timers

type Kind = Literal[
    "stall",
    "late_reply",
    "mispaired_reply",
    "echo",
    "cut_short",
    "junk_before",
    "junk_after",
    "byte_by_byte",
    "bad_checksum",
    "other_address",
    "other_shape",
    "duplicate",
    "lost_request",
    "lost_reply",
    "busy",
    "write_late",
    "write_ignored",
    "counter_zero",
    "counter_ones",
    "disconnect",
    "dead_socket",
]
KINDS: tuple[Kind, ...] = get_args(Kind.__value__)
# What a poor line does to frames, while devices and sockets behave.
LINE_NOISE = tuple(kind for kind in KINDS[: KINDS.index("busy")] if kind != "echo")

# Seconds. Late replies outlast any sensible timeout; line-faults name the 2 s.
DELAYS: dict[Kind, float] = {
    "stall": 3.0,
    "late_reply": 3.0,
    "mispaired_reply": 3.0,
    "write_late": 2.0,
    "byte_by_byte": 0.002,
}


class Options(TypedDict, total=False):
    """Where a fault is aimed, and how it is shaped."""

    slave: Slave | int | None
    function: int | None
    address: int | None
    skip: int
    duration: float | None
    delay: float | None
    size: int | None
    data: bytes | None
    silent: bool


@dataclass(eq=False, slots=True)
class Rule:
    """A fault that waits for exchanges. `hits` counts those that it struck."""

    kinds: tuple[Kind, ...]
    times: float
    rate: float
    since: float
    slave: Slave | int | None = None
    function: int | None = None
    address: int | None = None
    skip: int = 0
    duration: float | None = None
    delay: float | None = None
    size: int | None = None
    data: bytes | None = None
    silent: bool = False
    hits: int = field(default=0, init=False)

    def cancel(self) -> None:
        """Strike no more."""
        self.times = 0

    def seconds(self, kind: Kind) -> float:
        """Return the delay that was asked for, or the kind's own."""
        return DELAYS[kind] if self.delay is None else self.delay

    def aims_at(self, unit: int, request: Request) -> bool:
        """Tell whether a request is one that the rule is for."""
        slave = self.slave.address if isinstance(self.slave, Slave) else self.slave
        return (
            slave in (None, unit)
            and self.function in (None, request.function)
            and (
                self.address is None
                or 0 <= self.address - request.address < request.count
            )
        )


type Struck = dict[Kind, Rule]


class Faults:
    """The faults that are set, and the seeded chance that drives them."""

    def __init__(self, seed: int) -> None:
        """Start with a perfect line."""
        self.chance = Random(seed)
        self.idle_timeout: float | None = None
        self.one_client: Literal["refuse", "replace"] | None = None
        self.listeners: list[Callable[[], None]] = []
        self._now = Timers().now
        self._rules: list[Rule] = []

    def once(self, kind: Kind, *, times: int = 1, **options: Unpack[Options]) -> Rule:
        """Strike the next matching exchange, or the next `times`."""
        return self._add((kind,), times, 1, options)

    def always(self, kind: Kind, **options: Unpack[Options]) -> Rule:
        """Strike every matching exchange, until cancelled or for `duration`."""
        return self._add((kind,), math.inf, 1, options)

    def random(
        self,
        rate: float,
        kinds: Iterable[Kind] = LINE_NOISE,
        **options: Unpack[Options],
    ) -> Rule:
        """Strike this share of the exchanges, each with one of the kinds."""
        return self._add(tuple(kinds), math.inf, rate, options)

    def idle_close(self, seconds: float | None) -> None:
        """Have gateways close a socket that has been idle for so long."""
        self.idle_timeout = seconds
        for listener in self.listeners:
            listener()

    def single_client(
        self, policy: Literal["refuse", "replace"] | None = "refuse"
    ) -> None:
        """Have gateways close a second client, or the first in its favour."""
        self.one_client = policy

    def clear(self) -> None:
        """End all faults. Replies that are already late still arrive."""
        self._rules.clear()
        self.single_client(None)
        self.idle_close(None)

    def pick(
        self,
        unit: int,
        request: Request,
        slave: Slave | None,
        framing: Framing,
        socket: bool,
    ) -> Struck:
        """Choose the faults for one exchange."""
        struck: Struck = {}
        for rule in tuple(self._rules):
            over = (
                rule.duration is not None and self._now() > rule.since + rule.duration
            )
            if over or rule.hits >= rule.times:
                self._rules.remove(rule)
                continue
            if not rule.aims_at(unit, request) or self.chance.random() >= rule.rate:
                continue
            kinds = [
                kind
                for kind in rule.kinds
                if kind not in struck
                and _applies(kind, request, slave, framing, socket)
            ]
            if kinds and rule.skip:
                rule.skip -= 1
            elif kinds:
                rule.hits += 1
                struck[self.chance.choice(kinds)] = rule
        return struck

    def _add(
        self, kinds: tuple[Kind, ...], times: float, rate: float, options: Options
    ) -> Rule:
        if unknown := set(kinds) - set(KINDS):
            raise ValueError(f"Unknown fault {sorted(unknown)}; choose from {KINDS}")
        rule = Rule(kinds, times, rate, self._now(), **options)
        self._rules.append(rule)
        return rule


def counters_in(slave: Slave, request: Request) -> list[int]:
    """Return the places of the counters among the values of a read."""
    if request.function not in READ_SPACES:
        return []
    counters = slave.counters.get(READ_SPACES[request.function], frozenset())
    return [n for n in range(request.count) if request.address + n in counters]


def _applies(
    kind: Kind, request: Request, slave: Slave | None, framing: Framing, socket: bool
) -> bool:
    if kind == "echo":
        return framing != "mbap"
    if kind in ("disconnect", "dead_socket"):
        return socket
    if slave is None:
        return False
    if kind == "mispaired_reply":
        return framing == "mbap"
    if kind in ("write_late", "write_ignored"):
        return request.is_write
    if kind in ("counter_zero", "counter_ones"):
        return bool(counters_in(slave, request))
    return True
