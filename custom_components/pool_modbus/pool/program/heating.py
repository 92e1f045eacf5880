"""Feed the heat demand, and turn it into what the rules read."""

from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial
from math import inf

from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ... import planning
from ...control.decision import Reason, Target
from ...control.facts import UNKNOWN_SECONDS, Facts, Role
from ...control.heating import Heating
from ...control.notices import PATIENCE, Notice
from ...control.tuning import HeatingMode
from ...control.wishes import Mode, Override
from ...devices.memory import Memory, Save
from ...devices.roles import Heater
from ...planning import Window
from ...planning.heat_plan import HeatInputs, HeatPlan, make_heat_plan
from ...planning.heat_planner import HeatReading
from ..config import (
    CONF_AIR_TEMPERATURE,
    CONF_HEATER_POWER,
    CONF_WATER_TEMPERATURE,
    SENSOR_FIELDS,
)
from ..driver import Tools
from ..plant import Plant
from ..records import restore
from .forecast import Forecast
from .job import PlanJob
from .planning import READ_EVERY, Planning
from .supply import Supply

_HEATING = "heating"
# Seconds of flow after which the heat pump may start, and a pump has its speed.
_STEADY = 30.0
# A command that ends a sample holds until the next one.
_SHORTEST_OVERRIDE = timedelta(hours=1)
# Watts. The pump's curve moves all the time, and that is no reason for a new plan.
_POWER_STEP = 50
_LEAVE = Target(None, Reason.HEATING_MODE)


class HeatDemand:
    """What a pool's heating mode asks of its heat pump and its pump."""

    def __init__(
        self,
        hass: HomeAssistant,
        plant: Plant,
        tools: Tools,
        memory: Memory,
        supply: Supply,
        plans: Planning | None,
    ) -> None:
        """Go on from what was kept."""
        self._hass = hass
        self._plant = plant
        self._store = tools.store
        self._memory = memory
        self._supply = supply
        self._plans = plans
        air = plant.sensors.get(CONF_AIR_TEMPERATURE)
        self._forecast = Forecast(hass, air, tools.spawn, self.look_again)
        self.job = PlanJob(tools, self._make_plan, self._take_plan)
        self._facts = Facts(0)
        self._set_point: float | None = None
        self._own_speed: float | None = None
        self._seen: object = None
        self._read_at = -inf
        self._gridless_since = inf
        self._polled: dict[Heater, Callable[[], None]] = {}
        supply.listeners.append(self.look_again)
        self.heating = restore(memory, _HEATING, partial(Heating, self._told()))

    def close(self) -> None:
        """Let go of the heat pump."""
        self._poll(None)

    def keep(self, save: Save = Save.RUNNING) -> None:
        """Keep the demand, and what has been learned."""
        self._memory.set(_HEATING, self.heating.to_json(), save)

    def look_again(self) -> None:
        """Take the next reading without waiting, since an input has changed."""
        self._read_at = -inf

    @property
    def mode(self) -> HeatingMode:
        """When the heat pump is to heat."""
        return self._store.intent.tuning.heating_mode

    @property
    def rules(self) -> bool:
        """Whether the mode has the heat pump. A spa is left to its owner."""
        wishes, heater = self._store.wishes, self._plant.heater
        wish = heater.standing.wish if heater else None
        return (
            self.mode is not HeatingMode.WITH_FILTRATION
            and bool(wish and wish.on)
            and not (wishes.heater_shut_down or self._facts.heater.heats_spa)
            and wishes.mode is not Mode.SERVICE
        )

    @property
    def _pause(self) -> Override | None:
        pump = self._plant.own_pump
        override = pump.standing.override if pump else None
        return override if override and not override.wish.on else None

    def update(self, facts: Facts) -> None:
        """Take a reading if one is due, and work out the demand."""
        self._facts, heater = facts, facts.first(Role.HEATER)
        in_sight = heater and facts.now < heater.silent_since + UNKNOWN_SECONDS
        mode = self.mode if self.rules and in_sight else None
        flowing = bool(facts.flow.last and not facts.dry) and (
            facts.heater.flow is not False and not facts.heater.heats_spa
        )
        compressor = facts.heater.compressor.value and not facts.heater.heats_spa
        seen = (mode, flowing, compressor, self._store.intent.tuning, self._pause)
        if seen == self._seen and facts.now < self._read_at + READ_EVERY:
            return
        self._seen, self._read_at = seen, facts.now
        device, heating = self._plant.heater_device, self.heating
        self._poll(device if self.mode is not HeatingMode.WITH_FILTRATION else None)
        if device and (set_point := device.set_point_celsius) is not None:
            self._set_point = set_point
        if self.mode is HeatingMode.CHEAPEST:
            self._forecast.update(facts.now)
        was = heating.heat
        heating.update(self._reading(flowing, compressor), self._told(), mode)
        if not heating.planned:
            self.job.forgive()
        elif self._supply.ready and heating.due:
            self.job.start()
        heating.failed = self.job.failed
        heating.decide(own_pump=self._plans is not None)
        if heating.heat != was:
            self.keep(Save.SOON)

    def _poll(self, device: Heater | None) -> None:
        """Keep the set point read, even if its entities are disabled."""
        for stale in self._polled.keys() - {device}:
            self._polled.pop(stale)()
        if device and device not in self._polled:
            self._polled[device] = device.poller.want(device.SET_POINT_POINTS)

    def _reading(self, flowing: bool, compressor: bool | None) -> HeatReading:
        supply, device = self._supply, self._plant.heater_device
        grid, battery = supply.grid_and_battery()
        now = self._facts.now
        self._gridless_since = min(self._gridless_since, now) if grid is None else inf
        # The thermostat compares its set point with its own probe, so that comes first.
        water = (
            device.water_celsius if device else None,
            supply.temperature(CONF_WATER_TEMPERATURE),
        )
        air = (
            supply.temperature(CONF_AIR_TEMPERATURE),
            device.air_celsius if device else None,
        )
        return HeatReading(
            dt_util.utcnow(),
            flowing,
            compressor,
            next((each for each in water if each is not None), None),
            next((each for each in air if each is not None), None),
            supply.power(CONF_HEATER_POWER),
            self._plans.power(self._facts) if self._plans else 0.0,
            grid,
            battery,
        )

    def _told(self) -> HeatInputs:
        tuning, plans, pause = self._store.intent.tuning, self._plans, self._pause
        pauses = [
            Window(
                dt_util.utc_from_timestamp(each.wish.wall),
                dt_util.utc_from_timestamp(each.until_wall),
                planning.Reason.PAUSED,
            )
            for each in filter(None, [pause])
        ]
        power = plans.planner.curve.power(self._speed(plans)) if plans else 0.0
        return HeatInputs(
            self._supply.inputs(tuple(pauses)),
            self._forecast.weather,
            tuning.ready_by,
            self._set_point,
            tuning.heater_rating,
            round(power / _POWER_STEP) * _POWER_STEP,
            plans is not None or self._facts.heater.commands_pump,
        )

    def _speed(self, plans: Planning) -> int:
        return plans.speed_for(self._store.intent.tuning.heating_flow)

    async def _make_plan(self) -> HeatPlan | None:
        if not self.heating.planned:
            return None
        return await self._hass.async_add_executor_job(
            make_heat_plan, self.heating.planner.request()
        )

    def _take_plan(self, plan: HeatPlan | None) -> None:
        self.heating.planner.plan = plan
        self.look_again()

    # What follows from the demand.

    @property
    def windows(self) -> list[Window]:
        """The times for which the filtration plan can count on heating's water."""
        flow = self._store.intent.tuning.heating_flow
        return [
            Window(run.start, run.end, planning.Reason.HEATING, flow=flow)
            for run in self.heating.runs
        ]

    @property
    def wants_pump(self) -> bool:
        """Whether the pump is needed, for heat or for a sample."""
        return self._plans is not None and (self.heating.heat or self.heating.sampling)

    @property
    def _change(self) -> datetime | None:
        """When heating is next to start or to stop."""
        runs = self.heating.runs
        return (runs[0].end if self.heating.heat else runs[0].start) if runs else None

    @property
    def _steady(self) -> bool:
        flow = self._facts.flow
        return bool(flow.value) and self._facts.now >= flow.since + _STEADY

    def _until(self, moment: datetime | None) -> float | None:
        return self._facts.moment(moment.timestamp()) if moment else None

    def command_holds_until(self) -> float | None:
        """Return how long a command to the pump outranks the demand, if there is one."""
        if self.rules and (pause := self._pause):
            return self._facts.moment(pause.until_wall)
        if not self.wants_pump:
            return None
        soonest = dt_util.utcnow() + _SHORTEST_OVERRIDE
        change = self._change if self.heating.heat else None
        return self._until(max(soonest, change or soonest))

    def heater(self) -> Target | None:
        """Return the heat pump's target."""
        facts, heating = self._facts, self.heating
        if not self.rules:
            return None
        if (member := facts.first(Role.HEATER)) is None or member.silent_since < inf:
            return _LEAVE
        # Where it runs the pump, or alone sees the flow, none shows until it is on.
        alone = self._plans is None and (
            facts.heater.commands_pump or not self._plant.pump
        )
        may_start = heating.rested and (self._steady or alone)
        on = heating.heat and (bool(member.on.last or may_start) or None)
        # An end that is only a guess is not shown.
        until = self._until(self._change) if heating.planner.plan else None
        return Target(on, Reason.HEATING_MODE, until)

    def pump(self, anyway: Target | None) -> Target | None:
        """Return the pump's target, given what it would do without the demand."""
        facts, plans, driver = self._facts, self._plans, self._plant.own_pump
        if plans is None or driver is None:
            return None
        if (device := driver.device) and not driver.borrowed:
            self._own_speed = device.own_speed or (
                device.speed if self._steady else self._own_speed
            )
        wish = driver.standing.wish
        anyway = anyway or Target(bool(wish and wish.on), Reason.WISH)
        # A pump that goes on is not slowed under a compressor that has yet to stop.
        winding_down = self.rules and anyway.on and facts.heater.compressor.value
        if not (self.wants_pump or winding_down):
            return None
        speed = self._speed(plans)
        target = Target(True, Reason.HEATING_MODE, speed=speed)
        if anyway.on and (anyway.speed or self._own_speed or inf) >= speed:
            target = target._replace(speed=anyway.speed)
        return (
            target._replace(speed=None)
            if plans.speeds == planning.ONE_SPEED
            else target
        )

    def notices(self) -> dict[Notice, dict[str, str]]:
        """Return why heating is not as its mode promises."""
        now = self._facts.now
        notices: dict[Notice, dict[str, str]] = {}
        if not self.rules:
            return notices
        if self.heating.blind:
            notices[Notice("pool_heating_blind")] = {}
        if self.mode is HeatingMode.CHEAPEST:
            notices |= self._supply.notices(*SENSOR_FIELDS) | self._forecast.notices(
                now
            )
        if self.mode is HeatingMode.SURPLUS:
            notices |= self._supply.notices(CONF_HEATER_POWER)
            if now >= self._gridless_since + PATIENCE:
                notices[Notice("pool_surplus_unknown")] = {}
        if self.job.failed:
            notices[Notice("pool_heat_plan_failed")] = {}
        return notices
