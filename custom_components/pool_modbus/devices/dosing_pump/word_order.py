"""The order of the words in a value, which the manual leaves open for reads.

A wrong guess multiplies a dose by 65,536, so the order is found from values that
make sense in one order only. Until then a value that depends on it is unknown.
"""

from collections.abc import Callable, Hashable, Sequence
from contextlib import AbstractAsyncContextManager
from typing import Any, override

from ...bus import Unit
from ..cache import Cache, Reading
from ..findings import Findings
from ..plan import Block
from ..points import Point
from ..reader import Reader
from . import registers as reg

type Words = tuple[int, ...]

# The most that each can hold, in counts. No pump of this kind doses 1000 L/h.
_WITNESSES = {
    reg.MAX_RATE: 1_000_000,
    reg.MOTOR_SPEED: 100_000,
    reg.PERCENT_DOSE: 10_000,
}
# These two are never 0, so they also tell for a pump at rest.
TELLING = (reg.MAX_RATE, reg.PERCENT_DOSE)
# Where a total's words lie, by the finding that says that they are not in the
# order of the 32-bit values.
_TOTALS: dict[str | None, Words] = {
    None: (0, 1, 2, 3),
    "totals_reversed": (3, 2, 1, 0),
    "totals_halves_swapped": (2, 3, 0, 1),
}
_UNKNOWN = 0xFFFF
# A day, with an hour to spare for how the pump counts one.
_DAY_HOURS = 25


def is_wide(point: Point[Any]) -> bool:
    """Tell whether a point takes more than one word."""
    return point.field.count > 1


def _number(words: Sequence[int]) -> int:
    return sum(word << 16 * place for place, word in enumerate(reversed(words)))


def _arrangements(words: Words) -> dict[str | None, Words]:
    return {name: tuple(words[i] for i in order) for name, order in _TOTALS.items()}


def _least(words: Words) -> list[str | None]:
    """Return the orders that make a total smallest: a wrong one makes it vast."""
    numbers = {name: _number(each) for name, each in _arrangements(words).items()}
    return [name for name, number in numbers.items() if number == min(numbers.values())]


class WordOrder:
    """What the readings of one pump have shown about its order."""

    def __init__(self, findings: Findings) -> None:
        """Know nothing: the pump may have been replaced since the last run."""
        self._findings = findings
        self.low_first: bool | None = None
        # The lifetime total follows neither the 32-bit values nor a known order.
        self.totals_in_doubt = False
        self._votes: dict[Point[float], bool] = {}
        self._capacity = _WITNESSES[reg.MAX_RATE]

    @property
    def is_disputed(self) -> bool:
        """Whether one value has spoken for each order."""
        return len(set(self._votes.values())) > 1

    @property
    def known(self) -> tuple[bool | None, str | None]:
        """All that `arrange` goes by."""
        found = (name for name in _TOTALS if name and self._findings.get(name))
        return self.low_first, next(found, None)

    def arrange(self, words: Words) -> Words:
        """Return a value's words with the highest first, or all ones for unknown."""
        if len(set(words)) == 1:
            return words
        low_first, totals = self.known
        if low_first is not None:
            words = words[::-1] if low_first else words
            if len(words) < len(_TOTALS[None]):
                return words
            if totals or None in _least(words):
                return _arrangements(words)[totals]
        return (_UNKNOWN,) * len(words)

    def weigh(self, reading: Reading) -> None:
        """Learn from a reading."""
        for point, most in _WITNESSES.items():
            if reading.block.covers(point):
                self._vote(point, reading.of(point), most)
        if self.low_first is None:
            return
        step = -1 if self.low_first else 1
        if reading.block.covers(reg.MAX_RATE):
            self._capacity = _number(reading.of(reg.MAX_RATE)[::step]) or self._capacity
        if reading.block.covers(reg.DAY_DOSED):
            self._weigh_day(reading.of(reg.DAY_DOSED)[::step])
        if reading.block.covers(reg.TOTAL_DOSED):
            least = _least(reading.of(reg.TOTAL_DOSED)[::step])
            if least == [None]:
                self._settle_totals(None)
            self.totals_in_doubt = None not in least and not self.known[1]

    def _vote(self, point: Point[float], words: Words, most: int) -> None:
        high, low = _number(words) <= most, _number(words[::-1]) <= most
        if high == low:
            self._votes.pop(point, None)
        else:
            self._votes[point] = low
        if self._votes:
            self.low_first = None if self.is_disputed else any(self._votes.values())
            self._findings.settle("low_word_first", self.low_first)

    def _weigh_day(self, words: Words) -> None:
        """Tell the totals' order from one that can't exceed a day at full rate."""
        possible = [
            name
            for name, each in _arrangements(words).items()
            if _number(each) <= _DAY_HOURS * self._capacity
        ]
        if len(possible) == 1:
            self._settle_totals(possible[0])
            self.totals_in_doubt = False

    def _settle_totals(self, found: str | None) -> None:
        for name in filter(None, _TOTALS):
            self._findings.settle(name, name == found)


class _OrderedReading(Reading):
    """Keeps the words as they came, for diagnostics, and hands them out in order."""

    order: WordOrder

    @override
    def of(self, point: Point[Any]) -> Words:
        return self.order.arrange(super().of(point))


class OrderingReader(Reader):
    """Reads a pump whose order of words is still to be found."""

    def __init__(
        self,
        cache: Cache,
        select: Callable[[Hashable], AbstractAsyncContextManager[None]],
        findings: Findings,
    ) -> None:
        """Read into a cache."""
        super().__init__(reg.LAYOUT, cache, select)
        self._findings = findings
        self.order = WordOrder(findings)
        # Whether a value has needed the order, and what tells it was read for that.
        self.has_asked = False

    @override
    def reset(self) -> None:
        super().reset()
        self.order = WordOrder(self._findings)
        self.has_asked = False

    @override
    async def _read(self, block: Block, unit: Unit) -> Reading:
        reading, order = await super()._read(block, unit), self.order
        known = order.known
        order.weigh(reading)
        if order.known != known:
            words = self._cache.words
            self._cache.forget([p for p in words if is_wide(p) and any(words[p])])
        if order.low_first is None and not self.has_asked:
            await self._ask_for_order(reading, unit)
        ordered = _OrderedReading(*reading)
        ordered.order = order
        return ordered

    async def _ask_for_order(self, reading: Reading, unit: Unit) -> None:
        """Read what tells the order, once, if this reading can't do without it."""
        if any(
            is_wide(p) and any(reading.of(p)) for p in self.points_of(reading.block)
        ):
            self.has_asked = True
            for point in TELLING:
                if self.order.low_first is None:
                    blocks = await self.plan((point,))
                    await self.fetch(blocks, unit, lambda *_: None, eager=False)
            self.order.weigh(reading)
