"""What the user calls a device or a pool, which may change at any time."""

from homeassistant.config_entries import (
    SIGNAL_CONFIG_ENTRY_CHANGED,
    ConfigEntry,
    ConfigEntryChange,
)
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers.dispatcher import async_dispatcher_connect

from .const import DOMAIN


def device_of(hass: HomeAssistant, entry: ConfigEntry) -> dr.DeviceEntry | None:
    """Return an entry's main device, which it has from its first set-up on."""
    return dr.async_get(hass).async_get_device_by_identifier(
        (DOMAIN, entry.entry_id), entry.entry_id
    )


def name_of(hass: HomeAssistant, entry: ConfigEntry) -> str:
    """Return the name on the page of an entry's device. Ask anew for each use."""
    device = device_of(hass, entry)
    return (device and device.name_by_user) or entry.title


@callback
def is_rename(data: dr.EventDeviceRegistryUpdatedData) -> bool:
    """Tell whether an event of the device registry is about a new name."""
    return data["action"] == "update" and not data["changes"].keys().isdisjoint(
        ("name", "name_by_user")
    )


@callback
def async_follow_titles(hass: HomeAssistant) -> None:
    """Rename a device when its entry is renamed, which core leaves to a reload."""

    @callback
    def changed(change: ConfigEntryChange, entry: ConfigEntry) -> None:
        if entry.domain == DOMAIN and (device := device_of(hass, entry)):
            dr.async_get(hass).async_update_device(device.id, name=entry.title)

    # Not an update listener: an options flow that reloads may have none.
    async_dispatcher_connect(hass, SIGNAL_CONFIG_ENTRY_CHANGED, changed)
