"""Between one device and its entities."""

import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import asdict
import logging
from typing import Any, Protocol, override

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers.update_coordinator import DataUpdateCoordinator
from homeassistant.util.hass_dict import HassKey
from homeassistant.util.signal_type import SignalType

from .const import DOMAIN
from .devices.device import Identity
from .devices.errors import DeviceError
from .devices.roles import Order
from .errors import translate_errors
from .runtime.session import Session
from .runtime.sharing import async_list_as_user

_LOGGER = logging.getLogger(__name__)

type DeviceEntry = ConfigEntry[DeviceCoordinator]
type Action = Callable[[], Awaitable[Any]]


class Supervisor(Protocol):
    """A pool, as its devices see it."""

    async def async_handle(
        self, coordinator: DeviceCoordinator, order: Order, action: Action
    ) -> Any:
        """Run the action, do the order another way, or raise `DeviceError`."""


# By the id of the supervised entry, so that a supervisor outlasts its reloads.
SUPERVISORS: HassKey[dict[str, Supervisor]] = HassKey(f"{DOMAIN}_supervisors")
# Sent with an entry's id and its coordinator, or None once it has unloaded.
SIGNAL_COORDINATOR: SignalType[str, DeviceCoordinator | None] = SignalType(
    f"{DOMAIN}_coordinator"
)


class DeviceCoordinator(DataUpdateCoordinator[None]):
    """Passes a device's changes to its entities, and their commands to it.

    The device's poller keeps the time: a coordinator's own timer rounds to
    whole seconds and has one rate, where a slave needs several and exact slots.
    """

    config_entry: DeviceEntry

    def __init__(
        self, hass: HomeAssistant, entry: DeviceEntry, session: Session
    ) -> None:
        """Register the device and follow it."""
        super().__init__(hass, _LOGGER, config_entry=entry, name=entry.title)
        self.session = session
        self.kind = session.kind
        self.device = session.device
        self._commands: set[asyncio.Task[Any]] = set()
        self._identity = Identity()
        self.device_id = (
            dr.async_get(hass)
            .async_get_or_create(
                config_entry_id=entry.entry_id,
                identifiers={(DOMAIN, entry.entry_id)},
                manufacturer=self.kind.manufacturer,
                model=self.kind.model,
                name=entry.title,
            )
            .id
        )
        unit = self.device.unit
        if unit.bus.settings.shared:
            async_list_as_user(hass, entry, unit.bus.settings, unit.slave.address)
        entry.async_on_unload(self.device.listen(self._async_changed))

    @override
    async def _async_update_data(self) -> None:
        """Poll out of turn, for `homeassistant.update_entity`."""
        if not self.device.paused:
            await self.device.poller.poll()

    @callback
    def _async_changed(self) -> None:
        if (identity := self.device.identity) != self._identity:
            self._identity = identity
            known = {key: value for key, value in asdict(identity).items() if value}
            dr.async_get(self.hass).async_update_device(self.device_id, **known)
        self.async_update_listeners()

    async def async_execute(self, order: Order, action: Action) -> Any:
        """Run a user's command, by leave of the device's pool if it has one."""
        # In a task of its own: a script that is stopped must not stop it halfway.
        task = self.hass.async_create_background_task(
            self._async_execute(order, action), f"{DOMAIN} command"
        )
        self._commands.add(task)
        task.add_done_callback(self._command_done)
        await asyncio.wait([task])
        with translate_errors(self.config_entry.title):
            if task.cancelled():
                raise DeviceError("command_interrupted")
            return task.result()

    async def _async_execute(self, order: Order, action: Action) -> Any:
        supervisors = self.hass.data.get(SUPERVISORS, {})
        if supervisor := supervisors.get(self.config_entry.entry_id):
            return await supervisor.async_handle(self, order, action)
        return await action()

    def _command_done(self, task: asyncio.Task[Any]) -> None:
        self._commands.discard(task)
        if not task.cancelled() and (error := task.exception()):
            _LOGGER.debug("A command to %s failed: %r", self.name, error)

    async def async_wind_down(self) -> None:
        """End the commands under way, and make the device safe to leave."""
        for task in self._commands:
            task.cancel()
        if self._commands:
            await asyncio.wait(self._commands)
        await self.session.async_wind_down()
