"""The units of the dosing pump's numbers, some of which follow its settings."""

from collections.abc import Awaitable, Callable
from functools import partial
from math import isfinite
from typing import Any, NamedTuple

from homeassistant.components.number import NumberDeviceClass
from homeassistant.components.sensor import SensorDeviceClass
from homeassistant.const import (
    PERCENTAGE,
    UnitOfElectricCurrent,
    UnitOfElectricPotential,
    UnitOfTime,
    UnitOfVolume,
    UnitOfVolumeFlowRate,
)
import probatio

from ...devices.dosing_pump import DosingPump, registers as reg, scales
from ...devices.dosing_pump.registers import MeterUnit, VolumeUnit
from ...devices.points import Point
from ..model import Limits, Number, Sensor

_USUAL_STEP = 0.1
_FINEST_STEP = 0.01
# Under this maximum rate, the usual step would be more than 2 % of it.
_SMALL_PUMP = 5


class Measure(NamedTuple):
    """A unit, and the device class that numbers and sensors both give it."""

    unit_fn: Callable[[DosingPump], str | None]
    device_class: str | None = None


def fixed(unit: str, device_class: str | None = None) -> Measure:
    """Return a measure that is the same on every pump."""
    return Measure(lambda _: unit, device_class)


def _by_volume_unit(litres: str, gallons: str, device_class: str) -> Measure:
    units: dict[VolumeUnit | None, str] = {
        VolumeUnit.LITRES: litres,
        VolumeUnit.GALLONS: gallons,
    }
    return Measure(lambda pump: units.get(pump.get(reg.UNIT)), device_class)


def _meter_unit(pump: DosingPump) -> str | None:
    volume, meter = VOLUME.unit_fn(pump), pump.get(reg.METER_UNIT)
    if volume is None or meter is None:
        return None
    return f"{volume}/p" if meter is MeterUnit.VOLUME_PER_PULSE else f"p/{volume}"


RATE = _by_volume_unit(
    UnitOfVolumeFlowRate.LITERS_PER_HOUR,
    UnitOfVolumeFlowRate.GALLONS_PER_HOUR,
    SensorDeviceClass.VOLUME_FLOW_RATE,
)
VOLUME = _by_volume_unit(
    UnitOfVolume.LITERS, UnitOfVolume.GALLONS, SensorDeviceClass.VOLUME
)
# The Energy dashboard takes this class, and only for a total.
WATER = VOLUME._replace(device_class=SensorDeviceClass.WATER)
SMALL_VOLUME = _by_volume_unit(
    UnitOfVolume.MILLILITERS, UnitOfVolume.FLUID_OUNCES, SensorDeviceClass.VOLUME
)
METER_CONSTANT = Measure(_meter_unit)
PERCENT = fixed(PERCENTAGE)
CURRENT = fixed(UnitOfElectricCurrent.MILLIAMPERE, SensorDeviceClass.CURRENT)
VOLTAGE = fixed(UnitOfElectricPotential.VOLT, SensorDeviceClass.VOLTAGE)
SECONDS = fixed(UnitOfTime.SECONDS, SensorDeviceClass.DURATION)
MINUTES = fixed(UnitOfTime.MINUTES, SensorDeviceClass.DURATION)
HOURS = fixed(UnitOfTime.HOURS, SensorDeviceClass.DURATION)


def sensor(
    key: str, point: Point[Any], measure: Measure, **details: Any
) -> Sensor[DosingPump]:
    """Describe a reading."""
    kind = measure.device_class
    return Sensor(
        key=key,
        point=point,
        needs=scales.witnesses(point),
        value_fn=lambda pump: pump.shown(point),
        unit_fn=measure.unit_fn,
        device_class=SensorDeviceClass(kind) if kind else None,
        **details,
    )


def _limits(point: Point[Any], pump: DosingPump) -> Limits:
    """Return the range, and a step for "+". Values between steps are taken too."""
    low, high = pump.limits(point)
    if point.step >= _FINEST_STEP:
        return Limits(low, high, point.step)
    fine = high < _SMALL_PUMP or point is reg.PULSE_QUANTITY
    return Limits(low, high, _FINEST_STEP if fine else _USUAL_STEP)


def number(
    key: str,
    point: Point[Any],
    measure: Measure,
    set_fn: Callable[[DosingPump, Any], Awaitable[None]],
    **details: Any,
) -> Number[DosingPump]:
    """Describe a number whose range may depend on the pump."""
    kind = measure.device_class
    return Number(
        key=key,
        point=point,
        needs=(reg.MAX_RATE, *scales.witnesses(point)) if point in reg.RATES else (),
        value_fn=lambda pump: pump.shown(point),
        set_fn=set_fn,
        limits_fn=partial(_limits, point),
        unit_fn=measure.unit_fn,
        device_class=NumberDeviceClass(kind) if kind else None,
        **details,
    )


def amount(value: Any) -> float:
    """Validate an action's field. The device checks the range, and names it."""
    try:
        if not isinstance(value, bool) and isfinite(result := float(value)):
            return result
    except TypeError, ValueError, OverflowError:
        pass
    raise probatio.Invalid("expected a number")
