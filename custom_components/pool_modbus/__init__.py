"""Pool Modbus: a pool's plant room over RS-485."""

import asyncio
from contextlib import suppress
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import Platform
from homeassistant.core import CoreState, HassJob, HomeAssistant
from homeassistant.exceptions import ConfigEntryNotReady
from homeassistant.helpers import config_validation as cv, device_registry as dr
from homeassistant.helpers.dispatcher import async_dispatcher_send
from homeassistant.helpers.typing import ConfigType

from .actions.change_connection import async_setup_change_connection
from .actions.filtration import async_setup_filtration_actions
from .actions.group_run import async_setup_group_run
from .actions.routing import async_setup_services
from .automations.attention import async_watch_issues
from .automations.watch import async_watch_device, async_watch_pool
from .bus import LineInUseError
from .const import DOMAIN
from .coordinator import (
    SIGNAL_COORDINATOR,
    DeviceCoordinator,
    DeviceEntry,
    part_identifier,
)
from .dashboard import async_register_strategy
from .errors import describe
from .issues import async_keep_issues_named
from .names import async_follow_titles
from .pool.config import is_pool
from .pool.setup import POOLS, Pools
from .runtime.caretaker import CARETAKER, Caretaker
from .runtime.session import Session
from .runtime.storage import StoredMemory

CONFIG_SCHEMA = cv.config_entry_only_config_schema(DOMAIN)

PLATFORMS = [
    Platform.BINARY_SENSOR,
    Platform.BUTTON,
    Platform.CALENDAR,
    Platform.CLIMATE,
    Platform.EVENT,
    Platform.NUMBER,
    Platform.SELECT,
    Platform.SENSOR,
    Platform.SWITCH,
]

# Long enough for the slowest first poll, so that a new device appears with its
# values and its units.
_FIRST_POLL_SECONDS = 4.0


async def async_setup(hass: HomeAssistant, config: ConfigType) -> bool:
    """Set up what exists whether or not an entry is loaded."""
    async_follow_titles(hass)
    async_keep_issues_named(hass)
    async_setup_services(hass)
    async_setup_group_run(hass)
    async_setup_filtration_actions(hass)
    async_setup_change_connection(hass)
    async_watch_issues(hass)
    hass.data[POOLS] = Pools(hass)
    await Caretaker.async_start(hass)
    await async_register_strategy(hass)
    return True


def _config(entry: ConfigEntry) -> dict[str, Any]:
    return {
        "title": entry.title,
        "data": dict(entry.data),
        "options": dict(entry.options),
    }


async def async_setup_entry(hass: HomeAssistant, entry: DeviceEntry) -> bool:
    """Set up a device or a pool.

    A silent device is set up all the same: retrying the setup would find it later
    than the poller does, and could not end a drain meanwhile.
    """
    if is_pool(entry):
        done = await hass.data[POOLS].async_setup_entry(entry)
        async_watch_pool(hass, entry)
        return done
    await hass.data[POOLS].async_before_member(entry)
    await hass.data[CARETAKER].async_dismiss(entry.entry_id)
    try:
        session = await Session.async_open(hass, entry.entry_id, _config(entry))
    except LineInUseError as err:
        key, placeholders = describe(err)
        raise ConfigEntryNotReady(
            translation_domain=DOMAIN,
            translation_key=key,
            translation_placeholders=placeholders,
        ) from err
    entry.async_on_unload(session.async_close)
    coordinator = entry.runtime_data = DeviceCoordinator(hass, entry, session)
    entry.async_on_unload(
        hass.async_add_shutdown_job(HassJob(coordinator.async_wind_down))
    )
    async_watch_device(coordinator)
    poller = session.device.poller
    if entry.pref_disable_polling:
        poller.scan_interval = None
    # Before the device runs, so that its pool can stop the pump for a return.
    async_dispatcher_send(hass, SIGNAL_COORDINATOR, entry.entry_id, coordinator)
    session.async_start()
    if hass.state is CoreState.running:
        with suppress(TimeoutError):
            async with asyncio.timeout(_FIRST_POLL_SECONDS):
                await poller.first_poll.wait()
    await hass.config_entries.async_forward_entry_setups(entry, PLATFORMS)
    return True


async def async_unload_entry(hass: HomeAssistant, entry: DeviceEntry) -> bool:
    """Leave a device safe, or in the caretaker's hands until it is."""
    if is_pool(entry):
        return await hass.data[POOLS].async_unload_entry(entry)
    await hass.data[POOLS].async_member_leaving(entry)
    coordinator = entry.runtime_data
    session = coordinator.session
    if not await hass.config_entries.async_unload_platforms(entry, PLATFORMS):
        return False
    await coordinator.async_wind_down()
    async_dispatcher_send(hass, SIGNAL_COORDINATOR, entry.entry_id, None)
    await session.async_close()
    if session.device.unfinished:
        await hass.data[CARETAKER].async_adopt(entry.entry_id, _config(entry))
    else:
        session.issues.async_clear()
    return True


async def async_remove_entry(hass: HomeAssistant, entry: ConfigEntry) -> None:
    """Delete the entry's memory, unless the caretaker still needs it."""
    if is_pool(entry) and (pools := hass.data.get(POOLS)):
        await pools.async_remove_entry(entry)
    caretaker = hass.data.get(CARETAKER)
    if caretaker is None or not caretaker.looks_after(entry.entry_id):
        await StoredMemory(hass, entry.entry_id).async_remove()


async def async_remove_config_entry_device(
    hass: HomeAssistant, entry: ConfigEntry, device_entry: dr.DeviceEntry
) -> bool:
    """Let a user delete a cascade's unit that is no longer there."""
    present = {(DOMAIN, entry.entry_id)}
    if isinstance(
        coordinator := getattr(entry, "runtime_data", None), DeviceCoordinator
    ):
        present |= {
            part_identifier(entry.entry_id, description.part)
            for description in coordinator.kind.entities
            if description.part is not None and description.exists(coordinator.device)
        }
    return not present & device_entry.identifiers
