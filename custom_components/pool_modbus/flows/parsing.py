"""Make sense of what people type."""

from ipaddress import ip_address
import re

from homeassistant.const import CONF_ADDRESS, CONF_HOST, CONF_PORT

from ..const import CONF_BAUDRATE
from .errors import FormError

# Modbus stops at 247, but three of the manuals go on to 255. 0 is the broadcast.
_ADDRESSES = range(1, 256)
_PORTS = range(1, 65536)
# The slowest and fastest rates that serial drivers commonly take.
_BAUDRATES = range(300, 921601)

_NUMBER = re.compile(
    r"(?P<decimal>[0-9]{1,9})|0x *(?P<prefixed>[0-9a-f]+)|(?P<suffixed>[0-9a-f]+) *h"
)
_SCHEME = re.compile(r"^([a-z][a-z0-9+._-]*)://", re.IGNORECASE)
# Names for a plain socket, and the address of a gateway's web page. Any other
# scheme is a protocol of its own, which would corrupt frames that go in raw.
_PLAIN_SCHEME = re.compile(
    r"https?|(?:(?:modbus|mb|rtu|over|raw|tcp|socket)[+._-]?)+", re.IGNORECASE
)
_HOST_AND_PORT = re.compile(
    r"(?:\[(?P<ipv6>[^\]]+)\]|(?P<name>[^:\[\]]+))(?::(?P<port>[^:]*))?"
)
_HOST_NAME = re.compile(r"(?:\w[\w-]{0,62}\.)*\w[\w-]{0,62}")


def _whole(value: object, allowed: range) -> int | None:
    text = str(value).strip().lower().removesuffix(".0")
    if (match := _NUMBER.fullmatch(text)) is None:
        return None
    number = int(match[match.lastindex or 0], 10 if match["decimal"] else 16)
    return number if number in allowed else None


def parse_address(value: object) -> int:
    """Return a slave address that was typed as `170`, `0xAA` or `AAh`."""
    if (address := _whole(value, _ADDRESSES)) is None:
        raise FormError("invalid_address", CONF_ADDRESS)
    return address


def format_address(address: int) -> str:
    """Return an address, with its hexadecimal form where manuals print that."""
    return f"{address} (0x{address:02X})" if address >= 0xA0 else str(address)


def parse_baudrate(value: object) -> int:
    """Return a baud rate."""
    if (baudrate := _whole(value, _BAUDRATES)) is None:
        raise FormError("invalid_baudrate", CONF_BAUDRATE)
    return baudrate


def parse_gateway(text: str, port: object) -> tuple[str, int]:
    """Return the host and port of a name, an IP address or a URL.

    A port in the text outranks the one given beside it.
    """
    scheme = _SCHEME.match(text.strip())
    if scheme and not _PLAIN_SCHEME.fullmatch(scheme[1]):
        raise FormError("url_as_host", CONF_HOST, scheme=scheme[1].lower())
    authority = re.split(r"[/?#]", _SCHEME.sub("", text.strip()))[0]
    host = authority.rpartition("@")[2]
    field = CONF_PORT
    # An IPv6 address without brackets doesn't match, and can't carry a port.
    if match := _HOST_AND_PORT.fullmatch(host):
        host = match["ipv6"] or match["name"]
        if match["port"]:
            port, field = match["port"], CONF_HOST
    host = _parse_host(host.strip())
    if (number := _whole(port, _PORTS)) is None:
        raise FormError("invalid_port", field)
    return host, number


def _parse_host(text: str) -> str:
    try:
        return str(ip_address(text))
    except ValueError:
        name = text.lower().removesuffix(".")
    # A resolver would read 192.168.1 or 192.168.1.010 as some other address.
    if not _HOST_NAME.fullmatch(name) or name.rpartition(".")[2].isdigit():
        raise FormError("invalid_host", CONF_HOST)
    return name
