"""No silent wait: which unmet wishes need a person."""

from collections.abc import Collection, Mapping
from math import inf
from typing import NamedTuple

from .decision import Decision, Reason, Verdict
from .facts import UNKNOWN_SECONDS, Facts, Member, Role
from .states import Doing, MemberState

# Five minutes, less the time that it takes to see a mishap at all.
PATIENCE = 280.0

# Causes that concern the whole pool, and how long each is borne.
_CAUSES: Mapping[MemberState, tuple[str, float]] = {
    Reason.NO_FLOW: ("pool_water_stands", PATIENCE),
    Reason.FLOW_UNKNOWN: ("pool_flow_unknown", PATIENCE),
    Reason.VALVE_UNREACHABLE: ("pool_valve_silent", PATIENCE),
    Reason.VALVE_AT_WASTE: ("pool_valve_at_waste", PATIENCE),
    Reason.VALVE_FAULT: ("pool_valve_fault", 0),
}
_FAILURES = ("pool_member_not_stopped", "pool_member_not_started")
# These neither meet a wish nor fail it.
_PASSING = (Doing.STARTING, Doing.STOPPING, Reason.STEADYING)


class Notice(NamedTuple):
    """A repair issue's translation key, and the member that it is about, if one."""

    key: str
    member: str = ""


def _cause(
    member: Member, verdict: Verdict, state: MemberState, facts: Facts
) -> tuple[Notice, float] | None:
    """Return what is wrong with a member, and how long it may last unreported."""
    if member.failing_since < inf:
        if not verdict.target.on and member.on.last:
            return Notice("pool_member_not_stopped", member.key), UNKNOWN_SECONDS
        # Only the pump is missed at once; another's silence has a notice of its own.
        missed = member.role is Role.PUMP or state is not Doing.UNREACHABLE
        if verdict.target.on and missed:
            return Notice("pool_member_not_started", member.key), UNKNOWN_SECONDS
    if state is Doing.UNREACHABLE:
        if member.role is Role.DOSING and member.on.last:
            return Notice("pool_dosing_unseen", member.key), UNKNOWN_SECONDS
        if verdict.wanted.on is False:
            return None
        heater = member.role is Role.HEATER
        key = "pool_heater_silent" if heater else "pool_member_silent"
        return Notice(key, member.key), PATIENCE
    if state is Doing.STALLED:
        return Notice("pool_pump_stalled", member.key), PATIENCE - UNKNOWN_SECONDS / 2
    if member.role is Role.HEATER and member.on.value and facts.flow.value:
        # Its bypass may be closed on purpose, and it says so itself.
        return None
    if state in _CAUSES:
        key, patience = _CAUSES[state]
        return Notice(key), patience
    return None


class Watch:
    """Times each unmet wish."""

    def __init__(self, now: float, inherited: Collection[Notice]) -> None:
        """Start with the notices that an earlier run left up."""
        self._began = now
        self._inherited = set(inherited)
        self._unmet_since: dict[str, float] = {}

    def notices(
        self,
        facts: Facts,
        decision: Decision,
        states: Mapping[str, MemberState],
        raised: Collection[Notice],
    ) -> set[Notice]:
        """Return the notices that are due, given those that are up already."""
        now, due, passing = facts.now, set(), False
        earlier, self._unmet_since = self._unmet_since, {}
        for member in facts.members:
            verdict, state = decision[member.key], states[member.key]
            cause = _cause(member, verdict, state, facts)
            # Dosing goes on for a while in the dark, and that time counts.
            blind = verdict.wanted.on and facts.flow.value is None
            if not (
                cause or state in _PASSING or (blind and member.role is Role.DOSING)
            ):
                continue
            since = self._unmet_since[member.key] = earlier.get(member.key, now)
            if cause is None:
                passing |= state in _PASSING
                continue
            notice, patience = cause
            if notice.key in _FAILURES:
                since = member.failing_since
            if now >= since + patience or notice in raised:
                due.add(notice)
            elif state is Doing.UNREACHABLE and member.on.last:
                # A stop that has only begun to fail is no reason to fall silent.
                due |= {Notice("pool_dosing_unseen", member.key)}.intersection(raised)
        pump = facts.first(Role.PUMP)
        if pump and (pump.at_panel or any(n.member == pump.key for n in due)):
            due.discard(Notice("pool_flow_unknown"))
        # Between two tries, and after a restart, a cause may be out of view.
        if passing:
            return due.union(raised)
        if not self._unmet_since or now > self._began + 2 * UNKNOWN_SECONDS:
            self._inherited.clear()
        return due | self._inherited.intersection(raised)
