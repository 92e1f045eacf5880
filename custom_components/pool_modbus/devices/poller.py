"""Keep a device's wanted points fresh: live ones on time, the rest in between."""

import asyncio
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from math import inf
from typing import Any, ClassVar, Protocol

from modbus_connection import (
    AcknowledgeError,
    ModbusConnectionError,
    ModbusError,
    ModbusTimeoutError,
    ServerDeviceBusyError,
)

from ..bus import Priority, Unit, UnsureError, wait_until
from .cache import Cache
from .plan import Block
from .points import Point, Rate
from .reader import Points, Reader

# While something moves, and a sequence waits to see it.
_HURRIED_INTERVAL = 1.0
# A change at the panel shows this soon, without crowding a fast scan.
_MIN_WATCHED_INTERVAL = 5.0
_SLOW_INTERVAL = 300.0
# A counter in doubt is looked at again soon, to settle it.
_DOUBTED_INTERVAL = 10.0
# Waits between tries at a silent device or block; back within a minute.
_BACKOFF = (1.0, 2.0, 5.0, 10.0, 20.0, 30.0)
# "Busy" is normal for seconds. After this long the last values say nothing.
_BUSY_LIMIT = 60.0
# Short enough not to miss the next live read at the fastest scan.
_BUSY_REST = 0.5
# An idle read may push the next live one back by this much: two of the dosing
# pump's slots just exceed a second.
_SLACK = 0.04
# Where the scan leaves no idle slot, one live read in this many seconds yields.
_YIELD_EVERY = 60.0

_BUSY = (ServerDeviceBusyError, AcknowledgeError, UnsureError)


def _backoff(failures: int) -> float:
    return _BACKOFF[min(failures, len(_BACKOFF)) - 1]


class Polled(Protocol):
    """What a poller needs of its device."""

    LONGEST_INTERVAL: ClassVar[float]
    unit: Unit
    cache: Cache
    reader: Reader
    reachable: bool | None

    @property
    def in_motion(self) -> bool:
        """Whether it must be followed every second."""

    @property
    def paused(self) -> bool:
        """Whether it is being left alone."""

    def publish(self) -> None:
        """Pass on what has changed."""

    def set_lost(self, error: ModbusError) -> None:
        """Take it for gone."""


class Poller:
    """The polling loop of one device."""

    def __init__(self, device: Polled) -> None:
        """Want nothing yet."""
        self._device = device
        self._loop = asyncio.get_running_loop()
        self._wanted: Counter[Point[Any]] = Counter()
        self._by_rate: dict[Rate, Points] | None = None
        self._wake = asyncio.Event()
        self._failures: Counter[Block] = Counter()
        self._rests: dict[Block, float] = {}
        self._busy_since: dict[Block, float] = {}
        self._stale: dict[Point[Any], float] = {}
        self._probes = 0
        self._slow_turn = False
        self._idle_read_at = -inf
        # None reads everything once and then only on request.
        self.scan_interval: float | None = None
        self.hurried = 0
        self.first_poll = asyncio.Event()

    def want(self, points: Iterable[Point[Any]]) -> Callable[[], None]:
        """Poll the points until the returned function is called."""
        wanted = Counter(p for point in points for p in (point, *point.scaled_by))
        self._device.reader.learn(wanted)
        self._wanted += wanted
        self._by_rate = None
        self.wake()

        def release() -> None:
            self._wanted -= wanted
            self._by_rate = None
            self._device.cache.forget(p for p in wanted if p not in self._wanted)

        return release

    def wake(self) -> None:
        """Look again at what is due."""
        self._wake.set()

    def read_soon(self, *points: Point[Any]) -> None:
        """Read wanted points again in the next idle slot."""
        self._stale.update(dict.fromkeys(points, self._loop.time()))
        self.wake()

    @property
    def interval(self) -> float:
        """Seconds between live reads."""
        if self.hurried or self._device.in_motion:
            return _HURRIED_INTERVAL
        if self.scan_interval is None:
            return inf
        return min(self.scan_interval, self._device.LONGEST_INTERVAL)

    def _points(self, rate: Rate) -> Points:
        if self._by_rate is None:
            self._by_rate = {
                each: tuple(point for point in self._wanted if point.rate is each)
                for each in Rate
            }
        return self._by_rate[rate]

    async def run(self) -> None:
        """Poll until cancelled."""
        device = self._device
        while True:
            while device.paused:
                device.cache.forget(device.cache.values)
                device.publish()
                self.first_poll.set()
                await self._sleep(inf)
            # Counting from when the slave is free keeps a paced one in rhythm.
            began = max(self._loop.time(), device.unit.slave.ready_at(read=True))
            await self.poll()
            self.first_poll.set()
            if device.reachable:
                await self._idle(began)
            else:
                await self._sleep(self._loop.time() + _backoff(self._probes))

    async def poll(self) -> None:
        """Read the live points once, or probe a device that is lost."""
        device = self._device
        blocks = await device.reader.plan(self._points(Rate.LIVE))
        if not blocks:
            blocks = await device.reader.plan(self._retry_everything())
        now = self._loop.time()
        if device.reachable:
            blocks = [b for b in blocks if self._rests.get(b, now) <= now] or blocks
            # A poll waits for one likely silence at most.
            spared = list(filter(device.reader.gaps.is_suspect, blocks))[1:]
            blocks = [block for block in blocks if block not in spared]
        else:
            # Each in turn, in case only one of them is silent.
            turn = self._probes % len(blocks)
            blocks = blocks[turn:] + blocks[:turn]
        try:
            await self._fetch(blocks, Priority.LIVE)
        except ModbusError as err:
            self._probes += 1
            self._failures.clear()
            self._rests.clear()
            self._busy_since.clear()
            device.set_lost(err)
        else:
            self._probes = 0
            device.reachable = True
        device.publish()

    def _retry_everything(self) -> Points:
        """Keep asking a slave that refuses all: it may be another kind for now."""
        self._device.reader.reset()
        return self._points(Rate.LIVE)

    async def _fetch(self, blocks: list[Block], priority: Priority) -> None:
        """Read blocks, each with its own outcome. Raise if the device is silent."""
        device = self._device
        failed: dict[Block, ModbusError] = {}
        # One silent block may be its own fault; a second means the device.
        allowed = min(len(blocks) - 1, 1) if device.reachable else 0

        def on_error(block: Block, error: ModbusError) -> None:
            failed[block] = error
            silent = sum(isinstance(e, ModbusTimeoutError) for e in failed.values())
            if isinstance(error, ModbusConnectionError) or silent > allowed:
                raise error

        try:
            await device.reader.fetch(
                blocks,
                device.unit.at(priority),
                on_error,
                check_scales=priority is Priority.LIVE,
                eager=False,
            )
        finally:
            for block, error in failed.items():
                self._block_failed(block, error)
        for block in blocks:
            if block not in failed:
                for record in (self._failures, self._rests, self._busy_since):
                    record.pop(block, None)

    def _block_failed(self, block: Block, error: ModbusError) -> None:
        cache = self._device.cache
        now = self._loop.time()
        points = self._device.reader.points_of(block)
        if not isinstance(error, _BUSY):
            cache.forget(points)
            self._failures[block] += 1
            self._rests[block] = now + _backoff(self._failures[block])
            return
        since = self._busy_since.setdefault(block, now)
        if now > since + _BUSY_LIMIT:
            cache.forget(p for p in points if cache.read_at.get(p, now) <= since)
        self._rests[block] = now + _BUSY_REST

    async def _idle(self, began: float) -> None:
        """Fill the time until the next live read."""
        device = self._device
        slave = device.unit.slave
        spacing = max(slave.dialect.request_interval, slave.dialect.read_interval)
        while device.reachable and not device.paused:
            self._wake.clear()
            now = self._loop.time()
            live_at = began + self.interval
            free_at = max(now, slave.ready_at(read=True))
            block, due = await self._next_idle_read(now)
            yields = due <= now and (
                due == -inf or now >= self._idle_read_at + _YIELD_EVERY
            )
            fits = free_at < live_at and free_at + spacing <= live_at + _SLACK
            turn = yields and self._idle_read_at < began
            if block and due <= now and (fits or turn):
                self._idle_read_at = max(now, began)
                if not self._confirms(block):
                    self._slow_turn = not self._slow_turn
                with suppress(ModbusError):
                    await self._fetch([block], Priority.BACKGROUND)
                device.publish()
                if slave.lost:
                    return
            elif free_at >= live_at:
                # Queueing now lets the bus keep the slave's next slot free.
                return
            else:
                await self._sleep(min(live_at, due) if due > now else live_at)

    def _confirms(self, block: Block) -> bool:
        """Tell whether a read is of a unit, and so part of another value's turn."""
        held = self._device.reader.held.values()
        return any(block.covers(scale) for each in held for scale in each.scales)

    def _due(self, point: Point[Any]) -> float:
        """Return when a point should next be read in an idle slot."""
        cache = self._device.cache
        read_at = cache.read_at.get(point, -inf)
        held = self._device.reader.held.values()
        if read_at <= self._stale.get(point, -inf) or any(
            point in each.scales and read_at <= each.reading.at for each in held
        ):
            return -inf
        if point.rate in (Rate.LIVE, Rate.ONCE) or self.scan_interval is None:
            return inf
        if point.counter and cache.counter(point).doubted_since is not None:
            return read_at + _DOUBTED_INTERVAL
        if point.rate is Rate.SLOW:
            return read_at + _SLOW_INTERVAL
        return read_at + max(self.scan_interval, _MIN_WATCHED_INTERVAL)

    async def _most_due(self, *rates: Rate) -> tuple[Block | None, float]:
        reader = self._device.reader
        best: tuple[Block | None, float] = (None, inf)
        for rate in rates:
            for block in await reader.plan(self._points(rate)):
                if block in reader.held:
                    continue
                points = [
                    point
                    for point in reader.points_of(block)
                    if point.rate is rate and point in self._wanted
                ]
                due = min(map(self._due, points), default=inf)
                if (due := max(due, self._rests.get(block, -inf))) < best[1]:
                    best = (block, due)
        return best

    async def _next_idle_read(self, now: float) -> tuple[Block | None, float]:
        """Return the block to read in the next idle slot, and when it is due."""
        # A live block is here only if it has no value: new, or under a new scale.
        watched = await self._most_due(Rate.LIVE, Rate.WATCHED)
        slow = await self._most_due(Rate.ONCE, Rate.SLOW)
        if self.scan_interval is not None:
            for block, due in self._device.reader.gaps.rechecks.items():
                if (at := max(due, self._rests.get(block, -inf))) < slow[1]:
                    slow = (block, at)
        if watched[1] == -inf or max(watched[1], slow[1]) > now:
            return min(watched, slow, key=lambda candidate: candidate[1])
        # Taking turns keeps a long list of settings from holding up the others.
        return slow if self._slow_turn else watched

    async def _sleep(self, until: float) -> None:
        await wait_until(self._wake, until)
        self._wake.clear()
