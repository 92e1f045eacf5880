"""What a pool's entry holds."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Final, Self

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

CONF_DAILY_LIMITS: Final = "daily_limits"


@dataclass(frozen=True, kw_only=True)
class Settings:
    """A pool's options. Times are in seconds."""

    # Percent. A sand bed lifts only at a high flow.
    wash_speed: int = 100
    # Clears the heat exchanger and the injection point, and still lets a wash
    # begin within a minute.
    run_on: int = 20
    # Water keeps moving for a moment after the motor has stopped.
    settle_time: int = 3
    # Covers a retry, a pump that is read once a second, and its ramp.
    stop_margin: int = 8
    # Outlasts the gulps of a pump that is priming.
    steady_time: int = 20
    # For a valve whose times are set on its keypad: usual for a sand filter.
    backwash_duration: int = 120
    rinse_duration: int = 30
    # m³/h: the least that the inverter pump can report.
    min_flow: float = 1.0
    dosing_interlock: bool = True
    run_on_interlock: bool = True
    # Litres a day, by device id.
    daily_limits: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def from_options(cls, options: Mapping[str, Any]) -> Self:
        """Fill in the defaults."""
        names = {each.name for each in fields(cls)}
        return cls(**{key: options[key] for key in names & options.keys()})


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


def entry_of(hass: HomeAssistant, device_id: str) -> ConfigEntry | None:
    """Return the entry of one of our devices, unless it has been removed."""
    _, entry = dr.async_get_device_and_config_entry_for_domain(
        hass, device_id, domain=DOMAIN
    )
    return entry
