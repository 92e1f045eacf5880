"""Read other integrations' sensors in the units that the rules use."""

from collections.abc import Iterable
from math import isfinite

from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT, UnitOfPower, UnitOfTemperature
from homeassistant.core import HomeAssistant, State
from homeassistant.util.unit_conversion import (
    BaseUnitConverter,
    PowerConverter,
    TemperatureConverter,
)


def _converted(
    value: object, unit: object, converter: type[BaseUnitConverter], to: str
) -> float | None:
    try:
        number = float(str(value))
    except ValueError:
        return None
    if not isfinite(number) or unit not in converter.VALID_UNITS:
        return None
    return converter.convert(number, str(unit), to)


def degrees(value: object, unit: object) -> float | None:
    """Return a temperature in °C."""
    return _converted(value, unit, TemperatureConverter, UnitOfTemperature.CELSIUS)


def celsius(hass: HomeAssistant, state: State | None) -> float | None:
    """Return a sensor's or a weather entity's temperature."""
    if state is None:
        return None
    attributes, home = state.attributes, hass.config.units.temperature_unit
    value, unit = state.state, attributes.get(ATTR_UNIT_OF_MEASUREMENT, home)
    if state.domain == "weather":
        value, unit = (
            attributes.get("temperature", ""),
            attributes.get("temperature_unit"),
        )
    return degrees(value, unit)


def watts(states: Iterable[State | None]) -> float | None:
    """Return the sum of power sensors; None if there is none, or one is unknown."""
    total = None
    for state in states:
        if state is None:
            return None
        unit = state.attributes.get(ATTR_UNIT_OF_MEASUREMENT, UnitOfPower.WATT)
        if (
            power := _converted(state.state, unit, PowerConverter, UnitOfPower.WATT)
        ) is None:
            return None
        total = (total or 0) + power
    return total
