"""Feed the planner, and have it plan off the event loop."""

from functools import partial
from math import inf

from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ...control.facts import Facts
from ...devices.memory import Memory, Save
from ...devices.roles import Position
from ...planning import (
    ONE_SPEED,
    VARIABLE_SPEEDS,
    Plan,
    Planner,
    Reading,
    Window,
    make_plan,
)
from ..config import CONF_WATER_TEMPERATURE
from ..driver import Tools
from ..plant import Plant
from ..records import restore
from .job import PlanJob
from .supply import Supply

_PLANNER = "planner"
# Seconds. Often enough for a cloud, and a change of speed is taken at once.
READ_EVERY = 15.0


class Planning:
    """A pool's filtration planner."""

    def __init__(
        self,
        hass: HomeAssistant,
        plant: Plant,
        tools: Tools,
        memory: Memory,
        supply: Supply,
    ) -> None:
        """Go on from what was kept."""
        self._hass = hass
        self._plant = plant
        self._store = tools.store
        self._memory = memory
        self._supply = supply
        self.speeds = ONE_SPEED if plant.pump_is_switch else VARIABLE_SPEEDS
        inputs = supply.inputs(speeds=self.speeds)
        self.planner = restore(memory, _PLANNER, partial(Planner, inputs))
        self._speed: int | None = None
        self._read_at = -inf
        self._job = PlanJob(tools, self.make_plan, self._take_plan)
        supply.listeners.append(self.look_again)

    def keep(self) -> None:
        """Keep what has been learned."""
        self._memory.set(_PLANNER, self.planner.to_json(), Save.RUNNING)

    @property
    def failed(self) -> bool:
        """Whether the last try at a plan ended in an error."""
        return self._job.failed

    @property
    def lowest_speed(self) -> int:
        """The slowest speed that gives the lowest flow."""
        return self.speed_for(1)

    def speed_for(self, flow: float) -> int:
        """Return the slowest speed that gives a flow, and the lowest flow."""
        curve, least = self.planner.curve, self._store.intent.tuning.lowest_flow
        enough = (s for s in self.speeds if curve.flow(s) >= max(least, flow))
        return next(enough, self.speeds[-1])

    def power(self, facts: Facts) -> float:
        """Return the watts that the pump takes, measured or by its curve."""
        device = self._plant.pump_device
        if device and device.power is not None:
            return device.power
        return self.planner.curve.power(self._speed_of(facts) or 0)

    def look_again(self) -> None:
        """Take the next reading without waiting, since an input has changed."""
        self._read_at = -inf

    def is_due(self, facts: Facts) -> bool:
        """Tell whether `update` has something to take in."""
        return (
            facts.now >= self._read_at + READ_EVERY
            or self._speed_of(facts) != self._speed
        )

    def update(
        self,
        facts: Facts,
        windows: tuple[Window, ...],
        *,
        washing: bool,
        planned: bool,
        for_heat: bool,
    ) -> None:
        """Take a reading. If the pool is `planned`, start a plan when one is due."""
        device = self._plant.pump_device
        if device and device.knows_speed_range:
            low, high = device.speed_range or (100, 100)
            self.speeds = (
                tuple(s for s in VARIABLE_SPEEDS if low <= s <= high) or ONE_SPEED
            )
        self._read_at, self._speed = facts.now, self._speed_of(facts)
        self.planner.update(
            self._reading(facts, washing, for_heat),
            self._supply.inputs(windows, self.speeds),
        )
        if not planned:
            self.planner.plan = None
            self._job.forgive()
        elif self._supply.ready and self.planner.due:
            self._job.start()

    async def make_plan(self) -> Plan:
        """Return a plan from the last reading."""
        return await self._hass.async_add_executor_job(
            make_plan, self.planner.request()
        )

    async def current(self) -> None:
        """Wait for the plan that is being made."""
        await self._job.wait()

    def _take_plan(self, plan: Plan | None) -> None:
        self.planner.plan = plan
        self.look_again()

    def _speed_of(self, facts: Facts) -> int | None:
        device = self._plant.pump_device
        if not facts.pump.running:
            return None if facts.pump.running is None else 0
        if device is None or device.speed_range is None:
            return ONE_SPEED[0]
        return None if device.speed is None else round(device.speed)

    def _reading(self, facts: Facts, washing: bool, for_heat: bool) -> Reading:
        plant = self._plant
        temperature = self._supply.temperature(CONF_WATER_TEMPERATURE)
        if temperature is None and plant.heater_device and not facts.heater.heats_spa:
            temperature = plant.heater_device.water_celsius
        grid, battery = self._supply.grid_and_battery()
        position = facts.valve.position.last if facts.valve else None
        return Reading(
            time=dt_util.utcnow(),
            speed=self._speed,
            flow=plant.rate,
            power=plant.pump_device.power if plant.pump_device else None,
            grid=grid,
            battery=battery,
            temperature=temperature,
            filtering=not washing and position in (None, Position.FILTRATION),
            for_heat=for_heat,
        )
