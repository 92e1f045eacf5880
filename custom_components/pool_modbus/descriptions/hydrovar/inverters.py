"""The entities of an inverter: the drive's own, or a unit of its cascade."""

from functools import partial
from typing import Any

from homeassistant.components.binary_sensor import BinarySensorDeviceClass
from homeassistant.components.sensor import SensorDeviceClass, SensorStateClass
from homeassistant.const import PERCENTAGE, UnitOfElectricPotential, UnitOfTemperature

from ...devices.hydrovar import Hydrovar, maintenance, registers as reg
from ...devices.hydrovar.inverters import CascadeUnit, Inverter
from ...devices.roles import Adjust
from ..common import DIAGNOSTIC, RARE_DIAGNOSTIC, RARE_SETTING, SETTING, disruptive
from ..model import BinarySensor, Button, Sensor
from .shorthand import Entities, frequency, hours, setting

# The other flags of the extended status repeat what the drive shows anyway.
_OWN_FLAGS = ("preset", "ready", "control_card", "master", "solo_run", "basic_started")


def _flag(inverter: Inverter, name: str, drive: Hydrovar) -> bool | None:
    status = drive.get(inverter.status)
    return None if status is None else name in status.flags


def _sequence(inverter: Inverter, drive: Hydrovar) -> int | None:
    status = drive.get(inverter.status)
    return None if status is None else status.sequence


def _status(
    inverter: Inverter, name: str, key: str | None = None, **rest: Any
) -> BinarySensor[Hydrovar]:
    return BinarySensor(
        key=key or name,
        point=inverter.status,
        value_fn=partial(_flag, inverter, name),
        **rest,
    )


def inverter_entities(inverter: Inverter, **where: Any) -> Entities:
    """Describe what every inverter has. Most of it needs a selection."""
    rare: dict[str, Any] = where | dict(RARE_DIAGNOSTIC)
    measured: dict[str, Any] = rare | {"state_class": SensorStateClass.MEASUREMENT}
    return (
        *(_status(inverter, name, **rare) for name in _OWN_FLAGS),
        Sensor(
            key="sequence_number",
            point=inverter.status,
            value_fn=partial(_sequence, inverter),
            **rare,
        ),
        hours("motor_hours", inverter.motor_time, **rare),
        Sensor(
            key="inverter_temperature",
            point=inverter.temperature,
            device_class=SensorDeviceClass.TEMPERATURE,
            native_unit_of_measurement=UnitOfTemperature.CELSIUS,
            **measured,
        ),
        Sensor(
            key="thermal_load",
            point=inverter.thermal_load,
            native_unit_of_measurement=PERCENTAGE,
            **measured,
        ),
        Sensor(
            key="inverter_current",
            point=inverter.current,
            native_unit_of_measurement=PERCENTAGE,
            **measured,
        ),
        Sensor(
            key="inverter_voltage",
            point=inverter.voltage,
            device_class=SensorDeviceClass.VOLTAGE,
            native_unit_of_measurement=UnitOfElectricPotential.VOLT,
            **measured,
        ),
        Sensor(key="inverter_version", point=inverter.version, **rare),
        Button(
            key="reset_motor_hours",
            needs=(reg.RUN,),
            press_fn=partial(maintenance.clear_motor_hours, inverter=inverter),
            **where,
            **RARE_SETTING,
        ),
        *(
            setting(key, parameter, order_fn=disruptive, **where, **RARE_SETTING)
            for key, parameter in inverter.parameters.items()
        ),
    )


def unit_entities(unit: CascadeUnit) -> Entities:
    """Describe a unit of a cascade, as a device of its own."""
    number = unit.unit
    where: dict[str, Any] = {
        "part": number,
        "exists_fn": lambda drive: number <= drive.units,
    }
    problem = BinarySensorDeviceClass.PROBLEM
    return (
        BinarySensor(
            key="motor",
            # Its frequency tells, or else index 90. A cascade polls both anyway.
            value_fn=lambda drive: drive.motors.runs(number),
            available_fn=lambda drive: drive.motors.runs(number) is not None,
            device_class=BinarySensorDeviceClass.RUNNING,
            **where,
        ),
        frequency(unit.frequency, **where),
        _status(unit, "error", "problem", device_class=problem, **where),
        _status(unit, "warning", device_class=problem, **where, **DIAGNOSTIC),
        _status(unit, "external_release", **where, **RARE_DIAGNOSTIC),
        _status(unit, "key_enabled", **where, **RARE_DIAGNOSTIC),
        Button(
            key="reset_alarms",
            needs=(unit.status,),
            press_fn=partial(maintenance.clear_errors, inverter=unit),
            order=Adjust(disruptive=True),
            **where,
            **SETTING,
        ),
        *inverter_entities(unit, **where),
    )
