"""What goes by the weekday: a pool's timed runs, and its dosing pumps' programs."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import UTC, date, time, timedelta, tzinfo
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import WEEKDAYS

from ...control import schedule
from ...control.schedule import Span, TimedRun
from ...devices.roles import Doser, WeeklyDose
from ..config import (
    CONF_DAYS,
    CONF_END,
    CONF_HEAT,
    CONF_SPEED,
    CONF_START,
    SUBENTRY_RUN,
)
from ..links import DeviceControl

# For the pump to prime and the flow to be steady, and for the water to run on.
_DOSE_MARGIN = timedelta(minutes=5)


def _run(data: Mapping[str, Any]) -> TimedRun:
    return TimedRun(
        time.fromisoformat(data[CONF_START]),
        time.fromisoformat(data[CONF_END]),
        frozenset(map(WEEKDAYS.index, data.get(CONF_DAYS) or WEEKDAYS)),
        int(data[CONF_SPEED]) if data.get(CONF_SPEED) else None,
        bool(data.get(CONF_HEAT)),
    )


class Timetable:
    """Follows the entry's timed runs, so that editing one reloads nothing."""

    def __init__(self, entry: ConfigEntry) -> None:
        """Know no run yet."""
        self._entry = entry
        self._made_for: object = None
        self._polled: dict[Doser, Callable[[], None]] = {}
        self._doses: dict[str, list[WeeklyDose]] = {}
        self.runs: list[TimedRun] = []
        self.pump: list[Span] = []
        self.heat: list[Span] = []

    def update(self, today: date, zone: tzinfo) -> bool:
        """Lay out the runs around a day, and tell whether they have changed."""
        subentries = self._entry.subentries.values()
        stored = [
            each.data for each in subentries if each.subentry_type == SUBENTRY_RUN
        ]
        if (made_for := (stored, today, zone)) == self._made_for:
            return False
        self._made_for, self.runs = made_for, list(map(_run, stored))
        unheated = [replace(run, heat=False) for run in self.runs]
        heating = [replace(run, speed=None) for run in self.runs if run.heat]
        self.pump = schedule.spans(unheated, today, zone)
        self.heat = schedule.spans(heating, today, zone)
        return True

    def doses(
        self, links: list[DeviceControl[Doser]], today: date, zone: tzinfo
    ) -> list[Span]:
        """Return when these dosing pumps need flow, and keep their programs read."""
        timed = set()
        for link in links:
            # One that is silent goes on with the program that it had.
            if (doser := link.device) and doser.doses_by_clock:
                timed.add(doser)
                if all(map(doser.has, doser.PROGRAM_POINTS)):
                    self._doses[link.key] = doser.weekly_doses
            elif doser and doser.doses_by_clock is False:
                self._doses.pop(link.key, None)
        for doser in self._polled.keys() - timed:
            self._polled.pop(doser)()
        for doser in timed - self._polled.keys():
            self._polled[doser] = doser.poller.want(doser.PROGRAM_POINTS)
        return [
            Span(start - _DOSE_MARGIN, start + dose.duration + _DOSE_MARGIN)
            for link in links
            for dose in self._doses.get(link.key, ())
            for local in schedule.starts(dose.days, dose.start, today, zone)
            for start in (local.astimezone(UTC),)
        ]

    def close(self) -> None:
        """Stop reading the programs."""
        while self._polled:
            self._polled.popitem()[1]()
