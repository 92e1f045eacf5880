"""Open the socket or serial port under a direct link."""

import asyncio
import errno
import socket
import termios

import serialx

from .errors import OpenError, OpenFailure
from .settings import BusSettings, NetworkSettings, SerialSettings

# A gateway on the local network connects in milliseconds; this allows for one
# lost packet on Wi-Fi.
_CONNECT_TIMEOUT = 3.0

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
    if isinstance(settings, NetworkSettings):
        return await _connect_gateway(settings, protocol)
    return await _open_port(settings, protocol)


async def _connect_gateway(
    settings: NetworkSettings, protocol: asyncio.Protocol
) -> asyncio.Transport:
    try:
        async with asyncio.timeout(_CONNECT_TIMEOUT):
            transport, _ = await asyncio.get_running_loop().create_connection(
                lambda: protocol, settings.host, settings.port
            )
    except (socket.gaierror, UnicodeError) as err:
        raise OpenError(OpenFailure.HOST_UNKNOWN, settings.name) from err
    except ConnectionRefusedError as err:
        raise OpenError(OpenFailure.HOST_REFUSED, settings.name) from err
    except OSError as err:
        raise OpenError(OpenFailure.HOST_UNREACHABLE, settings.name) from err
    return transport


async def _open_port(
    settings: SerialSettings, protocol: asyncio.Protocol
) -> asyncio.Transport:
    line = settings.line_format
    try:
        transport, _ = await serialx.create_serial_connection(
            asyncio.get_running_loop(),
            lambda: protocol,
            settings.device,
            baudrate=settings.baudrate,
            byte_size=line.data_bits,
            parity=serialx.Parity(line.parity),
            stopbits=serialx.StopBits(line.stop_bits),
        )
    except OSError as err:
        reason = _PORT_FAILURES.get(err.errno, OpenFailure.PORT_UNUSABLE)
        raise OpenError(reason, settings.name) from err
    except (serialx.SerialException, termios.error, ValueError) as err:
        raise OpenError(OpenFailure.PORT_UNUSABLE, settings.name) from err
    return transport
