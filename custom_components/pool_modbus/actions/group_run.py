"""The action that starts or stops all drives of a bus."""

import asyncio
from functools import partial
from typing import Protocol, runtime_checkable

from homeassistant.config_entries import ConfigEntry, ConfigEntryState
from homeassistant.core import (
    HomeAssistant,
    ServiceCall,
    ServiceResponse,
    SupportsResponse,
    callback,
)
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import config_validation as cv
import probatio

from ..const import CONF_DEVICE_TYPE, DOMAIN
from ..coordinator import SUPERVISORS, DeviceCoordinator
from ..descriptions import DEVICE_TYPES
from ..devices.roles import Run
from ..names import name_of
from ..runtime.lines import bus_settings
from .permissions import async_require_control
from .targets import TARGET_FIELDS, loaded, matches, only

SERVICE_SET_GROUP_RUNNING = "set_group_running"
ATTR_RUNNING = "running"
ATTR_BROADCAST = "broadcast"


@runtime_checkable
class GroupMember(Protocol):
    """A device that can be switched together with the others of its kind."""

    @property
    def supported(self) -> bool:
        """Whether it has shown that it is what its entry says."""

    async def set_running(self, on: bool) -> None:
        """Switch this one, and return once it shows it."""

    async def broadcast_running(self, on: bool) -> None:
        """Send the frame that switches all."""

    async def follow_broadcast(self, on: bool, sent: asyncio.Future[None]) -> None:
        """Return once this one shows the broadcast, addressing it if need be."""


async def _async_entries_on_line(
    hass: HomeAssistant, named: ConfigEntry
) -> list[ConfigEntry]:
    """Return the device entries on an entry's line, whatever their state."""
    lines = {
        entry.entry_id: bus_settings(entry.data)
        for entry in hass.config_entries.async_entries(DOMAIN)
        if CONF_DEVICE_TYPE in entry.data
    }
    endpoints = await hass.async_add_executor_job(
        lambda: {entry_id: line.endpoint() for entry_id, line in lines.items()}
    )
    return [
        entry
        for entry in hass.config_entries.async_entries(DOMAIN)
        if endpoints.get(entry.entry_id) == endpoints[named.entry_id]
    ]


def _is_drive(entry: ConfigEntry) -> bool:
    kind = DEVICE_TYPES.get(entry.data.get(CONF_DEVICE_TYPE, ""))
    return kind is not None and hasattr(kind.device, "follow_broadcast")


def _loaded(entry: ConfigEntry) -> tuple[DeviceCoordinator, GroupMember] | None:
    if entry.state is not ConfigEntryState.LOADED:
        return None
    coordinator = entry.runtime_data
    if isinstance(coordinator, DeviceCoordinator) and isinstance(
        device := coordinator.device, GroupMember
    ):
        return coordinator, device
    return None


def _may_broadcast(
    hass: HomeAssistant, named: DeviceCoordinator, entries: list[ConfigEntry]
) -> bool:
    """Tell whether all that would hear a broadcast can confirm it, and is free to."""
    addresses = set()
    for entry in entries:
        if (member := _loaded(entry)) is None:
            return False
        coordinator, device = member
        supervised = entry.entry_id in hass.data.get(SUPERVISORS, {})
        if supervised or coordinator.kind is not named.kind or not device.supported:
            return False
        addresses.add(coordinator.device.unit.slave.address)
    bus = named.device.unit.bus
    heard = {
        address
        for address, slave in bus.slaves.items()
        if slave.statistics.response_time is not None or slave.statistics.strays
    }
    # On a shared connection, other integrations have slaves that we can't see.
    return heard <= addresses and not bus.settings.shared


async def _async_switch(
    call: ServiceCall, entry: ConfigEntry, sent: asyncio.Future[None] | None
) -> HomeAssistantError | None:
    """Switch or confirm one drive, and return why that failed."""
    hass, on = call.hass, call.data[ATTR_RUNNING]
    if (member := _loaded(entry)) is None:
        return HomeAssistantError(
            translation_domain=DOMAIN,
            translation_key="group_member_not_loaded",
            translation_placeholders={"name": name_of(hass, entry)},
        )
    coordinator, device = member
    verb = partial(device.follow_broadcast, sent=sent) if sent else device.set_running
    try:
        await coordinator.async_execute(Run(on), partial(verb, on), call.context)
    except HomeAssistantError as err:
        return err
    return None


async def _async_set_group_running(call: ServiceCall) -> ServiceResponse:
    hass, on = call.hass, call.data[ATTR_RUNNING]
    drives = matches(call, _is_drive)
    named = next(filter(_loaded, drives), drives[0])
    coordinator = loaded(call, named)
    device: GroupMember = coordinator.device
    entries = await _async_entries_on_line(hass, named)
    group = [
        entry
        for entry in entries
        if entry.data[CONF_DEVICE_TYPE] == coordinator.kind.key
        and not entry.disabled_by
    ]
    await async_require_control(call, group)
    # The drives of one line are one target.
    only(call, [named, *(drive for drive in drives if drive not in entries)])
    broadcast = call.data[ATTR_BROADCAST] and _may_broadcast(hass, coordinator, entries)
    sent = hass.async_create_task(device.broadcast_running(on)) if broadcast else None
    # All are tried: one silent drive must not leave the others running.
    outcomes = await asyncio.gather(
        *(_async_switch(call, entry, sent) for entry in group)
    )
    if failures := [error for error in outcomes if error]:
        if len(group) == 1:
            raise failures[0]
        raise HomeAssistantError(
            translation_domain=DOMAIN,
            translation_key="group_incomplete",
            translation_placeholders={"failures": ". ".join(map(str, failures))},
        ) from failures[0]
    return {
        ATTR_BROADCAST: broadcast,
        "drives": [name_of(hass, entry) for entry in group],
    }


@callback
def async_setup_group_run(hass: HomeAssistant) -> None:
    """Register the action."""
    fields = {
        probatio.Required(ATTR_RUNNING): cv.boolean,
        probatio.Optional(ATTR_BROADCAST, default=False): cv.boolean,
    }
    hass.services.async_register(
        DOMAIN,
        SERVICE_SET_GROUP_RUNNING,
        _async_set_group_running,
        probatio.Schema(TARGET_FIELDS | fields),
        SupportsResponse.OPTIONAL,
    )
