"""Feed the planner, and have it plan off the event loop."""

import asyncio
import logging
from math import inf

from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ...control.facts import Facts
from ...devices.memory import Memory
from ...devices.roles import Position
from ...planning import (
    ONE_SPEED,
    VARIABLE_SPEEDS,
    Inputs,
    Plan,
    Planner,
    Reading,
    Settings,
    Window,
    make_plan,
)
from ...tariffs import Tariffs
from ..config import (
    CONF_BATTERY_POWER,
    CONF_GRID_POWER,
    CONF_PRICE_SENSOR,
    CONF_WATER_TEMPERATURE,
)
from ..driver import Tools
from ..plant import Plant
from .sensors import celsius, watts

_LOGGER = logging.getLogger(__name__)

_PLANNER, _TARIFFS = "planner", "tariffs"
# Seconds. Often enough for a cloud, and a change of speed is taken at once.
_READ_EVERY = 15.0
_KEEP_EVERY = 60.0
# A planner that has failed is not asked again at every reading.
_RETRY = 300.0


class Planning:
    """A pool's planner, with its prices and its sensors."""

    def __init__(
        self, hass: HomeAssistant, plant: Plant, tools: Tools, memory: Memory
    ) -> None:
        """Go on from what was kept; `start` begins to follow the prices."""
        self._hass = hass
        self._plant = plant
        self._tools = tools
        self._memory = memory
        price = plant.sensors.get(CONF_PRICE_SENSOR)
        self.tariffs = Tariffs(
            hass, price.key if price else None, memory.get(_TARIFFS), self.look_again
        )
        self.speeds = ONE_SPEED if plant.pump_is_switch else VARIABLE_SPEEDS
        inputs = Inputs(self._settings())
        try:
            self.planner = Planner(inputs, memory.get(_PLANNER))
        except (AttributeError, KeyError, TypeError, ValueError) as err:
            _LOGGER.warning("The stored pump curve is damaged, and is dropped: %r", err)
            self.planner = Planner(inputs)
        self._ready = False
        self._speed: int | None = None
        self._read_at = self._kept_at = self._failed_at = -inf
        self._task: asyncio.Task[None] | None = None
        # Since when each of the owner's sensors has given nothing.
        self.silent_since: dict[str, float] = {}

    async def start(self) -> None:
        """Follow the prices. No plan is made before the stored ones are known."""
        await self.tariffs.async_start()
        self._ready = True
        self.look_again()

    def close(self) -> None:
        """Stop, and keep what has been learned."""
        self.tariffs.async_stop()
        self._keep()

    @property
    def failed(self) -> bool:
        """Whether the last try at a plan ended in an error."""
        return self._failed_at > -inf

    @property
    def export_price(self) -> float:
        """What a kWh that is not used earns."""
        own = self._tools.store.intent.tuning.export_price
        return (self.tariffs.defaults.export_price or 0.0) if own is None else own

    @property
    def lowest_speed(self) -> int:
        """The slowest speed that gives the lowest flow."""
        curve, least = self.planner.curve, self._tools.store.intent.tuning.lowest_flow
        enough = (speed for speed in self.speeds if curve.flow(speed) >= max(least, 1))
        return next(enough, self.speeds[-1])

    def look_again(self) -> None:
        """Take the next reading without waiting, since an input has changed."""
        self._read_at = -inf

    def is_due(self, facts: Facts) -> bool:
        """Tell whether `update` has something to take in."""
        return (
            facts.now >= self._read_at + _READ_EVERY
            or self._speed_of(facts) != self._speed
        )

    def update(
        self, facts: Facts, windows: tuple[Window, ...], *, washing: bool, planned: bool
    ) -> None:
        """Take a reading. If the pool is `planned`, start a plan when one is due."""
        device = self._plant.pump_device
        if device and device.knows_speed_range:
            low, high = device.speed_range or (100, 100)
            self.speeds = (
                tuple(s for s in VARIABLE_SPEEDS if low <= s <= high) or ONE_SPEED
            )
        self._read_at, self._speed = facts.now, self._speed_of(facts)
        inputs = Inputs(
            self._settings(), self.tariffs.prices, self.tariffs.solar, windows
        )
        self.planner.update(self._reading(facts, washing), inputs)
        if facts.now >= self._kept_at + _KEEP_EVERY:
            self._kept_at = facts.now
            self._keep()
        rested = facts.now >= self._failed_at + _RETRY
        if not planned:
            self.planner.plan, self._failed_at = None, -inf
        elif self._ready and self._task is None and rested and self.planner.due:
            self._task = self._tools.spawn(self._plan())

    async def make_plan(self) -> Plan:
        """Return a plan from the last reading."""
        return await self._hass.async_add_executor_job(
            make_plan, self.planner.request()
        )

    async def current(self) -> None:
        """Wait for the plan that is being made."""
        while self._task:
            await asyncio.wait([self._task])
            self._tools.refresh()

    async def _plan(self) -> None:
        try:
            self.planner.plan = await self.make_plan()
            self._failed_at = -inf
        except Exception:
            _LOGGER.exception("Unexpected error while planning")
            self.planner.plan, self._failed_at = None, self._hass.loop.time()
        finally:
            self._task = None
            self.look_again()

    def _keep(self) -> None:
        self._memory.set(_PLANNER, self.planner.to_json())
        self._memory.set(_TARIFFS, self.tariffs.stored or None)

    def _settings(self) -> Settings:
        tuning = self._tools.store.intent.tuning
        return Settings(
            zone=dt_util.get_default_time_zone(),
            volume=tuning.volume,
            turnovers=tuning.turnovers,
            lowest_flow=tuning.lowest_flow,
            minimum_hours=tuning.minimum_hours,
            follow_temperature=tuning.follow_temperature,
            quiet_start=tuning.quiet_start,
            quiet_end=tuning.quiet_end,
            surcharge=tuning.price_surcharge,
            export_price=self.export_price,
            speeds=self.speeds,
            rated_flow=tuning.pump_flow,
            rated_power=tuning.pump_power,
        )

    def _speed_of(self, facts: Facts) -> int | None:
        device = self._plant.pump_device
        if not facts.pump.running:
            return None if facts.pump.running is None else 0
        if device is None or device.speed_range is None:
            return ONE_SPEED[0]
        return None if device.speed is None else round(device.speed)

    def _reading(self, facts: Facts, washing: bool) -> Reading:
        plant, defaults = self._plant, self.tariffs.defaults
        water = plant.sensors.get(CONF_WATER_TEMPERATURE)
        temperature = celsius(self._hass, water.state) if water else None
        self._note(CONF_WATER_TEMPERATURE, temperature, facts.now)
        if temperature is None and plant.heater_device and not facts.heater.heats_spa:
            temperature = plant.heater_device.water_celsius
        grid = self._power(CONF_GRID_POWER, defaults.grid_power, facts.now)
        battery = self._power(CONF_BATTERY_POWER, defaults.battery_power, facts.now)
        if battery is None and (
            defaults.battery_power or CONF_BATTERY_POWER in plant.sensors
        ):
            # What the battery gives would pass for sun.
            grid = None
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
        )

    def _power(self, field: str, defaults: tuple[str, ...], now: float) -> float | None:
        sensor = self._plant.sensors.get(field)
        power = watts(
            [sensor.state] if sensor else map(self._hass.states.get, defaults)
        )
        self._note(field, power, now)
        return power

    def _note(self, field: str, value: float | None, now: float) -> None:
        if value is None and field in self._plant.sensors:
            self.silent_since.setdefault(field, now)
        else:
            self.silent_since.pop(field, None)
