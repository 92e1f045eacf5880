"""One RS-485 line shared by its slaves: link, scheduling and recovery."""

from .bus import Bus
from .errors import (
    InternalError,
    LineInUseError,
    NeedsDirectLinkError,
    NeedsTransparentGatewayError,
    OpenError,
    OpenFailure,
    UnsureError,
)
from .messages import Function, Request
from .registry import BusRegistry, Lease
from .settings import (
    BusSettings,
    Framing,
    LineFormat,
    NetworkSettings,
    Protocol,
    SerialSettings,
    agree,
)
from .slave import Dialect, Priority
from .unit import Unit
from .waiting import wait_until

__all__ = [
    "Bus",
    "BusRegistry",
    "BusSettings",
    "Dialect",
    "Framing",
    "Function",
    "InternalError",
    "Lease",
    "LineFormat",
    "LineInUseError",
    "NeedsDirectLinkError",
    "NeedsTransparentGatewayError",
    "NetworkSettings",
    "OpenError",
    "OpenFailure",
    "Priority",
    "Protocol",
    "Request",
    "SerialSettings",
    "Unit",
    "UnsureError",
    "agree",
    "wait_until",
]
