"""What both plans are told of the home: prices, the sun, and the owner's sensors."""

from collections.abc import Callable

from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ...control.notices import PATIENCE, Notice
from ...devices.memory import Memory, Save
from ...planning import VARIABLE_SPEEDS, Inputs, Settings, Window
from ...tariffs import Tariffs
from ..config import CONF_BATTERY_POWER, CONF_GRID_POWER, CONF_PRICE_SENSOR
from ..plant import Plant
from ..records import IntentStore
from .sensors import celsius, watts

_TARIFFS = "tariffs"


class Supply:
    """A pool's tariffs and sensors."""

    def __init__(
        self, hass: HomeAssistant, plant: Plant, store: IntentStore, memory: Memory
    ) -> None:
        """Go on from what was kept; `start` begins to follow the prices."""
        self._hass = hass
        self._sensors = plant.sensors
        self._store = store
        self._memory = memory
        # Called when the prices or the forecast have changed.
        self.listeners: list[Callable[[], None]] = []
        price = plant.sensors.get(CONF_PRICE_SENSOR)
        self.tariffs = Tariffs(
            hass, price.key if price else None, memory.get(_TARIFFS), self._changed
        )
        # No plan is made before the stored prices are known.
        self.ready = False
        # Since when each of the owner's sensors has given nothing.
        self._silent_since: dict[str, float] = {}

    async def start(self) -> None:
        """Follow the prices."""
        await self.tariffs.async_start()
        self.ready = True
        self._changed()

    def close(self) -> None:
        """Stop following the prices."""
        self.tariffs.async_stop()

    def keep(self) -> None:
        """Keep the prices for a restart."""
        self._memory.set(_TARIFFS, self.tariffs.stored or None, Save.RUNNING)

    def _changed(self) -> None:
        for listener in self.listeners:
            listener()

    @property
    def export_price(self) -> float:
        """What a kWh that is not used earns."""
        own = self._store.intent.tuning.export_price
        return (self.tariffs.defaults.export_price or 0.0) if own is None else own

    def inputs(
        self,
        windows: tuple[Window, ...] = (),
        speeds: tuple[int, ...] = VARIABLE_SPEEDS,
    ) -> Inputs:
        """Return the settings, the prices and the solar forecast."""
        tuning = self._store.intent.tuning
        settings = Settings(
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
            speeds=speeds,
            rated_flow=tuning.pump_flow,
            rated_power=tuning.pump_power,
        )
        return Inputs(settings, self.tariffs.prices, self.tariffs.solar, windows)

    def temperature(self, field: str) -> float | None:
        """Return one of the owner's temperatures."""
        sensor = self._sensors.get(field)
        return self._noted(field, celsius(self._hass, sensor.state) if sensor else None)

    def power(self, field: str, defaults: tuple[str, ...] = ()) -> float | None:
        """Return one of the owner's powers, or else the sum of some entities."""
        sensor = self._sensors.get(field)
        states = [sensor.state] if sensor else map(self._hass.states.get, defaults)
        return self._noted(field, watts(states))

    def grid_and_battery(self) -> tuple[float | None, float | None]:
        """Return what the house imports, and what its battery gives."""
        defaults = self.tariffs.defaults
        grid = self.power(CONF_GRID_POWER, defaults.grid_power)
        battery = self.power(CONF_BATTERY_POWER, defaults.battery_power)
        has_battery = defaults.battery_power or CONF_BATTERY_POWER in self._sensors
        # What an unknown battery gives would pass for sun.
        return None if battery is None and has_battery else grid, battery

    def _noted(self, field: str, value: float | None) -> float | None:
        if value is None and field in self._sensors:
            self._silent_since.setdefault(field, self._hass.loop.time())
        else:
            self._silent_since.pop(field, None)
        return value

    def notices(self, *fields: str) -> dict[Notice, dict[str, str]]:
        """Return what is wrong with the sensors of some fields."""
        notices: dict[Notice, dict[str, str]] = {}
        if CONF_PRICE_SENSOR in fields and (problem := self.tariffs.problem):
            notices[Notice(problem.key)] = dict(problem.placeholders)
        for field, since in self._silent_since.items():
            if field in fields and self._hass.loop.time() >= since + PATIENCE:
                sensor = self._sensors[field]
                notices[Notice("pool_sensor_silent", sensor.key)] = {
                    "member": sensor.name
                }
        return notices
