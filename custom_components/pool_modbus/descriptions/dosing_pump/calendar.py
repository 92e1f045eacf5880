"""The weekly programmes as a calendar, in which they can also be changed."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from typing import Any, NamedTuple

from homeassistant.components.calendar import CalendarEvent
from homeassistant.components.calendar.const import (
    EVENT_DESCRIPTION,
    EVENT_END,
    EVENT_RRULE,
    EVENT_START,
    EVENT_SUMMARY,
)
from homeassistant.const import WEEKDAYS
from homeassistant.util import dt as dt_util

from ...devices.dosing_pump import DosingPump, clock, programs, registers as reg
from ...devices.dosing_pump.programs import Edit
from ...devices.dosing_pump.week import Program, known_programs
from ...devices.errors import RefusedError
from ...devices.roles import Adjust
from ..calendar import Calendar, Editing, Occurrence
from . import repeats
from .measures import VOLUME
from .quantities import find_quantity

# The longest programme ends on the second day after its start.
_DAYS_BACK = 2
# In this time every programme runs.
_WEEK = timedelta(days=8)
# No start is looked at from further away than this.
_YEAR = timedelta(weeks=52)
# As the manual names the programmes, which needs no translation.
_UIDS = {f"P{number}": number for number in reg.PROGRAMS}

type _Span = tuple[datetime, datetime]


class _Schedule(NamedTuple):
    programs: list[Program]
    unit: str | None


def _schedule(pump: DosingPump) -> _Schedule:
    if not pump.doses_by_clock:
        return _Schedule([], None)
    # Only here are the programmes and the local time both at hand.
    clock.check(pump, dt_util.now())
    return _Schedule(known_programs(pump), VOLUME.unit_fn(pump))


def _span(day: date, start: time, duration: timedelta) -> _Span:
    """Return a run's two ends. Through UTC, a skipped hour becomes a real one."""
    zone = dt_util.get_default_time_zone()
    began = dt_util.as_utc(datetime.combine(day, start, zone))
    first, last = dt_util.as_local(began), dt_util.as_local(began + duration)
    # A calendar refuses an end that reads earlier, as it can in the repeated hour.
    return first, last if last > first else first + duration


def _runs(program: Program, start: datetime, end: datetime) -> Iterator[_Span]:
    if not program.enabled or program.start is None or not program.duration:
        return
    days = range(
        dt_util.as_local(start).toordinal() - _DAYS_BACK,
        dt_util.as_local(end).toordinal() + 1,
    )
    for day in map(date.fromordinal, days):
        if WEEKDAYS[day.weekday()] in (program.days or ()):
            first, last = _span(day, program.start, program.duration)
            if first < dt_util.as_utc(end) and last > dt_util.as_utc(start):
                yield first, last


def _events(
    schedule: _Schedule, start: datetime, end: datetime
) -> Iterator[CalendarEvent]:
    for program in schedule.programs:
        summary = uid = f"P{program.number}"
        if program.quantity is not None:
            summary += f": {program.quantity:.10g} {schedule.unit}"
        for first, last in _runs(program, start, end):
            yield CalendarEvent(
                first,
                last,
                summary,
                uid=uid,
                recurrence_id=f"{first:%Y%m%dT%H%M%S}",
                rrule=repeats.to_rule(program.days or ()),
            )


def _on_the_wall(span: _Span) -> _Span:
    first, last = (dt_util.as_local(each).replace(tzinfo=None) for each in span)
    return first, last


def _times(span: _Span, old: Program | None) -> tuple[time, timedelta]:
    """Return an event's start and duration, as they are in every week."""
    first, last = _on_the_wall(span)
    # On the night that the clocks change, a run is shown at other times than it has.
    if old and old.start is not None and old.duration:
        shown = _span(first.date(), old.start, old.duration)
        if _on_the_wall(shown) == (first, last):
            return old.start, old.duration
    if (
        first.second
        or last.second
        or not timedelta() < last - first <= programs.LONGEST
    ):
        raise RefusedError("dosing_event_times")
    start = time(first.hour, first.minute)
    return start, last.replace(microsecond=0) - first.replace(microsecond=0)


def _replaced_from(replaced: Occurrence | None, start: datetime) -> datetime:
    """Return until when the old programme was to go on."""
    named = replaced and dt_util.parse_datetime(replaced.recurrence_id or "")
    return min(start, dt_util.as_utc(named)) if named else start


def _check_start(
    new: Program, old: Program | None, start: datetime, replaced: Occurrence | None
) -> None:
    """Refuse to dose more before an event's start: the pump knows no dates."""
    now, start = dt_util.utcnow(), dt_util.as_utc(start).replace(microsecond=0)

    def before(program: Program, end: datetime) -> list[_Span]:
        return list(_runs(program, now, min(end, now + _YEAR))) if end > now else []

    early, agreed = before(new, start), 0.0
    if old:
        agreed = len(before(old, _replaced_from(replaced, start))) * (old.quantity or 0)
    if len(early) * (new.quantity or 0) > agreed:
        *_, (_, last) = _runs(new, start - _WEEK, start)
        raise RefusedError(
            "dosing_event_later",
            first=f"{early[0][0]:%Y-%m-%d %H:%M}",
            last=f"{last:%Y-%m-%d %H:%M}",
        )


async def _check_new(pump: DosingPump, new: Program) -> None:
    """Refuse a twin: a second try after a lost reply would double the dose."""
    for known in known_programs(pump):
        twin = replace(new, number=known.number)
        if known == twin and await programs.read_program(pump, known.number) == twin:
            raise RefusedError("dosing_event_exists", program=known.number)


async def _existing(pump: DosingPump, uid: str) -> Program:
    program = await programs.read_program(pump, _UIDS[uid]) if uid in _UIDS else None
    if program is None or not program.runs:
        raise RefusedError("dosing_event_gone")
    return program


async def _save(
    pump: DosingPump, event: Mapping[str, Any], replaced: Occurrence | None
) -> str | None:
    span = event[EVENT_START], event[EVENT_END]
    if not isinstance(span[0], datetime):
        raise RefusedError("dosing_event_times")
    rule, description = repeats.split_rule(event.get(EVENT_DESCRIPTION, ""))
    days = repeats.to_days(event.get(EVENT_RRULE, rule), span[0])
    unit = await pump.volume_unit()
    quantity = find_quantity(unit, event[EVENT_SUMMARY], description)
    async with pump.command():
        old = await _existing(pump, replaced.uid) if replaced else None
        start, duration = _times(span, old)
        number = old.number if old else await programs.free_program(pump)
        new = Program(
            number=number,
            enabled=True,
            days=days,
            start=start,
            duration=duration,
            quantity=quantity,
        )
        _check_start(new, old, span[0], replaced)
        if old is None:
            await _check_new(pump, new)
        await pump.check_unit(unit)
        await programs.set_program(pump, number, Edit.making(new))
        if await pump.fetch(reg.MODE) is not reg.Mode.WEEKLY:
            return "dosing_program_waits"
    return None


async def _delete(pump: DosingPump, uid: str) -> None:
    async with pump.command():
        program = await _existing(pump, uid)
        await programs.set_program(pump, program.number, Edit(enabled=False, days=()))


CALENDAR: Calendar[DosingPump] = Calendar(
    key="dosing_programs",
    point=reg.MODE,
    # Its 24 reads are twelve seconds of all that the pump can answer.
    needs_fn=lambda pump: reg.PROGRAM_POINTS if pump.doses_by_clock else (),
    value_fn=_schedule,
    events_fn=_events,
    editing=Editing(save_fn=_save, delete_fn=_delete, order=Adjust(disruptive=True)),
)
