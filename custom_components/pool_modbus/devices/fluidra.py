"""The registers that Fluidra's valve and heat pump have in common."""

from typing import Any

from ..bus import Function, LineFormat, Request
from .errors import RefusedError
from .points import Point, Rate, choice, whole

ADDRESS = whole(0x00, (1, 255), rate=Rate.ONCE)
LINE = choice(
    0x01,
    dict(
        enumerate(
            (baudrate, line_format)
            for line_format in (
                LineFormat.RTU_8E1,
                LineFormat.RTU_8N2,
                LineFormat.RTU_8N1,
            )
            for baudrate in (9600, 19200)
        )
    ),
    rate=Rate.ONCE,
)
# Both have input registers 1 to 6, and no poll reads just two or three of them.
MARKERS = (Request(Function.READ_INPUT, 0x01, 2), Request(Function.READ_INPUT, 0x01, 3))


def line_writes(baudrate: int, line_format: LineFormat) -> list[tuple[Point[Any], Any]]:
    """Return the write that selects these line settings."""
    if (baudrate, line_format) not in LINE.options:
        options = ", ".join(f"{baud} {each.label}" for baud, each in LINE.options)
        value = f"{baudrate} {line_format.label}"
        raise RefusedError("invalid_option", value=value, options=options)
    return [(LINE, (baudrate, line_format))]
