"""The coming runs, as `get_plan` and the calendar show them."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import groupby
from typing import Any, NamedTuple

from homeassistant.components.calendar import CalendarEvent
from homeassistant.core import HomeAssistant
from homeassistant.helpers.translation import async_get_cached_translations
from homeassistant.util import dt as dt_util

from ...const import DOMAIN
from ...control import schedule
from ...control.facts import Role
from ...control.schedule import TimedRun
from ...control.wishes import Mode
from ...planning import ONE_SPEED, Plan, Reason, Slot
from ...planning.heat_plan import Run
from ..engine import Engine

_WEEK = timedelta(days=7)


def _reason(slot: Slot, mode: Mode) -> str:
    if mode is Mode.SERVICE:
        return mode.value
    if slot.reason is not Reason.TIMED_RUN:
        return slot.reason.value
    if mode is Mode.MANUAL:
        return mode.value
    return (Reason.TIMED_RUN if slot.speed else Reason.RESTING).value


def heats(engine: Engine, slot: Slot) -> bool:
    """Tell whether the heat pump is let heat in a slot."""
    heater, programmer, wishes = (
        engine.plant.heater,
        engine.programmer,
        engine.store.wishes,
    )
    if heater is None or not slot.speed or wishes.heater_shut_down:
        return False
    standing = heater.standing
    if standing.override and slot.start.timestamp() < standing.override.until_wall:
        return standing.override.wish.on
    if (heat := programmer.heat) and heat.rules:
        middle = slot.start + (slot.end - slot.start) / 2
        return any(run.start <= middle < run.end for run in heat.heating.runs)
    if programmer.asked(Role.HEATER):
        return schedule.at(programmer.timetable.heat, slot.start)[0] is not None
    return bool(standing.wish and standing.wish.on)


def as_response(engine: Engine, plan: Plan) -> dict[str, Any]:
    """Return a plan from now on, as JSON in local time."""
    now, mode = dt_util.utcnow(), engine.programmer.mode
    return {
        "slots": [
            {
                "start": dt_util.as_local(max(slot.start, now)).isoformat(
                    timespec="seconds"
                ),
                "end": dt_util.as_local(slot.end).isoformat(timespec="seconds"),
                "speed": slot.speed,
                "flow": round(slot.flow, 1),
                "power": round(slot.power),
                "heating": heats(engine, slot),
                "price": None if slot.price is None else round(slot.price, 5),
                "reason": _reason(slot, mode),
            }
            for slot in plan.since(now + timedelta(seconds=1))
        ],
        "days": [
            {
                "date": day.date.isoformat(),
                "target": round(day.target, 1),
                "volume": round(day.volume, 1),
                "hours": round(day.hours, 2),
                "cost": None if day.cost is None else round(day.cost, 3),
                "target_met": day.met,
                "prices_guessed": day.prices_guessed,
            }
            for day in plan.days
        ],
    }


class Outlook(NamedTuple):
    """A calendar's value: all that its events follow from."""

    slots: tuple[Slot, ...]
    runs: list[TimedRun]
    variable: bool
    # The heating mode's runs, where no slots show them.
    heat: tuple[Run, ...]


def outlook(engine: Engine) -> Outlook:
    """Return the plan's slots in automatic mode, or the timed runs in schedule mode."""
    programmer = engine.programmer
    plans, mode = programmer.planning, programmer.mode
    plan = plans.planner.plan if plans else None
    timed = mode is Mode.SCHEDULE or (mode is Mode.AUTOMATIC and plans is None)
    return Outlook(
        plan.slots if plan else (),
        programmer.timetable.runs if timed else [],
        bool(plans and plans.speeds != ONE_SPEED),
        programmer.heat.heating.runs if programmer.heat and not plan else (),
    )


def events(
    hass: HomeAssistant, shown: Outlook, start: datetime, end: datetime
) -> Iterator[CalendarEvent]:
    """Return the runs that overlap a time, each with its speed and its reason."""
    names = async_get_cached_translations(
        hass, hass.config.language, "selector", DOMAIN
    )

    def event(
        first: datetime, last: datetime, speed: int | None, reason: str
    ) -> CalendarEvent:
        name = names.get(f"component.{DOMAIN}.selector.reason.options.{reason}", reason)
        summary = f"{speed} % · {name}" if speed and shown.variable else name
        return CalendarEvent(first, last, summary)

    for (speed, reason), group in groupby(shown.slots, lambda s: (s.speed, s.reason)):
        slots = list(group)
        if speed and slots[0].start < end and slots[-1].end > start:
            yield event(slots[0].start, slots[-1].end, speed, reason)
    for run in shown.heat:
        if run.start < end and run.end > start:
            yield event(*run, None, Reason.HEATING)
    since, given = start, None
    while shown.runs and since < end:
        until, zone = min(since + _WEEK, end), dt_util.get_default_time_zone()
        for span in schedule.spans(shown.runs, dt_util.as_local(since).date(), zone):
            # What an earlier week has given is left out.
            if span.end > (given or start) and span.start < until:
                first, given = max(span.start, given or span.start), span.end
                reason = Reason.HEATING if span.heat else Reason.TIMED_RUN
                yield event(first, span.end, span.speed, reason)
        since = until
