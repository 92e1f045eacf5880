"""Walk a config flow over the API, as the frontend does."""

import asyncio
from collections.abc import Mapping, Sequence

from devtools import DOMAIN

from .client import Client, Json
from .process import HarnessError

CONFIG_FLOWS = "/api/config/config_entries/flow"
OPTIONS_FLOWS = "/api/config/config_entries/options/flow"

# A scan of the likely addresses ends within 30 s; this leaves room for a busy machine.
_FLOW_TIMEOUT = 120
_PROGRESS_INTERVAL = 0.25


class FlowError(HarnessError):
    """A flow showed an error, gave up, or did not go the expected way."""


def _prefilled(schema: list[Json]) -> Json:
    """Return what a form holds before the user touches it."""
    values: Json = {}
    for field in schema:
        suggested = (field.get("description") or {}).get("suggested_value")
        if field.get("type") == "expandable":
            values[field["name"]] = _prefilled(field["schema"])
        elif suggested is not None:
            values[field["name"]] = suggested
        elif "default" in field:
            values[field["name"]] = field["default"]
    return values


def _answer(step: Json, menus: list[str], forms: dict[str, Json]) -> Json:
    """Return the reply to a menu or a form, and strike it off its list."""
    name = step.get("step_id")
    if step["type"] == "menu":
        if not menus or menus[0] not in step["menu_options"]:
            raise FlowError(f"Menu {name} offers {step['menu_options']}, not {menus}")
        return {"next_step_id": menus.pop(0)}
    if step["type"] != "form" or step.get("errors"):
        cause = step.get("errors") or step.get("reason") or step["type"]
        details = step.get("description_placeholders") or ""
        raise FlowError(f"The flow stopped at step {name}: {cause} {details}")
    return _prefilled(step["data_schema"] or []) | forms.pop(step["step_id"], {})


async def run_flow(
    client: Client,
    menus: Sequence[str] = (),
    forms: Mapping[str, Json] | None = None,
    *,
    handler: str = DOMAIN,
    path: str = CONFIG_FLOWS,
) -> Json:
    """Run a flow to its end and return the last step, whose `result` is the entry.

    Args:
        client: A logged-in client.
        menus: What to choose in each menu, in order.
        forms: What to type, by step id. Other fields and forms keep their defaults.
        handler: The domain; for an options flow, the entry's id.
        path: `CONFIG_FLOWS` or `OPTIONS_FLOWS`.
    """
    choices, answers = list(menus), dict(forms or {})
    step: Json = await client.rest("POST", path, {"handler": handler})
    url = f"{path}/{step['flow_id']}"
    try:
        async with asyncio.timeout(_FLOW_TIMEOUT):
            while step["type"] != "create_entry":
                if step["type"] in ("progress", "progress_done"):
                    await asyncio.sleep(_PROGRESS_INTERVAL)
                    step = await client.rest("GET", url)
                else:
                    answer = _answer(step, choices, answers)
                    step = await client.rest("POST", url, answer)
    except TimeoutError:
        raise FlowError(f"The flow never got past step {step['step_id']}") from None
    if choices or answers:
        raise FlowError(f"The flow ended without asking for {[*choices, *answers]}")
    return step
