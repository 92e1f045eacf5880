"""Step a running pump through its speeds, and take a steady point at each."""

from statistics import median
from typing import NamedTuple

# Five of these, and the way back, fit into five minutes.
_STEP_SECONDS = 45.0
# What is left of a step after the slowest usual ramp.
_SAMPLE_SECONDS = 15.0
_STEPS = 5
# Percent. Below this, most pools' flow switches open.
_LOWEST = 40
_NEAR = 2
# A line and a cube need this many points to be trusted.
LEAST_POINTS = 3


class Point(NamedTuple):
    """Percent, m³/h and W."""

    speed: int
    flow: float | None
    power: float | None


class Calibration:
    """One pass, from the fastest speed down."""

    def __init__(self, speeds: tuple[int, ...], now: float) -> None:
        """Choose evenly among the speeds that the pump has."""
        usable = [speed for speed in speeds if speed >= _LOWEST]
        places = (round(n * (len(usable) - 1) / (_STEPS - 1)) for n in range(_STEPS))
        self._speeds = sorted({usable[place] for place in places}, reverse=True)
        self._began = now
        self.ends_at = now + _STEP_SECONDS * len(self._speeds)
        self._samples: dict[int, list[Point]] = {}

    def speed(self, now: float) -> int | None:
        """Return the speed that is due, or None at the end."""
        step = int((now - self._began) // _STEP_SECONDS)
        return self._speeds[step] if step < len(self._speeds) else None

    def measure(
        self, now: float, speed: float | None, flow: float | None, power: float | None
    ) -> None:
        """Take a reading, if the pump has settled at the speed that is due."""
        due, into = self.speed(now), (now - self._began) % _STEP_SECONDS
        settled = into >= _STEP_SECONDS - _SAMPLE_SECONDS
        if due and settled and speed is not None and abs(speed - due) <= _NEAR:
            self._samples.setdefault(due, []).append(Point(due, flow, power))

    @property
    def points(self) -> list[Point]:
        """The middle reading at each speed that gave a flow or a power."""

        def middle(values: list[float | None]) -> float | None:
            known = [value for value in values if value is not None]
            return median(known) if known else None

        points = (
            Point(
                speed, middle([p.flow for p in taken]), middle([p.power for p in taken])
            )
            for speed, taken in self._samples.items()
        )
        return [point for point in points if point.flow or point.power]
