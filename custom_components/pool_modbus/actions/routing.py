"""Actions. Each device type declares its own; this registers and routes them."""

from functools import partial
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import ATTR_DEVICE_ID
from homeassistant.core import (
    HomeAssistant,
    ServiceCall,
    ServiceResponse,
    SupportsResponse,
    callback,
)
from homeassistant.exceptions import ServiceValidationError
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.service import async_get_device_and_config_entry
import probatio

from ..const import CONF_DEVICE_TYPE, DOMAIN
from ..coordinator import DeviceCoordinator
from ..descriptions import DEVICE_TYPES
from ..descriptions.model import Action, DeviceType
from ..pool.config import DEVICE_FIELDS, entry_of, is_pool, named
from .permissions import async_require_control

# An editor's device picker may hand over a list of one.
DEVICE_FIELD: dict[Any, Any] = {
    probatio.Required(ATTR_DEVICE_ID): probatio.All(
        cv.ensure_list, [cv.string], probatio.Length(min=1, max=1), lambda ids: ids[0]
    )
}


def _word(value: Any) -> Any:
    """Return a choice as the schemas spell it."""
    if isinstance(value, list):
        return [_word(each) for each in value]
    return value.strip().lower() if isinstance(value, str) else value


def _seconds(value: Any) -> Any:
    """Return a time span in seconds. "2:30" stays as it is: it may mean hours."""
    if isinstance(value, dict) or str(value).count(":") == 2:
        return cv.time_period(value).total_seconds()
    return value


def _tidy(key: Any, field: Any) -> Any:
    """Let a field take what people write elsewhere in Home Assistant."""
    if str(key).endswith("duration"):
        return probatio.All(_word, _seconds, field)
    return probatio.All(_word, field)


def schema(fields: dict[Any, Any]) -> probatio.Schema:
    """Return the schema of an action on one device."""
    return probatio.Schema(
        DEVICE_FIELD | {key: _tidy(key, field) for key, field in fields.items()}
    )


def _member(call: ServiceCall, pool: ConfigEntry, kind: DeviceType[Any]) -> str | None:
    """Return the id of a pool's device of this kind, if it has just one."""
    found = {
        device_id
        for device_id in named(pool.data, *DEVICE_FIELDS)
        if (entry := entry_of(call.hass, device_id))
        and entry.data[CONF_DEVICE_TYPE] == kind.key
    }
    return found.pop() if len(found) == 1 else None


@callback
def async_get_coordinator(
    call: ServiceCall, kind: DeviceType[Any] | None = None
) -> DeviceCoordinator:
    """Return the loaded device of this kind that a call names, or whose pool it names."""
    _, entry = async_get_device_and_config_entry(
        call.hass, DOMAIN, call.data[ATTR_DEVICE_ID]
    )
    if kind and is_pool(entry) and (member := _member(call, entry, kind)):
        _, entry = async_get_device_and_config_entry(call.hass, DOMAIN, member)
    coordinator = entry.runtime_data
    if isinstance(coordinator, DeviceCoordinator) and kind in (None, coordinator.kind):
        return coordinator
    raise wrong_device(call, entry)


def wrong_device(call: ServiceCall, entry: ConfigEntry) -> ServiceValidationError:
    """Return the error for an action that is not for this kind of entry."""
    return ServiceValidationError(
        translation_domain=DOMAIN,
        translation_key="wrong_device",
        translation_placeholders={"name": entry.title, "action": call.service},
    )


async def _async_run(
    kind: DeviceType[Any], action: Action[Any], call: ServiceCall
) -> ServiceResponse:
    coordinator = async_get_coordinator(call, kind)
    await async_require_control(call, [coordinator.config_entry])
    response: ServiceResponse = await coordinator.async_execute(
        action.order_fn(call.data),
        lambda: action.run_fn(coordinator.device, call.data),
        call.context,
    )
    return response if action.responds else None


@callback
def async_setup_services(hass: HomeAssistant) -> None:
    """Register the actions."""
    for kind in DEVICE_TYPES.values():
        for action in kind.actions:
            hass.services.async_register(
                DOMAIN,
                action.name,
                partial(_async_run, kind, action),
                schema(action.fields),
                SupportsResponse.ONLY if action.responds else SupportsResponse.NONE,
            )
