"""When to heat, so that the water is warm at each ready time for the least cost."""

from dataclasses import dataclass, field
from datetime import UTC, datetime, time, timedelta
from itertools import groupby
from typing import NamedTuple

import numpy as np

from .model import Inputs
from .rates import HOUR, Floats, Series, hourly_cost
from .solver import Bools
from .surplus import Outlook
from .timeline import SLOT, local_time, quiet_hours
from .warming import Warming
from .weather import Sky, Weather

# K between the temperatures that are compared.
_STEP = 0.025
# The plan aims this far below the set point, where the thermostat would cut it short.
_AIM = 0.25
# The share of the forecast sun that is counted on.
_SURE_SUN = 0.9
# A K that is missing at the ready time costs as much as heating by this many.
_LATE = 4.0
# A start costs these hours of running, for the wear and the minutes until it heats.
_START_HOURS = 0.08
# The share of the usual price that every kWh costs, so that free power isn't wasted.
_THRIFT = 0.002


class Run(NamedTuple):
    """A time in which the heat pump is let heat."""

    start: datetime
    end: datetime


@dataclass(frozen=True)
class HeatInputs:
    """All that is told. The windows are the times in which the pump must rest."""

    inputs: Inputs
    weather: Weather
    ready_by: time
    # °C; None while it can't be read.
    set_point: float | None
    # Watts: the heat pump's as entered, and the pump's at the heating flow.
    rating: float | None = None
    pump_power: float = 0.0
    # Water flows whenever heat is wanted. If not, it flows when it did yesterday.
    makes_flow: bool = True

    def ready_times(self, now: datetime) -> list[float]:
        """Return the timestamps of today's ready time, and of the next two."""
        zone = self.inputs.settings.zone
        today = now.astimezone(zone).date()
        return [
            local_time(today + timedelta(days), self.ready_by, zone).timestamp()
            for days in range(3)
        ]

    def until_ready(self, now: datetime) -> float:
        """Return the seconds until the next ready time."""
        lefts = (ready - now.timestamp() for ready in self.ready_times(now))
        return next(left for left in lefts if left > 0)

    def rests(self, now: datetime) -> list[Run]:
        """Return the pauses and the quiet hours, from yesterday on."""
        settings = self.inputs.settings
        quiet = quiet_hours(settings, now.astimezone(settings.zone).date(), days=3)
        return [Run(each.start, each.end) for each in (*quiet, *self.inputs.windows)]


@dataclass(frozen=True)
class HeatRequest:
    """All that a heat plan is made from."""

    now: datetime
    told: HeatInputs
    model: Warming
    water: float
    # Watts that heating takes, with the pump's.
    power: float
    heating: bool
    outlook: Outlook
    # By local hour: the usual air, and whether water can flow.
    air: tuple[float, ...]
    flows: tuple[bool, ...]


@dataclass(frozen=True)
class HeatPlan:
    """The runs until the ready time of the day after tomorrow."""

    request: HeatRequest = field(repr=False)
    runs: tuple[Run, ...]
    # Timestamps, and the water's temperature at each.
    times: Floats = field(repr=False, compare=False)
    water: Floats = field(repr=False, compare=False)

    def expected(self, now: datetime) -> float:
        """Return the water's temperature at a moment."""
        return float(np.interp(now.timestamp(), self.times, self.water))


def make_heat_plan(request: HeatRequest) -> HeatPlan:
    """Choose the slots by a dynamic programme over the water's temperature.

    This is pure, and meant for an executor.
    """
    slots = _Slots(request)
    water, chosen = [request.water], [request.heating]
    for slot, savings in enumerate(slots.savings()):
        nearest = round((water[-1] - slots.grid[0]) / _STEP)
        saving = savings[min(max(nearest, 0), len(savings) - 1)]
        chosen.append(bool(saving > (0.0 if chosen[-1] else slots.start_cost)))
        rested = slots.drifted(slot, water[-1])
        heated = max(min(rested + slots.gain[slot], slots.set_point), rested)
        water.append(heated if chosen[-1] else rested)
    moments = [datetime.fromtimestamp(edge, UTC) for edge in slots.edges.tolist()]
    groups = (
        list(g)
        for on, g in groupby(range(len(water) - 1), chosen[1:].__getitem__)
        if on
    )
    runs = tuple(Run(moments[each[0]], moments[each[-1] + 1]) for each in groups)
    return HeatPlan(request, runs, slots.edges, np.array(water))


class _Slots:
    """What each quarter of an hour costs, and does to the water."""

    def __init__(self, request: HeatRequest) -> None:
        told = request.told
        assert told.set_point is not None
        self.set_point, zone = told.set_point, told.inputs.settings.zone
        now, ready = request.now.timestamp(), told.ready_times(request.now)
        rests = [[each.timestamp() for each in run] for run in told.rests(request.now)]
        grid = np.arange(now // SLOT * SLOT, ready[-1], SLOT)
        edges = np.unique(np.r_[grid, ready, np.ravel(rests)].clip(now, ready[-1]))
        self.edges, hours = edges, np.diff(edges) / HOUR
        self.ready = np.isin(edges[1:], ready)
        hour = np.array([datetime.fromtimestamp(t, zone).hour for t in edges[:-1]])
        free: Bools = np.array(request.flows)[hour]
        for start, end in rests:
            free &= (edges[:-1] < start) | (edges[:-1] >= end)

        sky = Sky(told.weather)
        air = sky.air.guesses(edges) if sky.air else np.array(request.air)[hour]
        sun, model = sky.suns(edges) * _SURE_SUN, request.model
        self.gain: list[float] = (model.heat(air) * hours).tolist()
        # The drift is a straight line in the water's temperature.
        self._added: list[float] = (model.drift(0 * air, air, sun) * hours).tolist()
        self._kept: list[float] = (1 - model.cooling * hours).tolist()

        surplus = request.outlook.cases(
            Series(told.inputs.solar).means(edges, gap=0.0).clip(min=0),
            hour,
            edges[1:] - now,
        )
        price, export = told.inputs.tariff(edges)
        usual = (float(np.abs(price).mean()) or 1.0) * request.power / 1e3
        hourly = hourly_cost(np.array([request.power]), surplus, price, export)[:, 0]
        self.cost = np.where(free, (hourly + _THRIFT * usual) * hours, np.inf)
        self.start_cost = _START_HOURS * usual
        self.late_cost = _LATE * usual / float(model.heat(air).mean())

        unheated = [request.water]
        for slot in range(len(hours)):
            unheated.append(self.drifted(slot, unheated[-1]))
        low = min(*unheated, self.set_point) - 1
        high = max(*unheated, self.set_point) + 2
        self.grid = np.arange(low, high, _STEP, dtype=np.float64)

    def drifted[T: (float, Floats)](self, slot: int, water: T) -> T:
        """Return the water after a slot without heat."""
        return water * self._kept[slot] + self._added[slot]

    def savings(self) -> list[Floats]:
        """Return what heating in each slot saves in the end, by temperature."""
        grid, found = self.grid, []
        late = self.late_cost * np.maximum(self.set_point - _AIM - grid, 0.0)
        # The least cost from a slot's end on, with the compressor off and on.
        off = on = np.zeros_like(grid)
        for slot in reversed(range(len(self.gain))):
            if self.ready[slot]:
                off, on = off + late, on + late
            rested = self.drifted(slot, grid)
            # The thermostat stops at the set point.
            heated = np.minimum(rested + self.gain[slot], self.set_point)
            rest = np.interp(rested, grid, off)
            heat = np.interp(np.maximum(heated, rested), grid, on) + self.cost[slot]
            found.append(rest - heat)
            off, on = np.minimum(rest, heat + self.start_cost), np.minimum(rest, heat)
        return found[::-1]
