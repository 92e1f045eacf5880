"""What a pool can be doing or waiting for."""

from enum import StrEnum
from typing import NamedTuple


class Activity(StrEnum):
    """The states of a pool's activity sensor."""

    IDLE = "idle"
    PAUSING = "pausing"
    RUNNING_ON = "running_on"
    STOPPING_PUMP = "stopping_pump"
    TURNING = "turning"
    BACKWASHING = "backwashing"
    RINSING = "rinsing"
    DRAINING = "draining"
    RECOVERING = "recovering"
    STARTING_PUMP = "starting_pump"
    WAITING_FOR_FLOW = "waiting_for_flow"
    RESUMING = "resuming"
    VALVE_CLOSED = "valve_closed"
    DOSE_LIMIT_REACHED = "dose_limit_reached"


class Step(NamedTuple):
    """An activity, and the loop's time at which it ends, if that is known."""

    activity: Activity
    ends_at: float | None = None
