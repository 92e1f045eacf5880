"""The last frames of a line, for the debug log and for diagnostics."""

from collections import deque
import logging
import time
from typing import NamedTuple

from .messages import Reply, Request

_LOGGER = logging.getLogger(__package__)

# Several polls of five devices: enough to see a fault and what led to it.
_LENGTH = 200


class TraceEntry(NamedTuple):
    """Bytes that crossed the link, and what they meant."""

    time: float
    direction: str
    slave: int | None
    data: bytes
    meaning: Request | Reply | str


class Trace:
    """A bounded record of frames."""

    def __init__(self) -> None:
        """Start empty."""
        self.entries: deque[TraceEntry] = deque(maxlen=_LENGTH)

    def add(
        self,
        direction: str,
        slave: int | None,
        data: bytes,
        meaning: Request | Reply | str,
    ) -> None:
        """Record a frame: `sent`, `received`, `stray`, `junk` or `silence`."""
        self.entries.append(TraceEntry(time.time(), direction, slave, data, meaning))
        if _LOGGER.isEnabledFor(logging.DEBUG):
            _LOGGER.debug(
                "Slave %s %s: %s [%s]", slave, direction, meaning, data.hex(" ")
            )
