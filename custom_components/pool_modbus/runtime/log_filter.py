"""Keep the keys in our ports' URLs out of what the shared connection logs."""

import logging

from ..bus import SerialSettings

# These quote the port whenever it opens, fails to open or closes.
_LOGGERS = (
    "homeassistant.components.modbus.connection",
    "tmodbus.transport.async_ascii",
    "tmodbus.transport.async_rtu",
)
_SHOWN_AS: dict[str, str] = {}


def _redact(record: logging.LogRecord) -> bool:
    message = record.getMessage()
    # Longest first: one URL may be the start of another.
    for url in sorted(_SHOWN_AS, key=len, reverse=True):
        if url in message:
            record.msg, record.args = message.replace(url, _SHOWN_AS[url]), None
            # The error may quote the URL as well.
            record.exc_info = None
            break
    return True


def hide_secrets(port: SerialSettings) -> None:
    """From now on, have the libraries log a port by its name."""
    if port.name != port.device:
        _SHOWN_AS[port.device] = port.name
        for name in _LOGGERS:
            logging.getLogger(name).addFilter(_redact)
