"""The inverter pump's entities and options."""

from functools import partial
from typing import Any

from homeassistant.components.binary_sensor import BinarySensorDeviceClass
from homeassistant.components.number import NumberDeviceClass
from homeassistant.components.sensor import SensorDeviceClass, SensorStateClass
from homeassistant.const import (
    PERCENTAGE,
    UnitOfEnergy,
    UnitOfPower,
    UnitOfPressure,
    UnitOfTime,
    UnitOfVolumeFlowRate,
)
from homeassistant.helpers import selector
import probatio

from ..devices.inverter_pump import InverterPump, registers as reg
from ..devices.inverter_pump.pump import (
    CONF_FLOW_UNIT,
    CONF_PANEL_MINUTES,
    DEFAULT_PANEL_MINUTES,
)
from ..devices.inverter_pump.registers import Control
from ..devices.points import Point
from ..devices.roles import Run, SetSpeed
from .common import SETTING, common_entities, disruptive
from .model import BinarySensor, Described, DeviceType, Limits, Number, Sensor, Switch

# A pool doesn't know its flow meanwhile, so the pause must not last for hours.
_LONGEST_PANEL_MINUTES = 60
# Home Assistant has no imperial gallons, so it can't convert them.
_CONVERTIBLE = {
    Control.M3H: UnitOfVolumeFlowRate.CUBIC_METERS_PER_HOUR,
    Control.LPM: UnitOfVolumeFlowRate.LITERS_PER_MINUTE,
    Control.US_GPM: UnitOfVolumeFlowRate.GALLONS_PER_MINUTE,
}
_UNITS = {Control.CAPACITY: PERCENTAGE, Control.IMP_GPM: "Imp gal/min", **_CONVERTIBLE}


def _takes_commands(pump: InverterPump) -> bool:
    # Home Assistant would drop a command to an unavailable entity, even a stop.
    return pump.paused or bool(pump.reachable)


def _set_point(
    key: str, control: Control, *, enabled: bool = True
) -> Number[InverterPump]:
    return Number(
        key=key,
        value_fn=lambda pump: pump.set_point(control),
        set_fn=lambda pump, value: pump.set_speed(control, value),
        order_fn=lambda _: SetSpeed(),
        limits_fn=lambda pump: Limits(*pump.limits(control), reg.STEPS[control]),
        outlasts_device=True,
        available_fn=lambda pump: (
            _takes_commands(pump) and not pump.lacks(reg.SET_POINTS[control])
        ),
        device_class=(
            NumberDeviceClass.VOLUME_FLOW_RATE if control in _CONVERTIBLE else None
        ),
        native_unit_of_measurement=_UNITS[control],
        entity_registry_enabled_default=enabled,
    )


def _flow_unit(pump: InverterPump) -> Control:
    return pump.flow_unit if pump.flow_unit in _CONVERTIBLE else Control.LPM


def _flow(pump: InverterPump) -> float | None:
    if pump.flow is None:
        return None
    if (unit := _flow_unit(pump)) is pump.flow_unit:
        return pump.get(reg.FLOW)
    return round(pump.flow / reg.FLOW_UNITS[unit], 1)


def _not_reserved(point: Point[Any], pump: InverterPump) -> bool:
    """Tell whether a gauge has an entity. One that is refused has, unavailable."""
    return not pump.absent(point) or point in pump.reader.lacking


_ENTITIES: tuple[Described[InverterPump], ...] = (
    Switch(
        key="run",
        value_fn=lambda pump: pump.switched_on,
        set_fn=lambda pump, on: pump.set_running(on),
        order_fn=Run,
        outlasts_device=True,
        available_fn=_takes_commands,
    ),
    _set_point("capacity", Control.CAPACITY),
    _set_point("flow_setpoint", Control.M3H),
    _set_point("flow_setpoint_lpm", Control.LPM, enabled=False),
    _set_point("flow_setpoint_us_gpm", Control.US_GPM, enabled=False),
    _set_point("flow_setpoint_imp_gpm", Control.IMP_GPM, enabled=False),
    BinarySensor(
        key="motor", point=reg.RUNNING, device_class=BinarySensorDeviceClass.RUNNING
    ),
    Sensor(
        key="running_capacity",
        point=reg.RUNNING_CAPACITY,
        native_unit_of_measurement=PERCENTAGE,
        state_class=SensorStateClass.MEASUREMENT,
    ),
    Sensor(
        key="flow",
        point=reg.FLOW,
        exists_fn=partial(_not_reserved, reg.FLOW),
        value_fn=_flow,
        unit_fn=lambda pump: _CONVERTIBLE[_flow_unit(pump)],
        device_class=SensorDeviceClass.VOLUME_FLOW_RATE,
        state_class=SensorStateClass.MEASUREMENT,
        suggested_display_precision=0,
    ),
    Sensor(
        key="pressure",
        point=reg.PRESSURE,
        exists_fn=partial(_not_reserved, reg.PRESSURE),
        device_class=SensorDeviceClass.PRESSURE,
        native_unit_of_measurement=UnitOfPressure.KPA,
        state_class=SensorStateClass.MEASUREMENT,
        suggested_display_precision=1,
    ),
    Sensor(
        key="power",
        point=reg.POWER,
        device_class=SensorDeviceClass.POWER,
        native_unit_of_measurement=UnitOfPower.WATT,
        state_class=SensorStateClass.MEASUREMENT,
        suggested_display_precision=0,
    ),
    Sensor(
        key="energy",
        point=reg.ENERGY,
        value_fn=lambda pump: pump.energy,
        device_class=SensorDeviceClass.ENERGY,
        native_unit_of_measurement=UnitOfEnergy.KILO_WATT_HOUR,
        state_class=SensorStateClass.TOTAL_INCREASING,
        suggested_display_precision=2,
    ),
    Switch(
        key="panel_access",
        value_fn=lambda pump: pump.paused,
        set_fn=lambda pump, on: pump.set_panel_access(on),
        order_fn=disruptive,
        outlasts_device=True,
        **SETTING,
    ),
    *common_entities(InverterPump),
)

INVERTER_PUMP = DeviceType(
    key="inverter_pump",
    device=InverterPump,
    manufacturer="Aquagem",
    model="Inverter pool pump",
    factory_address=0xAA,
    factory_line="9600 8N1",
    usual_addresses=range(0xA0, 0xC0),
    entities=_ENTITIES,
    options={
        probatio.Required(
            CONF_FLOW_UNIT, default=Control.M3H.value
        ): selector.SelectSelector(
            selector.SelectSelectorConfig(
                options=[unit.value for unit in reg.FLOW_UNITS],
                translation_key=CONF_FLOW_UNIT,
            )
        ),
        probatio.Required(
            CONF_PANEL_MINUTES, default=DEFAULT_PANEL_MINUTES
        ): probatio.All(
            selector.NumberSelector(
                selector.NumberSelectorConfig(
                    min=1,
                    max=_LONGEST_PANEL_MINUTES,
                    mode=selector.NumberSelectorMode.BOX,
                    unit_of_measurement=UnitOfTime.MINUTES,
                )
            ),
            probatio.Coerce(int),
        ),
    },
)
