"""What the simulator writes down for a test to judge."""

from dataclasses import dataclass
from typing import NamedTuple

from .protocol import WRITE_SPACES, Space


@dataclass(slots=True)
class Exchange:
    """One request and what became of it. `time` is when the request began."""

    time: float
    slave: int
    function: int
    address: int
    count: int
    values: tuple[int, ...]
    request: bytes
    reply: bytes | None = None
    exception: int | None = None
    faults: tuple[str, ...] = ()
    applied: bool = False
    end: float = 0.0

    @property
    def fault(self) -> str | None:
        """The first fault that was applied, if any."""
        return self.faults[0] if self.faults else None

    @property
    def is_write(self) -> bool:
        """Whether the request was a write, accepted or not."""
        return self.function in WRITE_SPACES


class Breach(NamedTuple):
    """Something that the master did and a manual forbids."""

    time: float
    slave: int
    rule: str
    detail: str


@dataclass(slots=True)
class Harm:
    """A spell during which the plant was in a harmful state."""

    kind: str
    start: float
    duration: float = 0.0
    ongoing: bool = True


class Documented(NamedTuple):
    """One address that a manual lists."""

    space: Space
    address: int
    readable: bool
    writable: bool
