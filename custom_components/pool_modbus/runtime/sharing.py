"""Core's shared Modbus connections, for a line that other integrations use too."""

from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from dataclasses import replace

from homeassistant.components.modbus import async_get_temporary_unit, async_get_unit
from homeassistant.components.modbus.connection import async_get_connection_info
from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import HomeAssistantError
from modbus_connection import ModbusSerialParams, ModbusTcpParams, ModbusUnit

from ..bus import (
    BusSettings,
    Framing,
    NetworkSettings,
    OpenError,
    OpenFailure,
    Protocol,
    SerialSettings,
)
from ..const import DOMAIN

# Core shares a connection only between equal parameters, and this is the speed
# that it gives to RTU over TCP.
_SOCKET_BAUDRATE = 115200


def _params(settings: BusSettings) -> ModbusSerialParams | ModbusTcpParams:
    if isinstance(settings, SerialSettings):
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
                async_get_temporary_unit(hass, _params(settings), address)
            )
        except HomeAssistantError as err:
            raise OpenError(OpenFailure.SHARED_MISMATCH, settings.name) from err
        yield unit


@callback
def async_list_as_user(
    hass: HomeAssistant, entry: ConfigEntry, settings: BusSettings, address: int
) -> None:
    """Show an entry among the users of its shared connection, until it unloads."""
    # A clash of line settings is reported by the link, which keeps trying.
    with suppress(HomeAssistantError):
        async_get_unit(hass, entry, _params(settings), address)


async def async_needs_shared_link(
    hass: HomeAssistant, settings: BusSettings
) -> BusSettings | None:
    """Return the settings to join with, if the line can only be had by sharing."""
    ours = {entry.entry_id for entry in hass.config_entries.async_entries(DOMAIN)}
    held = [
        info.endpoint
        for info in async_get_connection_info(hass)
        if info.units.keys() - ours
    ]
    if isinstance(settings, NetworkSettings):
        for protocol in Protocol:
            joined = replace(settings, protocol=protocol, shared=True)
            if _params(joined).endpoint in held:
                return joined
        return None
    if "://" in settings.device:
        return replace(settings, shared=True)

    def find_port() -> SerialSettings | None:
        # Core compares paths letter by letter, so take the holder's spelling.
        ports = (
            replace(settings, device=e[1], shared=True)
            for e in held
            if e[0] == "serial"
        )
        return next((p for p in ports if p.endpoint() == settings.endpoint()), None)

    return await hass.async_add_executor_job(find_port)
