"""A device at work: its hold on the bus, its memory and its background task."""

import asyncio
from collections.abc import Mapping
import logging
from typing import Any, Self

from homeassistant.const import CONF_ADDRESS, CONF_SCAN_INTERVAL
from homeassistant.core import HomeAssistant, callback

from ..bus import Lease, Unit
from ..const import CONF_DEVICE_TYPE, DEFAULT_SCAN_INTERVAL, DOMAIN
from ..descriptions import DEVICE_TYPES
from ..names import name_of
from ..repairs import DeviceIssues
from .lines import async_get_buses, bus_settings
from .storage import StoredMemory

_LOGGER = logging.getLogger(__name__)

# Home Assistant gives shutdown jobs 20 s.
_WIND_DOWN_SECONDS = 17.0


class Session:
    """Runs one device, with or without a loaded config entry."""

    def __init__(
        self,
        hass: HomeAssistant,
        entry_id: str,
        config: Mapping[str, Any],
        lease: Lease,
        memory: StoredMemory,
    ) -> None:
        """Build the device; use `async_open`."""
        data, options = config["data"], config["options"]
        self._hass = hass
        self._entry_id = entry_id
        self._last_name: str = config["title"]
        self._lease = lease
        self.memory = memory
        self.kind = DEVICE_TYPES[data[CONF_DEVICE_TYPE]]
        dialect = self.kind.device.DIALECT
        unit = Unit(lease.bus, data[CONF_ADDRESS], dialect)
        # A probe may have got there first, with the limits that suit any slave.
        unit.slave.dialect = dialect
        unit.slave.claimed = True
        self.device = self.kind.device(unit, memory, options)
        self.device.poller.scan_interval = options.get(
            CONF_SCAN_INTERVAL, DEFAULT_SCAN_INTERVAL
        )
        self.issues = DeviceIssues(hass, entry_id, self._name, self.device)
        self._lost = False
        self._task: asyncio.Task[None] | None = None
        self.device.listen(self._async_changed)

    @classmethod
    async def async_open(
        cls, hass: HomeAssistant, entry_id: str, config: Mapping[str, Any]
    ) -> Self:
        """Open a session from an entry's `title`, `data` and `options`."""
        memory = await StoredMemory.async_load(hass, entry_id)
        lease = await async_get_buses(hass).acquire(bus_settings(config["data"]))
        return cls(hass, entry_id, config, lease, memory)

    def _name(self) -> str:
        """Return what the user calls the device, or did before its entry went."""
        if entry := self._hass.config_entries.async_get_entry(self._entry_id):
            self._last_name = name_of(self._hass, entry)
        return self._last_name

    @callback
    def async_start(self) -> None:
        """Start polling, and finishing what an earlier run left."""
        self._task = self._hass.async_create_background_task(
            self._run(), f"{DOMAIN} {self._name()}"
        )

    async def _run(self) -> None:
        while True:
            try:
                await self.device.run()
            except Exception:
                # A drain's deadline depends on this task, so it must not die.
                _LOGGER.exception("Unexpected error while running %s", self._name())
                await asyncio.sleep(DEFAULT_SCAN_INTERVAL)

    @callback
    def _async_changed(self) -> None:
        lost = self.device.reachable is False
        if lost and not self._lost:
            _LOGGER.warning(
                "%s is unavailable: %s", self._name(), self.device.last_error
            )
        elif self._lost and not lost:
            _LOGGER.info("%s is available again", self._name())
        self._lost = lost
        self.issues.async_update()

    async def async_wind_down(self) -> None:
        """Make the device safe to leave, as far as the time allows."""
        try:
            async with asyncio.timeout(_WIND_DOWN_SECONDS):
                await self.device.wind_down()
        except TimeoutError:
            _LOGGER.warning("%s has not yet confirmed its safe state", self._name())

    async def async_close(self) -> None:
        """Stop, let go of the bus and save."""
        if self._task:
            self._task.cancel()
            await asyncio.wait([self._task])
            self._task = None
            self.device.unit.slave.claimed = False
        await self._lease.release()
        await self.memory.async_flush()
