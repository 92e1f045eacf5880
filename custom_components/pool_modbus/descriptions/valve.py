"""The multiport valve's entities, actions and options."""

from collections.abc import Callable, Mapping
from typing import Any

from homeassistant.components.binary_sensor import BinarySensorDeviceClass
from homeassistant.components.number import NumberDeviceClass
from homeassistant.components.sensor import SensorDeviceClass, SensorStateClass
from homeassistant.const import UnitOfTemperature, UnitOfTime
from homeassistant.helpers import selector
import probatio

from ..devices.points import Point
from ..devices.roles import Move, Position, Run
from ..devices.valve import Valve, readings, registers as reg, settings
from ..devices.valve.options import (
    CONF_ENFORCE_BUDGET,
    CONF_MAX_WASTE_DURATION,
    CONF_PORTS,
    CONF_WASH_LIMIT,
    CONF_WASTE_LIMIT,
    DEFAULT_MAX_WASTE_DURATION,
    DEFAULT_WASH_LIMIT,
)
from .common import (
    DIAGNOSTIC,
    RARE_DIAGNOSTIC,
    RARE_SETTING,
    SETTING,
    common_entities,
    count,
    disruptive,
    latched_alarms,
    seconds_selector,
    whole_number,
)
from .model import (
    Action,
    BinarySensor,
    Button,
    Described,
    DeviceType,
    Event,
    Number,
    Select,
    Sensor,
    Switch,
)
from .options import StoredWhenAdded

# Enough to empty a large pool on purpose, and still an end.
_LONGEST_WASTE = 12 * 3600
_DAY = 24 * 3600
_MOST_WASHES = 100
_WATCHDOG_WORDS = {action: word for word, action in reg.WATCHDOG_ACTIONS.items()}


def _move_button(key: str, position: Position) -> Button[Valve]:
    move = Move(position)
    return Button(key=key, press_fn=lambda valve: valve.move(move), order=move)


def _stage_time(key: str, point: Point[int]) -> Number[Valve]:
    return Number(
        key=key,
        point=point,
        set_fn=lambda valve, value: valve.set_stage_time(point, value),
        order_fn=disruptive,
        device_class=NumberDeviceClass.DURATION,
        native_unit_of_measurement=UnitOfTime.SECONDS,
        **SETTING,
    )


def _hours(key: str, point: Point[int], **placing: Any) -> Sensor[Valve]:
    return Sensor(
        key=key,
        point=point,
        device_class=SensorDeviceClass.DURATION,
        native_unit_of_measurement=UnitOfTime.HOURS,
        state_class=SensorStateClass.MEASUREMENT,
        suggested_display_precision=0,
        **placing,
    )


def _code(key: str, point: Point[int]) -> Sensor[Valve]:
    return Sensor(
        key=key,
        point=point,
        value_fn=lambda valve: readings.code(valve, point),
        **RARE_DIAGNOSTIC,
    )


def _wash(valve: Valve) -> frozenset[str] | None:
    if valve.washing is None:
        return None
    return frozenset({"wash"} if valve.washing else ())


_ENTITIES: tuple[Described[Valve], ...] = (
    Sensor(
        key="position",
        point=reg.POSITION,
        device_class=SensorDeviceClass.ENUM,
        options=[position.value for position in Position],
    ),
    Select(
        key="mode",
        point=reg.POSITION,
        options=["filtration", "circulation", "closed"],
        options_fn=lambda valve: [mode.value for mode in valve.modes],
        set_fn=lambda valve, option: valve.move(Move(Position(option))),
        order_fn=lambda option: Move(Position(option)),
    ),
    _move_button("backwash", Position.BACKWASH),
    _move_button("return_to_filtration", Position.FILTRATION),
    Event(
        key="wash",
        needs=(reg.POSITION,),
        value_fn=_wash,
        event_types=["started", "ended"],
    ),
    BinarySensor(
        key="pump_relay",
        point=reg.PUMP_RELAY,
        device_class=BinarySensorDeviceClass.RUNNING,
    ),
    BinarySensor(key="pressure_switch", point=reg.PRESSURE_SWITCH, **DIAGNOSTIC),
    _hours("hours_since_backwash", reg.HOURS_SINCE_BACKWASH),
    _hours("hours_to_backwash", reg.HOURS_TO_BACKWASH, **DIAGNOSTIC),
    _hours("hours_since_waste", reg.HOURS_SINCE_WASTE, **RARE_DIAGNOSTIC),
    _stage_time("backwash_duration", reg.BACKWASH_TIME),
    _stage_time("rinse_duration", reg.RINSE_TIME),
    Number(
        key="max_days_between_washes",
        point=reg.MAX_DAYS_BETWEEN_WASHES,
        device_class=NumberDeviceClass.DURATION,
        native_unit_of_measurement=UnitOfTime.DAYS,
        **RARE_SETTING,
    ),
    Number(key="max_daily_backwashes", point=reg.MAX_DAILY_BACKWASHES, **RARE_SETTING),
    Number(
        key="pressure_detection_time",
        point=reg.PRESSURE_DETECTION_TIME,
        device_class=NumberDeviceClass.DURATION,
        native_unit_of_measurement=UnitOfTime.SECONDS,
        **RARE_SETTING,
    ),
    Number(
        key="watchdog_time",
        point=reg.WATCHDOG_TIME,
        set_fn=settings.set_watchdog_time,
        device_class=NumberDeviceClass.DURATION,
        native_unit_of_measurement=UnitOfTime.SECONDS,
        **RARE_SETTING,
    ),
    Select(
        key="watchdog_action",
        point=reg.WATCHDOG_WORD,
        value_fn=lambda valve: reg.watchdog_action(valve.get(reg.WATCHDOG_WORD)),
        options=list(_WATCHDOG_WORDS),
        set_fn=lambda valve, action: settings.set_watchdog_action(
            valve, _WATCHDOG_WORDS[action]
        ),
        **RARE_SETTING,
    ),
    Switch(
        key="manual_mode",
        point=reg.MANUAL_MODE,
        set_fn=settings.set_manual_mode,
        order_fn=disruptive,
        **RARE_SETTING,
    ),
    Switch(
        key="pump",
        point=reg.PUMP_RELAY,
        set_fn=settings.set_pump,
        order_fn=Run,
        entity_registry_enabled_default=False,
    ),
    BinarySensor(key="pump_input", point=reg.PUMP_INPUT, **RARE_DIAGNOSTIC),
    *(
        BinarySensor(key=f"{name}_switch", point=point, **RARE_DIAGNOSTIC)
        for name, point in reg.LIMIT_SWITCHES.items()
    ),
    Sensor(
        key="enclosure_temperature",
        point=reg.ENCLOSURE_TEMPERATURE,
        value_fn=readings.enclosure_temperature,
        device_class=SensorDeviceClass.TEMPERATURE,
        native_unit_of_measurement=UnitOfTemperature.CELSIUS,
        state_class=SensorStateClass.MEASUREMENT,
        **RARE_DIAGNOSTIC,
    ),
    _code("manufacturer_code", reg.MANUFACTURER_CODE),
    _code("production_batch", reg.PRODUCTION_BATCH),
    *(
        count(f"{name}_count", point, enabled=name == "backwash")
        for name, point in reg.OPERATION_COUNTS.items()
    ),
    *(count(f"{name}_errors", point) for name, point in reg.ERROR_COUNTS.items()),
    *latched_alarms(reg.LATCHED_ALARMS, settings.reset_alarms),
    *common_entities(Valve),
)


def _move_action(
    name: str, fields: dict[Any, Any], move: Callable[[Mapping[str, Any]], Move]
) -> Action[Valve]:
    return Action(
        name=name,
        fields=fields,
        run_fn=lambda valve, data: valve.move(move(data)),
        order_fn=move,
    )


VALVE = DeviceType(
    key="vrac_valve",
    device=Valve,
    manufacturer="Fluidra",
    model="VRAC automatic multiport valve",
    factory_address=11,
    factory_line="9600 8E1",
    usual_addresses=range(11, 21),
    entities=_ENTITIES,
    actions=(
        _move_action(
            "backwash",
            {
                probatio.Optional("backwash_duration"): whole_number,
                probatio.Optional("rinse_duration"): whole_number,
            },
            lambda data: Move(
                Position.BACKWASH,
                data.get("backwash_duration"),
                data.get("rinse_duration"),
            ),
        ),
        _move_action(
            "rinse",
            {probatio.Optional("duration"): whole_number},
            lambda data: Move(Position.RINSE, data.get("duration")),
        ),
        _move_action(
            "waste",
            {probatio.Required("duration"): whole_number},
            lambda data: Move(Position.WASTE, data["duration"]),
        ),
        _move_action("return_to_filtration", {}, lambda _: Move(Position.FILTRATION)),
    ),
    options={
        probatio.Required(CONF_PORTS, default="six"): selector.SelectSelector(
            selector.SelectSelectorConfig(
                options=["six", "four"], translation_key=CONF_PORTS
            )
        ),
        probatio.Required(
            CONF_MAX_WASTE_DURATION, default=DEFAULT_MAX_WASTE_DURATION
        ): seconds_selector(1, _LONGEST_WASTE),
        probatio.Required(CONF_WASH_LIMIT, default=DEFAULT_WASH_LIMIT): probatio.All(
            selector.NumberSelector(
                selector.NumberSelectorConfig(
                    min=0, max=_MOST_WASHES, mode=selector.NumberSelectorMode.BOX
                )
            ),
            probatio.Coerce(int),
        ),
        # Left empty, it follows the longest drain.
        probatio.Optional(CONF_WASTE_LIMIT): seconds_selector(0, _DAY),
        StoredWhenAdded(
            CONF_ENFORCE_BUDGET, initial=True, default=False
        ): selector.BooleanSelector(),
    },
    asked_options=(CONF_PORTS,),
)
