"""The pool that is replayed, and its true pump."""

from dataclasses import dataclass
from math import sqrt

VOLUME, TURNOVERS = 50.0, 2.0
TARGET = VOLUME * TURNOVERS
LOWEST_FLOW = 4.5
# After a start the pump runs at full power for this long. It moves no more water.
PRIMING = 180
_DAYS_BETWEEN_WASHES = 14


@dataclass(frozen=True)
class Pump:
    """A pump's head against its pipes and filter. The planner knows none of this."""

    # The filter's loss, in metres per m³/h.
    filter_loss: float

    @classmethod
    def on_day(cls, day: int) -> Pump:
        """The filter clogs by half again, and is washed."""
        return cls(0.2 + 0.1 * (day % _DAYS_BETWEEN_WASHES) / _DAYS_BETWEEN_WASHES)

    @property
    def speeds(self) -> list[int]:
        """The speeds that give the lowest flow."""
        return [speed for speed in range(30, 101, 5) if self.flow(speed) >= LOWEST_FLOW]

    def flow(self, speed: float) -> float:
        """Return m³/h, at which 17 s² - 0.02 q² = 0.5 + loss q + 0.02 q²."""
        head = max(17 * (speed / 100) ** 2 - 0.5, 0)
        return (sqrt(self.filter_loss**2 + 0.16 * head) - self.filter_loss) / 0.08

    def speed_for(self, flow: float) -> float:
        """Return the speed that gives a flow."""
        return 100 * sqrt((0.5 + self.filter_loss * flow + 0.04 * flow**2) / 17)

    def power(self, speed: float) -> float:
        """Return watts: the drive, friction, churning, and the water that is moved."""
        share = speed / 100
        moving = 30 * share**2 * self.flow(speed)
        return (15 + 25 * share + 470 * share**3 + moving) if speed else 0.0


@dataclass(frozen=True)
class Outcome:
    """What a way of running the pump came to."""

    cost: float
    volumes: list[float]
    starts: int


def verdict(target: str, result: str, met: bool) -> str:
    """Return a row of the table of targets."""
    return f"| {target} | {result} | {'met' if met else '**missed**'} |"
