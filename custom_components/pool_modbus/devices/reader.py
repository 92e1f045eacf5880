"""Read points into the cache, never under a stale scale."""

import asyncio
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from contextlib import AbstractAsyncContextManager
from typing import Any

from modbus_connection import (
    IllegalDataAddressError,
    IllegalFunctionError,
    ModbusError,
    ServerDeviceBusyError,
)

from ..bus import Function, Unit
from .cache import Cache, Reading
from .plan import Block, Layout, plan
from .points import Point, Space

_FUNCTIONS = {
    Space.HOLDING: Function.READ_HOLDING,
    Space.INPUT: Function.READ_INPUT,
    Space.COIL: Function.READ_COILS,
}
# Polls and commands use a few dozen sets of points; this only bounds the memory.
_MAX_PLANS = 256

type Points = tuple[Point[Any], ...]
type OnError = Callable[[Block, ModbusError], None]


def _raise(block: Block, error: ModbusError) -> None:
    raise error


class Reader:
    """Plans reads and runs them, learning what this model of the device lacks."""

    def __init__(
        self,
        layout: Layout,
        cache: Cache,
        select: Callable[[Hashable], AbstractAsyncContextManager[None]],
    ) -> None:
        """Read into a cache; `select` makes a page's addresses mean that page."""
        self._layout = layout
        self._cache = cache
        self._select = select
        self._known: dict[Point[Any], None] = {}
        self._plans: dict[Points, list[Block]] = {}
        self._covered: dict[Block, Points] = {}
        self._cuts: dict[Space, set[int]] = defaultdict(set)
        self.lacking: set[Point[Any]] = set()

    def reset(self) -> None:
        """Forget what the device refused: it may have been replaced."""
        self.lacking.clear()
        self._cuts.clear()
        self._plans.clear()

    def learn(self, points: Iterable[Point[Any]]) -> None:
        """From now on, fill these points from every read that covers them."""
        for point in points:
            if point not in self._known:
                self._known[point] = None
                self._covered.clear()
                self.learn(point.scaled_by)

    def points_of(self, block: Block) -> Points:
        """Return the known points that a block covers."""
        if block not in self._covered:
            self._covered[block] = tuple(filter(block.covers, self._known))
        return self._covered[block]

    async def plan(self, points: Points) -> list[Block]:
        """Return the reads for those of the points that the device has."""
        if (blocks := self._plans.get(points)) is None:
            self.learn(points)
            served = (point for point in points if point not in self.lacking)
            blocks = await plan(self._layout, served, self._cuts)
            if len(self._plans) >= _MAX_PLANS:
                self._plans.clear()
            self._plans[points] = blocks
        return blocks

    async def fetch(
        self, blocks: Iterable[Block], unit: Unit, on_error: OnError = _raise
    ) -> None:
        """Read blocks into the cache. `on_error` may raise to give up the rest."""
        held: list[tuple[Reading, dict[Point[Any], Any]]] = []
        for block in blocks:
            try:
                held += await self._fetch_block(block, unit)
            except ModbusError as err:
                on_error(block, err)
        if not held:
            return
        try:
            scales = {scale: None for _, before in held for scale in before}
            await self.fetch(await self.plan(tuple(scales)), unit)
        except ModbusError as err:
            on_error(held[0][0].block, err)
            return
        values = self._cache.values
        for reading, before in held:
            if all(values.get(scale) == value for scale, value in before.items()):
                self._cache.store(reading, self.points_of(reading.block))

    async def _fetch_block(
        self, block: Block, unit: Unit
    ) -> list[tuple[Reading, dict[Point[Any], Any]]]:
        """Read a block. Return it, with its scales, if those must be checked."""
        cache = self._cache
        points = self.points_of(block)
        scales = {s: None for p in points for s in p.scaled_by if not block.covers(s)}
        if unknown := tuple(scale for scale in scales if scale not in cache.values):
            await self.fetch(await self.plan(unknown), unit)
        before = {scale: cache.values.get(scale) for scale in scales}
        try:
            reading = await self._read(block, unit)
        except (
            IllegalDataAddressError,
            IllegalFunctionError,
            ServerDeviceBusyError,
        ) as err:
            await self._fall_back(block, unit, err)
            return []
        if before and any(
            point.scaled_by and reading.of(point) != cache.words.get(point)
            for point in points
        ):
            cache.store(reading, [point for point in points if not point.scaled_by])
            return [(reading, before)]
        cache.store(reading, points)
        return []

    async def _read(self, block: Block, unit: Unit) -> Reading:
        async with self._select(block.page):
            words = await unit.read(_FUNCTIONS[block.space], block.address, block.size)
            return Reading(block, words, asyncio.get_running_loop().time())

    async def _fall_back(self, block: Block, unit: Unit, error: ModbusError) -> None:
        """Read a refused block in its parts, or drop it from the plan."""
        points = self.points_of(block)
        end = block.address + block.size
        cuts = [
            c for c in self._layout.cuts.get(block.space, ()) if block.address < c < end
        ]
        if isinstance(error, ServerDeviceBusyError):
            if not cuts:
                raise error
            errors: list[ModbusError] = []
            parts = await plan(self._layout, points, {block.space: cuts})
            await self.fetch(parts, unit, lambda _, err: errors.append(err))
            if errors:
                raise errors[0]
            return
        self._plans.clear()
        if cuts:
            self._cuts[block.space].update(cuts)
            await self.fetch(await self.plan(points), unit)
        else:
            self.lacking.update(points)
            self._cache.forget(points)
            self._cache.changed = True
