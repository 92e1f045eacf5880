"""Actions. Each device type declares its own; this registers and routes them."""

from functools import partial
from typing import Any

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

from .const import DOMAIN
from .coordinator import DeviceCoordinator
from .descriptions import DEVICE_TYPES
from .descriptions.model import Action, DeviceType

# An editor's device picker may hand over a list of one.
DEVICE_FIELD: dict[Any, Any] = {
    probatio.Required(ATTR_DEVICE_ID): probatio.All(
        cv.ensure_list, [cv.string], probatio.Length(min=1, max=1), lambda ids: ids[0]
    )
}


@callback
def async_get_coordinator(
    call: ServiceCall, kind: DeviceType[Any] | None = None
) -> DeviceCoordinator:
    """Return the loaded device that a call names, which must be of this kind."""
    _, entry = async_get_device_and_config_entry(
        call.hass, DOMAIN, call.data[ATTR_DEVICE_ID]
    )
    coordinator = entry.runtime_data
    if isinstance(coordinator, DeviceCoordinator) and kind in (None, coordinator.kind):
        return coordinator
    raise ServiceValidationError(
        translation_domain=DOMAIN,
        translation_key="wrong_device",
        translation_placeholders={"name": entry.title, "action": call.service},
    )


async def _async_run(
    kind: DeviceType[Any], action: Action[Any], call: ServiceCall
) -> ServiceResponse:
    coordinator = async_get_coordinator(call, kind)
    response: ServiceResponse = await coordinator.async_execute(
        action.order_fn(call.data), lambda: action.run_fn(coordinator.device, call.data)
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
                probatio.Schema(DEVICE_FIELD | action.fields),
                SupportsResponse.ONLY if action.responds else SupportsResponse.NONE,
            )
