"""A pool's next 24 hours: when the pump runs, when it heats, and the price."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import NamedTuple

from homeassistant.util import dt as dt_util

from ..pool.engine import Engine
from ..pool.program.outlook import heats

_DAY = timedelta(hours=24)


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


def _heat_alone(engine: Engine) -> Iterable[Stretch]:
    """Return the heating's own times, for a pool that has no plan for a pump."""
    programmer = engine.programmer
    if programmer.heat and programmer.heat.rules:
        return (Stretch(run.start, run.end, 1) for run in programmer.heat.heating.runs)
    timed = programmer.timetable.heat if programmer.program.timed_heater else []
    return (Stretch(span.start, span.end, 1) for span in timed)


async def async_day(engine: Engine) -> Day:
    """Return what is to come if nobody steps in."""
    programmer, pump, heat = engine.programmer, [], _heat_alone(engine)
    if plans := programmer.planning:
        slots = (plans.planner.plan or await plans.make_plan()).slots
        pump = [Stretch(s.start, s.end, s.speed) for s in slots if s.speed]
        heat = (Stretch(s.start, s.end, 1) for s in slots if heats(engine, s))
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
