"""Read points into the cache, never under a stale scale."""

import asyncio
from collections.abc import Callable, Hashable, Iterable
from contextlib import AbstractAsyncContextManager
from math import inf
from typing import Any, NamedTuple

from modbus_connection import (
    IllegalDataAddressError,
    IllegalDataValueError,
    IllegalFunctionError,
    ModbusError,
    ModbusExceptionError,
    ModbusTimeoutError,
    ServerDeviceBusyError,
    ServerDeviceFailureError,
)

from ..bus import Function, Priority, Unit
from .cache import Cache, Reading
from .gaps import Gaps
from .plan import Block, Layout, plan
from .points import Point, Space

_FUNCTIONS = {
    Space.HOLDING: Function.READ_HOLDING,
    Space.INPUT: Function.READ_INPUT,
    Space.COIL: Function.READ_COILS,
}
# Polls and commands use a few dozen sets of points; this only bounds the memory.
_MAX_PLANS = 256
_REFUSALS = (IllegalFunctionError, IllegalDataAddressError, IllegalDataValueError)

type Points = tuple[Point[Any], ...]
type OnError = Callable[[Block, ModbusError], None]


class BlockError(ModbusError):
    """One read has failed, while the device answers others."""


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
        self.gaps = Gaps(layout, cache)
        self._planned_for = self.gaps.version
        self.held: dict[Block, Held] = {}
        self.lacking = self.gaps.lacking
        # How the device last answered for a register that it lacks.
        self.missing_answer: str | None = None

    def reset(self) -> None:
        """Forget what the device refused: it may have been replaced."""
        self.held.clear()
        self.gaps.reset()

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
        if self._planned_for != self.gaps.version:
            self._planned_for = self.gaps.version
            self._plans.clear()
        if (blocks := self._plans.get(points)) is None:
            self.learn(points)
            served = (point for point in points if point not in self.lacking)
            blocks = await plan(self._layout, served, self.gaps.cuts)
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
        eager: bool = True,
    ) -> None:
        """Read blocks into the cache. `on_error` may raise to give up the rest.

        Without `check_scales`, a changed value waits in `held` for the next
        reading of its scales, which spares a slow slave two requests in a row.
        Without `eager`, a silent block is narrowed down by only one step, and
        fails with `BlockError`.
        """
        blocks = list(blocks)
        for block in blocks:
            try:
                await self._fetch_block(block, unit, eager)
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

    async def _fetch_block(self, block: Block, unit: Unit, eager: bool) -> None:
        cache = self._cache
        points = self.points_of(block)
        scales = {s: None for p in points for s in p.scaled_by if not block.covers(s)}
        if unknown := tuple(scale for scale in scales if scale not in cache.values):
            await self.fetch(await self.plan(unknown), unit)
        before = {scale: cache.values.get(scale) for scale in scales}
        if (reading := await self._ask(block, unit, eager)) is None:
            return
        if before and any(
            point.scaled_by and reading.of(point) != cache.words.get(point)
            for point in points
        ):
            cache.store(reading, [point for point in points if not point.scaled_by])
            self.held[block] = Held(reading, before)
        else:
            cache.store(reading, points)

    async def _ask(self, block: Block, unit: Unit, eager: bool) -> Reading | None:
        """Read a block. None means that its points have been settled in other ways."""
        gaps, points, slave = self.gaps, self.points_of(block), unit.slave
        # Silence holds the whole line, so where it is likely there is one short try.
        brief = gaps.is_suspect(block) and not (eager and gaps.ever_answered(block))
        heard_before = _replies(unit) if slave.lost else None
        try:
            reading = await self._read(block, unit.at(Priority.SCAN) if brief else unit)
        except ServerDeviceBusyError:
            if not (cuts := self._layout.cuts_in(block)):
                raise
            await self._read_parts(
                await plan(self._layout, points, {block.space: cuts}), unit
            )
            return None
        except _REFUSALS as err:
            gaps.refused(block, points)
            self._note_answer(block, err)
        except (ModbusTimeoutError, ServerDeviceFailureError) as err:
            still_lost = heard_before == _replies(unit)
            if not gaps.is_dropped(block) and (
                gaps.excuse(block) or still_lost or not await self._answers(unit, block)
            ):
                raise
            go_on = gaps.doubted(block, points, asyncio.get_running_loop().time())
            self._note_answer(block, err)
            if not eager:
                raise BlockError(str(err)) from err
            if not go_on:
                raise
        else:
            gaps.answered(block, points)
            return reading
        await self.fetch(await self.plan(points), unit, eager=eager)
        return None

    async def _answers(self, unit: Unit, failed: Block) -> bool:
        """Tell whether the slave answers a read that it has before, or that all do."""
        # A slave of unknown kind has none, and is asked nothing extra.
        if not (markers := unit.slave.dialect.markers):
            return False
        reads = [
            (_FUNCTIONS[block.space], block.address, block.size)
            for block in self.gaps.good
            if block.page is None
        ] or [(each.function, each.address, each.count) for each in markers]
        try:
            # One that looks like the failed read would have to be read twice.
            await unit.read(
                *min(reads, key=lambda read: (read[2] == failed.size, read))
            )
        except ModbusTimeoutError, ServerDeviceFailureError:
            return False
        except ModbusExceptionError:
            pass
        return True

    def _note_answer(self, block: Block, error: ModbusError) -> None:
        if self.gaps.is_dropped(block):
            self.missing_answer = (
                f"exception_{error.exception_code:d}"
                if isinstance(error, ModbusExceptionError)
                else "silent"
            )

    async def _read(self, block: Block, unit: Unit) -> Reading:
        async with self._select(block.page):
            words = await unit.read(_FUNCTIONS[block.space], block.address, block.size)
            return Reading(block, words, asyncio.get_running_loop().time())

    async def _read_parts(self, parts: list[Block], unit: Unit) -> None:
        """Read what a busy device will still give, and raise for the rest."""
        errors: list[ModbusError] = []
        await self.fetch(parts, unit, lambda _, err: errors.append(err))
        if errors:
            raise errors[0]


def _replies(unit: Unit) -> int:
    statistics = unit.slave.statistics
    return statistics.exchanges - statistics.failures
