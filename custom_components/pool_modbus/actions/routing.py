"""Actions. Each device type declares its own; this registers and routes them."""

import asyncio
from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import (
    HomeAssistant,
    ServiceCall,
    ServiceResponse,
    SupportsResponse,
    callback,
)
from homeassistant.helpers import config_validation as cv
import probatio

from ..const import CONF_DEVICE_TYPE, DOMAIN
from ..descriptions import DEVICE_TYPES
from ..descriptions.model import Action, DeviceType
from ..devices.roles import Move, Position
from .permissions import async_require_control
from .targets import TARGET_FIELDS, loaded, matches, only, own_fields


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
    """Return the schema of an action with a target."""
    return probatio.Schema(
        TARGET_FIELDS | {key: _tidy(key, field) for key, field in fields.items()}
    )


async def async_run_each(
    entries: list[ConfigEntry], run: Callable[[ConfigEntry], Awaitable[Any]]
) -> Any:
    """Return the first result. All are tried before a failure is raised."""
    results = await asyncio.gather(*map(run, entries), return_exceptions=True)
    for result in results:
        if isinstance(result, BaseException):
            raise result
    return results[0]


async def _async_run(
    kind: DeviceType[Any], action: Action[Any], call: ServiceCall
) -> ServiceResponse:
    data = own_fields(call)
    order = action.order_fn(data)
    entries = matches(
        call, lambda entry: entry.data.get(CONF_DEVICE_TYPE) == kind.key, via_pool=True
    )
    await async_require_control(call, entries)
    # Only the way back to safety may reach several devices.
    if order != Move(Position.FILTRATION):
        only(call, entries)

    async def run(entry: ConfigEntry) -> Any:
        coordinator = loaded(call, entry)
        return await coordinator.async_execute(
            order, partial(action.run_fn, coordinator.device, data), call.context
        )

    response: ServiceResponse = await async_run_each(entries, run)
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
