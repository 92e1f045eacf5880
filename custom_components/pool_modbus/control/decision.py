"""What the rules say of each member."""

from collections.abc import Mapping
from enum import StrEnum
from typing import NamedTuple


class Reason(StrEnum):
    """Why a member runs, or does not."""

    WASHING = "washing"
    VALVE_CLOSED = "valve_closed"
    VALVE_AT_WASTE = "valve_at_waste"
    VALVE_FAULT = "valve_fault"
    VALVE_UNREACHABLE = "valve_unreachable"
    PUMP_OFF = "pump_off"
    NO_FLOW = "no_flow"
    FLOW_UNKNOWN = "flow_unknown"
    DAILY_LIMIT = "daily_limit"
    TAKING_TURNS = "taking_turns"
    SERVICE = "service"
    SHUT_DOWN = "shut_down"
    FROST = "frost_protection"
    RUNNING_ON = "running_on"
    UNCONFIRMED = "unconfirmed"
    STEADYING = "waiting_for_steady_flow"
    CALIBRATING = "calibrating"
    OVERRIDE = "override"
    HEATING_MODE = "heating_mode"
    TIMED_RUN = "timed_run"
    PLAN = "plan"
    WISH = "wish"


class Target(NamedTuple):
    """What a member should be."""

    # None leaves it as it is.
    on: bool | None
    reason: Reason
    until: float | None = None
    # Percent; None is the pump's own speed.
    speed: int | None = None


class Verdict(NamedTuple):
    """A member's target, and what is wanted of it were nothing in the way."""

    target: Target
    wanted: Target
    # Nobody may start it now.
    forbidden: bool
    # What the owner and the program ask for, before service, frost or a calibration.
    asked: Target = Target(None, Reason.WISH)


type Decision = Mapping[str, Verdict]


class Program(NamedTuple):
    """What the timed runs, the plan and a calibration ask for now."""

    calibration: Target | None = None
    timed_pump: Target | None = None
    timed_heater: Target | None = None
    plan: Target | None = None
    frost_speed: int | None = None
    # What the heating mode asks of the pump and of the heat pump.
    heating_pump: Target | None = None
    heating_heater: Target | None = None
