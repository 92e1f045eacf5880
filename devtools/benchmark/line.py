"""The live reads, the limits that the line sets, and refresh as seen on the wire."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from devtools.harness import ADDRESSES, HarnessError
from pool_simulator import Exchange
from pool_simulator.slaves import SLAVE_TYPES

BAUDRATE = 9600
TURNAROUND = 0.01
SCAN_INTERVAL = 1
# Start bit, eight data bits and stop bit.
_BYTE_TIME = 10 / BAUDRATE
# A read's request, and its reply without the data.
_READ_BYTES = 8 + 5


class Read(NamedTuple):
    """One request for registers."""

    function: int
    address: int
    size: int


# The live registers in the fewest reads. The HYDROVAR gives one register at a time.
LIVE = {
    "vrac_valve": (Read(4, 0, 5),),
    "heat_ii": (Read(4, 0, 9),),
    "nexstep": (Read(3, 0, 6),),
    "hydrovar": tuple(Read(3, address, 1) for address in (49, 50, 51, 301)),
    "inverter_pump": (Read(3, 2001, 9),),
}


def line_time(kind: str, read: Read) -> float:
    """Return how long a read holds the line, with the rest that must follow it."""
    wire = (_READ_BYTES + 2 * read.size) * _BYTE_TIME
    return wire + TURNAROUND + SLAVE_TYPES[kind].quiet_time


def live_time(kind: str) -> float:
    """Return how long all live reads of a device hold the line."""
    return sum(line_time(kind, read) for read in LIVE[kind])


def spacing(kind: str) -> float:
    """Return the least time that a device's manual allows between two reads."""
    return max(SLAVE_TYPES[kind].request_gap, SLAVE_TYPES[kind].read_gap)


def refresh_limit(kind: str) -> float:
    """Return the shortest refresh of a device while all five keep up with it."""
    return max(sum(map(live_time, LIVE)), spacing(kind) * len(LIVE[kind]))


def write_limit(kind: str, checks: Sequence[Exchange]) -> float:
    """Return the worst wait for a write that no scheduler could avoid.

    The call comes just after the longest live read has begun, or the device's own
    last request; then the reads that must precede the write take their turns.
    """
    gap = SLAVE_TYPES[kind].request_gap
    longest = max(line_time(each, read) for each in LIVE for read in LIVE[each])
    return max(longest, gap) + sum(max(c.end - c.time, gap) for c in checks)


class Refresh(NamedTuple):
    """The seconds between two readings of a device's live values."""

    mean: float
    worst: float


def refresh(log: Iterable[Exchange], kind: str) -> Refresh:
    """Return the refresh of the device's slowest live read."""
    answered = [
        exchange
        for exchange in log
        if exchange.slave == ADDRESSES[kind] and exchange.reply
        if exchange.exception is None
    ]
    gaps = []
    for read in LIVE[kind]:
        times = [e.time for e in answered if (e.function, e.address, e.count) == read]
        if len(times) < 2:
            raise HarnessError(f"{kind} got {read} only {len(times)} times")
        gaps.append([after - before for before, after in pairwise(times)])
    return Refresh(max(map(fmean, gaps)), max(map(max, gaps)))


def slowest(refreshes: Iterable[Refresh]) -> Refresh:
    """Return the highest mean and the longest gap."""
    means, gaps = zip(*refreshes, strict=True)
    return Refresh(max(means), max(gaps))
