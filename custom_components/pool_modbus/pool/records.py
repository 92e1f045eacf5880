"""What a pool keeps in its entry's memory."""

import asyncio
from collections.abc import Callable, Coroutine, Mapping
from dataclasses import dataclass, field, replace
import logging
import time
from typing import Any

from ..control.tuning import Tuning
from ..control.wash import StoredWash
from ..control.wishes import Standing, Wishes
from ..devices.errors import DeviceError
from ..devices.memory import Memory, Save
from ..devices.roles import Position
from .codec import dump, load

_LOGGER = logging.getLogger(__name__)

INTENT = "intent"
# The date on the record tells an old backup from a restart. This spares an SD card.
_HEARTBEAT = 3600.0
_RETRY = 60.0

type Spawn = Callable[[Coroutine[Any, Any, Any]], asyncio.Task[Any]]


def restore[T](memory: Memory, key: str, build: Callable[[Any], T]) -> T:
    """Build something from its stored JSON, or from None if that is missing or damaged."""
    try:
        return build(memory.get(key))
    except (AttributeError, LookupError, TypeError, ValueError) as err:
        _LOGGER.warning("The stored %s is damaged, and is dropped: %r", key, err)
        return build(None)


class Record[T]:
    """One typed value. A kill may lose its last minutes."""

    def __init__(self, memory: Memory, key: str, default: T) -> None:
        """Read the value, or start from the default."""
        self._memory = memory
        self._key = key
        self._value = restore(
            memory,
            key,
            lambda stored: default if stored is None else load(type(default), stored),
        )

    @property
    def value(self) -> T:
        """The value."""
        return self._value

    @value.setter
    def value(self, value: T) -> None:
        if value != self._value:
            self._value = value
            self._memory.set(self._key, dump(value), Save.RUNNING)


@dataclass(frozen=True)
class Names:
    """What the owner calls each member, since an id tells a person nothing."""

    by_key: Mapping[str, str] = field(default_factory=dict)


def names_record(memory: Memory) -> Record[Names]:
    """Return the record of the members' last names."""
    return Record(memory, "members", Names())


@dataclass(frozen=True)
class Loan:
    """A pump's own speed, while it has one of ours."""

    pump: str
    # Whatever the device's `save_speed` gave.
    speed: Any = None


@dataclass(frozen=True)
class Intent:
    """What a kill must not lose."""

    version: int = 1
    wishes: Wishes = field(default_factory=Wishes)
    tuning: Tuning = field(default_factory=Tuning)
    wash: StoredWash | None = None
    loan: Loan | None = None
    # The valve was last seen here, where the pump must not start.
    parked: Position | None = None
    wall: float | None = None


class IntentStore:
    """Puts each change of intent on disk at once. A full disk holds nothing up."""

    def __init__(self, memory: Memory, spawn: Spawn) -> None:
        """Read what an earlier run left."""
        self._memory = memory
        self._spawn = spawn
        self._loop = asyncio.get_running_loop()
        self.intent = Record(memory, INTENT, Intent()).value
        self._unsaved = False
        self._saving: asyncio.Task[None] | None = None
        self._save_at = self._loop.time() + _RETRY
        self.failing = False

    @property
    def wishes(self) -> Wishes:
        """The owner's wishes."""
        return self.intent.wishes

    def update(self, **changes: Any) -> None:
        """Change fields of the intent."""
        if any(getattr(self.intent, key) != value for key, value in changes.items()):
            self.intent = replace(self.intent, **changes)
            self.save_soon()

    def stand(self, key: str, standing: Standing | None = None, **changes: Any) -> None:
        """Replace a member's standing, or change fields of it."""
        standing = replace(standing or self.wishes[key], **changes)
        self.update(wishes=self.wishes.having(key, standing))

    def tend(self) -> None:
        """Try again after a failure, and keep the record's date fresh."""
        stepped = abs(time.time() - (self.intent.wall or time.time())) > 2 * _HEARTBEAT
        if stepped or self._loop.time() >= self._save_at:
            self.save_soon()

    def save_soon(self) -> None:
        """Start to put the whole memory on disk."""
        self.intent = replace(self.intent, wall=time.time())
        self._unsaved = True
        self._save_at = self._loop.time() + _HEARTBEAT
        # Should the task be cancelled, the pool's last flush has it.
        self._memory.set(INTENT, dump(self.intent))
        if self._saving is None or self._saving.done():
            self._saving = self._spawn(self._save())

    async def _save(self) -> None:
        while self._unsaved:
            self._unsaved = False
            try:
                await self._memory.commit(INTENT, dump(self.intent))
            except DeviceError:
                self.failing = True
                self._save_at = self._loop.time() + _RETRY
            else:
                self.failing = False

    async def saved(self) -> None:
        """Wait until the changes so far are on disk, or have failed to get there."""
        if self._saving and not self._saving.done():
            await asyncio.wait([self._saving])

    async def require_disk(self) -> None:
        """Save now, and refuse to go on if that fails."""
        self.save_soon()
        await self.saved()
        if self.failing:
            raise DeviceError("storage_failed")
