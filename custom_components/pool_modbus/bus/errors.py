"""The errors that the bus adds to those of modbus_connection."""

from enum import StrEnum

from modbus_connection import ModbusConnectionError, ModbusError, ModbusProtocolError

from .settings import BusSettings


class OpenFailure(StrEnum):
    """Why a port or gateway could not be opened. The values are translation keys."""

    PORT_MISSING = "port_missing"
    PORT_IN_USE = "port_in_use"
    PORT_DENIED = "port_denied"
    PORT_UNUSABLE = "port_unusable"
    URL_UNUSABLE = "url_unusable"
    SHARED_MISMATCH = "shared_mismatch"
    HOST_UNKNOWN = "host_unknown"
    HOST_REFUSED = "host_refused"
    HOST_UNREACHABLE = "host_unreachable"


class OpenError(ModbusConnectionError):
    """The port or gateway could not be opened."""

    def __init__(self, reason: OpenFailure, target: str) -> None:
        """Name the cause and the port or gateway."""
        super().__init__(f"{target}: {reason.replace('_', ' ')}")
        self.reason = reason
        self.target = target


class LineInUseError(ModbusError):
    """The line is already running with other settings."""

    def __init__(self, running: BusSettings) -> None:
        """Keep the settings that the line runs with."""
        super().__init__(f"{running.name} already runs {running.summary}")
        self.running = running


class NeedsDirectLinkError(ModbusError):
    """The slave wants a frame that the shared connection can't send."""


class NeedsTransparentGatewayError(ModbusError):
    """The slave wants a frame that a converting gateway may cut short."""


class InternalError(ModbusError):
    """Our own code or a library has failed, which says nothing about the line."""

    def __init__(self, cause: Exception) -> None:
        """Name only the kind of error: its text may hold a port's URL."""
        self.kind = type(cause).__name__
        super().__init__(f"a software error ({self.kind}), not a fault of the line")


class UnsureError(ModbusProtocolError):
    """The slave answers, but no answer could be tied to this request."""
