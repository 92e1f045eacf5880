"""Turns a request into a plan: prices each slot and speed, and solves each day."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta
from math import isnan

import numpy as np

from .model import Day, Plan, Progress, Reason, Request, Slot
from .rates import HOUR, Floats, Series, hourly_cost
from .solver import Ints, Problem, holds, solve, when_to_run
from .timeline import GRACE, SHORTEST_RUN, timeline

MOST_STARTS = 3
# From one running speed to another. With every start and stop, and three to spare
# for putting the volume right, that makes 30.
MOST_CHANGES = 20
# A pump that has stopped is not started again for this share of the day's volume,
# or for these hours.
_NEAR_ENOUGH = 0.015
_NEAR_ENOUGH_HOURS = 0.1
# A start costs what priming does: three minutes at full speed. Where power is free
# it still wears the pump, so it costs at least this share of the usual.
_PRIMING_HOURS = 0.05
_WEAR = 0.25
# A change of speed, as a share of a start. It rises as the day's changes are used.
_CHANGE = 0.01
# The share of the usual price that every kWh costs, so that free power isn't wasted.
_THRIFT = 0.002
# The hour around which to run, when nothing else decides: chlorine is used up, and
# leaves fall, by day.
_MIDDAY = 13.0


def make_plan(request: Request) -> Plan:
    """Plan today and tomorrow. This is pure, and meant for an executor."""
    return _Planning(request).plan()


class _Planning:
    """The arrays of one request: rows are slots, and columns are speeds."""

    def __init__(self, request: Request) -> None:
        self.request = request
        self.line = line = timeline(request)
        inputs, curve = request.inputs, request.curve
        self.hours = np.diff(line.edges) / HOUR
        self.flows = np.array([curve.flow(speed) for speed in line.speeds])
        self.powers = np.array([curve.power(speed) for speed in line.speeds])

        prices = Series(inputs.prices)
        self.priced = bool(prices)
        self.given = prices.means(line.edges) + inputs.settings.surcharge
        self.price, self.export = inputs.tariff(line.edges)
        self.usual_price = float(np.abs(self.price).mean()) or 1.0
        self.surplus = request.outlook.cases(
            Series(inputs.solar).means(line.edges, gap=0.0).clip(min=0),
            line.clock.astype(np.intp),
            line.edges[1:] - line.edges[0],
        )
        self.hourly = self._hourly_cost(self.powers)

    def _hourly_cost(self, watts: Floats) -> Floats:
        return hourly_cost(watts, self.surplus, self.price, self.export)

    def plan(self) -> Plan:
        request, line = self.request, self.line
        today, tomorrow = slice(0, line.midnight), slice(line.midnight, len(self.hours))
        standing = self._previous(tomorrow) if request.tomorrow_stands else None
        problem = self._problem(today, request.progress)
        if not self._flat(tomorrow):
            # If tomorrow would go on from a running pump, stopping costs it a start.
            running = Progress(speed=line.speeds[-1], run_age=SHORTEST_RUN)
            ahead = self._problem(tomorrow, running)
            if (when_to_run(ahead) if standing is None else standing)[0]:
                problem = replace(problem, end_cost=0.9 * ahead.start_cost[0])
        first = solve(problem, self._previous(today))
        problem = self._problem(tomorrow, self._at_midnight(first))
        if standing is not None and holds(problem, standing):
            second = standing
        else:
            second = solve(problem, self._previous(tomorrow))
        days = (
            self._day(today, first, request.progress),
            self._day(tomorrow, second, Progress()),
        )
        settings = request.inputs.settings
        return Plan(
            request,
            (
                *self._slots(today, first, days[0]),
                *self._slots(tomorrow, second, days[1]),
            ),
            days,
            request.curve.flow(max(settings.speeds)) >= settings.lowest_flow,
        )

    def _flat(self, day: slice) -> bool:
        """Tell whether no time of a day is cheaper than another."""
        return bool(np.allclose(self.hourly[day], self.hourly[day.start], rtol=1e-4))

    def _problem(self, day: slice, done: Progress) -> Problem:
        request, line = self.request, self.line
        settings = request.inputs.settings
        hours = self.hours[day]
        allowed = line.allowed[day].copy()
        if done.speed:
            # A young run goes on, unless a window ends it.
            age = done.run_age + line.edges[day] - line.edges[day.start]
            young = (age < SHORTEST_RUN - GRACE) & allowed[:, 1:].any(axis=1)
            allowed[np.logical_and.accumulate(young), 0] = False
        volume_left = request.target - done.volume
        hours_left = settings.minimum_hours - done.hours
        if not done.speed and volume_left < _NEAR_ENOUGH * request.target:
            volume_left = 0.0
        if not done.speed and hours_left < _NEAR_ENOUGH_HOURS:
            hours_left = 0.0

        full = request.curve.power(max(settings.speeds))
        start = _PRIMING_HOURS * full / 1e3 * self.usual_price
        priming = _PRIMING_HOURS * self._hourly_cost(np.array([full]))[day, 0]
        hourly = self.hourly[day] + _THRIFT * self.usual_price * self.powers / 1e3
        from_midday = np.abs(line.clock[day] + hours / 2 - _MIDDAY) / 12
        run_end = line.run_end[day]
        return Problem(
            hours=hours,
            volume=hours[:, None] * self.flows,
            cost=np.where(allowed, hours[:, None] * hourly, np.inf),
            start_cost=np.maximum(priming, _WEAR * start),
            change_cost=start * _CHANGE * (1 + (done.changes / 8) ** 2),
            end_cost=0.0,
            run_end=(run_end - day.start).clip(0, len(hours)),
            dislike=hours * from_midday * start * (1 if self._flat(day) else 1e-3),
            target=request.target,
            volume_left=max(volume_left, 0.0),
            hours_left=hours_left - GRACE / HOUR,
            starts_left=max(MOST_STARTS - done.starts, 0),
            changes_left=max(MOST_CHANGES - done.changes, 0),
            present=line.speeds.index(done.speed),
        )

    def _previous(self, day: slice) -> Ints | None:
        """Return the plan so far in the new slots, if it covers them."""
        slots, speeds = self.request.previous, self.line.speeds
        times = self.line.edges[day] + self.hours[day] * HOUR / 2
        found = np.searchsorted([slot.end.timestamp() for slot in slots], times)
        if found[-1] >= len(slots) or times[0] < slots[0].start.timestamp():
            return None
        if any(slots[index].speed not in speeds for index in found):
            return None
        return np.array([speeds.index(slots[index].speed) for index in found])

    def _at_midnight(self, columns: Ints) -> Progress:
        rests = np.flatnonzero(columns == 0)
        done = self.request.progress
        if rests.size:
            age = self.hours[rests[-1] + 1 : len(columns)].sum() * HOUR
        else:
            age = self.hours[: len(columns)].sum() * HOUR + done.run_age * bool(
                done.speed
            )
        return Progress(speed=self.line.speeds[columns[-1]], run_age=float(age))

    def _day(self, day: slice, columns: Ints, done: Progress) -> Day:
        request, hours = self.request, self.hours[day]
        settings = request.inputs.settings
        volume = done.volume + float((hours * self.flows[columns]).sum())
        running = done.hours + float(hours[columns > 0].sum())
        cost = float((hours * self.hourly[day][np.arange(len(hours)), columns]).sum())
        # The day on which summer time begins has only 23 hours.
        length = float(hours.sum()) if day.start else settings.minimum_hours
        return Day(
            request.now.astimezone(settings.zone).date() + timedelta(bool(day.start)),
            request.target,
            volume,
            running,
            (done.cost or 0.0) + cost if self.priced else None,
            met=volume >= (1 - _NEAR_ENOUGH) * request.target
            and running >= min(settings.minimum_hours, length) - _NEAR_ENOUGH_HOURS,
            prices_guessed=self.priced and bool(np.isnan(self.given[day]).any()),
        )

    def _slots(self, day: slice, columns: Ints, totals: Day) -> list[Slot]:
        line, curve = self.line, self.request.curve
        usual = (
            Reason.LOW_PRICE if np.ptp(self.price[day]) > 1e-6 else Reason.LEAST_ENERGY
        )
        slots = []
        for index, column in enumerate(columns.tolist(), day.start):
            speed, surplus = line.speeds[column], float(self.surplus[1, index])
            if window := line.reasons[index]:
                reason = window
            elif not speed:
                reason = Reason.RESTING
            elif not totals.met:
                reason = Reason.CATCHING_UP
            else:
                reason = Reason.SURPLUS if surplus >= curve.power(speed) / 2 else usual
            price = float(self.given[index])
            slots.append(
                Slot(
                    datetime.fromtimestamp(line.edges[index], UTC),
                    datetime.fromtimestamp(line.edges[index + 1], UTC),
                    speed,
                    curve.flow(speed),
                    curve.power(speed),
                    None if isnan(price) else price,
                    reason,
                    surplus,
                )
            )
        return slots
