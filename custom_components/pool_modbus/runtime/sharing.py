"""Core's shared Modbus connections, for a line that other integrations use too."""

from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from dataclasses import replace
import logging
from typing import Any

from homeassistant.components import modbus
from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import HomeAssistantError
from modbus_connection import ModbusSerialParams, ModbusTcpParams, ModbusUnit

from ..bus import BusSettings, Framing, OpenError, OpenFailure, Protocol, SerialSettings
from ..const import DOMAIN
from .log_filter import hide_secrets

_LOGGER = logging.getLogger(__name__)

# Core shares a connection only between equal parameters, and this is the speed
# that it gives to RTU over TCP.
_SOCKET_BAUDRATE = 115200


def _params(settings: BusSettings) -> ModbusSerialParams | ModbusTcpParams:
    if isinstance(settings, SerialSettings):
        hide_secrets(settings)
        line = settings.line_format
        return ModbusSerialParams(
            device=settings.device,
            baudrate=settings.baudrate,
            bytesize=line.data_bits,
            parity=line.parity,
            stopbits=line.stop_bits,
            framer="ascii" if settings.framing is Framing.ASCII else "rtu",
        )
    if settings.protocol is Protocol.MODBUS_TCP:
        return ModbusTcpParams(host=settings.host, port=settings.port)
    return ModbusSerialParams(
        device=f"socket://{settings.name}", baudrate=_SOCKET_BAUDRATE
    )


@asynccontextmanager
async def async_borrow_unit(
    hass: HomeAssistant, settings: BusSettings, address: int
) -> AsyncIterator[ModbusUnit]:
    """Hold a unit for the bus, which also serves flows and outlives entries."""
    async with AsyncExitStack() as stack:
        try:
            unit = await stack.enter_async_context(
                modbus.async_get_temporary_unit(hass, _params(settings), address)
            )
        except HomeAssistantError:
            # Unchained, because core's message quotes the port.
            raise OpenError(OpenFailure.SHARED_MISMATCH, settings.name) from None
        yield unit


@callback
def async_list_as_user(
    hass: HomeAssistant, entry: ConfigEntry, settings: BusSettings, address: int
) -> None:
    """Show an entry among the users of its shared connection, until it unloads."""
    # A clash of line settings is reported by the link, which keeps trying.
    with suppress(HomeAssistantError):
        modbus.async_get_unit(hass, entry, _params(settings), address)


@callback
def _async_held_by_others(hass: HomeAssistant) -> list[tuple[Any, ...]]:
    """Return the endpoints of the connections that other integrations hold.

    Core offers no public name for this. Without it, sharing is chosen by hand.
    """
    ours = {entry.entry_id for entry in hass.config_entries.async_entries(DOMAIN)}
    try:
        return [
            info.endpoint
            for info in modbus.connection.async_get_connection_info(hass)
            if info.units.keys() - ours
        ]
    except AttributeError, TypeError:
        _LOGGER.debug("Can't tell who holds shared connections", exc_info=True)
        return []


async def async_join_holder(
    hass: HomeAssistant, settings: BusSettings
) -> BusSettings | None:
    """Return the settings to join with, if another integration holds the line."""
    held = _async_held_by_others(hass)
    # Core compares ports letter by letter, so take the holder's spelling.
    ports = [endpoint[1] for endpoint in held if endpoint[0] == "serial"]
    if isinstance(settings, SerialSettings):
        ways: list[BusSettings] = [replace(settings, device=port) for port in ports]
    else:
        ways = [replace(settings, protocol=protocol) for protocol in Protocol]
        ways += (SerialSettings(port, _SOCKET_BAUDRATE) for port in ports)
    ways = [replace(way, shared=True) for way in ways if _params(way).endpoint in held]
    return await hass.async_add_executor_job(
        lambda: next((w for w in ways if w.endpoint() == settings.endpoint()), None)
    )


async def async_needs_shared_link(
    hass: HomeAssistant, settings: BusSettings
) -> BusSettings | None:
    """Return the settings to use, if the line can only be had by sharing."""
    if joined := await async_join_holder(hass, settings):
        return joined
    is_url = isinstance(settings, SerialSettings) and settings.is_url
    return replace(settings, shared=True) if is_url else None
