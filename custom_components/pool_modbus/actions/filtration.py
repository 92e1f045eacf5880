"""The actions of a pool itself: boost, pause, resume and get_plan."""

from collections.abc import Awaitable, Callable, Mapping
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
from homeassistant.helpers.service import async_get_device_and_config_entry
import probatio

from ..const import DOMAIN
from ..descriptions.common import whole_number
from ..devices.errors import RefusedError
from ..devices.roles import Adjust
from ..pool.config import is_pool
from ..pool.pool import Pool
from ..pool.program.outlook import as_response
from .permissions import async_require_control
from .routing import schema, wrong_device

# Seconds. For longer, there are the modes.
_LONGEST = 24 * 3600

type Run = Callable[[Pool, Mapping[str, Any]], Awaitable[Any]]


def _duration(data: Mapping[str, Any]) -> int:
    seconds: int = data["duration"]
    if not 1 <= seconds <= _LONGEST:
        raise RefusedError("pool_duration")
    return seconds


async def _boost(pool: Pool, data: Mapping[str, Any]) -> None:
    await pool.pump_orders.boost(_duration(data), data.get("speed"))


async def _pause(pool: Pool, data: Mapping[str, Any]) -> None:
    await pool.pump_orders.pause(_duration(data))


async def _resume(pool: Pool, data: Mapping[str, Any]) -> None:
    pool.engine.resume()
    await pool.engine.store.saved()


async def _get_plan(pool: Pool, data: Mapping[str, Any]) -> dict[str, Any]:
    if (plans := pool.engine.programmer.planning) is None:
        raise RefusedError("pool_has_no_pump")
    plans.look_again()
    pool.engine.refresh()
    await plans.current()
    return as_response(pool.engine, plans.planner.plan or await plans.make_plan())


async def _async_run(run: Run, call: ServiceCall) -> ServiceResponse:
    _, entry = async_get_device_and_config_entry(
        call.hass, DOMAIN, call.data[ATTR_DEVICE_ID]
    )
    if not is_pool(entry):
        raise wrong_device(call, entry)
    await async_require_control(call, [entry])
    coordinator = entry.runtime_data
    response: ServiceResponse = await coordinator.async_execute(
        Adjust(), partial(run, coordinator.device, call.data), call.context
    )
    return response


@callback
def async_setup_filtration_actions(hass: HomeAssistant) -> None:
    """Register the actions."""
    duration = {probatio.Required("duration"): whole_number}
    actions: dict[str, tuple[Run, dict[Any, Any]]] = {
        "boost": (_boost, duration | {probatio.Optional("speed"): whole_number}),
        "pause": (_pause, duration),
        "resume": (_resume, {}),
        "get_plan": (_get_plan, {}),
    }
    for name, (run, fields) in actions.items():
        response = SupportsResponse.ONLY if run is _get_plan else SupportsResponse.NONE
        hass.services.async_register(
            DOMAIN, name, partial(_async_run, run), schema(fields), response
        )
