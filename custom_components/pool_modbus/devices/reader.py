"""Read points into the cache, never under a stale scale."""

import asyncio
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from contextlib import AbstractAsyncContextManager
from math import inf
from typing import Any, NamedTuple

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


class Held(NamedTuple):
    """A changed reading, and the values that its scales had before it."""

    reading: Reading
    scales: dict[Point[Any], Any]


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
        self.held: dict[Block, Held] = {}
        self.lacking: set[Point[Any]] = set()

    def reset(self) -> None:
        """Forget what the device refused: it may have been replaced."""
        self.held.clear()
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
        self,
        blocks: Iterable[Block],
        unit: Unit,
        on_error: OnError = _raise,
        *,
        check_scales: bool = True,
    ) -> None:
        """Read blocks into the cache. `on_error` may raise to give up the rest.

        Without `check_scales`, a changed value waits in `held` for the next
        reading of its scales, which spares a slow slave two requests in a row.
        """
        blocks = list(blocks)
        for block in blocks:
            try:
                await self._fetch_block(block, unit)
            except ModbusError as err:
                on_error(block, err)
            self._release()
        if check_scales and (held := [block for block in blocks if block in self.held]):
            scales = {
                scale: None for block in held for scale in self.held[block].scales
            }
            try:
                await self.fetch(await self.plan(tuple(scales)), unit)
            except ModbusError as err:
                for block in held:
                    self.held.pop(block, None)
                on_error(held[0], err)

    def _release(self) -> None:
        """Store or drop the held readings whose scales have been read since."""
        cache = self._cache
        for block, (reading, scales) in list(self.held.items()):
            if not all(
                scale in self.lacking or cache.read_at.get(scale, -inf) > reading.at
                for scale in scales
            ):
                continue
            del self.held[block]
            if all(cache.values.get(scale) == was for scale, was in scales.items()):
                cache.store(reading, self.points_of(block))

    async def _fetch_block(self, block: Block, unit: Unit) -> None:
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
            return
        if before and any(
            point.scaled_by and reading.of(point) != cache.words.get(point)
            for point in points
        ):
            cache.store(reading, [point for point in points if not point.scaled_by])
            self.held[block] = Held(reading, before)
        else:
            cache.store(reading, points)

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
