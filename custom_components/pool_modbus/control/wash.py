"""One move of a pool's valve, from the first pause to the last restart."""

from dataclasses import dataclass, replace
from enum import StrEnum
from math import ceil
from typing import Any, NamedTuple

from ..devices.errors import DeviceError
from ..devices.roles import Position
from ..devices.valve.registers import MAX_STAGE_SECONDS
from .facts import STAGES, Facts, PumpFacts
from .settings import Settings

WASHES = (*STAGES, Position.WASTE)
# Added to the time that the pump takes to stop: one retry and one poll.
_STOP_SLACK = 3.0
# Stands in until a stop has been timed: the slowest ramp usual for a pool's pump.
_UNTIMED_STOP = 15.0
# What a stage needs beyond the margin: for the pump to get power, and to run.
_LEAST_STAGE = 12
_LEAST_AT_SPEED = 5


class Step(StrEnum):
    """Where a wash stands."""

    PAUSING = "pausing"
    RUNNING_ON = "running_on"
    STOPPING_PUMP = "stopping_pump"
    SETTLING = "settling"
    REQUESTING = "requesting"
    TURNING = "turning"
    # At backwash, rinse or waste: before, while and after the pump runs.
    ARRIVED = "arrived"
    PUMPING = "pumping"
    COASTING = "coasting"
    # Found in storage at a start.
    INHERITED = "inherited"
    # The way back to filtration.
    HALTING = "halting"
    RETURNING = "returning"
    ARRIVING = "arriving"
    # The members are the other rules' again; the wash only watches.
    STARTING_PUMP = "starting_pump"
    WAITING_FOR_FLOW = "waiting_for_flow"
    RESUMING = "resuming"
    DONE = "done"


PREPARING = (Step.PAUSING, Step.RUNNING_ON, Step.STOPPING_PUMP, Step.SETTLING)
IN_STAGE = (Step.ARRIVED, Step.PUMPING, Step.COASTING)
GOING_HOME = (Step.HALTING, Step.RETURNING, Step.ARRIVING)
WATCHING = (Step.STARTING_PUMP, Step.WAITING_FOR_FLOW, Step.RESUMING, Step.DONE)


class Starter(StrEnum):
    """Who began a move."""

    USER = "user"
    VALVE = "valve"


class Lengths(NamedTuple):
    """The seconds of the two stages; 0 where only the valve's keypad knows."""

    backwash: int = 0
    rinse: int = 0


@dataclass(frozen=True)
class StoredWash:
    """What a restart needs to know of a wash."""

    move: Position | None
    started_by: Starter
    step: Step
    failed: bool = False


@dataclass(frozen=True)
class Wash:
    """The state of the machine in `steps`."""

    # None for a move of the valve's own, until it shows a stage.
    move: Position | None
    step: Step
    since: float
    started_by: Starter = Starter.USER
    ends_at: float | None = None
    lengths: Lengths | None = None
    stages: tuple[Position, ...] = ()
    # In the present stage: when the pump was first seen to turn, and to move water.
    turned_at: float | None = None
    flowed_at: float | None = None
    pumped: bool = False
    # The turns, counted from 0, at whose start the pump was not known to be at rest.
    under_pressure: tuple[int, ...] = ()
    error: DeviceError | None = None
    # Somebody waits for the return to filtration.
    cancelled: bool = False
    # The last try at a return to filtration failed.
    stuck: bool = False

    def at(self, step: Step, now: float, **changes: Any) -> Wash:
        """Return the wash at its next step."""
        return replace(replace(self, step=step, since=now, ends_at=None), **changes)

    @property
    def in_control(self) -> bool:
        """Whether the members are the wash's."""
        return self.step not in WATCHING

    @property
    def avoidable_pressure(self) -> bool:
        """Whether a turn was under pressure, but for one that came unannounced."""
        ours = self.started_by is Starter.USER
        return any(ours or turn for turn in self.under_pressure)

    @property
    def stored(self) -> StoredWash:
        """The record for a restart."""
        return StoredWash(self.move, self.started_by, self.step, bool(self.error))


def inherit(stored: StoredWash, now: float) -> Wash:
    """Return the wash that an earlier run left."""
    error = DeviceError("pool_interrupted")
    wash = Wash(stored.move, Step.INHERITED, now, stored.started_by)
    if stored.step in WATCHING or stored.step in PREPARING:
        failed = stored.failed or stored.step in PREPARING
        return wash.at(Step.STARTING_PUMP, now, error=error if failed else None)
    return replace(wash, error=error) if stored.failed else wash


def fail(wash: Wash, error: DeviceError, facts: Facts) -> Wash:
    """Return the wash on its way to the safe state. The first cause is kept."""
    wash = replace(wash, error=wash.error or error)
    if wash.step in PREPARING:
        return wash.at(Step.STARTING_PUMP, facts.now)
    if wash.step in GOING_HOME or not wash.in_control:
        return wash
    return wash.at(Step.HALTING, facts.now)


def _stop_time(pump: PumpFacts) -> float:
    return _UNTIMED_STOP if pump.stop_time is None else pump.stop_time


def stop_margin(pump: PumpFacts, settings: Settings) -> float:
    """Return how long before a turn the pump must be told to stop."""
    return max(settings.stop_margin, _stop_time(pump) + _STOP_SLACK)


def fitted(asked: Lengths, pump: PumpFacts, settings: Settings) -> Lengths:
    """Return known lengths in which the pump can start, prime and stop."""
    # A pump takes about as long to reach its speed as to leave it.
    run = max(_LEAST_STAGE, _stop_time(pump) + _LEAST_AT_SPEED)
    least = ceil(stop_margin(pump, settings) + run)
    defaults = Lengths(settings.backwash_duration, settings.rinse_duration)
    return Lengths(
        *(
            min(max(own or default, least) + ceil(pump.priming_time), MAX_STAGE_SECONDS)
            for own, default in zip(asked, defaults, strict=True)
        )
    )
