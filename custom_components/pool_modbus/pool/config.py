"""What a pool's entry holds."""

from collections.abc import Mapping
from typing import Any, Final

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import CONF_TYPE
from homeassistant.core import HomeAssistant
from homeassistant.helpers import device_registry as dr

from ..const import DOMAIN, TYPE_POOL

# Device ids.
CONF_VALVE: Final = "valve"
CONF_PUMP: Final = "pump"
CONF_HEAT_PUMP: Final = "heat_pump"
CONF_DOSING_PUMPS: Final = "dosing_pumps"
DEVICE_FIELDS: Final = (CONF_VALVE, CONF_PUMP, CONF_HEAT_PUMP, CONF_DOSING_PUMPS)
# Entities, by registry id where they have one, so that they can be renamed.
CONF_PUMP_SWITCH: Final = "pump_switch"
CONF_SWITCHES: Final = "switches"
CONF_FLOW_SENSOR: Final = "flow_sensor"
ENTITY_FIELDS: Final = (CONF_PUMP_SWITCH, CONF_SWITCHES, CONF_FLOW_SENSOR)

# Entities that are only read, stored alike.
CONF_PRICE_SENSOR: Final = "price_sensor"
CONF_GRID_POWER: Final = "grid_power"
CONF_BATTERY_POWER: Final = "battery_power"
CONF_HEATER_POWER: Final = "heater_power"
CONF_AIR_TEMPERATURE: Final = "air_temperature"
CONF_WATER_TEMPERATURE: Final = "water_temperature"
SENSOR_FIELDS: Final = (
    CONF_PRICE_SENSOR,
    CONF_GRID_POWER,
    CONF_BATTERY_POWER,
    CONF_HEATER_POWER,
    CONF_AIR_TEMPERATURE,
    CONF_WATER_TEMPERATURE,
)
# Whether the pool began with frost protection on. Older pools did not.
CONF_FROST_PROTECTION: Final = "frost_protection"
# The m³ that the pool began with, if it was given any.
CONF_VOLUME: Final = "volume"

SUBENTRY_RUN: Final = "run"
CONF_START: Final = "start"
CONF_END: Final = "end"
CONF_DAYS: Final = "days"
CONF_SPEED: Final = "speed"
CONF_HEAT: Final = "heat"

CONF_DAILY_LIMITS: Final = "daily_limits"
CONF_DAILY_MINUTES: Final = "daily_minutes"


def is_pool(entry: ConfigEntry) -> bool:
    """Tell a pool's entry from a device's."""
    return entry.data.get(CONF_TYPE) == TYPE_POOL


def pool_entries(hass: HomeAssistant) -> list[ConfigEntry]:
    """Return every pool's entry, the disabled ones too."""
    return list(filter(is_pool, hass.config_entries.async_entries(DOMAIN)))


def named(data: Mapping[str, Any], *keys: str) -> list[str]:
    """Return the ids in fields that hold none, one or several."""
    values = (data.get(key) or [] for key in keys)
    return [
        each
        for value in values
        for each in ([value] if isinstance(value, str) else value)
    ]


def pump_of(entry: ConfigEntry) -> str | None:
    """Return the id of a pool's pump, unless the valve's relay sees to it."""
    data = entry.data
    pump: str | None = data.get(CONF_PUMP) or data.get(CONF_PUMP_SWITCH)
    return None if pump == data.get(CONF_VALVE) else pump


def entry_of(hass: HomeAssistant, device_id: str) -> ConfigEntry | None:
    """Return the entry of one of our devices, unless it has been removed."""
    _, entry = dr.async_get_device_and_config_entry_for_domain(
        hass, device_id, domain=DOMAIN
    )
    return entry
