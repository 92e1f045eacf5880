"""The weekly programmes, as a calendar and two actions."""

from collections.abc import Iterator, Mapping
from datetime import date, datetime, time, timedelta
from typing import Any, NamedTuple

from homeassistant.components.calendar import CalendarEvent
from homeassistant.const import ATTR_DEVICE_ID, WEEKDAYS
from homeassistant.helpers import config_validation as cv
from homeassistant.util import dt as dt_util
import probatio

from ...devices.dosing_pump import DosingPump, clock, programs, registers as reg
from ...devices.dosing_pump.programs import Edit
from ...devices.dosing_pump.week import Program, known_programs
from ..calendar import Calendar
from ..common import disruptive, whole_number
from ..model import Action
from .measures import VOLUME, amount

_PROGRAM = "program"
# The longest programme ends on the second day after its start.
_DAYS_BACK = 2


class _Schedule(NamedTuple):
    programs: list[Program]
    unit: str | None


def _schedule(pump: DosingPump) -> _Schedule:
    # Only here are the programmes and the local time both at hand.
    clock.check(pump, dt_util.now())
    return _Schedule(known_programs(pump), VOLUME.unit_fn(pump))


def _span(day: date, start: time, duration: timedelta) -> tuple[datetime, datetime]:
    """Return a run's two ends. Through UTC, a skipped hour becomes a real one."""
    zone = dt_util.get_default_time_zone()
    began = dt_util.as_utc(datetime.combine(day, start, zone))
    first, last = dt_util.as_local(began), dt_util.as_local(began + duration)
    # A calendar refuses an end that reads earlier, as it can in the repeated hour.
    return first, last if last > first else first + duration


def _summary(program: Program, unit: str | None) -> str:
    """Name a programme as the manual does, which needs no translation."""
    if program.quantity is None:
        return f"P{program.number}"
    return f"P{program.number}: {program.quantity:.10g} {unit}"


def _events(
    schedule: _Schedule, start: datetime, end: datetime
) -> Iterator[CalendarEvent]:
    days = range(
        dt_util.as_local(start).toordinal() - _DAYS_BACK,
        dt_util.as_local(end).toordinal() + 1,
    )
    for program in schedule.programs:
        if not program.enabled or program.start is None or not program.duration:
            continue
        for day in map(date.fromordinal, days):
            if WEEKDAYS[day.weekday()] not in (program.days or ()):
                continue
            first, last = _span(day, program.start, program.duration)
            if first < dt_util.as_utc(end) and last > dt_util.as_utc(start):
                yield CalendarEvent(first, last, _summary(program, schedule.unit))


CALENDAR: Calendar[DosingPump] = Calendar(
    key="dosing_programs",
    needs=reg.PROGRAM_POINTS,
    value_fn=_schedule,
    events_fn=_events,
    # Its 24 reads are twelve seconds of all that the pump can answer.
    entity_registry_enabled_default=False,
)


def _as_fields(program: Program) -> dict[str, Any]:
    """Return a programme in the form that `set_dosing_program` takes."""
    start, duration = program.start, program.duration
    return {
        _PROGRAM: program.number,
        "enabled": program.enabled,
        "days": None if program.days is None else list(program.days),
        "start": None if start is None else start.isoformat(),
        "duration": None if duration is None else int(duration.total_seconds()),
        "quantity": program.quantity,
    }


async def _get_programs(pump: DosingPump, data: Mapping[str, Any]) -> dict[str, Any]:
    found = await programs.read_programs(pump)
    unit = VOLUME.unit_fn(pump)
    return {"unit": unit and str(unit), "programs": list(map(_as_fields, found))}


async def _set_program(pump: DosingPump, data: Mapping[str, Any]) -> None:
    fields = {k: v for k, v in data.items() if k not in (ATTR_DEVICE_ID, _PROGRAM)}
    await programs.set_program(pump, data[_PROGRAM], Edit(**fields))


ACTIONS: tuple[Action[DosingPump], ...] = (
    Action(name="get_dosing_programs", run_fn=_get_programs, responds=True),
    Action(
        name="set_dosing_program",
        fields={
            probatio.Required(_PROGRAM): whole_number,
            probatio.Optional("enabled"): cv.boolean,
            probatio.Optional("days"): cv.weekdays,
            probatio.Optional("start"): cv.time,
            probatio.Optional("duration"): whole_number,
            probatio.Optional("quantity"): amount,
        },
        run_fn=_set_program,
        order_fn=disruptive,
    ),
)
