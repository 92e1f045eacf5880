"""What a pool switches off, and its record of what it must switch on again."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Container, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress
from math import inf
from typing import Any

from modbus_connection import ModbusError

from ..devices.errors import DeviceError
from ..devices.memory import Memory
from ..errors import describe
from .links import Control, Link

# A switch that is still on this long after a call to turn it off has ignored it.
_OFF_TAKES = 15.0
_HOLD = "hold_"
_PENDING = "stop_pending"


async def keep(memory: Memory, key: str, value: Any) -> None:
    """Put a value on disk if possible: a full disk must not hold up a stop."""
    if memory.get(key) != value:
        try:
            await memory.commit(key, value)
        except DeviceError:
            memory.set(key, value)


def drop_holds(memory: Memory, but: Container[str] = ()) -> list[str]:
    """Forget the holds of all members but some, and return their names."""
    names = []
    for key, hold in list(memory.values.items()):
        if key.startswith(_HOLD) and key.removeprefix(_HOLD) not in but:
            names.append(hold["name"])
            memory.set(key, None)
    return names


@contextmanager
def blame(link: Link) -> Iterator[None]:
    """Make a block's errors name the member, not the device that was asked."""
    try:
        yield
    except (DeviceError, ModbusError) as err:
        key, placeholders = describe(err)
        kind = type(err) if isinstance(err, DeviceError) else DeviceError
        raise kind(key, **{"name": link.name} | placeholders) from err


class Member[C: Control]:
    """Something that is paused and resumed.

    A hold means that we switched it off, and that nobody has wanted it off
    since. The hold is on disk before the member is switched.
    """

    def __init__(self, link: C, memory: Memory) -> None:
        """Take over the hold that an earlier run left."""
        self.link = link
        self._memory = memory
        self._key = _HOLD + link.key
        self._loop = asyncio.get_running_loop()
        self._lock = asyncio.Lock()
        # The guard's task for this member, which gives way to everything else.
        self.chore: asyncio.Task[None] | None = None
        self.last_on: bool | None = None
        self.on_seen_at = -inf
        # Counts the times that somebody else has wanted it off.
        self.offs = 0
        self._off_asked_at = -inf
        self._stopping = False
        # A start has gone out, and may take effect though it has not shown.
        self._starting = False

    @property
    def is_on(self) -> bool | None:
        """Whether it is set to run, as last seen."""
        return self.link.is_on

    @property
    def hold(self) -> dict[str, Any] | None:
        """The notes of the hold, if there is one."""
        hold: dict[str, Any] | None = self._memory.get(self._key)
        return hold

    @property
    def held(self) -> bool:
        """Whether we owe it a start."""
        return self.hold is not None

    @property
    def stop_pending(self) -> bool:
        """Whether the stop that began the hold has yet to show, and still may."""
        return bool((self.hold or {}).get(_PENDING))

    @property
    def busy(self) -> bool:
        """Whether it is being switched."""
        return self._lock.locked()

    async def save_release(self) -> None:
        """Put on disk that `observe` has dropped the hold."""
        with suppress(DeviceError):
            await self._memory.commit(self._key, self.hold)

    def observe(self) -> bool:
        """Drop the hold if somebody else has switched off; tell if one was dropped."""
        on, asked_at = self.is_on, self.link.off_asked_at
        went_off = self.last_on and on is False
        ours = self._stopping or self.stop_pending
        if on is False and self.stop_pending:
            self._memory.set(self._key, (self.hold or {}) | {_PENDING: False})
        by_others = (went_off and not ours) or asked_at > self._off_asked_at
        self._off_asked_at = asked_at
        if on or went_off:
            self.on_seen_at = self._loop.time()
        if on is not None:
            self.last_on = on
        if went_off and not self.busy:
            self._stopping = False
        if not by_others:
            return False
        self.offs += 1
        if self.chore:
            self.chore.cancel()
        held = self.held
        self._memory.set(self._key, None)
        return held

    @asynccontextmanager
    async def _turn(self) -> AsyncIterator[None]:
        if self.chore and self.chore is not asyncio.current_task():
            self.chore.cancel()
        async with self._lock:
            yield

    def _wanted_on(self) -> bool:
        """Tell whether it is on by somebody's wish."""
        going_off = self._loop.time() < self.link.off_asked_at + _OFF_TAKES
        return bool(self.is_on) and not going_off

    async def look(self) -> None:
        """Get a fresh view of it, or fail."""
        with blame(self.link):
            await self.link.look()
            if self.is_on is None:
                raise self.link.unavailable()

    async def pause(self, *, look: bool = True, **notes: Any) -> bool:
        """Have it off, holding it if it was on. Tell whether it was."""
        async with self._turn():
            with blame(self.link):
                if look or not self.is_on:
                    await self.look()
                was_on = bool(self.is_on)
                if self._wanted_on() and not self.held:
                    await keep(
                        self._memory,
                        self._key,
                        notes | {"name": self.link.name, _PENDING: True},
                    )
                if was_on or self._starting:
                    await self._switch_off()
                return was_on

    async def _switch_off(self) -> None:
        self._stopping = True
        await self.link.switch(False)
        self.last_on = self._stopping = self._starting = False

    async def resume(self) -> None:
        """Switch it on again if it is still held."""
        async with self._turn():
            with blame(self.link):
                await self._resume()

    async def _resume(self) -> None:
        if self.held and (self.stop_pending or not self.is_on):
            self._stopping, self._starting = False, True
            await self.link.switch(True)
            self._starting = False
        await keep(self._memory, self._key, None)

    async def hand_over(self, action: Callable[[], Awaitable[Any]]) -> Any:
        """Run a user's command that starts it. From then on it is the user's."""
        async with self._turn():
            await self._before_hand_over()
        # Outside the lock, so that a stop can overtake a start.
        offs = self.offs
        result = await action()
        if self.is_on and not self.busy and offs == self.offs:
            await keep(self._memory, self._key, None)
        return result

    async def _before_hand_over(self) -> None:
        """Undo what only a sequence needed."""

    async def obey_off(self, action: Callable[[], Awaitable[Any]]) -> Any:
        """Run a user's command that stops it, and never start it again."""
        self.offs += 1
        async with self._turn():
            await keep(self._memory, self._key, None)
            return await action()
