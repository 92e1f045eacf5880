"""Turn the errors of devices and buses into translated ones."""

from collections.abc import Iterator
from contextlib import contextmanager

from homeassistant.exceptions import HomeAssistantError, ServiceValidationError
from modbus_connection import (
    ModbusConnectionError,
    ModbusError,
    ModbusExceptionError,
    ModbusProtocolError,
    ModbusTimeoutError,
)

from .bus import (
    InternalError,
    LineInUseError,
    NeedsDirectLinkError,
    NeedsTransparentGatewayError,
    OpenError,
)
from .const import DOMAIN
from .devices.device import BUSY
from .devices.errors import DeviceError, RefusedError


def describe(error: DeviceError | ModbusError) -> tuple[str, dict[str, str]]:
    """Return the translation key and placeholders that explain an error."""
    if isinstance(error, DeviceError):
        return error.key, error.placeholders
    if isinstance(error, OpenError):
        return error.reason.value, {"bus": error.target}
    if isinstance(error, LineInUseError):
        running = error.running
        return "line_in_use", {"bus": running.name, "settings": running.summary}
    if isinstance(error, NeedsDirectLinkError):
        return "needs_direct_link", {}
    if isinstance(error, NeedsTransparentGatewayError):
        return "needs_transparent_gateway", {}
    if isinstance(error, BUSY):
        return "device_busy", {}
    if isinstance(error, ModbusExceptionError):
        return "device_refused", {"code": str(int(error.exception_code or 0))}
    if isinstance(error, ModbusTimeoutError):
        return "no_answer", {}
    if isinstance(error, ModbusConnectionError):
        return "connection_lost", {}
    if isinstance(error, ModbusProtocolError):
        return "unreliable_answer", {}
    kind = error.kind if isinstance(error, InternalError) else type(error).__name__
    return "internal_error", {"error": kind}


@contextmanager
def translate_errors(name: str) -> Iterator[None]:
    """Translate what a block raises. Every message can use the device's {name}."""
    try:
        yield
    except (DeviceError, ModbusError) as err:
        key, placeholders = describe(err)
        refused = isinstance(err, RefusedError)
        raise (ServiceValidationError if refused else HomeAssistantError)(
            translation_domain=DOMAIN,
            translation_key=key,
            translation_placeholders={"name": name} | placeholders,
        ) from err
