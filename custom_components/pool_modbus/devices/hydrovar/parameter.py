"""A setting of the drive: what it measures, and which others limit it."""

from collections.abc import Hashable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from ..points import Point, choice, decimal, flag, whole
from .registers import names, wire


class Kind(Enum):
    """What a parameter holds."""

    HERTZ = auto()
    SECONDS = auto()
    HOURS = auto()
    PERCENT = auto()
    PLAIN = auto()
    # In the sensor's unit: a level, or a distance between two levels.
    PROCESS = auto()
    PROCESS_STEP = auto()
    CHOICE = auto()
    FLAG = auto()


@dataclass(frozen=True, slots=True)
class Parameter:
    """A writable point, whose range other points may narrow."""

    kind: Kind
    point: Point[Any]
    at_least: Point[Any] | None = None
    at_most: Point[Any] | None = None

    @property
    def bounds(self) -> tuple[Point[Any], ...]:
        """The points that narrow its range."""
        return tuple(bound for bound in (self.at_least, self.at_most) if bound)

    @property
    def is_process(self) -> bool:
        """Whether it is in the sensor's unit."""
        return self.kind in (Kind.PROCESS, Kind.PROCESS_STEP)


def wholes(
    kind: Kind, index: int, low: int, high: int, page: Hashable = None
) -> Parameter:
    """Declare a whole number."""
    return Parameter(kind, whole(wire(index), (low, high), page=page))


def tenths(
    kind: Kind, index: int, low: int, high: int, page: Hashable = None
) -> Parameter:
    """Declare a number held in tenths."""
    return Parameter(kind, decimal(wire(index), 0.1, (low, high), page=page))


def hertz(index: int, low: int = 0, page: Hashable = None) -> Point[float]:
    """Declare a frequency."""
    return decimal(wire(index), 0.1, (low, 70), page=page)


def one_of(index: int, words: str, page: Hashable = None) -> Parameter:
    """Declare named codes, counted from zero."""
    return Parameter(Kind.CHOICE, choice(wire(index), names(words), page=page))


def on_off(index: int, page: Hashable = None) -> Parameter:
    """Declare a setting that is on or off."""
    return Parameter(Kind.FLAG, flag(wire(index), page=page))
