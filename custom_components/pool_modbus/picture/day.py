"""A pool's next 24 hours: when the pump runs, when it heats, and the price."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import NamedTuple

from homeassistant.util import dt as dt_util

from ..control.decision import Reason
from ..control.facts import Role
from ..pool.engine import Engine
from ..pool.program.outlook import heats

_DAY = timedelta(hours=24)
# These last until somebody steps in.
_STANDSTILLS = (
    Reason.VALVE_CLOSED,
    Reason.VALVE_AT_WASTE,
    Reason.VALVE_FAULT,
    Reason.SERVICE,
    Reason.SHUT_DOWN,
)


class Stretch(NamedTuple):
    """A time in which a speed or a price holds."""

    start: datetime
    end: datetime
    value: float


class Day(NamedTuple):
    """A time without a price has no stretch: the plan's guesses are not shown."""

    start: datetime
    end: datetime
    pump: list[Stretch]
    heat: list[Stretch]
    prices: list[Stretch]


def _within(start: datetime, end: datetime, found: Iterable[Stretch]) -> list[Stretch]:
    """Cut stretches to a time, and join equal ones that touch."""
    joined: list[Stretch] = []
    for each in found:
        if each.start >= end or each.end <= start:
            continue
        first = max(each.start, start)
        if joined and (joined[-1].end, joined[-1].value) == (first, each.value):
            first = joined.pop().start
        joined.append(Stretch(first, min(each.end, end), each.value))
    return joined


def _heat_alone(engine: Engine) -> list[Stretch]:
    """Return the heating's own times, for a pool that has no plan for a pump."""
    programmer, heater = engine.programmer, engine.plant.heater
    timed = programmer.timetable.heat if programmer.program.timed_heater else []
    ruling = programmer.heat if programmer.heat and programmer.heat.rules else None
    runs = ruling.heating.runs if ruling else timed
    times = [Stretch(each.start, each.end, 1) for each in runs]
    if not (heater and (override := heater.standing.override)):
        return times
    now, ends = dt_util.utcnow(), dt_util.utc_from_timestamp(override.until_wall)
    asked = [Stretch(now - _DAY, ends, 1)] if override.wish.on else []
    return asked + _within(ends, now + 2 * _DAY, times)


def _can_run(engine: Engine, role: Role) -> bool:
    """Tell whether a member is there, and free to follow a plan."""
    member = engine.facts.first(role)
    return bool(
        member and engine.decision[member.key].target.reason not in _STANDSTILLS
    )


async def async_day(engine: Engine) -> Day:
    """Return what is to come if nobody steps in."""
    programmer, pump, heat = engine.programmer, [], []
    if (plans := programmer.planning) is None:
        heat = _heat_alone(engine)
    elif _can_run(engine, Role.PUMP) and not plans.failed:
        slots = (plans.planner.plan or await plans.make_plan()).slots
        pump = [Stretch(s.start, s.end, s.speed) for s in slots if s.speed]
        heat = [Stretch(s.start, s.end, 1) for s in slots if heats(engine, s)]
    if not _can_run(engine, Role.HEATER):
        heat = []
    surcharge = engine.store.intent.tuning.price_surcharge
    prices = (
        Stretch(rate.start, rate.end, round(rate.value + surcharge, 5))
        for rate in programmer.supply.tariffs.prices
    )
    start = dt_util.utcnow()
    end = start + _DAY
    return Day(
        start, end, *(_within(start, end, each) for each in (pump, heat, prices))
    )
