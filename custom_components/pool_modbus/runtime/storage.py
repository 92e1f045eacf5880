"""An entry's memory, in `.storage`."""

from copy import deepcopy
from math import inf
from typing import Any, Self, override

from homeassistant.core import HomeAssistant
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers.storage import Store

from ..const import DOMAIN
from ..devices.errors import DeviceError
from ..devices.memory import Memory, Save

STORAGE_VERSION = 1


def _store(hass: HomeAssistant, name: str) -> Store[dict[str, Any]]:
    return Store(hass, STORAGE_VERSION, f"{DOMAIN}.{name}", atomic_writes=True)


class StoredMemory(Memory):
    """Memory that survives a restart. Stopping saves what is waiting."""

    def __init__(self, hass: HomeAssistant, name: str) -> None:
        """Prepare an empty memory; use `async_load`."""
        super().__init__()
        self._hass = hass
        self._name = name
        self._store = _store(hass, name)
        self._save_at = inf

    @classmethod
    async def async_load(cls, hass: HomeAssistant, name: str) -> Self:
        """Return the memory kept under a name, usually an entry's id."""
        memory = cls(hass, name)
        memory.values = deepcopy(await memory._store.async_load() or {})
        return memory

    def _snapshot(self) -> dict[str, Any]:
        self._save_at = inf
        return deepcopy(self.values)

    @override
    def set(self, key: str, value: Any, save: Save = Save.SOON) -> None:
        if value == self.get(key):
            return
        super().set(key, value)
        # Asking again would push the save back for as long as values change.
        if (due := self._hass.loop.time() + save) < self._save_at:
            self._save_at = due
            self._store.async_delay_save(self._snapshot, save)

    @override
    async def commit(self, key: str, value: Any) -> None:
        earlier = self.get(key)
        Memory.set(self, key, value)
        try:
            await self._store.async_save(self._snapshot())
            # A store only logs a failed write, so look at what is there.
            stored = await _store(self._hass, self._name).async_load() or {}
        except (HomeAssistantError, OSError) as err:
            self.set(key, earlier)
            raise DeviceError("storage_failed") from err
        if stored.get(key) != value and self.get(key) == value:
            self.set(key, earlier)
            raise DeviceError("storage_failed")

    async def async_flush(self) -> None:
        """Save what is waiting."""
        if self._save_at < inf:
            await self._store.async_save(self._snapshot())

    async def async_remove(self) -> None:
        """Delete the file."""
        self._save_at = inf
        await self._store.async_remove()
