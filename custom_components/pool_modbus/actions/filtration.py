"""The actions of a pool itself: boost, pause, resume and get_plan."""

from collections.abc import Awaitable, Callable, Mapping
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
import probatio

from ..const import DOMAIN
from ..descriptions.common import whole_number
from ..devices.errors import RefusedError
from ..devices.roles import Adjust
from ..pool.config import is_pool
from ..pool.pool import Pool
from ..pool.program.outlook import as_response
from .permissions import async_require_control
from .routing import async_run_each, schema
from .targets import loaded, matches, only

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
    pools = matches(call, is_pool)
    await async_require_control(call, pools)
    if call.return_response:
        only(call, pools)

    async def run_on(entry: ConfigEntry) -> Any:
        coordinator = loaded(call, entry)
        return await coordinator.async_execute(
            Adjust(), partial(run, coordinator.device, call.data), call.context
        )

    response: ServiceResponse = await async_run_each(pools, run_on)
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
