"""Borrow the selectors that say which unit a request means, and put them back."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from math import inf

from modbus_connection import ModbusError, ServerDeviceBusyError

from ...bus import Priority, Unit
from ..device import APPLY_TIME, UNCERTAIN
from ..errors import DeviceError
from . import registers as reg
from .cascade import Cascade
from .inverters import ALL, OWN, SELECTORS, Page
from .records import Borrowed

_MEMORY_KEY = "selectors"
# Polls come in runs, and putting back after each would double the writes.
_LINGER = 1.0
# Between looks at a selector that has yet to show a write.
_LOOK_AGAIN = 0.25
# Between tries at putting back; as quick as a silent device is found again.
_RETRY = 10.0
# Polls don't wear out a selector that ignores them: one try per slow round.
_REFUSED_REST = 300.0


class SelectionError(DeviceError, ModbusError):
    """The unit is not selected. A poll takes this for a failed read."""

    def __init__(self) -> None:
        """Name the message."""
        super().__init__("unit_not_selected")


class Selection:
    """The four selectors. Their own values are on disk before one is written."""

    def __init__(self, drive: Cascade) -> None:
        """Take over what an earlier run left borrowed."""
        self._drive = drive
        self._loop = asyncio.get_running_loop()
        self._borrowed = asyncio.Event()
        self._lent: dict[int, int] = {}
        self._depth = 0
        self._used_at = -inf
        # Until then an unconfirmed write may still move a selector.
        self._settled_at = -inf
        self._polls_write_at = -inf

    @property
    def _own_values(self) -> dict[int, int]:
        return Borrowed.from_json(self._drive.memory.get(_MEMORY_KEY)).own_values

    @property
    def is_open(self) -> bool:
        """Whether a selector is still to be put back."""
        return self._drive.memory.get(_MEMORY_KEY) is not None

    @asynccontextmanager
    async def hold(self, page: Page, *, writing: bool = False) -> AsyncIterator[None]:
        """Select a unit for a block, and prove that it still is afterwards."""
        drive = self._drive
        polling = not drive.in_command
        if polling and (drive.is_commanded or self._loop.time() < self._settled_at):
            # Waiting here would hold up the live values.
            raise ServerDeviceBusyError
        line = drive.unit.at(Priority.BACKGROUND) if polling else drive.unit
        async with drive.command():
            self._depth += 1
            try:
                held = await self._select(page, line, polling=polling, writing=writing)
                yield
                # Someone at the panel may have moved it meanwhile.
                if not self._fits(await self._read(page.selector, line), page, held):
                    raise SelectionError
            except ModbusError, DeviceError:
                await self._leave(polling=polling)
                raise
            else:
                await self._leave(polling=polling)
            finally:
                self._depth -= 1
                self._used_at = self._loop.time()

    def _fits(self, value: int, page: Page, held: int) -> bool:
        """Tell whether a selector still means the unit, or one selected within."""
        return value == held or value == self._target(page)

    async def _leave(self, *, polling: bool) -> None:
        if self._depth == 1 and not polling:
            await self.put_back(self._drive.unit)

    def _target(self, page: Page) -> int:
        unit = self._drive.own_unit if page.unit == OWN else page.unit
        if unit is None or not self._drive.supported:
            raise SelectionError
        return unit

    async def _select(
        self, page: Page, line: Unit, *, polling: bool, writing: bool
    ) -> int:
        """Make the selector mean the unit, and return the value that it holds."""
        drive, index = self._drive, page.selector
        target = self._target(page)
        await self._settle()
        current = await self._read(index, line)
        alone = drive.get(reg.MAX_UNITS) == 1 if writing else drive.units == 0
        if current == target or (current == ALL and page.unit == OWN and alone):
            return current
        if polling and self._loop.time() < self._polls_write_at:
            raise SelectionError
        try:
            own = self._own_values
            if index not in own or self._lent.get(index, current) != current:
                record = Borrowed(own | {index: current})
                await drive.memory.commit(_MEMORY_KEY, record.as_json())
            self._borrowed.set()
            await self._write(index, target, line)
        except UNCERTAIN:
            raise
        except (ModbusError, DeviceError) as err:
            self._polls_write_at = max(
                self._polls_write_at, self._loop.time() + _REFUSED_REST
            )
            if polling and not isinstance(err, ModbusError):
                raise SelectionError from err
            raise
        return target

    async def _settle(self) -> None:
        if (left := self._settled_at - self._loop.time()) > 0:
            await asyncio.sleep(left)

    async def _read(self, index: int, line: Unit) -> int:
        drive, point = self._drive, SELECTORS[index]
        await drive.reader.fetch(await drive.reader.plan((point,)), line)
        if (value := drive.get(point)) is None:
            raise SelectionError
        return value

    async def _write(self, index: int, value: int, line: Unit) -> None:
        self._lent.pop(index, None)
        for _ in range(2):
            acknowledged = False
            try:
                with suppress(*UNCERTAIN):
                    await line.write_register(SELECTORS[index].address, value)
                    acknowledged = True
            finally:
                self._settled_at = self._loop.time() + APPLY_TIME
            while True:
                last_look = self._loop.time() >= self._settled_at
                if await self._read(index, line) == value:
                    self._settled_at = -inf
                    self._lent[index] = value
                    return
                if last_look:
                    break
                await asyncio.sleep(_LOOK_AGAIN)
            if acknowledged:
                break
        raise SelectionError

    async def put_back(self, line: Unit) -> None:
        """Restore the selectors, but not one that was moved at the panel.

        A failure leaves the record open, and `supervise` tries again.
        """
        drive = self._drive
        if not self.is_open:
            return
        with suppress(ModbusError, DeviceError):
            async with drive.command():
                await self._settle()
                if await drive.fetch_supported():
                    for index, own in self._own_values.items():
                        current = await self._read(index, line)
                        if own != current == self._lent.get(index, current):
                            await self._write(index, own, line)
                self._lent.clear()
                await drive.memory.release(_MEMORY_KEY)
                drive.cache.changed = True
                drive.publish()

    async def close(self) -> None:
        """Put back, and let no poll borrow again."""
        self._polls_write_at = inf
        # A poll may be about to borrow; the lock waits for it.
        async with self._drive.command():
            await self.put_back(self._drive.unit)

    async def supervise(self) -> None:
        """Put back what polls, a failure or an earlier run have left."""
        drive = self._drive
        while True:
            if not self.is_open:
                self._borrowed.clear()
                await self._borrowed.wait()
            if self._depth or self._loop.time() < self._used_at + _LINGER:
                await asyncio.sleep(_LINGER)
                continue
            if drive.reachable is not False:
                await self.put_back(drive.unit.at(Priority.BACKGROUND))
            if self.is_open:
                await asyncio.sleep(_RETRY)
