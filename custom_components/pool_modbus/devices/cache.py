"""The values that a device last gave."""

from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

from .counters import CounterFilter
from .memory import Memory
from .plan import Block
from .points import Point, Space


class Reading(NamedTuple):
    """The answer to one read."""

    block: Block
    words: list[int]
    at: float

    def of(self, point: Point[Any]) -> tuple[int, ...]:
        """Return the words of a point that the block covers."""
        start = point.address - self.block.address
        return tuple(self.words[start : start + point.field.count])


class Cache:
    """Decoded values by point. A point that is not in it has no value to show."""

    def __init__(self, memory: Memory) -> None:
        """Start empty."""
        self._memory = memory
        self._counters: dict[Point[Any], CounterFilter] = {}
        self.values: dict[Point[Any], Any] = {}
        self.words: dict[Point[Any], tuple[int, ...]] = {}
        self.read_at: dict[Point[Any], float] = {}
        # Every register ever read, kept for diagnostics when the device is silent.
        self.raw: dict[tuple[Space, Hashable], dict[int, int]] = {}
        self.changed = False

    def counter(self, point: Point[Any]) -> CounterFilter:
        """Return the filter of a counter."""
        if point not in self._counters:
            page = "" if point.page is None else f"_{point.page}"
            key = f"counter_{point.space}_{point.address}{page}"
            self._counters[point] = CounterFilter(self._memory, key)
        return self._counters[point]

    def scale(self, point: Point[Any]) -> list[Any]:
        """Return the values of what scales a point."""
        return [self.values.get(scale) for scale in point.scaled_by]

    def store(self, reading: Reading, points: Iterable[Point[Any]]) -> None:
        """Take the points' values from a reading, unless newer ones are held."""
        block = reading.block
        raw = self.raw.setdefault((block.space, block.page), {})
        raw.update(enumerate(reading.words, block.address))
        # Scales first: a new one voids the values that were read under the old.
        for point in sorted(points, key=lambda point: bool(point.scaled_by)):
            if self.read_at.get(point, reading.at) > reading.at:
                continue
            self.read_at[point] = reading.at
            words = reading.of(point)
            if words == self.words.get(point) and not point.counter:
                continue
            self.words[point] = words
            value = point.decode(words)
            if point.counter:
                scale = ",".join(map(str, self.scale(point)))
                value = self.counter(point).offer(value, scale, reading.at)
            if point not in self.values or self.values[point] != value:
                self.forget([p for p in self.values if point in p.scaled_by])
                self.values[point] = value
                self.changed = True

    def forget(self, points: Iterable[Point[Any]]) -> None:
        """Drop values that can no longer be trusted."""
        for point in list(points):
            if point in self.values:
                del self.values[point], self.words[point]
                self.read_at.pop(point, None)
                if point in self._counters:
                    self._counters[point].interrupt()
                self.changed = True
