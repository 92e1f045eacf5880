"""What must hold of `decide` for any input, and its table in the docs."""

from math import inf
from pathlib import Path
import random
import re

import pytest

from custom_components.pool_modbus.control import rules
from custom_components.pool_modbus.control.decision import Program, Reason, Target
from custom_components.pool_modbus.control.facts import (
    STAGES,
    TO_POOL,
    Fact,
    Facts,
    HeaterFacts,
    Member,
    PumpFacts,
    Role,
    ValveFacts,
)
from custom_components.pool_modbus.control.settings import Settings
from custom_components.pool_modbus.control.states import (
    MEMBER_STATES,
    activity,
    member_state,
    status,
)
from custom_components.pool_modbus.control.wash import WASHES, Step, Wash
from custom_components.pool_modbus.control.wishes import (
    Left,
    Mode,
    Override,
    Standing,
    Wish,
    Wishes,
)
from custom_components.pool_modbus.devices.errors import DeviceError
from custom_components.pool_modbus.devices.roles import Position

NOW = 10_000.0
# On both sides of every time that a rule compares with.
AGES = (0, 1, 2, 19, 21, 59, 61, 121, 239, 241, 1799, 1801, inf)


def draw(rng):
    """Draw every field of every input on its own, possible in a plant or not."""

    def one(*choices):
        return rng.choice(choices)

    def rarely(value, usual=None):
        return value if rng.random() < 0.2 else usual

    def ago():
        return NOW - one(*AGES)

    def fact(*values):
        last = rarely(None, one(*values))
        return Fact(rarely(None, last), last, ago(), ago())

    def maybe():
        return one(True, False, None)

    def wish():
        return Wish(
            one(True, True, False),
            confirmed=rarely(False, True),
            at_once=rarely(True, False),
        )

    def target(reason):
        return rarely(Target(maybe(), reason, rarely(NOW + 60), rarely(50)))

    roles = (Role.PUMP, Role.HEATER, Role.DOSING, Role.DOSING, Role.DOSING)
    members = tuple(
        Member(
            str(key), role, "", fact(True, False), rarely(ago(), inf), ago(), ago(),
            rarely(DeviceError("no_answer")), rarely(ago(), inf), rarely(True, False), rarely(True, False),
        )
        for key, role in enumerate(roles)
        if rng.random() < 0.8
    )  # fmt: skip
    valve = ValveFacts(
        "", fact(*Position, *TO_POOL * 4), ago(), rarely(True, False), rarely(NOW + 60),
        1800, rng.random() < 0.05, rarely(True, False),
    )  # fmt: skip
    facts = Facts(
        NOW, NOW, members, rarely(None, valve), PumpFacts(maybe(), fact(True, False), maybe()),
        HeaterFacts(fact(True, False), ago(), maybe(), one(True, False), rarely(True, False)),
        fact(True, True, False), rarely(True, False), rarely(True, False), rarely(True, False),
    )  # fmt: skip
    standings = {
        member.key: Standing(
            rarely(None, wish()),
            rarely(Override(wish(), NOW + one(-1, 60), rarely(60))),
            one(*Left),
            one(True, False),
        )
        for member in members
    }
    settings = Settings(
        dosing_interlock=rarely(False, True),
        run_on_interlock=rarely(False, True),
        dosing_in_turns=one(True, False),
        run_on=one(0, 20),
        steady_time=one(0, 20),
    )
    wash = Wash(one(*Position), one(*Step, Step.PUMPING), ago(), stages=(one(*WASHES),))
    program = Program(
        rarely(Target(True, Reason.CALIBRATING, NOW + 60, 70)),
        target(Reason.TIMED_RUN),
        target(Reason.TIMED_RUN),
        target(Reason.PLAN),
        rarely(40),
        target(Reason.HEATING_MODE),
        target(Reason.HEATING_MODE),
    )
    wishes = Wishes(standings, one(*Mode), rarely(True, False))
    return facts, wishes, settings, one(wash, None, None), program


def check_pump(facts, wishes, wash, member, verdict):
    target, valve = verdict.target, facts.valve
    position = valve.position.last if valve else None
    pumping = wash and wash.step is Step.PUMPING
    if position in (Position.IN_TRANSIT, Position.CLOSED) or (valve and valve.unseated):
        assert target.on is False
    if position in WASHES and target.on:
        assert pumping
        assert wash.stages[-1] is position
    if position in STAGES and not pumping:
        assert target.on is False
    if wash and wash.step in (Step.SETTLING, Step.REQUESTING, Step.RETURNING):
        assert target.on is False
    if facts.frost and wishes.mode is not Mode.SERVICE:
        assert verdict.wanted.on
    # Nothing but the valve and its washes stops a pump that is wanted.
    if verdict.wanted.on and not (valve or wash):
        assert target.on


def check_chemical(facts, wishes, settings, member, verdict):
    target, wish = verdict.target, wishes[member.key].wish
    position = facts.valve.position.last if facts.valve else None
    if (
        member.at_limit
        or position not in (None, *TO_POOL)
        or (settings.dosing_interlock and facts.dry)
    ):
        assert (target.on, verdict.forbidden) == (False, True)
    if target.on:
        assert wish.on
    if target.on and not member.on.last:
        assert wish.confirmed
        if settings.dosing_interlock:
            assert facts.flow.value
            assert facts.closing or facts.flow.since + settings.steady_time <= NOW


def check(facts, wishes, settings, wash, program):
    decision = rules.decide(facts, wishes, settings, wash, program)
    assert decision == rules.decide(facts, wishes, settings, wash, program)
    assert list(decision) == [member.key for member in facts.members]
    for member in facts.members:
        target, wanted, forbidden, _ = verdict = decision[member.key]
        washes = member.role is Role.PUMP and wash and wash.step is Step.PUMPING
        if target.on:
            assert wishes.mode is not Mode.SERVICE
            assert washes or (wanted.on and not forbidden)
        if member.role is Role.PUMP:
            check_pump(facts, wishes, wash, member, verdict)
        elif wash and wash.in_control:
            assert target.on is False
        if member.role is Role.DOSING:
            check_chemical(facts, wishes, settings, member, verdict)
        if member.role is Role.HEATER and wishes.heater_shut_down:
            assert target.on is False
        # Whatever is not met has a reason that a person can read.
        assert target.on == wanted.on or target.reason is not wanted.reason
        assert target.until is None or target.until > NOW
        assert member_state(member, verdict, facts) in MEMBER_STATES
    running = [m for m in facts.all(Role.DOSING) if decision[m.key].target.on]
    starting = [m for m in running if m.on.value is False and not m.error]
    assert len(starting) <= 1
    if settings.dosing_in_turns:
        assert len([m for m in running if m.on.last or m in starting]) <= 1
    activity(facts, wishes, wash, decision)
    status(facts, wishes, wash, notices=False)
    return {verdict.target.reason for verdict in decision.values()}


@pytest.mark.parametrize("seed", range(2))
def test_what_holds_for_any_input(seed):
    rng, reasons = random.Random(seed), set()
    for _ in range(5000):
        reasons |= check(*draw(rng))
    # Or the draw would have missed a part of the space.
    assert reasons == set(Reason)


def test_the_table_in_the_docs_is_the_list_in_the_code():
    page = (Path(__file__).parents[2] / "docs/pool.md").read_text(encoding="utf-8")
    table = page.partition("## The rules")[2].partition("\n## ")[0]
    rows = re.findall(r"^\| (\d+) \| (.+?) \| (.+?) \|", table, re.MULTILINE)
    names = {Role.PUMP: "pump", Role.HEATER: "heat pump", Role.DOSING: "chemicals"}
    assert rows == [
        (
            str(number),
            rule.name,
            "all"
            if set(rule.roles) == set(Role)
            else ", ".join(map(names.get, rule.roles)),
        )
        for number, rule in enumerate(rules.RULES, 1)
    ]
