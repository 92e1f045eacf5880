"""The units in which a pool's water is shown."""

from typing import override

from homeassistant.components.sensor import SensorEntity
from homeassistant.const import UnitOfVolume, UnitOfVolumeFlowRate
from homeassistant.core import HomeAssistant
from homeassistant.util.unit_system import US_CUSTOMARY_SYSTEM

# Home Assistant would choose cubic feet, but US pools and pumps are rated in gallons.
_US_UNITS: dict[str, str] = {
    UnitOfVolume.CUBIC_METERS: UnitOfVolume.GALLONS,
    UnitOfVolumeFlowRate.CUBIC_METERS_PER_HOUR: UnitOfVolumeFlowRate.GALLONS_PER_MINUTE,
}


def home_unit(hass: HomeAssistant, unit: str) -> str:
    """Return the unit that the home's pool trade uses in place of a metric one."""
    us = hass.config.units is US_CUSTOMARY_SYSTEM
    return _US_UNITS.get(unit, unit) if us else unit


class PoolUnitsSensor(SensorEntity):
    """A sensor that starts in the unit that the home's pool trade uses."""

    @property
    @override
    def suggested_unit_of_measurement(self) -> str | None:
        native = self.native_unit_of_measurement
        if native and (unit := home_unit(self.hass, native)) != native:
            return unit
        return super().suggested_unit_of_measurement
