"""What a device must remember across restarts."""

from contextlib import suppress
from enum import IntEnum
from typing import Any

from .errors import DeviceError


class Save(IntEnum):
    """The seconds for which a change may wait for the disk, which may be an SD card."""

    # It seldom changes.
    SOON = 300
    # It changes all day, and a kill loses what it has gained.
    RUNNING = 1200
    # As the next, unless the power cut has cleared the device's counter too.
    MOSTLY_RECOVERABLE = 2400
    # It changes all day, and the device's next reading makes up for a kill.
    RECOVERABLE = 6 * 3600


class Memory:
    """JSON values by name; None deletes. This base keeps them for one run only."""

    def __init__(self, values: dict[str, Any] | None = None) -> None:
        """Start from what was kept."""
        self.values = values or {}

    def get(self, key: str) -> Any:
        """Return a value, or None."""
        return self.values.get(key)

    def set(self, key: str, value: Any, save: Save = Save.SOON) -> None:
        """Keep a value whose last changes may be lost in a crash."""
        if value is None:
            self.values.pop(key, None)
        else:
            self.values[key] = value

    async def commit(self, key: str, value: Any) -> None:
        """Keep a value on disk before returning, or raise `DeviceError`."""
        self.set(key, value)

    async def release(self, key: str) -> None:
        """Delete a committed value. If the disk fails, the undoing is only repeated."""
        with suppress(DeviceError):
            await self.commit(key, None)
        self.set(key, None)
