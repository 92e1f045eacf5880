"""Thermostats."""

from typing import Any, override

from homeassistant.components.climate import (
    ATTR_HVAC_MODE,
    ClimateEntity,
    ClimateEntityFeature,
    HVACAction,
    HVACMode,
)
from homeassistant.const import (
    ATTR_TEMPERATURE,
    PRECISION_HALVES,
    PRECISION_WHOLE,
    UnitOfTemperature,
)
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback
from homeassistant.util.unit_conversion import TemperatureConverter

from .coordinator import Entry
from .descriptions.climate import Climate
from .devices.errors import RefusedError
from .devices.roles import Adjust
from .entity import async_add_described
from .errors import translate_errors
from .paced import PacedEntity, Reading

# The bus orders requests itself; a queue here would only delay a stop.
PARALLEL_UPDATES = 0


async def async_setup_entry(
    hass: HomeAssistant,
    entry: Entry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Add the entry's entities."""
    async_add_described(entry, Climate, DeviceClimate, async_add_entities)


class DeviceClimate(PacedEntity, ClimateEntity):
    """A heater with one set point."""

    entity_description: Climate[Any]
    _attr_hvac_modes = [HVACMode.OFF, HVACMode.HEAT]  # noqa: RUF012
    _attr_supported_features = (
        ClimateEntityFeature.TARGET_TEMPERATURE
        | ClimateEntityFeature.TURN_ON
        | ClimateEntityFeature.TURN_OFF
    )

    @override
    def _read(self) -> Reading:
        return Reading(
            self.entity_description.current_fn(self._device),
            self.available,
            self.native_temperature_unit,
            details=(self.hvac_mode, self.hvac_action, self.native_target_temperature),
        )

    @property
    @override
    def native_temperature_unit(self) -> str:
        return self.entity_description.unit_fn(self._device)

    @property
    @override
    def native_current_temperature(self) -> float | None:
        current: float | None = self._shown.value
        return current

    @property
    @override
    def native_target_temperature(self) -> float | None:
        return self.entity_description.target_fn(self._device)

    @property
    @override
    def target_temperature_step(self) -> float:
        """The step in the home's unit, since Home Assistant doesn't convert it."""
        metric = self.hass.config.units.temperature_unit == UnitOfTemperature.CELSIUS
        return PRECISION_HALVES if metric else PRECISION_WHOLE

    def _native(self, celsius: float) -> float:
        # Converted as a request is, so that each end of the range passes its check.
        return TemperatureConverter.convert(
            celsius, UnitOfTemperature.CELSIUS, self.native_temperature_unit
        )

    @property
    @override
    def min_temp(self) -> float:
        return self._native(self.entity_description.celsius_range[0])

    @property
    @override
    def max_temp(self) -> float:
        return self._native(self.entity_description.celsius_range[1])

    @property
    @override
    def hvac_mode(self) -> HVACMode | None:
        if (on := self._value) is None:
            return None
        return HVACMode.HEAT if on else HVACMode.OFF

    @property
    @override
    def hvac_action(self) -> HVACAction | None:
        return self.entity_description.action_fn(self._device)

    @override
    async def async_set_hvac_mode(self, hvac_mode: HVACMode) -> None:
        await self._async_set(self.entity_description, hvac_mode == HVACMode.HEAT)

    @override
    async def async_set_temperature(self, **kwargs: Any) -> None:
        # Home Assistant doesn't check a mode that comes with a temperature.
        mode = kwargs.get(ATTR_HVAC_MODE)
        if mode not in (None, *self.hvac_modes):
            with translate_errors(self.coordinator.title):
                options = ", ".join(self.hvac_modes)
                raise RefusedError("invalid_option", value=mode, options=options)
        set_target = self.entity_description.set_target_fn
        await self._async_run(
            Adjust(), lambda: set_target(self._device, kwargs[ATTR_TEMPERATURE])
        )
        if mode is not None:
            await self.async_set_hvac_mode(mode)


# Before Home Assistant 2026.11 these had no prefix; from then on the old names warn.
for _name in ("temperature_unit", "current_temperature", "target_temperature"):
    if not hasattr(ClimateEntity, f"native_{_name}"):
        setattr(DeviceClimate, _name, getattr(DeviceClimate, f"native_{_name}"))
