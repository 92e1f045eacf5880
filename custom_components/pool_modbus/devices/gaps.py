"""Which registers a device lacks, narrowed down from the reads that fail.

A failed block is cut into parts, and those again, until the failure lies with
one value. Exceptions 1 to 3 settle that at once. Silence and exception 4 are
also what a bad line or a gateway makes of a good register, so they must repeat,
count only for a register that has never answered, and are checked again later.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from math import inf
from typing import Any, NamedTuple

from .cache import Cache
from .plan import Block, Layout
from .points import Point, Space

# Failures of one value, with the device answering after each, before it is dropped.
_STRIKES = 3
# A wrong verdict is mended soon. A right one ends up costing a timeout an hour.
_FIRST_RECHECK = 30.0
_RECHECK_GROWTH = 4
_LAST_RECHECK = 3600.0


type _Points = Sequence[Point[Any]]


class _Split(NamedTuple):
    cuts: list[int]
    # The points whose parts have yet to answer, or to be dropped.
    waiting: set[Point[Any]]


class _Hole(NamedTuple):
    points: _Points
    wait: float
    recheck_at: float


def _registers(block: Block) -> set[tuple[Space, Hashable, int]]:
    return {(block.space, block.page, address) for address in block.addresses}


class Gaps:
    """What is known of one device's missing registers. It sends nothing itself."""

    def __init__(self, layout: Layout, cache: Cache) -> None:
        """Start from a device that has all that its manual lists."""
        self._layout = layout
        self._cache = cache
        self.lacking: set[Point[Any]] = set()
        # Changes whenever reads must be planned again.
        self.version = 0
        self._holes: dict[Block, _Hole] = {}
        self._splits: dict[Block, _Split] = {}
        self._rejoined: set[Block] = set()
        self._kept_cuts: dict[Block, list[int]] = {}
        # The blocks whose last read was answered.
        self.good: set[Block] = set()
        self._suspects: set[tuple[Space, Hashable, int]] = set()
        self._strikes: Counter[Block] = Counter()

    def reset(self) -> None:
        """Start again, as the device may have been replaced."""
        for record in (
            self.lacking,
            self._holes,
            self._splits,
            self._rejoined,
            self._kept_cuts,
            self.good,
            self._suspects,
            self._strikes,
        ):
            record.clear()
        self.version += 1

    @property
    def cuts(self) -> dict[Space, set[int]]:
        """The addresses before which a read must end."""
        cuts: dict[Space, set[int]] = defaultdict(set)
        for block in self._holes:
            cuts[block.space].update((block.address, block.address + block.size))
        for block, split in self._splits.items():
            cuts[block.space].update(split.cuts)
        for block, kept in self._kept_cuts.items():
            cuts[block.space].update(kept)
        return cuts

    @property
    def rechecks(self) -> dict[Block, float]:
        """When each dropped block is due for another try."""
        return {block: hole.recheck_at for block, hole in self._holes.items()}

    def is_suspect(self, block: Block) -> bool:
        """Tell whether all of a block was in a failed read, with no answer since."""
        return bool(self._suspects) and _registers(block) <= self._suspects

    def is_dropped(self, block: Block) -> bool:
        """Tell whether the device is taken to lack a block."""
        return block in self._holes

    def ever_answered(self, block: Block) -> bool:
        """Tell whether the device has shown that it has all of a block."""
        raw = self._cache.raw.get((block.space, block.page), {})
        return all(address in raw for address in block.addresses)

    def excuse(self, block: Block) -> bool:
        """Tell whether a block's failure is its first after a good read."""
        first = block in self.good
        self.good.discard(block)
        return first

    def answered(self, block: Block, points: _Points) -> None:
        """Note a good read."""
        if block in self.good and not self._splits and not self._suspects:
            return
        self.good.add(block)
        self._rejoined.discard(block)
        self._strikes.pop(block, None)
        self._suspects -= _registers(block)
        if hole := self._holes.pop(block, None):
            self.lacking.difference_update(hole.points)
            self.version += 1
        self._account_for(points)

    def refused(self, block: Block, points: _Points) -> None:
        """Note an answer that says that some of a block doesn't exist."""
        if not self._split(block, points):
            self._drop(block, points, inf, inf)

    def doubted(self, block: Block, points: _Points, now: float) -> bool:
        """Note a failure that may mean the same. Tell whether reading on can help."""
        self._suspects |= _registers(block)
        if hole := self._holes.get(block):
            wait = min(hole.wait * _RECHECK_GROWTH, _LAST_RECHECK)
            self._holes[block] = _Hole(hole.points, wait, now + wait)
            return True
        if self._split(block, points):
            return True
        if self.ever_answered(block):
            return False
        self._strikes[block] += 1
        if self._strikes[block] >= _STRIKES:
            self._drop(block, points, _FIRST_RECHECK, now + _FIRST_RECHECK)
        return True

    def _split(self, block: Block, points: _Points) -> bool:
        """Cut a block where the layout expects it, or else in half, if it can be."""
        starts = sorted(
            {point.address for point in points}.difference(
                (block.address,), *(point.addresses[1:] for point in points)
            )
        )
        if not starts:
            return False
        cuts = self._layout.cuts_in(block) or [starts[(len(starts) - 1) // 2]]
        self._splits[block] = _Split(cuts, set(points) - self.lacking)
        self.version += 1
        return True

    def _drop(self, block: Block, points: _Points, wait: float, until: float) -> None:
        self._holes[block] = _Hole(points, wait, until)
        self.good.discard(block)
        self.lacking.update(points)
        self.version += 1
        self._cache.forget(points)
        self._cache.changed = True
        self._account_for(points)

    def _account_for(self, points: _Points) -> None:
        """Join a block up again, around its holes, once all its parts are known."""
        for block, split in list(self._splits.items()):
            split.waiting.difference_update(points)
            if split.waiting:
                continue
            del self._splits[block]
            self.version += 1
            # It failed again with every part good: the hole is between two values.
            if block in self._rejoined:
                self._kept_cuts[block] = split.cuts
            self._rejoined.add(block)
