"""Runs the real planner and rules through a season, telling it only what was known."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import pairwise
import time

import numpy as np

from custom_components.pool_modbus.control.decision import Program, Reason, Target
from custom_components.pool_modbus.control.facts import (
    Fact,
    Facts,
    Member,
    PumpFacts,
    Role,
)
from custom_components.pool_modbus.control.rules import decide
from custom_components.pool_modbus.control.settings import Settings as Options
from custom_components.pool_modbus.control.wishes import Mode, Wishes
from custom_components.pool_modbus.planning import (
    Inputs,
    Planner,
    Rate,
    Reading,
    Settings,
    make_plan,
)

from .pool import LOWEST_FLOW, PRIMING, TURNOVERS, VOLUME, Outcome, Pump
from .season import EXPORT_PRICE, SLOT, SURCHARGE, Season

# Seconds between readings.
STEP = PRIMING
PUBLISHED_AT = 13
_FORECAST_DAYS = 7
_AUTOMATIC = Wishes(mode=Mode.AUTOMATIC)
_OPTIONS = Options()


@dataclass
class Record:
    """What the pump really did."""

    cost: float = 0.0
    volumes: list[float] = field(default_factory=list)
    # The speed in each step of each day.
    speeds: list[list[int]] = field(default_factory=list)
    lowest_flow: float = float("inf")
    # CPU seconds of each plan.
    plans: list[float] = field(default_factory=list)

    def _moves(self) -> list[list[tuple[int, int]]]:
        befores = [0, *(day[-1] for day in self.speeds)]
        return [
            [(old, new) for old, new in pairwise([before, *day]) if old != new]
            for before, day in zip(befores, self.speeds, strict=False)
        ]

    @property
    def starts(self) -> list[int]:
        """Each day's starts."""
        return [sum(not old for old, _ in moves) for moves in self._moves()]

    @property
    def changes(self) -> list[int]:
        """Each day's changes of speed, with its starts and stops."""
        return [len(moves) for moves in self._moves()]

    @property
    def shortest_run(self) -> float:
        """In minutes, among the runs that ended."""
        edges = np.flatnonzero(np.diff(np.r_[0, np.concatenate(self.speeds)] > 0))
        lengths = np.diff(edges)[::2]
        return float(lengths.min()) * STEP / 60 if lengths.size else float("inf")

    @property
    def outcome(self) -> Outcome:
        """What it came to."""
        return Outcome(self.cost, self.volumes, sum(self.starts))


def pump_speed(planner: Planner, now: datetime, speed: int) -> int:
    """Return the speed that the rules give a healthy pump that runs at `speed`."""
    command, seconds = planner.command(now), now.timestamp()
    plan = Target(None, Reason.PLAN)
    if command:
        plan = Target(command.speed > 0, Reason.PLAN, speed=command.speed)
    on = Fact[bool]().then(speed > 0, seconds)
    facts = Facts(
        seconds,
        seconds,
        (Member("pump", Role.PUMP, on=on),),
        pump=PumpFacts(on.value, on),
        flow=on,
    )
    target = decide(facts, _AUTOMATIC, _OPTIONS, None, Program(plan=plan))[
        "pump"
    ].target
    return speed if target.on is None else target.speed or 0


def known(season: Season, day: int, published: bool) -> Inputs:
    """Return what was known on a day, before or after tomorrow's prices came out."""

    def rate(slot: int, value: float) -> Rate:
        return Rate(season.moment(slot), season.moment(slot + 1), float(value))

    today = season.days[day].start
    end = season.days[min(day + published, len(season.days) - 1)].stop
    prices = (rate(slot, season.price[slot] - SURCHARGE) for slot in range(today, end))
    solar: tuple[Rate, ...] = ()
    if season.sunny and (past := min(today // 96, _FORECAST_DAYS)):
        # The forecast is the mean of the last days, at each time of day.
        mean = season.solar[today - 96 * past : today].reshape(past, 96).mean(axis=0)
        solar = tuple(rate(today + slot, mean[slot % 96]) for slot in range(196))
    settings = Settings(
        season.zone,
        VOLUME,
        TURNOVERS,
        LOWEST_FLOW,
        surcharge=SURCHARGE,
        export_price=EXPORT_PRICE,
    )
    return Inputs(settings, tuple(prices), solar)


def _reading(
    season: Season, slot: int, now: datetime, pump: Pump, speed: int, decimals: int
) -> Reading:
    """The pump rounds its flow and power. Only a solar home has a grid meter."""
    flow, power = round(pump.flow(speed), decimals), pump.power(speed)
    grid = float(season.load[slot] - season.solar[slot]) + power
    return Reading(now, speed, flow, round(power), grid if season.sunny else None)


def replay(season: Season, flow_decimals: int = 0) -> Record:
    """Start with a planner that knows nothing of the pump or the house."""
    record, speed = Record(), 0
    planner = Planner(known(season, 0, False))
    for day, slots in enumerate(season.days):
        pump = Pump.on_day(day)
        inputs = {late: known(season, day, late) for late in (False, True)}
        record.volumes.append(0.0)
        record.speeds.append([])
        for step in range((slots.stop - slots.start) * SLOT // STEP):
            slot = slots.start + step * STEP // SLOT
            now = season.moment(slots.start) + timedelta(seconds=step * STEP)
            late = now.astimezone(season.zone).hour >= PUBLISHED_AT
            planner.update(
                _reading(season, slot, now, pump, speed, flow_decimals), inputs[late]
            )
            if planner.due:
                began = time.thread_time()
                planner.plan = make_plan(planner.request())
                record.plans.append(time.thread_time() - began)
            before, speed = speed, pump_speed(planner, now, speed)
            if speed != before:
                planner.update(_reading(season, slot, now, pump, speed, flow_decimals))
            record.speeds[-1].append(speed)
            if speed:
                watts = np.array([pump.power(speed if before else 100)])
                hourly = season.hourly_cost(slice(slot, slot + 1), watts)
                record.cost += hourly.item() * STEP / 3600
                record.volumes[-1] += pump.flow(speed) * STEP / 3600
                record.lowest_flow = min(record.lowest_flow, pump.flow(speed))
    return record
