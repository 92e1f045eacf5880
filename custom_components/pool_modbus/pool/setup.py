"""Start and stop pools as their entries, and their members' entries, come and go."""

import asyncio
from dataclasses import replace

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import Platform
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.dispatcher import async_dispatcher_connect
from homeassistant.util.hass_dict import HassKey

from ..const import DOMAIN
from ..control.tuning import Tuning
from ..coordinator import SIGNAL_COORDINATOR, DeviceCoordinator
from ..runtime.storage import StoredMemory
from . import fixes  # noqa: F401  # It registers the fix flows.
from .config import CONF_VOLUME, DEVICE_FIELDS, entry_of, named, pool_entries, pump_of
from .coordinator import PoolCoordinator
from .migration import migrate
from .pool import Pool
from .records import INTENT, Intent, Record, names_record
from .reports import Reports

POOLS: HassKey[Pools] = HassKey(f"{DOMAIN}_pools")
_PLATFORMS = [
    Platform.BINARY_SENSOR,
    Platform.BUTTON,
    Platform.CALENDAR,
    Platform.EVENT,
    Platform.NUMBER,
    Platform.SELECT,
    Platform.SENSOR,
    Platform.SWITCH,
    Platform.TIME,
]


def _begin(entry: ConfigEntry, memory: StoredMemory) -> None:
    """Give a new pool the volume of its form. From then on its entity has it."""
    if CONF_VOLUME in entry.data and memory.get(INTENT) is None:
        tuning = Tuning(volume=entry.data[CONF_VOLUME])
        Record(memory, INTENT, Intent()).value = Intent(tuning=tuning)


class Pools:
    """The pools that run."""

    def __init__(self, hass: HomeAssistant) -> None:
        """Start to keep track of the devices that are loaded."""
        self._hass = hass
        self._running: dict[str, Pool] = {}
        self._loaded: dict[str, DeviceCoordinator] = {}
        self._lock = asyncio.Lock()
        async_dispatcher_connect(hass, SIGNAL_COORDINATOR, self._async_track)

    @callback
    def _async_track(
        self, entry_id: str, coordinator: DeviceCoordinator | None
    ) -> None:
        if coordinator:
            self._loaded[entry_id] = coordinator
        else:
            self._loaded.pop(entry_id, None)

    async def _async_start(self, entry: ConfigEntry) -> Pool:
        async with self._lock:
            if (pool := self._running.get(entry.entry_id)) is None:
                memory = await StoredMemory.async_load(self._hass, entry.entry_id)
                _begin(entry, memory)
                pool = self._running[entry.entry_id] = Pool(self._hass, entry, memory)
                pool.async_start(self._loaded)
            return pool

    async def _async_stop(self, entry: ConfigEntry) -> None:
        if pool := self._running.get(entry.entry_id):
            await pool.async_wind_down()
            async with self._lock:
                await pool.async_close()
                self._running.pop(entry.entry_id, None)

    async def _async_abandon(self, entry: ConfigEntry) -> None:
        """Forget what was under way: from now on the plant is run by hand."""
        memory = await StoredMemory.async_load(self._hass, entry.entry_id)
        migrate(memory, pump_of(entry))
        record, reports = Record(memory, INTENT, Intent()), Reports(self._hass, entry)
        wishes = record.value.wishes
        reports.abandon()
        reports.names = names_record(memory).value.by_key
        reports.left_off(wishes, wishes.members)
        record.value = Intent(
            wishes=replace(wishes, members={}), tuning=record.value.tuning
        )
        await memory.async_flush()

    async def async_before_member(self, member: ConfigEntry) -> None:
        """Start a device's pool first, so that the device never runs without it."""
        for entry in pool_entries(self._hass):
            devices = named(entry.data, *DEVICE_FIELDS)
            if not entry.disabled_by and any(
                entry_of(self._hass, device_id) is member for device_id in devices
            ):
                await self._async_start(entry)

    async def async_member_leaving(self, member: ConfigEntry) -> None:
        """Let a device's pool finish with it."""
        for pool in list(self._running.values()):
            await pool.async_member_leaving(member.entry_id)

    async def async_setup_entry(self, entry: ConfigEntry) -> bool:
        """Set up a pool's entry."""
        entry.runtime_data = PoolCoordinator(
            self._hass, entry, await self._async_start(entry)
        )
        await self._hass.config_entries.async_forward_entry_setups(entry, _PLATFORMS)
        return True

    async def async_unload_entry(self, entry: ConfigEntry) -> bool:
        """Unwind first, while the entities can still report it."""
        await self._async_stop(entry)
        if entry.disabled_by:
            await self._async_abandon(entry)
        return await self._hass.config_entries.async_unload_platforms(entry, _PLATFORMS)

    async def async_remove_entry(self, entry: ConfigEntry) -> None:
        """Say what a removed pool leaves switched off."""
        await self._async_stop(entry)
        await self._async_abandon(entry)
