"""The parts that devices play in a pool, and what can be asked of them."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from datetime import time, timedelta
from enum import StrEnum
from typing import Any, ClassVar, NamedTuple

from .device import Device
from .reader import Points


class Position(StrEnum):
    """Where a multiport valve stands."""

    CLOSED = "closed"
    FILTRATION = "filtration"
    WASTE = "waste"
    CIRCULATION = "circulation"
    BACKWASH = "backwash"
    RINSE = "rinse"
    IN_TRANSIT = "in_transit"


@dataclass(frozen=True)
class Run:
    """Switch a device on or off."""

    on: bool


@dataclass(frozen=True)
class SetSpeed:
    """Change how hard a pump works. This may start it."""


@dataclass(frozen=True)
class Move:
    """Turn a valve. Durations are in seconds; None leaves them to the valve."""

    position: Position
    duration: int | None = None
    # For a backwash: the rinse that follows it.
    rinse_duration: int | None = None


@dataclass(frozen=True)
class Adjust:
    """Any other command."""

    # It would upset a sequence that is under way.
    disruptive: bool = False


# What a command amounts to, for a pool that must allow, delay or refuse it.
type Order = Run | SetSpeed | Move | Adjust


class Switchable(Device, ABC):
    """A device that a pool stops and starts. None always means unknown."""

    # `read` these for a fresh view of the role's properties. All are essential.
    ROLE_POINTS: ClassVar[Points]

    @property
    @abstractmethod
    def switched_on(self) -> bool | None:
        """Whether the device is set to run."""

    @abstractmethod
    async def set_running(self, on: bool) -> None:
        """Switch on or off, and return once the device shows it."""


class Pump(Switchable):
    """A pump that can drive the filter."""

    MEASURES_POWER: ClassVar[bool] = False
    # Beside a pump that is made for a pool's filter, any other likely serves elsewhere.
    MADE_FOR_FILTERS: ClassVar[bool] = False

    @property
    def measures_flow(self) -> bool:
        """Whether this very pump gives a flow. It may change once it has been read."""
        return False

    @property
    @abstractmethod
    def turning(self) -> bool | None:
        """Whether the motor turns, which it still does a while after a stop."""

    @property
    def flow(self) -> float | None:
        """The measured flow in m³/h."""
        return None

    @property
    def water_flow(self) -> bool | None:
        """Whether it moves water, as far as it can tell by itself."""
        return self.turning and self.flow != 0

    @property
    def pressure(self) -> float | None:
        """The measured pressure in kPa."""
        return None

    @property
    def power(self) -> float | None:
        """The measured power in W."""
        return None

    @property
    @abstractmethod
    def speed(self) -> float | None:
        """The percent of full speed at which it turns."""

    @property
    @abstractmethod
    def speed_range(self) -> tuple[int, int] | None:
        """The percents that `run_at` can set; None while it picks its own speed."""

    @property
    def knows_speed_range(self) -> bool:
        """Whether enough has been read for `speed_range` to be believed."""
        return self.switched_on is not None

    @property
    def own_speed(self) -> int | None:
        """The percent at which a plain start runs it, where that is known."""
        return None

    @abstractmethod
    async def save_speed(self) -> Any:
        """Return the speed that it runs at or would resume, as JSON."""

    @abstractmethod
    async def run_at(self, percent: int) -> None:
        """Run at a share of full speed, as far as the pump can be told to."""

    @abstractmethod
    async def restore_speed(self, saved: Any) -> None:
        """Make a saved speed the one that a stopped pump resumes. Don't start it."""


class Heater(Switchable):
    """A heat pump."""

    # Have these polled for `set_point_celsius`.
    SET_POINT_POINTS: ClassVar[Points]

    @property
    @abstractmethod
    def compressor_running(self) -> bool | None:
        """Whether the compressor runs."""

    @property
    @abstractmethod
    def water_flow(self) -> bool | None:
        """Whether its flow switch sees water."""

    @property
    @abstractmethod
    def commands_pump(self) -> bool | None:
        """Whether it is set to start a pump of its own accord."""

    @property
    @abstractmethod
    def calls_for_pump(self) -> bool | None:
        """Whether its relay for a pump is closed."""

    @property
    @abstractmethod
    def heats_spa(self) -> bool | None:
        """Whether it is on a spa's water, and not the pool's."""

    @property
    @abstractmethod
    def air_celsius(self) -> float | None:
        """The air's temperature."""

    @property
    @abstractmethod
    def water_celsius(self) -> float | None:
        """The temperature of the water in it."""

    @property
    @abstractmethod
    def set_point_celsius(self) -> float | None:
        """The temperature that its owner has set for the pool."""


class WeeklyDose(NamedTuple):
    """A dose at a local time on some weekdays, 0 being Monday."""

    days: frozenset[int]
    start: time
    duration: timedelta


class Doser(Switchable):
    """A dosing pump."""

    # Have these polled for `weekly_doses`.
    PROGRAM_POINTS: ClassVar[Points]

    @property
    @abstractmethod
    def doses_by_clock(self) -> bool | None:
        """Whether it follows a weekly program."""

    @property
    @abstractmethod
    def weekly_doses(self) -> list[WeeklyDose]:
        """The doses of that program, as far as they have been read."""

    @property
    @abstractmethod
    def litres_dosed(self) -> float | None:
        """Its lifetime total."""

    @property
    @abstractmethod
    def litres_per_hour(self) -> float | None:
        """The rate at which it doses now."""
