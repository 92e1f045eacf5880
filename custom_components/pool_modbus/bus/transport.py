"""Open the socket or serial port under a direct link."""

import asyncio
import errno
import logging
import socket
import termios

import serialx

from .errors import OpenError, OpenFailure
from .settings import BusSettings, NetworkSettings, SerialSettings

_LOGGER = logging.getLogger(__name__)

# A gateway on the local network connects in milliseconds; this allows for one
# lost packet on Wi-Fi.
_CONNECT_TIMEOUT = 3.0
# A port behind a URL may have a handshake to make, too.
_OPEN_TIMEOUT = 10.0

_PORT_FAILURES: dict[int | None, OpenFailure] = {
    errno.ENOENT: OpenFailure.PORT_MISSING,
    errno.ENODEV: OpenFailure.PORT_MISSING,
    errno.ENXIO: OpenFailure.PORT_MISSING,
    errno.EBUSY: OpenFailure.PORT_IN_USE,
    errno.EACCES: OpenFailure.PORT_DENIED,
    errno.EPERM: OpenFailure.PORT_DENIED,
}


async def connect(
    settings: BusSettings, protocol: asyncio.Protocol
) -> asyncio.Transport:
    """Connect the protocol to the line, or raise `OpenError`."""
    try:
        if isinstance(settings, NetworkSettings):
            return await _connect_gateway(settings, protocol)
        return await _open_port(settings, protocol)
    except (OSError, serialx.SerialException, termios.error, ValueError) as err:
        # Unchained, because the library's message may quote a URL with its key.
        raise open_error(settings, err) from None


def open_error(settings: BusSettings, error: BaseException) -> OpenError:
    """Explain why a port or gateway did not open, by the error's first cause."""
    while error.__cause__ and not isinstance(error, OSError | ValueError):
        error = error.__cause__
    code = error.errno if isinstance(error, OSError) else None
    _LOGGER.debug("%s did not open: %s %s", settings.name, type(error).__name__, code)
    is_port = isinstance(settings, SerialSettings)
    if isinstance(settings, SerialSettings) and not settings.is_url:
        reason = _PORT_FAILURES.get(code, OpenFailure.PORT_UNUSABLE)
    elif isinstance(error, socket.gaierror | UnicodeError):
        reason = OpenFailure.HOST_UNKNOWN
    elif isinstance(error, ConnectionRefusedError):
        reason = OpenFailure.HOST_REFUSED
    elif is_port and code not in (errno.EHOSTUNREACH, errno.ENETUNREACH):
        reason = OpenFailure.URL_UNUSABLE
    else:
        reason = OpenFailure.HOST_UNREACHABLE
    return OpenError(reason, settings.name)


async def _connect_gateway(
    settings: NetworkSettings, protocol: asyncio.Protocol
) -> asyncio.Transport:
    async with asyncio.timeout(_CONNECT_TIMEOUT):
        transport, _ = await asyncio.get_running_loop().create_connection(
            lambda: protocol, settings.host, settings.port
        )
    return transport


async def _open_port(
    settings: SerialSettings, protocol: asyncio.Protocol
) -> asyncio.Transport:
    line = settings.line_format
    async with asyncio.timeout(_OPEN_TIMEOUT):
        transport, _ = await serialx.create_serial_connection(
            asyncio.get_running_loop(),
            lambda: protocol,
            settings.device,
            baudrate=settings.baudrate,
            byte_size=line.data_bits,
            parity=serialx.Parity(line.parity),
            stopbits=serialx.StopBits(line.stop_bits),
        )
    return transport
