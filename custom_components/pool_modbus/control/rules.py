"""The one decision. The first rule that speaks for a member decides it."""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

from ..devices.roles import Position
from .decision import Decision, Program, Reason, Target, Verdict
from .facts import TO_POOL, UNKNOWN_SECONDS, Facts, Member, Role
from .settings import Settings
from .wash import Step, Wash
from .wishes import Left, Mode, Wishes

# Outlasts a compressor's shortest run, and still ends a stop within five minutes.
_COMPRESSOR_SECONDS = 240.0
# An older reading may have missed the compressor's start.
_FRESH = 1.5
# Of chemicals that never run together: long enough to be worth the pause between.
TURN_SECONDS = 1800.0


class Case(NamedTuple):
    """All that a rule may look at."""

    facts: Facts
    wishes: Wishes
    settings: Settings
    wash: Wash | None
    program: Program
    # What is wanted of every member, and the verdicts that have been reached.
    wanted: dict[str, Target]
    decided: dict[str, Verdict]

    @property
    def washing(self) -> bool:
        """Whether a wash has the members."""
        return self.wash is not None and self.wash.in_control

    @property
    def pump_stopping(self) -> bool:
        """Whether the pump is on, and no longer wanted."""
        pump = self.facts.first(Role.PUMP)
        return bool(pump and pump.on.last and self.wanted[pump.key].on is False)

    def stop(self, reason: Reason, until: float | None = None) -> Target:
        """Return a stop. In a wash, the wash is the reason that a person wants."""
        return Target(False, Reason.WASHING if self.washing else reason, until)

    def others(self, member: Member) -> list[Member]:
        """Return the other chemicals."""
        return [m for m in self.facts.all(Role.DOSING) if m.key != member.key]

    def due(self, member: Member) -> bool:
        """Tell whether a chemical waits for nothing but the others."""
        wish = self.wishes[member.key].wish
        fit = member.on.value is False and not (member.at_limit or member.error)
        return bool(fit and wish and wish.on and wish.confirmed)


def _why_dry(facts: Facts) -> Reason:
    if facts.pump.running is False:
        return Reason.PUMP_OFF
    if facts.valve and facts.valve.position.value is None:
        return Reason.VALVE_UNREACHABLE
    if facts.flow.value is None:
        return Reason.FLOW_UNKNOWN
    # Where nothing shows a pump, no flow is how a stopped pump looks.
    return Reason.NO_FLOW if facts.pump.running else Reason.PUMP_OFF


# Safety.


def _valve_turns(case: Case, member: Member) -> Target | None:
    valve, wash = case.facts.valve, case.wash
    if valve is None or not valve.moving:
        return None
    stage = wash.stages[-1] if wash and wash.step is Step.PUMPING else None
    if member.role is Role.PUMP and valve.position.last is stage:
        return None
    known = valve.position.value is not None
    return case.stop(Reason.WASHING if known else Reason.VALVE_UNREACHABLE)


def _valve_fault(case: Case, member: Member) -> Target | None:
    valve = case.facts.valve
    return Target(False, Reason.VALVE_FAULT) if valve and valve.unseated else None


def _on_spa(case: Case, member: Member) -> bool:
    return member.role is Role.HEATER and case.facts.heater.heats_spa


def _valve_closed(case: Case, member: Member) -> Target | None:
    valve = case.facts.valve
    closed = valve and valve.position.last is Position.CLOSED
    return (
        case.stop(Reason.VALVE_CLOSED) if closed and not _on_spa(case, member) else None
    )


def _valve_at_waste(case: Case, member: Member) -> Target | None:
    valve = case.facts.valve
    if valve is None or valve.position.last is not Position.WASTE or valve.moving:
        return None
    if member.role is Role.PUMP and not case.washing:
        # Whoever turned the valve under a running pump meant to drain.
        until = valve.position.since + valve.longest_drain
        ran_through = member.on.value and member.on.since < valve.position.since
        if ran_through and case.wanted[member.key].on and case.facts.now < until:
            return Target(None, Reason.VALVE_AT_WASTE, until)
    return None if _on_spa(case, member) else case.stop(Reason.VALVE_AT_WASTE)


def _daily_limit(case: Case, member: Member) -> Target | None:
    return Target(False, Reason.DAILY_LIMIT) if member.at_limit else None


def _no_dosing_without_flow(case: Case, member: Member) -> Target | None:
    if not case.settings.dosing_interlock:
        return None
    if case.pump_stopping:
        return case.stop(Reason.PUMP_OFF)
    return case.stop(_why_dry(case.facts)) if case.facts.dry else None


def _no_heating_without_flow(case: Case, member: Member) -> Target | None:
    facts, heater = case.facts, case.facts.heater
    if not case.settings.run_on_interlock:
        return None
    if case.pump_stopping:
        warm = (
            heater.compressor.value or facts.now < heater.warm_at + case.settings.run_on
        )
        return case.stop(Reason.PUMP_OFF) if warm or not member.on.last else None
    # It may be running a pump that the pool doesn't know of.
    own_water = heater.flow and (heater.commands_pump or heater.heats_spa)
    if facts.flow.value is False and heater.compressor.value and not own_water:
        return case.stop(_why_dry(facts))
    return None


def _never_together(case: Case, member: Member) -> Target | None:
    if not case.settings.dosing_in_turns:
        return None

    def rank(each: Member) -> tuple[float, str]:
        return (each.on.since if each.on.value else -inf, each.key)

    others = case.others(member)
    for other in others:
        if other.on.last and (not member.on.last or rank(other) < rank(member)):
            return case.stop(Reason.TAKING_TURNS)
    over = member.on.value and case.facts.now > member.on.since + TURN_SECONDS
    return (
        case.stop(Reason.TAKING_TURNS) if over and any(map(case.due, others)) else None
    )


def _wash(case: Case, member: Member) -> Target | None:
    if case.wash is None or not case.washing:
        return None
    step = case.wash.step
    pumping = step is Step.PUMPING and case.wishes.mode is not Mode.SERVICE
    if member.role is Role.PUMP and pumping:
        return Target(True, Reason.WASHING, speed=case.settings.wash_speed)
    if member.role is Role.PUMP and step in (Step.PAUSING, Step.RUNNING_ON):
        return Target(None, Reason.WASHING)
    return Target(False, Reason.WASHING)


# What a stop waits for.


def _run_on(case: Case, member: Member) -> Target | None:
    facts, settings, standing = case.facts, case.settings, case.wishes[member.key]
    wish = standing.override.wish if standing.override else standing.wish
    hurried = wish and wish.at_once and not wish.on
    if hurried or standing.left is Left.STOPPING or facts.pump.running is False:
        return None
    waiting = Target(None, Reason.RUNNING_ON)
    # A member that can't be stopped must not keep the pump running.
    if settings.dosing_interlock and any(
        each.on.last and not each.error for each in facts.all(Role.DOSING)
    ):
        return waiting
    heater, compressor = facts.first(Role.HEATER), facts.heater.compressor
    if heater is None or heater.error or not settings.run_on_interlock:
        return None
    if compressor.value:
        overdue = facts.now > heater.on.since + _COMPRESSOR_SECONDS
        return None if heater.on.value is False and overdue else waiting
    stale = compressor.value is False and facts.now > compressor.read_at + _FRESH
    # A start that has yet to be read may have started the compressor.
    unread = heater.on.last and heater.on.value is None and heater.silent_since == inf
    if unread or (heater.on.value and stale):
        return waiting
    until = facts.heater.warm_at + settings.run_on
    return Target(None, Reason.RUNNING_ON, until) if facts.now < until else None


# What a start waits for.


def _confirmation(case: Case, member: Member) -> Target | None:
    wish = case.wishes[member.key].wish
    return Target(None, Reason.UNCONFIRMED) if wish and not wish.confirmed else None


def _valve_at_rest(case: Case, member: Member) -> Target | None:
    valve = case.facts.valve
    if valve is None or _on_spa(case, member):
        return None
    if valve.requested or valve.drain_ends_at is not None:
        return Target(None, Reason.WASHING)
    if valve.position.value in TO_POOL:
        return None
    # In doubt, water circulates.
    given_up = case.facts.now > valve.position.since + UNKNOWN_SECONDS
    return None if given_up else Target(None, Reason.VALVE_UNREACHABLE)


def _steady_flow(case: Case, member: Member) -> Target | None:
    facts = case.facts
    if member.role is Role.HEATER:
        runs_pump = facts.heater.commands_pump and facts.first(Role.PUMP) is None
        waits = case.wishes[member.key].awaits_flow
        if not waits or runs_pump or facts.heater.heats_spa:
            return None
    elif not case.settings.dosing_interlock:
        pump = facts.first(Role.PUMP)
        if not (case.wash and pump and case.wanted[pump.key].on):
            return None
    if not facts.flow.value:
        return Target(None, _why_dry(facts))
    until = facts.flow.since + (0 if facts.closing else case.settings.steady_time)
    return Target(None, Reason.STEADYING, until) if facts.now < until else None


def _one_at_a_time(case: Case, member: Member) -> Target | None:
    others, in_turns = case.others(member), case.settings.dosing_in_turns
    if in_turns:
        queue = (member.ran_at, member.key)
        if any(case.due(m) and (m.ran_at, m.key) < queue for m in others):
            return Target(None, Reason.TAKING_TURNS)
    for other in filter(case.due, others):
        if (verdict := case.decided.get(other.key)) and verdict.target.on:
            return Target(None, Reason.STEADYING)
    moments = [each.ran_at if in_turns else each.started_at for each in others]
    until = max(moments, default=-inf) + case.settings.dosing_gap
    return Target(None, Reason.STEADYING, until) if case.facts.now < until else None


# What is wanted.


def _service(case: Case, member: Member) -> Target | None:
    return Target(False, Reason.SERVICE) if case.wishes.mode is Mode.SERVICE else None


def _shut_down(case: Case, member: Member) -> Target | None:
    return Target(False, Reason.SHUT_DOWN) if case.wishes.heater_shut_down else None


def _frost(case: Case, member: Member) -> Target | None:
    if not case.facts.frost:
        return None
    # Water that is wanted moving anyway keeps its speed.
    if (wanted := _first(_AFTER_FROST, case, member)) and wanted.on:
        return wanted._replace(until=None)
    return Target(True, Reason.FROST, speed=case.program.frost_speed)


def _calibration(case: Case, member: Member) -> Target | None:
    return case.program.calibration


def _override(case: Case, member: Member) -> Target | None:
    override = case.wishes[member.key].override
    if override is None or override.until_wall <= case.facts.wall:
        return None
    until = case.facts.moment(override.until_wall)
    return Target(override.wish.on, Reason.OVERRIDE, until, override.speed)


def _heat_demand(case: Case, member: Member) -> Target | None:
    program = case.program
    return program.heating_pump if member.role is Role.PUMP else program.heating_heater


def _timed_run(case: Case, member: Member) -> Target | None:
    program = case.program
    return program.timed_pump if member.role is Role.PUMP else program.timed_heater


def _plan(case: Case, member: Member) -> Target | None:
    return case.program.plan


def _wish(case: Case, member: Member) -> Target:
    wish, left = case.wishes[member.key].wish, case.wishes[member.key].left
    if wish and not wish.confirmed and left is Left.STOPPING:
        return Target(False, Reason.WISH)
    return Target(wish.on if wish else None, Reason.WISH)


type Test = Callable[[Case, Member], Target | None]


class Rule(NamedTuple):
    """One row of the table in docs/pool.md."""

    name: str
    roles: tuple[Role, ...]
    test: Test


_ALL = tuple(Role)
_PUMP, _HEATER, _DOSING = (Role.PUMP,), (Role.HEATER,), (Role.DOSING,)

# These bar a start by anybody.
FORBIDDING = (
    Rule("Valve fault", _ALL, _valve_fault),
    Rule("Valve turning", _ALL, _valve_turns),
    Rule("Valve closed", _ALL, _valve_closed),
    Rule("Valve at waste", _ALL, _valve_at_waste),
    Rule("Daily limit", _DOSING, _daily_limit),
    Rule("No dosing without flow", _DOSING, _no_dosing_without_flow),
    Rule("No heating without flow", _HEATER, _no_heating_without_flow),
    Rule("Never together", _DOSING, _never_together),
    Rule("Wash", _ALL, _wash),
)
# These hold back a stop, or a start, that the pool would make.
BEFORE_STOP = (Rule("Run-on", _PUMP, _run_on),)
BEFORE_START = (
    Rule("Confirmation", _DOSING, _confirmation),
    Rule("Valve at rest", _ALL, _valve_at_rest),
    Rule("Steady flow", _HEATER + _DOSING, _steady_flow),
    Rule("One at a time", _DOSING, _one_at_a_time),
)
_AFTER_FROST = (
    Rule("Override", _PUMP + _HEATER, _override),
    Rule("Heat demand", _PUMP + _HEATER, _heat_demand),
    Rule("Timed run", _PUMP + _HEATER, _timed_run),
    Rule("Plan", _PUMP, _plan),
    Rule("Wish", _ALL, _wish),
)
# These say what is wanted. The last always speaks.
WANTING = (
    Rule("Service", _ALL, _service),
    Rule("Shut down", _HEATER, _shut_down),
    Rule("Calibration", _PUMP, _calibration),
    Rule("Frost", _PUMP, _frost),
    *_AFTER_FROST,
)
# What the pool's own switches show.
_ASKING = tuple(rule for rule in _AFTER_FROST if rule.test is not _heat_demand)
RULES = FORBIDDING + BEFORE_STOP + BEFORE_START + WANTING


def _first(rules: tuple[Rule, ...], case: Case, member: Member) -> Target | None:
    for rule in rules:
        if member.role in rule.roles and (target := rule.test(case, member)):
            return target
    return None


def _asked(case: Case, member: Member) -> Target:
    return _first(_ASKING, case, member) or _wish(case, member)


def decide(
    facts: Facts,
    wishes: Wishes,
    settings: Settings,
    wash: Wash | None,
    program: Program,
) -> Decision:
    """Return each member's target, the reason, and until when."""
    case = Case(facts, wishes, settings, wash, program, {}, {})
    for member in facts.members:
        case.wanted[member.key] = _first(WANTING, case, member) or _wish(case, member)
    for member in facts.members:
        wanted = case.wanted[member.key]
        target = _first(FORBIDDING, case, member)
        forbidden = target is not None or wanted.reason is Reason.SERVICE
        if (
            target is None
            and wanted.on is not None
            and wanted.on != bool(member.on.last)
        ):
            target = _first(BEFORE_START if wanted.on else BEFORE_STOP, case, member)
        case.decided[member.key] = Verdict(
            target or wanted, wanted, forbidden, _asked(case, member)
        )
    return case.decided
