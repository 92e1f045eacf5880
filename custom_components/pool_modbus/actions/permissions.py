"""Core checks the caller of an action on entities, but not of one on a device."""

from collections.abc import Iterable

from homeassistant.auth.permissions.const import POLICY_CONTROL
from homeassistant.config_entries import ConfigEntry
from homeassistant.core import ServiceCall
from homeassistant.exceptions import Unauthorized, UnknownUser
from homeassistant.helpers import entity_registry as er


async def async_require_control(
    call: ServiceCall, entries: Iterable[ConfigEntry]
) -> None:
    """Refuse a user who may not control all entities of the entries' devices."""
    hass, context = call.hass, call.context
    if not context.user_id:
        return
    if (user := await hass.auth.async_get_user(context.user_id)) is None:
        raise UnknownUser(context=context, permission=POLICY_CONTROL)
    if user.permissions.access_all_entities(POLICY_CONTROL):
        return
    registry = er.async_get(hass)
    for entry in entries:
        entities = er.async_entries_for_config_entry(registry, entry.entry_id)
        allowed = {
            each.entity_id: user.permissions.check_entity(
                each.entity_id, POLICY_CONTROL
            )
            for each in entities
            if not each.disabled
        }
        # With no entity to go by, nothing shows that the user may.
        if not (allowed and all(allowed.values())):
            raise Unauthorized(
                context=context,
                entity_id=next((key for key, ok in allowed.items() if not ok), None),
                permission=POLICY_CONTROL,
            )
