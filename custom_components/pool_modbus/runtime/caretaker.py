"""Finish what a device began, after its entry is unloaded, disabled or removed."""

import asyncio
from collections.abc import Mapping
import logging
from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.util.hass_dict import HassKey

from ..bus import LineInUseError
from ..const import DOMAIN
from .session import Session
from .storage import StoredMemory

_LOGGER = logging.getLogger(__name__)

CARETAKER: HassKey[Caretaker] = HassKey(f"{DOMAIN}_caretaker")

_LOOK_AGAIN = 1.0
_LINE_IN_USE_PAUSE = 10.0


class Caretaker:
    """Runs devices without entities until nothing of ours is left on them."""

    def __init__(self, hass: HomeAssistant, wards: StoredMemory) -> None:
        """Prepare the caretaker; use `async_start`."""
        self._hass = hass
        # On disk, since a removed entry leaves no other record of its bus.
        self._wards = wards
        self._tasks: dict[str, asyncio.Task[None]] = {}

    @classmethod
    async def async_start(cls, hass: HomeAssistant) -> None:
        """Take up the devices that the last run left unfinished."""
        wards = await StoredMemory.async_load(hass, "unfinished")
        caretaker = hass.data[CARETAKER] = cls(hass, wards)
        for entry_id in wards.values:
            caretaker._watch(entry_id)

    def looks_after(self, entry_id: str) -> bool:
        """Tell whether a device is in care."""
        return self._wards.get(entry_id) is not None

    async def async_adopt(self, entry_id: str, config: Mapping[str, Any]) -> None:
        """Take over a device whose session has been closed."""
        self._wards.set(entry_id, config)
        self._watch(entry_id)
        await self._wards.async_flush()

    async def async_dismiss(self, entry_id: str) -> None:
        """Hand a device back to its entry."""
        if task := self._tasks.pop(entry_id, None):
            task.cancel()
            await asyncio.wait([task])
            await self._wards.release(entry_id)

    def _watch(self, entry_id: str) -> None:
        self._tasks[entry_id] = self._hass.async_create_background_task(
            self._finish(entry_id), f"{DOMAIN} caretaker", eager_start=False
        )

    async def _open(self, entry_id: str) -> Session:
        config = self._wards.get(entry_id)
        while True:
            try:
                return await Session.async_open(self._hass, entry_id, config)
            except LineInUseError as err:
                _LOGGER.warning("Can't finish with %s yet: %s", config["title"], err)
            await asyncio.sleep(_LINE_IN_USE_PAUSE)

    async def _finish(self, entry_id: str) -> None:
        session = await self._open(entry_id)
        try:
            session.async_start()
            while session.device.unfinished:  # noqa: ASYNC110
                await asyncio.sleep(_LOOK_AGAIN)
        finally:
            await session.async_close()
        session.issues.async_clear()
        if self._hass.config_entries.async_get_entry(entry_id) is None:
            await session.memory.async_remove()
        await self._wards.release(entry_id)
        self._tasks.pop(entry_id, None)
