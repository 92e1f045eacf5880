"""Which devices and entities can be a pool's members."""

from collections.abc import Mapping
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT
from homeassistant.core import HomeAssistant
from homeassistant.helpers import device_registry as dr, entity_registry as er, selector
from homeassistant.util.unit_conversion import PowerConverter, TemperatureConverter
import probatio

from ..const import CONF_DEVICE_TYPE, DOMAIN
from ..descriptions import DEVICE_TYPES
from ..devices.device import Device
from ..devices.roles import Doser, Heater, Pump
from ..devices.valve import Valve
from ..names import device_of, name_of
from ..pool.config import (
    CONF_AIR_TEMPERATURE,
    CONF_BATTERY_POWER,
    CONF_DOSING_PUMPS,
    CONF_FLOW_SENSOR,
    CONF_GRID_POWER,
    CONF_HEAT_PUMP,
    CONF_HEATER_POWER,
    CONF_PUMP,
    CONF_PUMP_SWITCH,
    CONF_SWITCHES,
    CONF_VALVE,
    CONF_WATER_TEMPERATURE,
    DEVICE_FIELDS,
    ENTITY_FIELDS,
    SENSOR_FIELDS,
    entry_of,
    named,
    pool_entries,
)
from .entries import async_device_entries
from .errors import FormError
from .fields import labelled

_ROLES: dict[str, tuple[type[Device], ...]] = {
    CONF_VALVE: (Valve,),
    # A valve stands for the pump on its relay.
    CONF_PUMP: (Pump, Valve),
    CONF_HEAT_PUMP: (Heater,),
    CONF_DOSING_PUMPS: (Doser,),
}
_LISTS = (CONF_DOSING_PUMPS, CONF_SWITCHES)
_SWITCH_DOMAINS = ["switch", "input_boolean"]
_ONLY_READ = (CONF_FLOW_SENSOR, *SENSOR_FIELDS)
_NUMBERS = ["sensor", "number", "input_number"]
# A price integration may offer any kind of entity.
_DOMAINS = {
    CONF_PUMP_SWITCH: _SWITCH_DOMAINS,
    CONF_SWITCHES: _SWITCH_DOMAINS,
    CONF_FLOW_SENSOR: ["sensor", "binary_sensor", "input_boolean", "input_number"],
    CONF_GRID_POWER: _NUMBERS,
    CONF_BATTERY_POWER: _NUMBERS,
    CONF_HEATER_POWER: _NUMBERS,
    CONF_AIR_TEMPERATURE: [*_NUMBERS, "weather"],
    CONF_WATER_TEMPERATURE: _NUMBERS,
}
_UNITS = {
    CONF_GRID_POWER: PowerConverter.VALID_UNITS,
    CONF_BATTERY_POWER: PowerConverter.VALID_UNITS,
    CONF_HEATER_POWER: PowerConverter.VALID_UNITS,
    CONF_AIR_TEMPERATURE: TemperatureConverter.VALID_UNITS,
    CONF_WATER_TEMPERATURE: TemperatureConverter.VALID_UNITS,
}


def _entity_field(key: str) -> selector.EntitySelector:
    config = selector.EntitySelectorConfig(multiple=key in _LISTS)
    if key in _DOMAINS:
        config["domain"] = _DOMAINS[key]
    return selector.EntitySelector(config)


DEVICE_SCHEMA: dict[Any, Any] = {
    probatio.Optional(key): selector.DeviceSelector(
        selector.DeviceSelectorConfig(multiple=key in _LISTS)
    )
    for key in DEVICE_FIELDS
}
ENTITY_SCHEMA: dict[Any, Any] = {
    probatio.Optional(key): _entity_field(key)
    for key in (*ENTITY_FIELDS, *SENSOR_FIELDS)
}


def _is(entry: ConfigEntry, *roles: type[Device]) -> bool:
    kind = DEVICE_TYPES.get(entry.data.get(CONF_DEVICE_TYPE, ""))
    return kind is not None and issubclass(kind.device, roles)


def _is_for_filters(entry: ConfigEntry) -> bool:
    device = DEVICE_TYPES[entry.data[CONF_DEVICE_TYPE]].device
    return issubclass(device, Pump) and device.MADE_FOR_FILTERS


def _device(hass: HomeAssistant, key: str, device_id: str) -> str:
    """Check a device's kind. A unit of a cascade stands for the whole drive."""
    entry = entry_of(hass, device_id)
    if entry is None or not _is(entry, *_ROLES[key]):
        raise FormError("pool_wrong_kind", key)
    return dr.async_get_device_id_by_identifier(
        hass, (DOMAIN, entry.entry_id), config_entry_id=entry.entry_id
    )


def _entity(hass: HomeAssistant, key: str, entity_id: str) -> str:
    state = hass.states.get(entity_id)
    unit = state.attributes.get(ATTR_UNIT_OF_MEASUREMENT) if state else None
    if unit and key in _UNITS and unit not in _UNITS[key]:
        raise FormError("pool_wrong_unit", key)
    if registered := er.async_get(hass).async_get(entity_id):
        # The pool would be giving orders to itself.
        if registered.platform == DOMAIN and key not in _ONLY_READ:
            raise FormError("pool_own_switch", key)
        return registered.id
    if state is None:
        raise FormError("pool_unknown_entity", key)
    return entity_id


def _members(
    hass: HomeAssistant, user_input: Mapping[str, Any], taken: set[str]
) -> dict[str, Any]:
    """Return what to store, or raise `FormError`."""
    data: dict[str, Any] = {}
    for key in (*DEVICE_FIELDS, *ENTITY_FIELDS, *SENSOR_FIELDS):
        check = _device if key in DEVICE_FIELDS else _entity
        ids = [check(hass, key, each) for each in named(user_input, key)]
        # Two pools may share a sensor, but not something that they switch.
        if key not in _ONLY_READ and taken.intersection(ids):
            raise FormError("pool_member_taken", key)
        if ids:
            data[key] = list(dict.fromkeys(ids)) if key in _LISTS else ids[0]
    if pump := data.get(CONF_PUMP):
        if CONF_PUMP_SWITCH in data:
            raise FormError("pool_two_pumps", CONF_PUMP_SWITCH)
        entry = entry_of(hass, pump)
        assert entry
        if _is(entry, Valve) and data.setdefault(CONF_VALVE, pump) != pump:
            raise FormError("pool_other_valve", CONF_PUMP)
    if data.get(CONF_PUMP_SWITCH) in data.get(CONF_SWITCHES, ()):
        raise FormError("pool_pump_paused", CONF_SWITCHES)
    if not data.keys() - set(SENSOR_FIELDS):
        raise FormError("pool_empty")
    return data


def _shown(hass: HomeAssistant, data: Mapping[str, Any]) -> dict[str, Any]:
    """Return stored members as the form shows them, without those that are gone."""
    registry = er.async_get(hass)
    shown: dict[str, Any] = {}
    for key in (*DEVICE_FIELDS, *ENTITY_FIELDS, *SENSOR_FIELDS):
        if key in DEVICE_FIELDS:
            ids = [each for each in named(data, key) if entry_of(hass, each)]
        else:
            found = (er.async_resolve_entity_id(registry, e) for e in named(data, key))
            ids = [each for each in found if each]
        if ids:
            shown[key] = ids if key in _LISTS else ids[0]
    return shown


class Members:
    """What a new pool, or this one, can be made of: whatever no other pool switches."""

    def __init__(self, hass: HomeAssistant, own: ConfigEntry | None = None) -> None:
        """Look at what there is now."""
        self._hass = hass
        self._own = own
        switched = (*DEVICE_FIELDS, CONF_PUMP_SWITCH, CONF_SWITCHES)
        self._taken = {
            each
            for entry in pool_entries(hass)
            if entry is not own
            for each in named(entry.data, *switched)
        }
        present = named(own.data, *DEVICE_FIELDS) if own else []
        self._devices = {
            device.id: entry
            for entry in async_device_entries(hass)
            if (device := device_of(hass, entry)) and device.id not in self._taken
            if not entry.disabled_by or device.id in present
        }

    def _names(self, *roles: type[Device]) -> dict[str, str]:
        return {
            device_id: name_of(self._hass, entry)
            for device_id, entry in self._devices.items()
            if _is(entry, *roles)
        }

    @property
    def exist(self) -> bool:
        """Whether there is a device, or another integration's switch, to join."""
        registry = er.async_get(self._hass)

        def is_free(entity_id: str) -> bool:
            if registered := registry.async_get(entity_id):
                return (
                    registered.platform != DOMAIN and registered.id not in self._taken
                )
            return entity_id not in self._taken

        switches = self._hass.states.async_entity_ids(_SWITCH_DOMAINS)
        return bool(self._devices) or any(map(is_free, switches))

    @property
    def rival_pumps(self) -> list[str]:
        """The names of the pumps, if the bus can't tell which drives the filter."""
        pumps = list(self._names(Pump).values())
        return pumps if len(pumps) > 1 else []

    def device_choices(self) -> dict[Any, Any]:
        """Return a field for each role that a device fits.

        Not device pickers, which hide their labels while they are empty.
        """
        return {
            probatio.Optional(key): labelled(
                names, multiple=key in _LISTS, dropdown=key not in _LISTS
            )
            for key, roles in _ROLES.items()
            if (names := self._names(*roles))
        }

    def suggested(self) -> dict[str, Any]:
        """Return a pool's own members, or for a new one those that have no equal."""
        if self._own:
            return _shown(self._hass, self._own.data)
        found = {key: list(self._names(roles[0])) for key, roles in _ROLES.items()}
        if len(found[CONF_VALVE]) > 1:
            # Two filters may be two pools, and the rest could serve either.
            return {}
        found[CONF_PUMP] = [
            each for each in found[CONF_PUMP] if _is_for_filters(self._devices[each])
        ] or found[CONF_PUMP]
        return {
            key: ids if key in _LISTS else ids[0]
            for key, ids in found.items()
            if len(ids) == 1 or (ids and key in _LISTS)
        }

    def checked(self, user_input: Mapping[str, Any]) -> dict[str, Any]:
        """Return what to store, or raise `FormError`."""
        return _members(self._hass, user_input, self._taken)
