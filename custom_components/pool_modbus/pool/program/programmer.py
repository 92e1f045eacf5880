"""Turn the mode, the timed runs and the plan into the program that the rules read."""

from datetime import datetime, timedelta
from math import inf

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ... import planning
from ...control import schedule
from ...control.calibration import LEAST_POINTS, Calibration
from ...control.decision import Program, Reason, Target
from ...control.facts import Facts, Role
from ...control.notices import PATIENCE, Notice
from ...control.schedule import Span
from ...control.tuning import HeatingMode
from ...control.wishes import Mode
from ...devices.memory import Memory
from ...planning import Window
from ..config import (
    CONF_BATTERY_POWER,
    CONF_GRID_POWER,
    CONF_PRICE_SENSOR,
    CONF_WATER_TEMPERATURE,
)
from ..driver import Tools
from ..plant import Plant
from ..reports import Reports
from .heating import HeatDemand
from .planning import Planning
from .supply import Supply
from .timetable import Timetable

_LONGEST_OVERRIDE = timedelta(hours=12)
# Beyond the end of tomorrow, however long the days are.
_HORIZON = timedelta(days=3)
# Seconds. Putting the plans' records into JSON is too much work for every pass.
_KEEP_EVERY = 60.0
PROGRAMMED = (Mode.SCHEDULE, Mode.AUTOMATIC)
_PLAN_SENSORS = (
    CONF_PRICE_SENSOR,
    CONF_GRID_POWER,
    CONF_BATTERY_POWER,
    CONF_WATER_TEMPERATURE,
)


class Programmer:
    """Says what the clock and the plan ask for."""

    def __init__(
        self,
        hass: HomeAssistant,
        entry: ConfigEntry,
        plant: Plant,
        tools: Tools,
        memory: Memory,
        reports: Reports,
    ) -> None:
        """Prepare; a pool whose pump it doesn't switch has no plan."""
        self._plant = plant
        self._store = tools.store
        self._reports = reports
        self.timetable = Timetable(entry)
        self.supply = supply = Supply(hass, plant, tools.store, memory)
        self.planning = plans = (
            Planning(hass, plant, tools, memory, supply) if plant.own_pump else None
        )
        self.heat = (
            HeatDemand(hass, plant, tools, memory, supply, plans)
            if plant.heater
            else None
        )
        if self.heat or plans:
            tools.spawn(supply.start())
        self.calibration: Calibration | None = None
        self.program = Program()
        self._facts = Facts(0)
        self._told: object = None
        self._runless_since = inf
        self._kept_at = hass.loop.time()

    def close(self) -> None:
        """Stop following prices and programs, and keep what has been learned."""
        for part in (self.timetable, self.supply, self.heat):
            if part:
                part.close()
        self._keep()

    def _keep(self) -> None:
        for part in (self.supply, self.planning, self.heat):
            if part:
                part.keep()

    @property
    def mode(self) -> Mode:
        """Who runs the filtration."""
        return self._store.wishes.mode

    def update(self, facts: Facts, *, washing: bool) -> Program:
        """Return the program for a moment."""
        self._facts, now = facts, dt_util.now()
        if facts.now >= self._kept_at + _KEEP_EVERY:
            self._kept_at = facts.now
            self._keep()
        retimed = self.timetable.update(now.date(), dt_util.get_default_time_zone())
        if heat := self.heat:
            heat.update(facts)
        by_runs = heat is None or heat.mode is HeatingMode.WITH_FILTRATION
        timed_heating = by_runs and self.mode in PROGRAMMED and self.timetable.heat
        self.program = program = Program(
            timed_heater=self._timed(self.timetable.heat, now)
            if timed_heating
            else None,
            heating_heater=heat.heater() if heat else None,
        )
        if (plans := self.planning) is None:
            return program
        told = (
            self._store.intent.tuning,
            self._store.wishes,
            heat and heat.heating.runs,
        )
        if retimed or told != self._told or plans.is_due(facts):
            self._told = told
            plans.update(
                facts,
                self._windows(now),
                washing=washing,
                planned=self.mode is Mode.AUTOMATIC,
                for_heat=bool(heat and heat.wants_pump),
            )
        self.program = program._replace(
            calibration=self._calibrate(plans, washing),
            timed_pump=self._timed(self.timetable.pump, now)
            if self.mode is Mode.SCHEDULE
            else None,
            plan=self._planned(plans, now) if self.mode is Mode.AUTOMATIC else None,
            frost_speed=self._speed(plans.lowest_speed) if facts.frost else None,
        )
        if heat:
            demand = heat.pump(self.asked(Role.PUMP))
            self.program = self.program._replace(heating_pump=demand)
        return self.program

    def asked(self, role: Role) -> Target | None:
        """Return what the program asks of a member, if it is under one."""
        program = self.program
        if role is Role.PUMP:
            return program.timed_pump or program.plan
        return program.timed_heater if role is Role.HEATER else None

    def program_for(self, role: Role) -> tuple[bool | None, float] | None:
        """Return whether a member's program has it on, and its next change's wall time."""
        target = self.asked(role)
        if (
            role is Role.PUMP
            and self.heat
            and (until := self.heat.command_holds_until())
        ):
            # A pump that runs anyway goes on after the demand, to its own change.
            if target is None or not target.on:
                target = Target(False, Reason.HEATING_MODE, until)
            elif target.until:
                target = target._replace(until=max(target.until, until))
        if target is None:
            return None
        facts = self._facts
        latest = facts.now + _LONGEST_OVERRIDE.total_seconds()
        return target.on, round(
            facts.wall + min(target.until or latest, latest) - facts.now
        )

    def _speed(self, speed: int | None) -> int | None:
        variable = self.planning and self.planning.speeds != planning.ONE_SPEED
        return speed if speed and variable else None

    def _until(self, moment: datetime | None) -> float | None:
        return self._facts.moment(moment.timestamp()) if moment else None

    def _timed(self, spans: list[Span], now: datetime) -> Target:
        span, change = schedule.at(spans, now)
        speed = self._speed(span.speed) if span else None
        return Target(span is not None, Reason.TIMED_RUN, self._until(change), speed)

    def _planned(self, plans: Planning, now: datetime) -> Target:
        if command := plans.planner.command(now):
            run, _ = schedule.at(self.timetable.pump, now)
            own = command.reason is planning.Reason.TIMED_RUN and run and not run.speed
            speed = None if own else self._speed(command.speed)
            return Target(
                command.speed > 0, Reason.PLAN, self._until(command.until), speed
            )
        if plans.failed:
            return Target(True, Reason.PLAN, speed=self._speed(plans.lowest_speed))
        # The plan is a moment away.
        return Target(None, Reason.PLAN)

    # What the plan must take as given.

    def _windows(self, now: datetime) -> tuple[Window, ...]:
        assert self._plant.pump
        standing, mode = self._plant.pump.standing, self.mode
        midnight = dt_util.start_of_local_day(now)
        windows = [
            Window(
                span.start, span.end, planning.Reason.TIMED_RUN, self._given(span.speed)
            )
            for span in self.timetable.pump
            if mode in PROGRAMMED
            and span.end > midnight
            and span.start < midnight + _HORIZON
        ]
        if self.heat:
            windows += self.heat.windows
        if mode is Mode.AUTOMATIC:
            windows += self._dosing_windows(now)
        else:
            # Nothing is the plan's to choose: it only adds up what will happen.
            on = mode is Mode.MANUAL and standing.wish and standing.wish.on
            speed = self._given(None) if on else 0
            windows.append(
                Window(midnight, midnight + _HORIZON, planning.Reason.TIMED_RUN, speed)
            )
        if (override := standing.override) and mode is not Mode.SERVICE:
            on = override.wish.on
            windows.append(
                Window(
                    dt_util.utc_from_timestamp(override.wish.wall),
                    dt_util.utc_from_timestamp(override.until_wall),
                    planning.Reason.OVERRIDE if on else planning.Reason.PAUSED,
                    self._given(override.speed) if on else 0,
                )
            )
        return tuple(windows)

    def _given(self, speed: int | None) -> int:
        """Return a speed as the planner counts it; for None, the pump's own."""
        assert self.planning
        if self.planning.speeds == planning.ONE_SPEED:
            return planning.ONE_SPEED[0]
        device = self._plant.pump_device
        return (
            speed or (device.own_speed if device else None) or self.planning.speeds[-1]
        )

    def _dosing_windows(self, now: datetime) -> list[Window]:
        zone = dt_util.get_default_time_zone()
        wanted = [
            driver
            for driver in self._plant.dosers
            if driver.standing.wish and driver.standing.wish.on
        ]
        known = self.timetable.doses(
            [driver.link for driver in wanted], now.date(), zone
        )
        midnight = dt_util.start_of_local_day(now)
        return [
            Window(span.start, span.end, planning.Reason.DOSING)
            for span in known
            if span.end > midnight and span.start < midnight + _HORIZON
        ]

    # Calibration.

    def _calibrate(self, plans: Planning, washing: bool) -> Target | None:
        facts, device = self._facts, self._plant.pump_device
        if (calibration := self.calibration) is None:
            return None
        speed = calibration.speed(facts.now)
        if speed and device and facts.pump.running is not False and not washing:
            calibration.measure(facts.now, device.speed, self._plant.rate, device.power)
            return Target(True, Reason.CALIBRATING, calibration.ends_at, speed)
        self.calibration = None
        if len(points := calibration.points) < LEAST_POINTS:
            self._reports.calibration_failed()
            return None
        for point in points:
            plans.planner.calibrate(*point)
        plans.look_again()
        return None

    # Notices.

    def notices(self) -> dict[Notice, dict[str, str]]:
        """Return why the plans are not as good as they could be."""
        return self._plan_notices() | (self.heat.notices() if self.heat else {})

    def _plan_notices(self) -> dict[Notice, dict[str, str]]:
        now, runless = (
            self._facts.now,
            self.mode is Mode.SCHEDULE and not self.timetable.runs,
        )
        self._runless_since = min(self._runless_since, now) if runless else inf
        if now >= self._runless_since + PATIENCE:
            return {Notice("pool_no_timed_runs"): {}}
        if (plans := self.planning) is None or self.mode is not Mode.AUTOMATIC:
            return {}
        notices = self.supply.notices(*_PLAN_SENSORS)
        if plans.failed:
            notices[Notice("pool_plan_failed")] = {}
        # Today may merely have begun late.
        elif (plan := plans.planner.plan) and not (
            plan.days[1].met and plan.lowest_flow_met
        ):
            notices[Notice("pool_target_out_of_reach")] = {}
        return notices
