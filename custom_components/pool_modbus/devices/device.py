"""What all devices share: values that came from it, and commands that it confirms."""

import asyncio
from collections.abc import (
    AsyncIterator,
    Awaitable,
    Callable,
    Hashable,
    Iterator,
    Mapping,
)
from contextlib import (
    AbstractAsyncContextManager,
    asynccontextmanager,
    contextmanager,
    nullcontext,
)
from dataclasses import dataclass
from math import ceil, inf
from typing import Any, ClassVar

from modbus_connection import (
    AcknowledgeError,
    ModbusConnectionError,
    ModbusError,
    ModbusProtocolError,
    ModbusTimeoutError,
    ServerDeviceBusyError,
)

from ..bus import Dialect, LineFormat, OpenError, Unit
from .cache import Cache
from .errors import DeviceError, RefusedError
from .findings import Findings
from .memory import Memory
from .plan import Layout
from .points import Point, Space
from .poller import Poller
from .reader import Points, Reader

# Devices are reported to apply a write up to 2 s after acknowledging it.
APPLY_TIME = 5.0
# Pauses between looks at a device that has yet to show a command.
_LOOK_AGAIN = 0.25
# "Repeat after a few seconds", says the heat pump's manual.
_BUSY_TIME = 10.0
_BUSY_PAUSE = 1.0
# Beyond one missed poll, a watchdog must outlast the retries of a silent slave.
_WATCHDOG_MARGIN = 5

BUSY = (ServerDeviceBusyError, AcknowledgeError)
# After one of these, a write may or may not have arrived.
UNCERTAIN = (ModbusTimeoutError, ModbusProtocolError, ModbusConnectionError)


@dataclass(frozen=True, kw_only=True)
class Identity:
    """What a device says about itself."""

    model: str | None = None
    model_id: str | None = None
    sw_version: str | None = None
    hw_version: str | None = None
    serial_number: str | None = None


class Device:
    """One slave. Subclasses declare its registers and add its verbs."""

    DIALECT: ClassVar[Dialect]
    LAYOUT: ClassVar[Layout]
    # Polled whatever entities are enabled: the everyday live points, identity,
    # and all that the device's own logic and its role in a pool need.
    ESSENTIAL: ClassVar[Points]
    # The alarms that are on now, and their names in the order of the manual.
    ALARMS: ClassVar[Point[frozenset[str]]]
    ALARM_NAMES: ClassVar[tuple[str, ...]]
    # Where the manual allows the bus to change the device's address.
    ADDRESS: ClassVar[Point[int] | None] = None
    # Caps the scan interval, where a slower one would miss whole events.
    LONGEST_INTERVAL: ClassVar[float] = inf
    # Holding registers that diagnostics hide.
    PRIVATE: ClassVar[Points] = ()
    # The ways to differ from our reading of the manual that traffic can show.
    FINDINGS: ClassVar[tuple[str, ...]] = ()

    def __init__(
        self,
        unit: Unit,
        memory: Memory | None = None,
        options: Mapping[str, Any] | None = None,
    ) -> None:
        """Prepare a device. Nothing is sent until it is run or asked."""
        self.unit = unit
        self.memory = memory or Memory()
        self.options = options or {}
        self.findings = Findings(self.memory, self.FINDINGS)
        self.cache = Cache(self.memory)
        self.reader = Reader(self.LAYOUT, self.cache, self.select)
        self.poller = Poller(self)
        self.poller.want(self.ESSENTIAL)
        # None until the first poll has ended.
        self.reachable: bool | None = None
        self.last_error: ModbusError | None = None
        self._published: tuple[bool | None, frozenset[str]] = (None, frozenset())
        self._listeners: list[Callable[[], None]] = []
        self._lock = asyncio.Lock()
        self._commander: asyncio.Task[Any] | None = None

    # What subclasses may override.

    async def identify(self) -> bool:
        """Tell, by reading only, whether the slave is a device of this kind.

        Any kind of slave may be listening, so this reads one holding register
        at a time, and as few as will do. Raises `DeviceError` for a relative
        that is recognised but not supported.
        """
        raise NotImplementedError

    @property
    def identity(self) -> Identity:
        """What is known of the model and its versions."""
        return Identity()

    @property
    def problem(self) -> bool | None:
        """Whether the device needs attention."""
        alarms = self.get(self.ALARMS)
        return None if alarms is None else bool(alarms)

    def alarm_is_on(self, name: str) -> bool | None:
        """Tell whether one of `ALARM_NAMES` is on."""
        alarms = self.get(self.ALARMS)
        return None if alarms is None else name in alarms

    @property
    def issues(self) -> frozenset[str]:
        """Translation keys of what needs a person now."""
        return frozenset()

    @property
    def in_motion(self) -> bool:
        """Whether something is under way that must be followed every second."""
        return False

    @property
    def paused(self) -> bool:
        """Whether the device is being left alone. Wake the poller on a change."""
        return False

    @property
    def unfinished(self) -> bool:
        """Whether something that we began is still to be finished or undone."""
        return False

    def absent(self, point: Point[Any]) -> bool:
        """Tell whether this model is known to lack a point, whatever it answers."""
        return False

    def on_reading(self) -> None:
        """Update derived state. Set `cache.changed` if what is shown changes."""

    def select(self, page: Hashable) -> AbstractAsyncContextManager[None]:
        """Make addresses mean this page for a block. Must be re-entrant."""
        return nullcontext()

    def line_writes(
        self, baudrate: int, line_format: LineFormat
    ) -> list[tuple[Point[Any], Any]]:
        """Return the writes that set the line, or refuse what the device can't do."""
        raise RefusedError("line_not_changeable")

    async def supervise(self) -> None:
        """Do the device's own background work, beside polling."""

    async def wind_down(self) -> None:
        """Make the device safe to leave. The caller bounds the time."""

    # Values.

    def get[T](self, point: Point[T]) -> T | None:
        """Return a point's last value, or None if there is none to show."""
        value: T | None = self.cache.values.get(point)
        return None if self.absent(point) else value

    def has(self, point: Point[Any]) -> bool:
        """Tell whether the device has answered for a point, even with a sentinel."""
        return point in self.cache.values and not self.absent(point)

    def lacks(self, point: Point[Any]) -> bool:
        """Tell whether the device is without a point, however it has said so."""
        return point in self.reader.lacking or self.absent(point)

    def require[T](self, point: Point[T]) -> T:
        """Return a point's last value, or refuse to go on without it."""
        if (value := self.get(point)) is None:
            raise DeviceError("not_supported" if self.lacks(point) else "value_unknown")
        return value

    @property
    def all_issues(self) -> frozenset[str]:
        """The device's own issues, and that of its line."""
        failing = self.unit.slave.statistics.failing
        return self.issues | {"line_failing"} if failing else self.issues

    def listen(self, listener: Callable[[], None]) -> Callable[[], None]:
        """Call the listener after each change, until the result is called."""
        self._listeners.append(listener)
        return lambda: self._listeners.remove(listener)

    def publish(self) -> None:
        """Tell the listeners, if anything has changed."""
        self.on_reading()
        state = (self.reachable, self.all_issues)
        if self.cache.changed or state != self._published:
            self.cache.changed = False
            self._published = state
            if self.reachable:
                self.poller.wake()
            for listener in list(self._listeners):
                listener()

    def set_lost(self, error: ModbusError) -> None:
        """Drop all values of a device that has stopped answering."""
        self.reachable = False
        self.last_error = error
        self.cache.forget(self.cache.values)
        self.reader.reset()

    @contextmanager
    def hurry(self) -> Iterator[None]:
        """Poll every second for the length of a block."""
        self.poller.hurried += 1
        self.poller.wake()
        try:
            yield
        finally:
            self.poller.hurried -= 1

    async def run(self) -> None:
        """Poll and supervise until cancelled."""
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self.supervise())
            tasks.create_task(self.poller.run())

    # Commands.

    @asynccontextmanager
    async def command(self) -> AsyncIterator[None]:
        """Keep other commands to this device out of a block. Re-entrant."""
        if self._commander is asyncio.current_task():
            yield
            return
        async with self._lock:
            self._commander = asyncio.current_task()
            try:
                yield
            finally:
                self._commander = None

    async def read(self, *points: Point[Any]) -> None:
        """Read points now, ahead of polls, waiting out a device that is busy."""

        async def fetch() -> None:
            await self.reader.fetch(await self.reader.plan(points), self.unit)
            if (
                self.reachable is False
                and not self.unit.slave.lost
                and any(map(self.has, points))
            ):
                self.reachable = True

        try:
            await _patiently(fetch, *BUSY)
            if not all(self.has(point) or self.lacks(point) for point in points):
                # A scale changed under the first reading.
                await _patiently(fetch, *BUSY)
        finally:
            self.publish()

    async def fetch[T](self, point: Point[T]) -> T:
        """Read a point now and return its value."""
        await self.read(point)
        return self.require(point)

    async def check_scale(self, *points: Point[Any]) -> None:
        """Refuse to go on if the points no longer mean what was last shown."""
        scales = {scale: None for point in points for scale in point.scaled_by}
        shown = {scale: self.get(scale) for scale in scales if self.has(scale)}
        await self.read(*scales)
        if any(self.get(scale) != value for scale, value in shown.items()):
            raise DeviceError("unit_changed")

    def check_watchdog_time(self, seconds: float) -> None:
        """Refuse a watchdog time that our own polling would trip. 0 is off."""
        interval = min(self.poller.scan_interval or 0, self.LONGEST_INTERVAL)
        least = ceil(2 * interval + _WATCHDOG_MARGIN)
        if 0 < seconds < least:
            raise RefusedError("watchdog_too_short", minimum=least)

    async def wait_for(
        self, shown: Callable[[], bool], *points: Point[Any], within: float = APPLY_TIME
    ) -> bool:
        """Read the points until they show something, and tell whether they did."""
        loop = asyncio.get_running_loop()
        give_up = loop.time() + within
        while True:
            began = loop.time()
            try:
                await self.read(*points)
            except ModbusError:
                if loop.time() >= give_up:
                    raise
            else:
                if shown():
                    return True
                if began >= give_up:
                    return False
            # A long wait needs no closer look than a hurried poll gives.
            await asyncio.sleep(_LOOK_AGAIN if within <= APPLY_TIME else 1.0)

    async def send(
        self,
        write: Callable[[], Awaitable[None]],
        shown: Callable[[], bool],
        *points: Point[Any],
        within: float = APPLY_TIME,
    ) -> None:
        """Write, and return once the points show it; or raise `not_confirmed`.

        If the reply is lost, the write goes out a second time only after the
        device has answered and has shown no sign of the first.
        """
        for repeated in (False, True):
            try:
                await _patiently(write, ServerDeviceBusyError)
            except AcknowledgeError:
                # Exception 5 says that the write was taken, and needs time.
                acknowledged = True
            except OpenError:
                raise
            except UNCERTAIN:
                acknowledged = False
            except ModbusError:
                # The first write may have acted late, and be why this is refused.
                if repeated and await self.wait_for(shown, *points, within=0):
                    return
                raise
            else:
                acknowledged = True
            if await self.wait_for(shown, *points, within=within):
                return
            if acknowledged:
                break
        raise DeviceError("not_confirmed")

    async def put(self, point: Point[Any], words: tuple[int, ...]) -> None:
        """Send a point's words, with no check before or after."""
        if point.space is Space.COIL:
            await self.unit.write_coil(point.address, bool(words[0]))
        elif len(words) == 1:
            await self.unit.write_register(point.address, words[0])
        else:
            await self.unit.write_registers(point.address, list(words))

    async def write[T](
        self, point: Point[T], value: T, *, scale_checked: bool = False
    ) -> None:
        """Validate a value, write it unless the device holds it, and read it back."""
        point.check(value)
        target = point.decode(point.encode(value))

        def holds() -> bool:
            return self.has(point) and point.decode(self.cache.words[point]) == target

        async with self.command(), self.select(point.page):
            if not scale_checked:
                await self.check_scale(point)
            # A value that differs from the last reading goes out at once.
            if point.is_packed or not self.has(point) or holds():
                await self.read(point)
                if not self.has(point):
                    self.require(point)
                if point.is_packed and self.cache.words[point] == (0xFFFF,):
                    # The other bits, which go back with it, are unknown.
                    raise DeviceError("value_unknown")
                if holds():
                    return
            words = point.encode(value, self.cache.words[point])
            if point.counter:
                self.cache.counter(point).expect_reset()
            await self.send(lambda: self.put(point, words), holds, point)


async def _patiently(
    request: Callable[[], Awaitable[None]], *busy: type[ModbusError]
) -> None:
    """Repeat a request that the device is too busy for, leaving the line free."""
    loop = asyncio.get_running_loop()
    give_up = loop.time() + _BUSY_TIME
    while True:
        try:
            return await request()
        except busy:
            if loop.time() >= give_up:
                raise
        await asyncio.sleep(_BUSY_PAUSE)
