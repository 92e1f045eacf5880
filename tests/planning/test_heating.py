"""Heat demand and the heat plan, on the simulator's water and with no Home Assistant."""

from dataclasses import replace
from datetime import time, timedelta
from itertools import groupby
import json

import pytest

from custom_components.pool_modbus.control.heating import Heating
from custom_components.pool_modbus.control.tuning import HeatingMode
from custom_components.pool_modbus.planning import Planner, Reading, Reason, Window
from custom_components.pool_modbus.planning.heat_plan import (
    HeatInputs,
    HeatRequest,
    make_heat_plan,
)
from custom_components.pool_modbus.planning.heat_planner import HeatReading
from custom_components.pool_modbus.planning.surplus import Outlook
from custom_components.pool_modbus.planning.warming import Warming
from custom_components.pool_modbus.planning.weather import Weather
from pool_simulator.warmth import CAPACITY, Warmth

from .helpers import PARIS, at, inputs, rates

KEEP_WARM, CHEAPEST, SURPLUS = list(HeatingMode)[1:]
# The polar night, so that only a test that wants the sun has it.
DARK = Weather(-89, 0)
NIGHT = rates(([0.1] * 6 + [0.4] * 18) * 6)


def told(weather=DARK, ready_by=time(16), set_point=28, **given):
    return HeatInputs(inputs(**given), weather, ready_by, set_point, 2300, 200)


class Garden:
    """A pool whose pump runs only on demand."""

    def __init__(self, mode, water, given=None, **pool):
        self.mode, self.told = mode, given or told()
        self.pool = Warmth(water, pipe_hours=0.5, **pool)
        self.heating, self.now = Heating(self.told), at("00:00")
        self.air, self.play, self.own_pump = 15, 0.5, True
        self.pump = self.compressor = self.calls = False
        self.log = []

    def run(self, minutes, step=1, spare=None, **readings):
        """`spare` is what the house exports without the pool."""
        heating, pool = self.heating, self.pool
        for _ in range(round(minutes / step)):
            seen = {"water": round(pool.probe, 1), "air": self.air}
            if spare is not None:
                seen["pump_power"] = 200 * self.pump
                seen["grid"] = 2300 * self.compressor + 200 * self.pump - spare
            reading = HeatReading(
                self.now, self.pump, self.compressor, **seen | readings
            )
            heating.update(reading, self.told, self.mode)
            if heating.due:
                heating.planner.plan = make_heat_plan(heating.planner.request())
            heating.decide(own_pump=self.own_pump)
            self.calls = pool.probe < 28 - self.play * (not self.calls)
            self.compressor = heating.heat and self.pump and self.calls
            self.pump = heating.heat or heating.sampling
            self.log += [(self.pump, self.compressor)] * step
            pool.elapse(
                step / 60, self.air, heating=self.compressor, flow=6 * self.pump
            )
            self.now += timedelta(minutes=step)
        return self

    def spells(self, column, on=True):
        groups = groupby(self.log, lambda row: row[column])
        return [len(list(rows)) for value, rows in groups if value is on]

    def restart(self):
        stored = json.loads(json.dumps(self.heating.to_json()))
        self.heating = Heating(self.told, stored)


def test_a_cold_pipe_is_not_a_cold_pool():
    garden = Garden(KEEP_WARM, 28.4).run(230)
    assert garden.pool.probe < 22
    assert garden.spells(1) == []
    assert len(garden.spells(0)) == 4
    assert max(garden.spells(0)) <= 7


def test_a_pipe_in_the_sun_is_not_a_warm_pool():
    garden = Garden(KEEP_WARM, 27.3)
    garden.air = 40
    garden.pool.elapse(1, 40, heating=False, flow=0)
    assert garden.pool.probe > 35
    assert garden.run(10).compressor
    garden.run(300, 2)
    assert (garden.pump, round(garden.pool.temperature)) == (False, 28)
    assert len(garden.spells(1)) == 1


@pytest.mark.parametrize("minute", range(2, 7))
@pytest.mark.parametrize(("water", "bad"), [(28.4, 0), (28.4, 10), (26, 40)])
def test_one_bad_reading_decides_nothing(water, bad, minute):
    garden = Garden(KEEP_WARM, water).run(minute).run(1, water=bad)
    assert garden.run(8).compressor == (water < 28)
    assert garden.run(20).run(1, water=bad).run(1).compressor == (water < 28)
    assert len(garden.spells(1)) == (water < 28)


def test_a_dead_probe_leaves_it_to_the_thermostat():
    garden = Garden(KEEP_WARM, 26).run(20, water=None)
    assert (garden.heating.blind, garden.compressor) == (True, True)
    assert not garden.run(5).heating.blind


def test_the_pump_does_not_wait_for_a_thermostat_with_more_play():
    garden = Garden(KEEP_WARM, 27.4)
    garden.play, garden.pool.pipe_hours = 2, None
    garden.run(170)
    assert garden.spells(1) == []
    assert sum(garden.spells(0)) < 50


def test_quiet_hours_and_a_pause_hold_heat_back():
    pause = Window(at("02:00"), at("03:00"), Reason.PAUSED)
    given = told(quiet_start=time(22), quiet_end=time(1), windows=[pause])
    garden = Garden(KEEP_WARM, 24, given).run(200)
    assert garden.spells(0, on=False) == [60, 60]


def test_surplus_keeps_the_shortest_run_and_rest():
    garden = Garden(SURPLUS, 24)
    assert not any(map(any, garden.run(30, spare=2400).log))
    for minutes in (14, 9, 9, 12, 9, 9, 20):
        garden.run(minutes, spare=3000).run(9, spare=0)
    assert len(garden.spells(1)) > 2
    assert min(garden.spells(1)) >= 15
    assert min(garden.spells(1, on=False)[:-1]) >= 10


@pytest.mark.parametrize(
    "night",
    [
        [{"grid": 25}, {"grid": -20}],
        [{"grid": -100, "battery": 2900}] * 2,
        [{"grid": None}] * 2,
    ],
)
def test_surplus_ends_whatever_hides_the_night(night):
    garden = Garden(SURPLUS, 24).run(40, spare=3000)
    assert garden.compressor
    for readings in night * 45:
        garden.run(1, **readings)
    assert not any(map(any, garden.log[70:]))


def test_surplus_outlasts_a_restart_and_a_clock_that_steps_back():
    garden = Garden(SURPLUS, 24).run(40, spare=3000)
    garden.restart()
    garden.run(10, spare=3000).now -= timedelta(hours=5)
    assert len(garden.run(10, spare=3000).spells(1)) == 1
    assert garden.compressor
    assert not garden.run(20, spare=0).compressor


@pytest.mark.parametrize("pool", [{}, {"volume": 25, "cover": 0.5}])
def test_cheapest_learns_the_pool_and_then_heats_by_night(pool):
    garden = Garden(CHEAPEST, 27, told(prices=NIGHT, ready_by=time(8)), **pool)
    assert garden.run(20).compressor
    assert garden.heating.planner.plan is None
    garden.run(48 * 60 - 20, 4).restart()
    model, true = garden.heating.planner.warming.model, garden.pool
    per_watt = 1 / (CAPACITY * true.volume)
    assert model.heat(15) == pytest.approx(true.heat(28, 15) * per_watt, rel=0.15)
    assert model.drift(28, 15, 0) == pytest.approx(
        true.balance(28, 15) * per_watt, rel=0.2
    )
    garden.run(24 * 60, 4).log.clear()
    assert garden.run(8 * 60, 4).pool.temperature == pytest.approx(28, abs=0.5)
    heated = [minute for minute, (_, on) in enumerate(garden.run(12 * 60, 4).log) if on]
    assert (
        sum(minute < 6 * 60 + 5 for minute in heated) > 0.8 * min(len(heated), 360) > 0
    )


def test_the_cost_is_an_estimate_only_where_it_follows_from_the_rating():
    def bill(given, **readings):
        garden = Garden(KEEP_WARM, 24, given).run(10, **readings)
        before = garden.heating.planner.bill.cost
        found = garden.run(60, **readings).heating.planner.bill
        return found.cost and round(found.cost - before, 3), found.estimated

    priced = told(prices=NIGHT, surcharge=0.1, export_price=0.05)
    assert bill(priced) == (0.46, True)
    assert bill(priced, power=3000) == (0.6, False)
    assert bill(priced, spare=5000) == (0.115, True)
    assert bill(replace(priced, rating=None)) == (None, False)
    assert bill(told()) == (None, False)


def planned(given, water=27, **changes):
    """Return the local hours of today in which a pool that keeps its heat is heated."""
    request = HeatRequest(
        at("00:00"),
        given,
        Warming(0.25, 0.3, 0, 0),
        water,
        2500,
        False,
        Outlook(),
        (15,) * 24,
        (True,) * 24,
    )
    plan = make_heat_plan(replace(request, **changes))
    moments = (at("00:30") + timedelta(hours=hour) for hour in range(24))
    return {
        moment.astimezone(PARIS).hour
        for moment in moments
        if any(run.start <= moment < run.end for run in plan.runs)
    }


def test_a_warm_afternoon_beats_a_slightly_cheaper_night():
    weather = replace(DARK, air=rates(([5] * 12 + [25] * 12) * 3))
    prices = rates(([0.25] * 6 + [0.3] * 18) * 2)
    assert {13} <= planned(told(weather, prices=prices)) <= {12, 13, 14, 15}
    assert planned(told(weather)) <= {12, 13, 14, 15}
    assert {2} <= planned(told(weather, prices=NIGHT)) <= set(range(6))


def test_the_plan_uses_the_panels_and_leaves_room_for_the_sun():
    solar = rates([0] * 10 + [6000] * 4)
    given = told(prices=rates([0.3] * 48), solar=solar, export_price=0.05)
    assert {11, 12} <= planned(given) <= {10, 11, 12, 13}
    assert planned(told(Weather(48, 2, cloud=rates([0] * 48)))) == set()
    assert planned(told(Weather(48, 2, cloud=rates([100] * 48)))) != set()


def test_the_plan_keeps_to_the_hours_in_which_water_can_flow():
    quiet = told(prices=NIGHT, quiet_start=time(22), quiet_end=time(7))
    assert min(planned(quiet)) >= 7
    flows = tuple(9 <= hour < 12 for hour in range(24))
    assert planned(told(prices=NIGHT), flows=flows) == {9, 10, 11}
    assert planned(told(prices=NIGHT), water=12) == set(range(24))


def test_water_for_heat_counts_as_filtered_but_uses_up_no_start():
    planner = Planner(inputs())
    for minute in range(240):
        speed = 50 * (minute % 60 >= 54)
        now = at("00:00") + timedelta(minutes=minute)
        planner.update(Reading(now, speed, speed / 5, for_heat=bool(speed)))
    assert (planner.today.starts, planner.today.run_age) == (0, 3600)
    assert planner.today.volume == pytest.approx(23 / 6, rel=0.1)
