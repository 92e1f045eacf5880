"""Entities that every device has, and shorthand for the rest."""

from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any, TypedDict

from homeassistant.components.binary_sensor import BinarySensorDeviceClass
from homeassistant.components.sensor import SensorDeviceClass, SensorStateClass
from homeassistant.const import PERCENTAGE, EntityCategory, UnitOfTime
from homeassistant.helpers import selector
import probatio

from ..devices.device import Device
from ..devices.points import Point
from ..devices.roles import Adjust, Order
from .model import BinarySensor, Button, Described, Event, Sensor


class _Placing(TypedDict):
    entity_category: EntityCategory
    entity_registry_enabled_default: bool


def _placing(category: EntityCategory, *, enabled: bool) -> _Placing:
    return {"entity_category": category, "entity_registry_enabled_default": enabled}


SETTING = _placing(EntityCategory.CONFIG, enabled=True)
DIAGNOSTIC = _placing(EntityCategory.DIAGNOSTIC, enabled=True)
# Disabled, and so not polled, until an installer asks for them.
RARE_SETTING = _placing(EntityCategory.CONFIG, enabled=False)
RARE_DIAGNOSTIC = _placing(EntityCategory.DIAGNOSTIC, enabled=False)


def whole_number(value: Any) -> int:
    """Validate an action's field. The device checks the range, and names it."""
    try:
        if not isinstance(value, bool):
            return round(float(value))
    except TypeError, ValueError, OverflowError:
        pass
    raise probatio.Invalid("expected a number")


def seconds_selector(low: int, high: int) -> probatio.All[int]:
    """Return a form field for whole seconds."""
    config = selector.NumberSelectorConfig(
        min=low,
        max=high,
        mode=selector.NumberSelectorMode.BOX,
        unit_of_measurement=UnitOfTime.SECONDS,
    )
    return probatio.All(selector.NumberSelector(config), probatio.Coerce(int))


def disruptive(value: Any) -> Order:
    """Mark a command that a pool refuses during a sequence."""
    return Adjust(disruptive=True)


def _alarm_is_on(name: str, device: Device) -> bool | None:
    return device.alarm_is_on(name)


def _listed(point: Point[frozenset[str]], device: Device) -> dict[str, list[str]]:
    on = device.get(point) or frozenset()
    named = [name for name in device.ALARM_NAMES if name in on]
    # By length first, so that bit 9 comes before bit 10.
    unlisted = sorted(on.difference(named), key=lambda name: (len(name), name))
    return {"alarms": named + unlisted}


def _response_time(device: Device) -> int | None:
    seconds = device.unit.slave.statistics.response_time
    return None if seconds is None else round(seconds * 1000)


def _error_rate(device: Device) -> float | None:
    rate = device.unit.slave.statistics.error_rate
    return None if rate is None else round(rate * 100, 1)


def common_entities[D: Device](device: type[D]) -> tuple[Described[D], ...]:
    """Describe a device's alarms and the health of its line."""
    return (
        BinarySensor(
            key="problem",
            needs=(device.ALARMS,),
            value_fn=lambda device: device.problem,
            attributes_fn=partial(_listed, device.ALARMS),
            device_class=BinarySensorDeviceClass.PROBLEM,
        ),
        Event(
            key="alarm",
            point=device.ALARMS,
            event_types=["raised", "cleared"],
            names_alarms=True,
        ),
        *(
            BinarySensor(
                key=f"alarm_{name}",
                needs=(device.ALARMS,),
                value_fn=partial(_alarm_is_on, name),
                device_class=BinarySensorDeviceClass.PROBLEM,
                **RARE_DIAGNOSTIC,
            )
            for name in device.ALARM_NAMES
        ),
        Sensor(
            key="response_time",
            value_fn=_response_time,
            on_timer=True,
            device_class=SensorDeviceClass.DURATION,
            native_unit_of_measurement=UnitOfTime.MILLISECONDS,
            state_class=SensorStateClass.MEASUREMENT,
            suggested_display_precision=0,
            **RARE_DIAGNOSTIC,
        ),
        Sensor(
            key="error_rate",
            value_fn=_error_rate,
            on_timer=True,
            outlasts_device=True,
            native_unit_of_measurement=PERCENTAGE,
            state_class=SensorStateClass.MEASUREMENT,
            **RARE_DIAGNOSTIC,
        ),
    )


def latched_alarms[D: Device](
    point: Point[frozenset[str]], reset: Callable[[D], Awaitable[None]]
) -> tuple[Described[D], ...]:
    """Describe a device's memory of past alarms, and the button that clears it."""
    return (
        BinarySensor(
            key="latched_alarms",
            point=point,
            attributes_fn=partial(_listed, point),
            device_class=BinarySensorDeviceClass.PROBLEM,
            **DIAGNOSTIC,
        ),
        Button(key="reset_alarms", press_fn=reset, **SETTING),
    )


def count[D: Device](
    key: str, point: Point[int], *, enabled: bool = False
) -> Sensor[D]:
    """Describe how often something has happened."""
    return Sensor(
        key=key,
        point=point,
        state_class=SensorStateClass.TOTAL_INCREASING,
        **(DIAGNOSTIC if enabled else RARE_DIAGNOSTIC),
    )
