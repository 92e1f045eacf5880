"""A pool of 100 m³ a day in Paris, and its pump."""

from datetime import UTC, datetime, timedelta
from itertools import groupby, pairwise
import json
from zoneinfo import ZoneInfo

from custom_components.pool_modbus.planning import (
    Curve,
    Inputs,
    Planner,
    Progress,
    Rate,
    Reading,
    Request,
    Settings,
    make_plan,
)
from custom_components.pool_modbus.planning.surplus import Outlook

PARIS = ZoneInfo("Europe/Paris")
# 3 m³/h at 30 %, rising evenly to 18.
CURVE = Curve(
    tuple(max(3 + (speed - 30) * 15 / 70, 0) for speed in range(121)),
    tuple(20 + 1030 * (speed / 100) ** 3 if speed else 0 for speed in range(121)),
)
# An hour's price: cheap at night, cheapest at noon, dear at breakfast and dinner.
DUCK = (
    [0.25] * 6
    + [0.40] * 3
    + [0.28] * 2
    + [0.15] * 5
    + [0.30] * 2
    + [0.50] * 4
    + [0.27] * 2
)


def at(text, day="2026-06-01"):
    """A time in Paris. `+1 08:00` is on the next day."""
    days, _, clock = text.rpartition(" ")
    local = datetime.fromisoformat(f"{day}T{clock}") + timedelta(int(days or 0))
    return local.replace(tzinfo=PARIS).astimezone(UTC)


def rates(values, start=None, minutes=60):
    start, step = start or at("00:00"), timedelta(minutes=minutes)
    return tuple(
        Rate(start + n * step, start + (n + 1) * step, value)
        for n, value in enumerate(values)
        if value is not None
    )


def inputs(prices=(), solar=(), windows=(), **settings):
    settings = {"volume": 50, "turnovers": 2, "lowest_flow": 5} | settings
    return Inputs(Settings(PARIS, **settings), prices, solar, tuple(windows))


def request(now=None, done=None, outlook=None, previous=(), curve=CURVE, **given):
    told = inputs(**given)
    target = told.settings.volume * told.settings.turnovers
    return Request(
        now or at("00:00"),
        told,
        curve,
        target,
        done or Progress(),
        outlook or Outlook(),
        previous,
    )


def plan(now=None, **given):
    return make_plan(request(now, **given))


def today(plan, day=0):
    date = plan.days[day].date
    return [slot for slot in plan.slots if slot.start.astimezone(PARIS).date() == date]


def between(plan, start, end):
    slots = [
        slot for slot in plan.slots if slot.end > at(start) and slot.start < at(end)
    ]
    assert slots
    return slots


def speeds(slots):
    return {slot.speed for slot in slots}


def runs(slots):
    """The start and end of each run."""
    groups = (list(group) for on, group in groupby(slots, lambda s: s.speed > 0) if on)
    return [(group[0].start, group[-1].end) for group in groups]


def moves(speeds):
    return [(old, new) for old, new in pairwise(speeds) if old != new]


class Pool:
    """A pump that obeys a planner, and what it really did."""

    def __init__(self, now=None, **given):
        self.now = now or at("00:00")
        self.inputs = inputs(**{"rated_flow": 18, "rated_power": 1050} | given)
        self.planner = Planner(self.inputs)
        self.speed, self.volume, self.plans = 0, 0.0, 0
        self.history = [0]
        self.clogged = 1.0

    def restart(self):
        stored = json.loads(json.dumps(self.planner.to_json(), allow_nan=False))
        self.planner = Planner(self.inputs, stored)

    def _read(self, house, **fields):
        power = CURVE.power(self.speed)
        reading = {
            "speed": self.speed,
            "flow": CURVE.flow(self.speed) * self.clogged,
            "power": power,
            "grid": None if house is None else house(self.now) + power,
        }
        self.planner.update(Reading(self.now, **reading | fields), self.inputs)

    def run(self, hours, step=600, house=None, powered=True, **fields):
        """`house` gives the grid's power without the pump. Fields replace readings."""
        for _ in range(round(hours * 3600 / step)):
            self._read(house, **fields)
            if self.planner.due:
                self.planner.plan = make_plan(self.planner.request())
                self.plans += 1
            self.speed = self.planner.command(self.now).speed * powered
            self._read(house, **fields)
            self.history.append(self.speed)
            self.volume += CURVE.flow(self.speed) * self.clogged * step / 3600
            self.now += timedelta(seconds=step)
        self._read(house, **fields)

    @property
    def starts(self):
        return sum(not old for old, _ in moves(self.history))
