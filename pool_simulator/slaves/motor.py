"""What the two pumps share: a motor that takes time to follow its set point."""

from typing import ClassVar

from ..water import Water
from .base import Slave

# Seconds between the steps of a ramp that depends on speed.
_STEP = 0.5


class MotorSlave(Slave):
    """A pump whose `speed` follows what its registers ask for."""

    pump_kind: ClassVar[str]
    full_speed: ClassVar[float]

    def __init__(self, address: int | None = None) -> None:
        """Start at rest, with a motor that follows at once."""
        super().__init__(address)
        self.ramp_time = 0.0
        # `ramp_time` is then that between rest and full speed, not that of any change.
        self.ramps_by_speed = False
        self.speed = self._goal = 0.0

    @property
    def running(self) -> bool:
        """Whether the motor turns."""
        return self.speed > 0 and self.water.powers(self)

    def join(self, water: Water) -> None:
        """Offer to be the filtration pump, if no other of its kind does."""
        super().join(water)
        water.pumps.setdefault(self.pump_kind, self)

    def advance(self) -> None:
        """Follow the set point before the water works out its flow."""
        super().advance()
        if (goal := self._wanted_speed() if self.powered else 0.0) != self._goal:
            self._goal = goal
            if self.ramp_time and self.ramps_by_speed:
                self.timers.start("ramp", _STEP, self._step)
            elif self.ramp_time:
                self.timers.start("ramp", self.ramp_time, self._reach_goal)
            else:
                self.timers.cancel("ramp")
                self.speed = goal
        self.output = self._flow_at(self.speed)

    def _step(self) -> None:
        self.advance()
        most = self.full_speed * _STEP / self.ramp_time
        # Or a rounding error would turn for one more step.
        if abs(self._goal - self.speed) <= most * 1.001:
            self.speed = self._goal
        else:
            self.speed += most if self._goal > self.speed else -most
            self.timers.start("ramp", _STEP, self._step)
        self.changed()

    def _lose_power(self) -> None:
        self.timers.cancel("ramp")
        self.speed = self._goal = 0.0

    def _reach_goal(self) -> None:
        self.advance()
        self.speed = self._goal
        self.changed()

    def _wanted_speed(self) -> float:
        raise NotImplementedError

    def _flow_at(self, speed: float) -> float:
        raise NotImplementedError
