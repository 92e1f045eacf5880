"""Which devices or pools an action's target means."""

from collections.abc import Callable, Sequence
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import ATTR_DEVICE_ID, ENTITY_MATCH_NONE
from homeassistant.core import ServiceCall
from homeassistant.exceptions import ServiceValidationError
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.service import (
    async_get_config_entry,
    async_get_device_and_config_entry,
)

from ..automations.targets import excluded, members, outright, targeted
from ..const import DOMAIN
from ..names import name_of
from ..pool.config import entry_of

# Core merges a call's target into its data, so `device_id` works in either.
TARGET_FIELDS: dict[Any, Any] = dict(cv.ENTITY_SERVICE_FIELDS)


def own_fields(call: ServiceCall) -> dict[str, Any]:
    """Return a call's data without its target."""
    return {key: value for key, value in call.data.items() if key not in TARGET_FIELDS}


def _error(call: ServiceCall, key: str, **placeholders: str) -> ServiceValidationError:
    return ServiceValidationError(
        translation_domain=DOMAIN,
        translation_key=key,
        translation_placeholders={"action": call.service} | placeholders,
    )


def matches(
    call: ServiceCall, suits: Callable[[ConfigEntry], bool], *, via_pool: bool = False
) -> list[ConfigEntry]:
    """Return the targeted entries that suit an action; there is at least one.

    With `via_pool`, a pool stands for its members.
    """
    hass = call.hass

    def meant(entry: ConfigEntry) -> list[ConfigEntry]:
        candidates = [entry, *members(hass, entry)] if via_pool else [entry]
        return list(filter(suits, candidates))

    # A device that is named outright must exist and suit. An area may hold anything.
    device_ids = call.data.get(ATTR_DEVICE_ID, ENTITY_MATCH_NONE)
    for device_id in () if device_ids == ENTITY_MATCH_NONE else device_ids:
        if (entry := entry_of(hass, device_id)) is None:
            _, entry = async_get_device_and_config_entry(hass, DOMAIN, device_id)
        if not meant(entry):
            raise _error(call, "wrong_device", name=name_of(hass, entry))
    named, left_out = targeted(hass, call.data), excluded(hass, call.data)
    found = [
        (entry, each)
        for entry in named
        # An area with a pool and one of its two dosing pumps means that one.
        if not any(each in named for each in meant(entry) if each is not entry)
        for each in meant(entry)
        if each not in left_out
    ]
    # What is disabled and merely lies in an area is passed over.
    chosen = outright(hass, call.data)
    found = [(by, e) for by, e in found if by in chosen or not by.disabled_by] or found
    for by, each in found:
        if by is not each:
            # A pool that does not run would guard nothing that its member does.
            loaded(call, by)
    if found:
        return list({each.entry_id: each for _, each in found}.values())
    if len(named) == 1 and not left_out:
        raise _error(call, "wrong_device", name=name_of(hass, named[0]))
    raise _error(call, "no_target")


def only(call: ServiceCall, entries: Sequence[ConfigEntry]) -> ConfigEntry:
    """Return the one match of an action that must not reach several by accident."""
    if len(entries) > 1:
        names = ", ".join(sorted(name_of(call.hass, entry) for entry in entries))
        raise _error(call, "several_targets", names=names)
    return entries[0]


def loaded(call: ServiceCall, entry: ConfigEntry) -> Any:
    """Return an entry's coordinator, or refuse an entry that is not loaded."""
    return async_get_config_entry(call.hass, DOMAIN, entry.entry_id).runtime_data
