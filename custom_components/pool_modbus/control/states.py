"""What a pool and its members are doing, in the words of its sensors."""

from enum import StrEnum
from math import inf
from typing import NamedTuple

from ..devices.roles import Position
from .decision import Decision, Reason, Verdict
from .facts import Facts, Member, Role
from .wash import GOING_HOME, IN_STAGE, WASHES, Step, Wash
from .wishes import Left, Mode, Wishes


class Doing(StrEnum):
    """A member's state, where no rule's reason says it."""

    RUNNING = "running"
    OFF = "off"
    STARTING = "starting"
    STOPPING = "stopping"
    STALLED = "stalled"
    UNREACHABLE = "unreachable"
    PANEL_ACCESS = "panel_access"


type MemberState = Doing | Reason

# What is wanted reads as running or off, whichever of these wants it.
_PLAIN = (
    Reason.FROST,
    Reason.CALIBRATING,
    Reason.OVERRIDE,
    Reason.TIMED_RUN,
    Reason.PLAN,
    Reason.WISH,
)
MEMBER_STATES: tuple[MemberState, ...] = (
    *Doing,
    *(reason for reason in Reason if reason not in _PLAIN),
)
# A drive shows its first turn by then.
_RAMP = 30.0


def _just_started(facts: Facts) -> bool:
    """Tell whether the pump has had too little time to be expected to move water."""
    if pump := facts.first(Role.PUMP):
        sound = pump.on.last and not pump.error and pump.silent_since == inf
        began = pump.on.since if sound else -inf
    else:
        began = facts.pump.turning.since if facts.pump.running else -inf
    return facts.now < began + _RAMP + facts.pump.priming_time


def member_state(member: Member, verdict: Verdict, facts: Facts) -> MemberState:
    """Say whether a member runs, or why not."""
    state = _member_state(member, verdict, facts)
    if state in (Reason.NO_FLOW, Reason.FLOW_UNKNOWN) and _just_started(facts):
        return Doing.STARTING if member.role is Role.PUMP else Reason.STEADYING
    return state


def _member_state(member: Member, verdict: Verdict, facts: Facts) -> MemberState:
    target, wanted = verdict.target, verdict.wanted
    if member.at_panel:
        return Doing.PANEL_ACCESS
    if member.silent_since < inf:
        return Doing.UNREACHABLE
    if target.on is False and member.on.last:
        return Doing.STOPPING
    if not member.on.value:
        if target.on or member.on.last:
            return Doing.STARTING
        reason = target.reason if wanted.on else wanted.reason
        return Doing.OFF if reason in _PLAIN else reason
    if target.reason in (Reason.RUNNING_ON, Reason.VALVE_AT_WASTE):
        return target.reason
    if member.role is Role.PUMP and target.reason is not Reason.WASHING:
        if facts.pump.running is False:
            still = max(member.on.since, facts.pump.turning.since)
            return Doing.STALLED if facts.now > still + _RAMP else Doing.STARTING
        if facts.pump.running and facts.flow.value is False:
            return Reason.NO_FLOW
    elif member.role is Role.HEATER and facts.heater.flow is False:
        return Reason.NO_FLOW if facts.pump.running else Reason.PUMP_OFF
    return Doing.RUNNING


class Activity(StrEnum):
    """The step of a wash, or what the pool waits for."""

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
    CALIBRATING = "calibrating"


class Spell(NamedTuple):
    """An activity, and when it ends, if that is known."""

    activity: Activity
    ends_at: float | None = None


_STAGES = {
    Position.BACKWASH: Activity.BACKWASHING,
    Position.RINSE: Activity.RINSING,
    Position.WASTE: Activity.DRAINING,
}
_STEPS = {
    Step.PAUSING: Activity.PAUSING,
    Step.RUNNING_ON: Activity.RUNNING_ON,
    Step.STOPPING_PUMP: Activity.STOPPING_PUMP,
    Step.SETTLING: Activity.STOPPING_PUMP,
    Step.HALTING: Activity.STOPPING_PUMP,
    Step.INHERITED: Activity.RECOVERING,
    Step.STARTING_PUMP: Activity.STARTING_PUMP,
    Step.WAITING_FOR_FLOW: Activity.WAITING_FOR_FLOW,
    Step.RESUMING: Activity.RESUMING,
}


def _of_wash(wash: Wash) -> Spell:
    if wash.step in IN_STAGE:
        return Spell(_STAGES[wash.stages[-1]], wash.ends_at)
    if wash.step in GOING_HOME and wash.error:
        return Spell(Activity.RECOVERING)
    return Spell(_STEPS.get(wash.step, Activity.TURNING), wash.ends_at)


def _of_pump(pump: Member, verdict: Verdict, facts: Facts) -> Spell | None:
    target = verdict.target
    if target.reason is Reason.RUNNING_ON:
        pausing = target.until is None
        return Spell(Activity.PAUSING if pausing else Activity.RUNNING_ON, target.until)
    if target.on is False and pump.on.last:
        return Spell(Activity.STOPPING_PUMP)
    return Spell(Activity.CALIBRATING) if target.reason is Reason.CALIBRATING else None


def activity(
    facts: Facts, wishes: Wishes, wash: Wash | None, decision: Decision
) -> Spell:
    """Say what the pool is busy with, or waits for."""
    pump = facts.first(Role.PUMP)
    own = _of_pump(pump, decision[pump.key], facts) if pump else None
    if wash and (wash.in_control or not own):
        return _of_wash(wash)
    if own:
        return own
    if facts.valve and facts.valve.position.last is Position.CLOSED:
        return Spell(Activity.VALVE_CLOSED)
    owed = {
        member.key: decision[member.key].target
        for member in facts.members
        if decision[member.key].wanted.on and wishes[member.key].left is not Left.ON
    }
    if pump and pump.key in owed and owed[pump.key].on:
        return Spell(Activity.STARTING_PUMP)
    resting = (Reason.DAILY_LIMIT, Reason.TAKING_TURNS, Reason.UNCONFIRMED)
    if waiting := [target for target in owed.values() if target.reason not in resting]:
        if not facts.flow.value:
            return Spell(Activity.WAITING_FOR_FLOW)
        ends = [t.until for t in waiting if t.reason is Reason.STEADYING and t.until]
        return Spell(Activity.RESUMING, max(ends, default=None))
    limited = any(target.reason is Reason.DAILY_LIMIT for target in owed.values())
    return Spell(Activity.DOSE_LIMIT_REACHED if limited else Activity.IDLE)


class Status(StrEnum):
    """What the pool is doing, in a word."""

    NEEDS_ATTENTION = "needs_attention"
    WASHING = "washing"
    DRAINING = "draining"
    TURNING_VALVE = "turning_valve"
    SERVICE = "service"
    VALVE_CLOSED = "valve_closed"
    FROST_PROTECTION = "frost_protection"
    HEATING = "heating"
    CIRCULATING = "circulating"
    FILTERING = "filtering"
    RESTING = "resting"


def status(
    facts: Facts, wishes: Wishes, wash: Wash | None, *, notices: bool
) -> Status | None:
    """Say what the pool is doing; None while that can't be seen."""
    position = facts.valve.position.last if facts.valve else Position.FILTRATION
    if notices:
        return Status.NEEDS_ATTENTION
    # Until the water flows again, or the pool would seem to rest for a moment.
    if wash and (wash.in_control or not (wash.error or wash.step is Step.RESUMING)):
        if wash.move is Position.WASTE:
            return Status.DRAINING
        return Status.WASHING if wash.move in WASHES else Status.TURNING_VALVE
    if wishes.mode is Mode.SERVICE:
        return Status.SERVICE
    if position is Position.CLOSED:
        return Status.VALVE_CLOSED
    if position is Position.WASTE and facts.pump.running:
        return Status.DRAINING
    if facts.frost and facts.pump.running:
        return Status.FROST_PROTECTION
    if facts.heater.compressor.value:
        return Status.HEATING
    if facts.seen_flow.value:
        filtering = position is Position.FILTRATION
        return Status.FILTERING if filtering else Status.CIRCULATING
    pump = facts.first(Role.PUMP)
    switching = pump and pump.on.value is None and pump.silent_since == inf
    return Status.RESTING if facts.flow.value is False or switching else None
