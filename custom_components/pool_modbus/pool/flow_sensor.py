"""A flow sensor of any integration."""

from math import isfinite

from homeassistant.const import (
    ATTR_UNIT_OF_MEASUREMENT,
    STATE_OFF,
    STATE_ON,
    UnitOfVolumeFlowRate,
)
from homeassistant.core import HomeAssistant
from homeassistant.util.unit_conversion import VolumeFlowRateConverter

from ..control.settings import Settings
from .links import EntityLink

# A sensor with no device class spells its unit as it likes.
_UNITS = {unit.lower(): unit for unit in UnitOfVolumeFlowRate} | {
    "m3/h": UnitOfVolumeFlowRate.CUBIC_METERS_PER_HOUR,
    "lpm": UnitOfVolumeFlowRate.LITERS_PER_MINUTE,
    "gpm": UnitOfVolumeFlowRate.GALLONS_PER_MINUTE,
}


class FlowSensor(EntityLink):
    """A rate in any unit, or a flow switch."""

    def __init__(self, hass: HomeAssistant, key: str, settings: Settings) -> None:
        """Name the sensor."""
        super().__init__(hass, key)
        self._min_flow = settings.min_flow
        self._max_age = settings.flow_max_age
        self._reported = (0.0, 0.0)

    @property
    def _reading(self) -> str:
        """Its state, unless its last report is too old to mean anything."""
        if (state := self.state) is None:
            return ""
        # Aged on the loop's clock, since the wall clock may step.
        now = self._hass.loop.time()
        if state.last_reported_timestamp != self._reported[0]:
            self._reported = (state.last_reported_timestamp, now)
        return "" if 0 < self._max_age < now - self._reported[1] else state.state

    @property
    def _number(self) -> float | None:
        try:
            number = float(self._reading)
        except ValueError:
            return None
        return number if isfinite(number) else None

    @property
    def unit(self) -> UnitOfVolumeFlowRate | None:
        """Its unit, if that is one of flow."""
        attributes = state.attributes if (state := self.state) else {}
        return _UNITS.get(str(attributes.get(ATTR_UNIT_OF_MEASUREMENT)).lower())

    @property
    def rate(self) -> float | None:
        """The flow in m³/h."""
        if (number := self._number) is None or (unit := self.unit) is None:
            return None
        return VolumeFlowRateConverter.convert(
            max(number, 0), unit, UnitOfVolumeFlowRate.CUBIC_METERS_PER_HOUR
        )

    @property
    def flowing(self) -> bool | None:
        """Whether it shows flow."""
        if (rate := self.rate) is not None:
            return rate >= self._min_flow
        if (number := self._number) is not None:
            return number > 0
        return {STATE_ON: True, STATE_OFF: False}.get(self._reading)
