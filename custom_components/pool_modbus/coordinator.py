"""Between a device or a pool and its entities."""

from abc import ABC, abstractmethod
import asyncio
from collections.abc import Awaitable, Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from contextvars import ContextVar
from dataclasses import asdict
import logging
from typing import Any, Protocol, override

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import Context, Event, HomeAssistant, callback
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers.device_registry import DeviceInfo
from homeassistant.helpers.update_coordinator import DataUpdateCoordinator
from homeassistant.util.hass_dict import HassKey
from homeassistant.util.signal_type import SignalType

from .const import DOMAIN
from .descriptions.model import Described
from .devices.device import Device, Identity
from .devices.errors import DeviceError
from .devices.roles import Order
from .errors import translate_errors
from .names import is_rename, name_of
from .runtime.session import Session
from .runtime.sharing import async_list_as_user

_LOGGER = logging.getLogger(__name__)

type DeviceEntry = ConfigEntry[DeviceCoordinator]
type Entry = ConfigEntry[Coordinator[Any]]
type Action = Callable[[], Awaitable[Any]]


class Supervisor(Protocol):
    """A pool, as its devices see it."""

    async def async_handle(
        self, coordinator: DeviceCoordinator, order: Order, action: Action
    ) -> Any:
        """Run the action, do the order another way, or raise `DeviceError`."""


# The id of the user whose command is being run.
CALLER: ContextVar[str | None] = ContextVar(f"{DOMAIN}_caller", default=None)
# By the id of the supervised entry, so that a supervisor outlasts its reloads.
SUPERVISORS: HassKey[dict[str, Supervisor]] = HassKey(f"{DOMAIN}_supervisors")
# Sent with an entry's id and its coordinator, or None once it has unloaded.
SIGNAL_COORDINATOR: SignalType[str, DeviceCoordinator | None] = SignalType(
    f"{DOMAIN}_coordinator"
)


def part_identifier(entry_id: str, part: int) -> tuple[str, str]:
    """Return the device identifier of one unit of a cascade."""
    return (DOMAIN, f"{entry_id}_unit_{part}")


class Coordinator[D](DataUpdateCoordinator[None], ABC):
    """Passes the changes of a device or a pool to its entities, and their commands."""

    config_entry: ConfigEntry

    def __init__(
        self,
        hass: HomeAssistant,
        entry: ConfigEntry,
        device: D,
        descriptions: Sequence[Described[D]],
    ) -> None:
        """Name what the entities show, and list them."""
        super().__init__(hass, _LOGGER, config_entry=entry, name=entry.title)
        self.device = device
        self.descriptions = descriptions
        self._commands: set[asyncio.Task[Any]] = set()

    @property
    def title(self) -> str:
        """What the user calls the device or the pool now."""
        return name_of(self.hass, self.config_entry)

    @abstractmethod
    def device_info(self, description: Described[D]) -> DeviceInfo:
        """Return the device on whose page an entity appears."""

    def watch(self, description: Described[D]) -> Callable[[], None]:
        """Keep an entity's values fresh, until the result is called."""
        return lambda: None

    def is_available(self, description: Described[D]) -> bool:
        """Tell whether an entity has something to show."""
        return description.is_available(self.device)

    def is_news(self, description: Described[D]) -> bool:
        """Tell whether an update may have changed what an entity shows."""
        return True

    async def async_execute(
        self, order: Order, action: Action, context: Context | None = None
    ) -> Any:
        """Run a user's command, by leave of the device's pool if it has one."""

        async def execute() -> Any:
            CALLER.set(context.user_id if context else None)
            return await self._async_execute(order, action)

        # In a task of its own: a script that is stopped must not stop it halfway.
        task = self.hass.async_create_background_task(execute(), f"{DOMAIN} command")
        self._commands.add(task)
        task.add_done_callback(self._command_done)
        await asyncio.wait([task])
        with translate_errors(self.title):
            if task.cancelled():
                raise DeviceError("command_interrupted")
            return task.result()

    async def _async_execute(self, order: Order, action: Action) -> Any:
        return await action()

    def _command_done(self, task: asyncio.Task[Any]) -> None:
        self._commands.discard(task)
        if not task.cancelled() and (error := task.exception()):
            _LOGGER.debug("A command to %s failed: %r", self.title, error)


class DeviceCoordinator(Coordinator[Device]):
    """A device's coordinator.

    The device's poller keeps the time: a coordinator's own timer rounds to
    whole seconds and has one rate, where a slave needs several and exact slots.
    """

    def __init__(
        self, hass: HomeAssistant, entry: DeviceEntry, session: Session
    ) -> None:
        """Register the device and follow it."""
        super().__init__(hass, entry, session.device, session.kind.entities)
        self.session = session
        self.kind = session.kind
        # Sees each command that no pool handles, and how it ends.
        self.witness: Callable[[Order], AbstractContextManager[object]] = nullcontext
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
        entry.async_on_unload(
            hass.bus.async_listen(
                dr.EVENT_DEVICE_REGISTRY_UPDATED, self._async_renamed, is_rename
            )
        )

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

    @callback
    def _async_renamed(self, event: Event[dr.EventDeviceRegistryUpdatedData]) -> None:
        """Rename the units of a cascade with their drive."""
        if event.data["device_id"] != self.device_id:
            return
        registry, entry_id = dr.async_get(self.hass), self.config_entry.entry_id
        for part, each in {each.part: each for each in self.descriptions}.items():
            if part is not None and registry.async_get_device_by_identifier(
                part_identifier(entry_id, part), entry_id
            ):
                info = self.device_info(each)
                registry.async_get_or_create(config_entry_id=entry_id, **info)

    @override
    def device_info(self, description: Described[Device]) -> DeviceInfo:
        entry = self.config_entry
        if description.part is None:
            return DeviceInfo(identifiers={(DOMAIN, entry.entry_id)})
        return DeviceInfo(
            identifiers={part_identifier(entry.entry_id, description.part)},
            manufacturer=self.kind.manufacturer,
            translation_key="unit",
            translation_placeholders={
                "name": self.title,
                "number": str(description.part),
            },
            via_device_id=self.device_id,
        )

    @override
    def watch(self, description: Described[Device]) -> Callable[[], None]:
        return self.device.poller.want(description.points)

    @override
    def is_available(self, description: Described[Device]) -> bool:
        device = self.device
        if not description.outlasts_device and not device.reachable:
            return False
        answered = all(map(device.has, description.points))
        return answered and description.is_available(device)

    @override
    async def _async_execute(self, order: Order, action: Action) -> Any:
        supervisors = self.hass.data.get(SUPERVISORS, {})
        if supervisor := supervisors.get(self.config_entry.entry_id):
            return await supervisor.async_handle(self, order, action)
        with self.witness(order):
            return await action()

    async def async_wind_down(self) -> None:
        """End the commands under way, and make the device safe to leave."""
        for task in self._commands:
            task.cancel()
        if self._commands:
            await asyncio.wait(self._commands)
        await self.session.async_wind_down()
