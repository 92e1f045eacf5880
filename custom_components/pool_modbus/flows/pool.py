"""The steps that make a pool of devices."""

from collections.abc import Mapping
from typing import Any

from homeassistant.config_entries import (
    SOURCE_RECONFIGURE,
    ConfigFlow,
    ConfigFlowResult,
)
from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT, CONF_TYPE
from homeassistant.core import HomeAssistant
from homeassistant.helpers import device_registry as dr, entity_registry as er, selector
from homeassistant.util.unit_conversion import PowerConverter, TemperatureConverter
import probatio

from ..const import CONF_DEVICE_TYPE, DOMAIN, TYPE_POOL
from ..descriptions import DEVICE_TYPES
from ..devices.device import Device
from ..devices.roles import Doser, Heater, Pump
from ..devices.valve import Valve
from ..pool.config import (
    CONF_AIR_TEMPERATURE,
    CONF_BATTERY_POWER,
    CONF_DOSING_PUMPS,
    CONF_FLOW_SENSOR,
    CONF_FROST_PROTECTION,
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

_ROLES: dict[str, tuple[type[Device], ...]] = {
    CONF_VALVE: (Valve,),
    # A valve stands for the pump on its relay.
    CONF_PUMP: (Pump, Valve),
    CONF_HEAT_PUMP: (Heater,),
    CONF_DOSING_PUMPS: (Doser,),
}
_LISTS = (CONF_DOSING_PUMPS, CONF_SWITCHES)
_SWITCH_DOMAINS = ["switch", "input_boolean"]
_SENSOR_DOMAINS = ["sensor", "binary_sensor", "input_boolean", "input_number"]
_ONLY_READ = (CONF_FLOW_SENSOR, *SENSOR_FIELDS)
_NUMBERS = ["sensor", "number", "input_number"]
# A price integration may offer any kind of entity.
_DOMAINS = {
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


class _InvalidError(Exception):
    """Holds the field at fault and the error's key."""


def _members_schema() -> probatio.Schema:
    schema: dict[Any, Any] = {}
    for key, roles in _ROLES.items():
        # By maker, since a device may report a model name of its own.
        makers = [
            selector.DeviceFilterSelectorConfig(
                integration=DOMAIN, manufacturer=kind.manufacturer
            )
            for kind in DEVICE_TYPES.values()
            if issubclass(kind.device, roles)
        ]
        schema[probatio.Optional(key)] = selector.DeviceSelector(
            selector.DeviceSelectorConfig(filter=makers, multiple=key in _LISTS)
        )
    for key in ENTITY_FIELDS:
        domains = _SENSOR_DOMAINS if key == CONF_FLOW_SENSOR else _SWITCH_DOMAINS
        schema[probatio.Optional(key)] = selector.EntitySelector(
            selector.EntitySelectorConfig(domain=domains, multiple=key in _LISTS)
        )
    for key in SENSOR_FIELDS:
        config = selector.EntitySelectorConfig()
        if key in _DOMAINS:
            config["domain"] = _DOMAINS[key]
        schema[probatio.Optional(key)] = selector.EntitySelector(config)
    return probatio.Schema(schema)


def _device(hass: HomeAssistant, key: str, device_id: str) -> str:
    """Check a device's kind. A unit of a cascade stands for the whole drive."""
    entry = entry_of(hass, device_id)
    kind = DEVICE_TYPES.get(entry.data.get(CONF_DEVICE_TYPE, "")) if entry else None
    if entry is None or kind is None or not issubclass(kind.device, _ROLES[key]):
        raise _InvalidError(key, "pool_wrong_kind")
    return dr.async_get_device_id_by_identifier(
        hass, (DOMAIN, entry.entry_id), config_entry_id=entry.entry_id
    )


def _entity(hass: HomeAssistant, key: str, entity_id: str) -> str:
    state = hass.states.get(entity_id)
    unit = state.attributes.get(ATTR_UNIT_OF_MEASUREMENT) if state else None
    if unit and key in _UNITS and unit not in _UNITS[key]:
        raise _InvalidError(key, "pool_wrong_unit")
    if registered := er.async_get(hass).async_get(entity_id):
        # The pool would be giving orders to itself.
        if registered.platform == DOMAIN and key not in _ONLY_READ:
            raise _InvalidError(key, "pool_own_switch")
        return registered.id
    if state is None:
        raise _InvalidError(key, "pool_unknown_entity")
    return entity_id


def _members(
    hass: HomeAssistant, user_input: Mapping[str, Any], taken: set[str]
) -> dict[str, Any]:
    """Return what to store, or raise `_InvalidError`."""
    data: dict[str, Any] = {}
    for key in (*DEVICE_FIELDS, *ENTITY_FIELDS, *SENSOR_FIELDS):
        check = _device if key in DEVICE_FIELDS else _entity
        ids = [check(hass, key, each) for each in named(user_input, key)]
        # Two pools may share a sensor, but not something that they switch.
        if key not in _ONLY_READ and taken.intersection(ids):
            raise _InvalidError(key, "pool_member_taken")
        if ids:
            data[key] = list(dict.fromkeys(ids)) if key in _LISTS else ids[0]
    if pump := data.get(CONF_PUMP):
        if CONF_PUMP_SWITCH in data:
            raise _InvalidError(CONF_PUMP_SWITCH, "pool_two_pumps")
        entry = entry_of(hass, pump)
        assert entry
        is_valve = issubclass(DEVICE_TYPES[entry.data[CONF_DEVICE_TYPE]].device, Valve)
        if is_valve and data.setdefault(CONF_VALVE, pump) != pump:
            raise _InvalidError(CONF_PUMP, "pool_other_valve")
    if data.get(CONF_PUMP_SWITCH) in data.get(CONF_SWITCHES, ()):
        raise _InvalidError(CONF_SWITCHES, "pool_pump_paused")
    if not data.keys() - set(SENSOR_FIELDS):
        raise _InvalidError("base", "pool_empty")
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


class PoolSteps(ConfigFlow):
    """Adds a pool, or changes its members."""

    async def async_step_pool(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Ask which devices share the water."""
        own = None
        if self.source == SOURCE_RECONFIGURE:
            own = self._get_reconfigure_entry()
        errors: dict[str, str] = {}
        if user_input is None:
            user_input = _shown(self.hass, own.data) if own else {}
        else:
            others = [entry for entry in pool_entries(self.hass) if entry is not own]
            switched = (*DEVICE_FIELDS, CONF_PUMP_SWITCH, CONF_SWITCHES)
            taken = {each for entry in others for each in named(entry.data, *switched)}
            try:
                data = {CONF_TYPE: TYPE_POOL} | _members(self.hass, user_input, taken)
            except _InvalidError as err:
                errors = dict([err.args])
            else:
                has_air = CONF_HEAT_PUMP in data or CONF_AIR_TEMPERATURE in data
                if own.data.get(CONF_FROST_PROTECTION) if own else has_air:
                    data[CONF_FROST_PROTECTION] = True
                if own:
                    return self.async_update_reload_and_abort(
                        own, data=data, reload_even_if_entry_is_unchanged=False
                    )
                title = f"Pool {len(others) + 1}" if others else "Pool"
                return self.async_create_entry(title=title, data=data)
        return self.async_show_form(
            step_id="pool",
            data_schema=self.add_suggested_values_to_schema(
                _members_schema(), user_input
            ),
            errors=errors,
        )
