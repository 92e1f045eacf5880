"""Describe the drive's parameters and measurements by what they hold."""

from collections.abc import Callable
from functools import partial
from typing import Any

from homeassistant.components.number import NumberDeviceClass
from homeassistant.components.sensor import SensorDeviceClass, SensorStateClass
from homeassistant.const import (
    PERCENTAGE,
    UnitOfFrequency,
    UnitOfLength,
    UnitOfPressure,
    UnitOfSpeed,
    UnitOfTemperature,
    UnitOfTime,
    UnitOfVolumeFlowRate,
)

from ...devices.hydrovar import Hydrovar, registers as reg, scale, settings, tuning
from ...devices.hydrovar.parameter import Kind, Parameter
from ...devices.points import Point
from ..model import Described, Limits, Number, Select, Sensor, Switch

type Entities = tuple[Described[Hydrovar], ...]

CONF_IMPERIAL = "imperial_gallons"

_UNITS = {
    "bar": UnitOfPressure.BAR,
    "psi": UnitOfPressure.PSI,
    "cubic_metres_per_hour": UnitOfVolumeFlowRate.CUBIC_METERS_PER_HOUR,
    "gallons_per_minute": UnitOfVolumeFlowRate.GALLONS_PER_MINUTE,
    "metres_of_water": "mH₂O",
    "feet": UnitOfLength.FEET,
    "celsius": UnitOfTemperature.CELSIUS,
    "fahrenheit": UnitOfTemperature.FAHRENHEIT,
    "litres_per_second": UnitOfVolumeFlowRate.LITERS_PER_SECOND,
    "litres_per_minute": UnitOfVolumeFlowRate.LITERS_PER_MINUTE,
    "metres_per_second": UnitOfSpeed.METERS_PER_SECOND,
    # As the panel shows it.
    "none": "...",
    "percent": PERCENTAGE,
}
# Sensors and numbers spell these classes alike.
_CLASSES: dict[str | None, str] = {
    **dict.fromkeys(UnitOfPressure, SensorDeviceClass.PRESSURE),
    **dict.fromkeys(UnitOfVolumeFlowRate, SensorDeviceClass.VOLUME_FLOW_RATE),
    **dict.fromkeys(UnitOfTemperature, SensorDeviceClass.TEMPERATURE),
    UnitOfSpeed.METERS_PER_SECOND: SensorDeviceClass.SPEED,
}
_MEASURES = {
    Kind.HERTZ: (UnitOfFrequency.HERTZ, NumberDeviceClass.FREQUENCY),
    Kind.SECONDS: (UnitOfTime.SECONDS, NumberDeviceClass.DURATION),
    Kind.HOURS: (UnitOfTime.HOURS, NumberDeviceClass.DURATION),
    Kind.PERCENT: (PERCENTAGE, None),
    Kind.PLAIN: (None, None),
}


def _unit(drive: Hydrovar) -> str | None:
    dimension = drive.get(reg.DIMENSION) or ""
    if dimension == "gallons_per_minute" and drive.options.get(CONF_IMPERIAL):
        # Home Assistant has no such unit, and so won't convert it as a US one.
        return "imp gal/min"
    return _UNITS.get(dimension)


def _sensor_class(unit: str | None) -> SensorDeviceClass | None:
    return SensorDeviceClass(_CLASSES[unit]) if unit in _CLASSES else None


def _level_class(unit: str | None) -> NumberDeviceClass | None:
    return NumberDeviceClass(_CLASSES[unit]) if unit in _CLASSES else None


def _step_class(unit: str | None) -> NumberDeviceClass | None:
    """Keep a difference in degrees from being converted as a temperature."""
    level = _level_class(unit)
    if level is NumberDeviceClass.TEMPERATURE:
        return NumberDeviceClass.TEMPERATURE_DELTA
    return level


async def _set(parameter: Parameter, drive: Hydrovar, value: Any) -> None:
    await tuning.set_parameter(drive, parameter, value)


def _limits(parameter: Parameter, drive: Hydrovar) -> Limits:
    return Limits(*tuning.limits(drive, parameter))


def _process_value(point: Point[int]) -> Callable[[Hydrovar], float | None]:
    return partial(scale.process_value, point=point)


def setting(key: str, parameter: Parameter, **rest: Any) -> Described[Hydrovar]:
    """Describe a parameter as a switch, a select or a number."""
    rest |= {"key": key, "point": parameter.point, "set_fn": partial(_set, parameter)}
    if parameter.kind is Kind.FLAG:
        return Switch(**rest)
    if parameter.kind is Kind.CHOICE:
        options_fn = partial(tuning.options_of, parameter=parameter)
        return Select(options_fn=options_fn, **rest)
    needs = dict.fromkeys((*parameter.bounds, *settings.scale_witnesses(parameter)))
    needs.pop(parameter.point, None)
    rest |= {"needs": tuple(needs), "limits_fn": partial(_limits, parameter)}
    if parameter.is_process:
        return Number(
            value_fn=_process_value(parameter.point),
            unit_fn=_unit,
            available_fn=scale.has_scale,
            device_class_fn=(
                _level_class if parameter.kind is Kind.PROCESS else _step_class
            ),
            **rest,
        )
    unit, device_class = _MEASURES[parameter.kind]
    return Number(native_unit_of_measurement=unit, device_class=device_class, **rest)


def process_sensor(key: str, point: Point[int]) -> Sensor[Hydrovar]:
    """Describe a value in the unit of the drive's sensor."""
    return Sensor(
        key=key,
        point=point,
        value_fn=_process_value(point),
        unit_fn=_unit,
        available_fn=scale.has_scale,
        device_class_fn=_sensor_class,
        state_class=SensorStateClass.MEASUREMENT,
    )


def frequency(point: Point[float], **rest: Any) -> Sensor[Hydrovar]:
    """Describe a motor's frequency."""
    return Sensor(
        key="frequency",
        point=point,
        device_class=SensorDeviceClass.FREQUENCY,
        native_unit_of_measurement=UnitOfFrequency.HERTZ,
        state_class=SensorStateClass.MEASUREMENT,
        suggested_display_precision=1,
        **rest,
    )


def hours(key: str, anchor: Point[int], **rest: Any) -> Sensor[Hydrovar]:
    """Describe a running total that is spread over several registers."""
    return Sensor(
        key=key,
        point=anchor,
        value_fn=lambda drive: drive.spreads.values.get(anchor),
        device_class=SensorDeviceClass.DURATION,
        native_unit_of_measurement=UnitOfTime.HOURS,
        state_class=SensorStateClass.TOTAL_INCREASING,
        suggested_display_precision=0,
        **rest,
    )
