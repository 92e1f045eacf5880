"""Which of our entries a target names, and which pool an entry belongs to."""

from collections.abc import Mapping
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import ATTR_DEVICE_ID, ATTR_ENTITY_ID, CONF_EXCLUDE
from homeassistant.core import HomeAssistant
from homeassistant.helpers import config_validation as cv, entity_registry as er
from homeassistant.helpers.target import (
    TargetSelection,
    async_extract_referenced_entity_ids,
)
import probatio

from ..const import DOMAIN
from ..pool.config import DEVICE_FIELDS, entry_of, named, pool_entries


def _names_something(target: dict[str, Any]) -> dict[str, Any]:
    if not TargetSelection(target).has_any_target:
        raise probatio.Invalid("choose a pool or a device as the target")
    return target


TARGET_SCHEMA = probatio.All(cv.TARGET_FIELDS, _names_something)


def targeted(
    hass: HomeAssistant, target: Mapping[str, Any], *, loosely: bool = True
) -> list[ConfigEntry]:
    """Return the entries that a target names, by a device or by any entity.

    Without `loosely`, an entity counts only if it is named by its id.
    """
    selected = async_extract_referenced_entity_ids(hass, TargetSelection(dict(target)))
    entity_ids = selected.referenced
    if loosely:
        entity_ids = entity_ids | selected.indirectly_referenced
    entities = map(er.async_get(hass).async_get, entity_ids)
    # By the devices too, as their entities may all be hidden or disabled.
    by_device = (entry_of(hass, each) for each in selected.referenced_devices)
    ids = {each.config_entry_id for each in entities if each}
    ids |= {each.entry_id for each in by_device if each}
    entries = hass.config_entries.async_entries(DOMAIN)
    return [entry for entry in entries if entry.entry_id in ids]


def outright(hass: HomeAssistant, target: Mapping[str, Any]) -> list[ConfigEntry]:
    """Return the entries that a target names by a device's or an entity's id."""
    ids = {key: target.get(key) for key in (ATTR_DEVICE_ID, ATTR_ENTITY_ID)}
    return targeted(hass, ids)


def excluded(hass: HomeAssistant, target: Mapping[str, Any]) -> list[ConfigEntry]:
    """Return the entries that a target leaves out, which no pool may bring back."""
    return targeted(hass, target.get(CONF_EXCLUDE) or {}, loosely=False)


def members(hass: HomeAssistant, pool: ConfigEntry, *fields: str) -> list[ConfigEntry]:
    """Return a pool's devices, or those in some of its fields."""
    ids = dict.fromkeys(named(pool.data, *fields or DEVICE_FIELDS))
    return [entry for device_id in ids if (entry := entry_of(hass, device_id))]


def pool_of(hass: HomeAssistant, entry: ConfigEntry) -> ConfigEntry | None:
    """Return the enabled pool that an entry is, or is part of."""
    for pool in pool_entries(hass):
        if not pool.disabled_by and (pool is entry or entry in members(hass, pool)):
            return pool
    return None
