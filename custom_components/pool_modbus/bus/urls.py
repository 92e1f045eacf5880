"""Serial ports that are given as URLs."""

import re
from urllib.parse import urlsplit

# Schemes whose socket carries the line's bytes and nothing else.
RAW_SCHEMES = ("socket", "tcp")
_SOCKET_SCHEMES = (*RAW_SCHEMES, "rfc2217")

_HIDDEN = "REDACTED"
_URL = re.compile(r"""[a-z][a-z0-9+.-]*://[^\s'"]+""", re.IGNORECASE)
# Up to the last @, as a password may hold any character.
_CREDENTIALS = re.compile(r"(?<=://)[^?]*@")
# These tell the ports of one ESPHome device apart. Any other field may be a key.
_HARMLESS = ("port_name=", "port_instance=", "mode=")


def redact(port: str) -> str:
    """Return a port's path or URL without what may be secret in it."""
    if "://" not in port and "?" not in port:
        return port
    port = _CREDENTIALS.sub(f"{_HIDDEN}@", port, count=1)
    base, *rest = re.split("[?&;#]", port)
    fields = [_redact_field(field) for field in rest if field]
    return f"{base}?{'&'.join(fields)}" if fields else base


def redact_within(text: str) -> str:
    """Return a library's message without the secrets of the URLs that it quotes."""
    return _URL.sub(lambda match: redact(match[0]), text)


def _redact_field(field: str) -> str:
    if field.startswith(_HARMLESS):
        return field
    name, _, value = field.partition("=")
    # A bare key in base 64 ends in = as well.
    return f"{name}={_HIDDEN}" if value.strip("=") else _HIDDEN


def socket_of(port: str) -> tuple[str, int] | None:
    """Return the host and TCP port of a URL that names a serial server."""
    try:
        url = urlsplit(port)
        if url.scheme in _SOCKET_SCHEMES and url.hostname and url.port:
            return url.hostname, url.port
    except ValueError:
        pass
    return None
