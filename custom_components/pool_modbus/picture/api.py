"""The card's two questions. They are internal, and change with the card."""

from dataclasses import asdict
from typing import Any

from homeassistant.auth.permissions.const import POLICY_READ
from homeassistant.components import websocket_api
from homeassistant.const import ATTR_DEVICE_ID
from homeassistant.core import HomeAssistant, callback
import probatio

from ..automations.targets import pool_of
from ..const import DOMAIN
from ..coordinator import DeviceCoordinator
from ..pool.config import entry_of, is_pool
from ..pool.pool import Pool
from .day import async_day
from .loose import draw_devices
from .model import Picture
from .pool import draw_pool

_DEVICE: dict[Any, Any] = {probatio.Optional(ATTR_DEVICE_ID): str}


def _find(hass: HomeAssistant, device_id: str | None) -> Pool | list[DeviceCoordinator]:
    """Return a device's pool, or else the device. By default, the first that runs."""
    loaded = hass.config_entries.async_loaded_entries(DOMAIN)
    wanted = entry_of(hass, device_id) if device_id else None
    for entry in filter(is_pool, loaded):
        if not device_id or (wanted and pool_of(hass, wanted) is entry):
            pool: Pool = entry.runtime_data.device
            return pool
    return [each.runtime_data for each in loaded if not device_id or each is wanted]


def _draw(hass: HomeAssistant, found: Pool | list[DeviceCoordinator]) -> Picture | None:
    if not isinstance(found, Pool):
        return draw_devices(hass, found) if found else None
    return draw_pool(hass, found)


def _allowed(
    connection: websocket_api.ActiveConnection, msg_id: int, picture: Picture | None
) -> bool:
    """Refuse a user who may not read it all. Raising would log each of their tries."""
    may = connection.user.permissions.check_entity
    if picture is None or all(may(each, POLICY_READ) for each in picture.entity_ids):
        return True
    connection.send_error(msg_id, websocket_api.ERR_UNAUTHORIZED, "Unauthorized")
    return False


@websocket_api.websocket_command({"type": f"{DOMAIN}/picture", **_DEVICE})
@callback
def _picture(
    hass: HomeAssistant, connection: websocket_api.ActiveConnection, msg: dict[str, Any]
) -> None:
    picture = _draw(hass, _find(hass, msg.get(ATTR_DEVICE_ID)))
    if _allowed(connection, msg["id"], picture):
        connection.send_result(msg["id"], picture and asdict(picture))


@websocket_api.websocket_command({"type": f"{DOMAIN}/day", **_DEVICE})
@websocket_api.async_response
async def _day(
    hass: HomeAssistant, connection: websocket_api.ActiveConnection, msg: dict[str, Any]
) -> None:
    found = _find(hass, msg.get(ATTR_DEVICE_ID))
    if _allowed(connection, msg["id"], _draw(hass, found)):
        day = await async_day(found.engine) if isinstance(found, Pool) else None
        connection.send_result(msg["id"], day and day._asdict())


@callback
def async_setup_picture(hass: HomeAssistant) -> None:
    """Register the commands."""
    websocket_api.async_register_command(hass, _picture)
    websocket_api.async_register_command(hass, _day)
