"""The heat pump's entities and actions."""

from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import Any

from homeassistant.components.binary_sensor import BinarySensorDeviceClass
from homeassistant.components.climate import HVACAction
from homeassistant.components.number import NumberDeviceClass
from homeassistant.components.sensor import SensorDeviceClass, SensorStateClass
from homeassistant.const import UnitOfTemperature, UnitOfTime

from ..devices.heat_pump import HeatPump, registers as reg, settings
from ..devices.heat_pump.history import read_history
from ..devices.heat_pump.temperatures import SETPOINT_SCALES, Degrees
from ..devices.points import Point
from ..devices.roles import Run
from .climate import Climate
from .common import (
    DIAGNOSTIC,
    RARE_DIAGNOSTIC,
    RARE_SETTING,
    SETTING,
    common_entities,
    count,
    disruptive,
    latched_alarms,
)
from .model import (
    Action,
    BinarySensor,
    Button,
    Described,
    DeviceType,
    Limits,
    Number,
    Select,
    Sensor,
    Switch,
)

_UNITS = {
    Degrees.CELSIUS: UnitOfTemperature.CELSIUS,
    Degrees.FAHRENHEIT: UnitOfTemperature.FAHRENHEIT,
}
_CELSIUS = SETPOINT_SCALES[Degrees.CELSIUS]


def _unit(pump: HeatPump) -> str:
    return _UNITS[pump.degrees]


def _action(pump: HeatPump) -> HVACAction | None:
    if pump.get(reg.STATUS) is reg.Status.DEFROSTING:
        return HVACAction.DEFROSTING
    if pump.switched_on and not pump.set_to_heat:
        return None
    if pump.compressor_running:
        return HVACAction.HEATING
    if pump.switched_on is None:
        return None
    return HVACAction.IDLE if pump.switched_on else HVACAction.OFF


def _setpoint_limits(pump: HeatPump) -> Limits:
    scale = SETPOINT_SCALES[pump.degrees]
    return Limits(scale.low, scale.high, scale.step)


def _setpoint(key: str, point: Point[int]) -> Number[HeatPump]:
    return Number(
        key=key,
        point=point,
        value_fn=lambda pump: pump.setpoint(point),
        set_fn=lambda pump, value: pump.set_setpoint(point, value),
        limits_fn=_setpoint_limits,
        unit_fn=_unit,
        device_class=NumberDeviceClass.TEMPERATURE,
    )


def _temperature(
    key: str, point: Point[int], value_fn: Callable[[HeatPump], float | None]
) -> Sensor[HeatPump]:
    return Sensor(
        key=key,
        point=point,
        value_fn=value_fn,
        unit_fn=_unit,
        device_class=SensorDeviceClass.TEMPERATURE,
        state_class=SensorStateClass.MEASUREMENT,
        suggested_display_precision=1,
    )


def _running(key: str, point: Point[bool], **placing: Any) -> BinarySensor[HeatPump]:
    return BinarySensor(
        key=key, point=point, device_class=BinarySensorDeviceClass.RUNNING, **placing
    )


def _hours_since(key: str, quarters: Point[int]) -> Sensor[HeatPump]:
    return Sensor(
        key=key,
        point=quarters,
        value_fn=lambda pump: None if (n := pump.get(quarters)) is None else n / 4,
        device_class=SensorDeviceClass.DURATION,
        native_unit_of_measurement=UnitOfTime.HOURS,
        state_class=SensorStateClass.MEASUREMENT,
        suggested_display_precision=2,
        **RARE_DIAGNOSTIC,
    )


def _configuration(key: str, point: Point[bool], **more: Any) -> Switch[HeatPump]:
    return Switch(
        key=key,
        point=point,
        set_fn=lambda pump, on: settings.configure(pump, point, on),
        **RARE_SETTING,
        **more,
    )


_ENTITIES: tuple[Described[HeatPump], ...] = (
    Climate(
        key="heat_pump",
        name=None,
        point=reg.MODE,
        value_fn=lambda pump: pump.set_to_heat,
        needs=(reg.WATER, reg.CIRCUIT, reg.ON_SPA, reg.POOL_SETPOINT, reg.SPA_SETPOINT),
        set_fn=HeatPump.set_heating,
        order_fn=Run,
        unit_fn=_unit,
        celsius_range=(_CELSIUS.low, _CELSIUS.high),
        current_fn=lambda pump: pump.water_temperature,
        target_fn=lambda pump: pump.target,
        set_target_fn=lambda pump, value: pump.set_setpoint(None, value),
        action_fn=_action,
    ),
    _setpoint("pool_setpoint", reg.POOL_SETPOINT),
    _setpoint("spa_setpoint", reg.SPA_SETPOINT),
    _temperature("water_temperature", reg.WATER, lambda pump: pump.water_temperature),
    _temperature("air_temperature", reg.AIR, lambda pump: pump.air_temperature),
    Sensor(
        key="status",
        point=reg.STATUS,
        device_class=SensorDeviceClass.ENUM,
        options=[status.value for status in reg.Status],
    ),
    BinarySensor(key="water_flow", point=reg.WATER_FLOW),
    Switch(
        key="energy_saving",
        point=reg.ENERGY_SAVING,
        set_fn=lambda pump, on: pump.request(reg.ENERGY_SAVING, on),
    ),
    Select(
        key="heated_water",
        point=reg.CIRCUIT,
        set_fn=lambda pump, option: settings.set_circuit(pump, reg.Circuit(option)),
        order_fn=disruptive,
    ),
    Select(
        key="pump_control_mode",
        point=reg.CONTROL_MODE,
        set_fn=settings.set_control_mode,
        order_fn=disruptive,
        **SETTING,
    ),
    _running("compressor", reg.COMPRESSOR),
    _running("fan", reg.FAN),
    _running("defrost", reg.DEFROST),
    _running("filtration_pump", reg.FILTRATION_PUMP, **RARE_DIAGNOSTIC),
    *(
        BinarySensor(key=key, point=point, **RARE_DIAGNOSTIC)
        for key, point in (
            ("heat_demand", reg.HEAT_DEMAND),
            ("heating_standby", reg.STANDBY),
            ("heating_spa", reg.ON_SPA),
            ("four_way_valve", reg.FOUR_WAY_VALVE),
            ("external_stop", reg.EXTERNAL_STOP),
            ("external_input_1", reg.EXTERNAL_INPUT_1),
            ("external_input_2", reg.EXTERNAL_INPUT_2),
        )
    ),
    Select(
        key="energy_saving_level",
        needs=reg.SAVING_LEVEL_BITS,
        options=list(reg.SAVING_LEVELS),
        value_fn=settings.saving_level,
        set_fn=settings.set_saving_level,
        **RARE_SETTING,
    ),
    Select(
        key="temperature_unit",
        point=reg.DEGREES,
        set_fn=lambda pump, option: settings.set_degrees(pump, Degrees(option)),
        **RARE_SETTING,
    ),
    _configuration("filtration_pump_control", reg.PUMP_CONTROL, order_fn=disruptive),
    _configuration("allow_comfort", reg.COMFORT_ALLOWED, order_fn=disruptive),
    _configuration("allow_spa_comfort", reg.SPA_COMFORT_ALLOWED, order_fn=disruptive),
    _configuration("allow_spa", reg.SPA_ALLOWED, order_fn=disruptive),
    _configuration("external_spa_control", reg.EXTERNAL_CONTROL, order_fn=disruptive),
    _configuration("console", reg.CONSOLE),
    _configuration("wireless_remote", reg.WIRELESS_REMOTE),
    _configuration("reverse_defrost", reg.REVERSE_DEFROST),
    _configuration("fan_defrost", reg.FAN_DEFROST),
    Number(
        key="watchdog_time",
        point=reg.WATCHDOG_TIME,
        set_fn=settings.set_watchdog_time,
        device_class=NumberDeviceClass.DURATION,
        native_unit_of_measurement=UnitOfTime.SECONDS,
        **RARE_SETTING,
    ),
    Select(key="watchdog_action", point=reg.WATCHDOG_ACTION, **RARE_SETTING),
    Sensor(
        key="hours_with_power",
        point=reg.POWERED_HOURS,
        device_class=SensorDeviceClass.DURATION,
        native_unit_of_measurement=UnitOfTime.HOURS,
        state_class=SensorStateClass.TOTAL_INCREASING,
        suggested_display_precision=0,
        **DIAGNOSTIC,
    ),
    _hours_since("hours_since_setpoint", reg.QUARTERS_SINCE_SETPOINT),
    _hours_since("hours_since_defrost", reg.QUARTERS_SINCE_DEFROST),
    count("power_cut_count", reg.POWER_CUTS),
    count("defrost_count", reg.DEFROSTS),
    *(count(f"{name}_errors", point) for name, point in reg.ALARM_COUNTS.items()),
    Button(key="reset_counters", press_fn=settings.reset_counters, **RARE_SETTING),
    *latched_alarms(reg.LATCHED_ALARMS, settings.reset_alarms),
    *common_entities(HeatPump),
)


async def _alarm_history(pump: HeatPump, data: Mapping[str, Any]) -> dict[str, Any]:
    entries = [asdict(entry) for entry in await read_history(pump)]
    for entry in entries:
        degrees = entry.pop("degrees")
        entry["temperature_unit"] = _UNITS[degrees].value if degrees else None
    return {"entries": entries}


HEAT_PUMP = DeviceType(
    key="heat_ii",
    device=HeatPump,
    manufacturer="AstralPool",
    model="Heat II",
    factory_address=6,
    factory_line="9600 8E1",
    usual_addresses=range(6, 11),
    entities=_ENTITIES,
    actions=(Action(name="get_alarm_history", run_fn=_alarm_history, responds=True),),
    has_look_alikes=True,
)
