"""Runs the real heat demand through a season, and prints it beside its rivals."""

from bisect import bisect_left
from dataclasses import replace
from datetime import timedelta
from functools import cache, partial
from statistics import fmean

import numpy as np

from custom_components.pool_modbus.control.heating import Heating
from custom_components.pool_modbus.control.tuning import HeatingMode
from custom_components.pool_modbus.planning import Rate
from custom_components.pool_modbus.planning.heat_plan import HeatInputs, make_heat_plan
from custom_components.pool_modbus.planning.heat_planner import HeatReading
from custom_components.pool_modbus.planning.weather import Sky, Weather

from . import heated
from .heated import HYSTERESIS, NEAR, PUMP_WATTS, SET_POINT, Garden, Heated
from .pool import verdict
from .replay import PUBLISHED_AT, STEP, known
from .season import SLOT, Floats, Season

# Where the default weather was recorded, roughly.
_PLACE = Weather(48.2, 14.3)
# A forecast's errors, in K and percent of cloud. Each lasts for about half a day.
_AIR_ERROR, _CLOUD_ERROR, _ERROR_HOURS = 1.5, 20.0, 12
_HEATING_FLOW = 6.0
_COMFORT, _OVER = 95, 10


def forecast(season: Season, seed: int) -> Floats:
    """Return each hour's air and cloud as forecast: the truth, with seeded errors."""
    assert season.weather is not None
    air, sun = season.weather[::4, :2].T
    clear = Sky(
        replace(
            _PLACE, cloud=(Rate(season.moment(0), season.moment(len(season.times)), 0),)
        )
    )
    height = np.array([clear.sun(time) for time in season.times[::4].tolist()])
    cloud = 130 * (1 - sun / np.maximum(950 * height, 1))
    hours = np.arange(len(air))
    knots = np.arange(0, len(air) + _ERROR_HOURS, _ERROR_HOURS)
    air_error, cloud_error = (
        np.interp(hours, knots, errors)
        for errors in np.random.default_rng(seed).normal(size=(2, len(knots)))
    )
    cloud = (cloud.clip(0, 100) + _CLOUD_ERROR * cloud_error).clip(0, 100)
    return np.array([air + _AIR_ERROR * air_error, cloud]).T


def _weather(season: Season, hours: Floats, first: int) -> Weather:
    def rates(column: int) -> tuple[Rate, ...]:
        return tuple(
            Rate(season.moment(4 * hour), season.moment(4 * hour + 4), value)
            for hour, value in enumerate(
                hours[first : first + 60, column].tolist(), first
            )
        )

    return replace(_PLACE, air=rates(0), cloud=rates(1))


def replay(
    season: Season,
    garden: Garden,
    mode: HeatingMode,
    hours: Floats | None,
    set_point: float = SET_POINT,
) -> Heated:
    """Start knowing nothing of the pool. The pump runs only for heat and samples."""
    pool, ends = garden.fresh(), heated.ready_slots(season, garden)
    cost, ready, starts = 0.0, [], 0
    pumping = heats = calls = False
    heating: Heating | None = None
    for day, slots in enumerate(season.days):
        weather = _PLACE if hours is None else _weather(season, hours, slots.start // 4)
        inputs = [
            HeatInputs(
                known(season, day, late),
                weather,
                garden.ready_by,
                set_point,
                pool.rating,
                PUMP_WATTS,
            )
            for late in (False, True)
        ]
        heating = heating or Heating(inputs[0])
        for slot in range(slots.start, slots.stop):
            air, start = heated.expose(pool, season, slot), season.moment(slot)
            told = inputs[start.astimezone(season.zone).hour >= PUBLISHED_AT]
            for second in range(0, SLOT, STEP):
                now = start + timedelta(seconds=second)
                reading = HeatReading(now, pumping, heats, round(pool.probe, 1), air)
                heating.update(reading, told, mode)
                if heating.due:
                    heating.planner.plan = make_heat_plan(heating.planner.request())
                heating.decide(own_pump=True)
                pumped, pumping = pumping, heating.heat or heating.sampling
                calls = pool.probe < set_point - (0 if calls else HYSTERESIS)
                # The heat pump starts once the pump has primed.
                runs = heating.heat and pumped and calls and (heats or heating.rested)
                starts += runs and not heats
                if (pumping, runs) != (pumped, heats):
                    reading = replace(reading, flowing=pumping, compressor=runs)
                    heating.update(reading, told, mode)
                heats = runs
                watts = pumping * (PUMP_WATTS if pumped else heated.PRIMING_WATTS)
                watts += heats * pool.electricity(air)
                cost += watts / 1e3 * STEP / 3600 * season.price[slot]
                pool.elapse(
                    STEP / 3600, air, heating=heats, flow=_HEATING_FLOW * pumping
                )
            if slot in ends:
                ready.append(pool.temperature)
    return Heated(float(cost), ready, starts)


def tables(season: Season, garden: Garden, seed: int | None) -> str:
    """Return a pool's costs at equal comfort, and the targets. No seed, no forecast."""
    days, timer = len(season.days), cache(partial(heated.timer, season, garden))
    possible = [water >= SET_POINT - NEAR for water in timer(24).ready]

    def on_time(outcome: Heated) -> int:
        pairs = zip(outcome.ready, possible, strict=True)
        return sum(can and water >= SET_POINT - NEAR for water, can in pairs)

    def row(name: str, outcome: Heated) -> str:
        return (
            f"| {name} | {outcome.cost / days:.2f} | {on_time(outcome)} "
            f"| {fmean(outcome.ready):.1f} | {outcome.starts / days:.1f} |"
        )

    hours = None if seed is None else forecast(season, seed)
    ours = replay(season, garden, HeatingMode.CHEAPEST, hours)
    # Each rival is turned up until it is on time as often, or as often as the target.
    comfort = min(on_time(ours), sum(possible) * _COMFORT / 100)
    for set_point in (SET_POINT, SET_POINT + 0.5):
        warm = replay(season, garden, HeatingMode.KEEP_WARM, hours, set_point)
        if on_time(warm) >= comfort:
            break
    length = bisect_left(range(24), comfort, key=lambda each: on_time(timer(each)))
    least = heated.least_cost(season, garden)
    share = 100 * on_time(ours) / sum(possible) if any(possible) else 100.0
    over = 100 * (ours.cost / least - 1) if least > 0 else 0.0
    return "\n".join(
        [
            f"### Heating {garden.name}, by {garden.ready_by:%H:%M}: {season.name}, {days} days",
            "",
            f"| Heated by | EUR a day | Days on time, of {sum(possible)} | Mean °C then | Starts a day |",
            "|---|---|---|---|---|",
            row("`cheapest`", ours),
            row(f"`keep_warm` at {set_point} °C", warm),
            row(f"A timer for the {length} hours before", timer(length)),
            f"| Perfect foresight | {least / days:.2f} | {sum(possible)} | | |",
            "",
            "| Target | Result | |",
            "|---|---|---|",
            verdict(
                f"Within {NEAR} K on {_COMFORT} % of the days that allow it",
                f"{share:.1f} %",
                share >= _COMFORT,
            ),
            verdict(
                f"Within {_OVER} % of perfect foresight",
                f"{over:+.1f} %",
                over <= _OVER,
            ),
            "",
        ]
    )
