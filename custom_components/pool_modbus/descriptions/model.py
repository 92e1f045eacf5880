"""The vocabulary in which a device type or a pool lists its entities and actions.

An entity names a `point` and needs no more. Where the value is derived, or the
write has rules, `value_fn` and `set_fn` replace the plain read and write, and
`needs` lists the other points that must be polled for it.
"""

from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

from homeassistant.components.binary_sensor import BinarySensorEntityDescription
from homeassistant.components.button import ButtonEntityDescription
from homeassistant.components.event import EventEntityDescription
from homeassistant.components.number import (
    NumberDeviceClass,
    NumberEntityDescription,
    NumberMode,
)
from homeassistant.components.select import SelectEntityDescription
from homeassistant.components.sensor import SensorDeviceClass, SensorEntityDescription
from homeassistant.components.switch import SwitchEntityDescription
from homeassistant.components.time import TimeEntityDescription
from homeassistant.helpers.entity import EntityDescription

from ..devices.device import Device
from ..devices.points import Point
from ..devices.reader import Points
from ..devices.roles import Adjust, Order


def _adjust(value: Any) -> Order:
    return Adjust()


@dataclass(frozen=True, kw_only=True)
class Described[D](EntityDescription):
    """An entity. Its key is also its translation key, unless it names one."""

    point: Point[Any] | None = None
    needs: Points = ()
    value_fn: Callable[[D], Any] | None = None
    attributes_fn: Callable[[D], dict[str, Any]] | None = None
    available_fn: Callable[[D], bool] | None = None
    # The entity is added once this is true.
    exists_fn: Callable[[D], bool] | None = None
    # The unit of a cascade on whose own device page the entity appears.
    part: int | None = None
    # It shows something of ours, and so stays available when the device is not.
    outlasts_device: bool = False
    # The user's name for the member that it is about: its {name}, else all its name.
    name_fn: Callable[[D], str] | None = None

    @property
    def points(self) -> Points:
        """All that must be polled for the entity."""
        return (self.point, *self.needs) if self.point else self.needs

    def exists(self, device: D) -> bool:
        """Tell whether this device has the entity."""
        return self.exists_fn is None or self.exists_fn(device)

    def is_available(self, device: D) -> bool:
        """Tell whether the entity means anything in the device's present state."""
        return self.exists(device) and (
            self.available_fn is None or self.available_fn(device)
        )

    def value(self, device: D) -> Any:
        """Return the entity's value, or None for unknown."""
        if self.value_fn:
            return self.value_fn(device)
        if self.point and isinstance(device, Device):
            return device.get(self.point)
        return None


@dataclass(frozen=True, kw_only=True)
class Writable[D](Described[D]):
    """An entity that takes a value."""

    set_fn: Callable[[D, Any], Awaitable[None]] | None = None
    # What setting a value amounts to, for the device's pool.
    order_fn: Callable[[Any], Order] = _adjust

    async def set(self, device: D, value: Any) -> None:
        """Write a value, and return once the device shows it."""
        if self.set_fn:
            await self.set_fn(device, value)
        elif self.point and isinstance(device, Device):
            await device.write(self.point, value)


@dataclass(frozen=True, kw_only=True)
class Sensor[D](SensorEntityDescription, Described[D]):
    """A sensor."""

    # For a unit that is set on the device, and the class that follows from it.
    unit_fn: Callable[[D], str | None] | None = None
    device_class_fn: Callable[[str | None], SensorDeviceClass | None] | None = None
    # It changes with no update from the device, so the platform's timer reads it.
    on_timer: bool = False
    last_reset_fn: Callable[[D], datetime | None] | None = None


@dataclass(frozen=True, kw_only=True)
class BinarySensor[D](BinarySensorEntityDescription, Described[D]):
    """A binary sensor."""


@dataclass(frozen=True, kw_only=True)
class Switch[D](SwitchEntityDescription, Writable[D]):
    """A switch."""


@dataclass(frozen=True, kw_only=True)
class Time[D](TimeEntityDescription, Writable[D]):
    """A time of day."""


class Limits(NamedTuple):
    """What a number accepts."""

    low: float
    high: float
    step: float = 1


@dataclass(frozen=True, kw_only=True)
class Number[D](NumberEntityDescription, Writable[D]):
    """A number. Its limits are those of its point, unless they depend on others."""

    mode: NumberMode | None = NumberMode.BOX
    # Also called while the device is silent.
    limits_fn: Callable[[D], Limits] | None = None
    unit_fn: Callable[[D], str | None] | None = None
    device_class_fn: Callable[[str | None], NumberDeviceClass | None] | None = None

    def limits(self, device: D) -> Limits:
        """Return the range and step."""
        if self.limits_fn:
            return self.limits_fn(device)
        assert self.point and self.point.limits  # noqa: PT018
        return Limits(*self.point.limits, self.point.step)


@dataclass(frozen=True, kw_only=True)
class Select[D](SelectEntityDescription, Writable[D]):
    """A select. Its options are those of its point, unless it lists its own."""

    # Those of `options` that this device offers now.
    options_fn: Callable[[D], list[str]] | None = None

    @property
    def all_options(self) -> list[str]:
        """Every option that needs a translation."""
        own = self.point.options if self.point else ()
        return self.options or [str(option) for option in own]

    def choices(self, device: D) -> list[str]:
        """Return the options to offer."""
        return self.options_fn(device) if self.options_fn else self.all_options


@dataclass(frozen=True, kw_only=True)
class Button[D](ButtonEntityDescription, Described[D]):
    """A button."""

    press_fn: Callable[[D], Awaitable[None]]
    order: Order = field(default_factory=Adjust)


@dataclass(frozen=True, kw_only=True)
class Event[D](EventEntityDescription, Described[D]):
    """An event entity whose value is a set; its two event types are came and went."""

    # The members are alarms, and each event carries one's key and name.
    names_alarms: bool = False


@dataclass(frozen=True, kw_only=True)
class Report[D](EventEntityDescription, Described[D]):
    """An event entity that is told each event's type and attributes."""

    # Sets the one listener, or with None removes it.
    listen_fn: Callable[[D, Callable[[str, dict[str, Any]], None] | None], None]


@dataclass(frozen=True, kw_only=True)
class Action[D: Device]:
    """An action on one device. `device_id` is added to its fields."""

    name: str
    run_fn: Callable[[D, Mapping[str, Any]], Awaitable[Any]]
    fields: dict[Any, Any] = field(default_factory=dict)
    order_fn: Callable[[Mapping[str, Any]], Order] = _adjust
    responds: bool = False


@dataclass(frozen=True, kw_only=True, eq=False)
class DeviceType[D: Device]:
    """All that the integration knows about a kind of device."""

    # Also names a new entry, through `device.<key>.name` in the translations.
    key: str
    device: type[D]
    manufacturer: str
    model: str
    factory_address: int
    factory_line: str
    # Where the manual suggests, or allows, that it be put.
    usual_addresses: range
    entities: tuple[Described[D], ...]
    actions: tuple[Action[D], ...] = ()
    # Schema of its own options; each has a default.
    options: dict[Any, Any] = field(default_factory=dict)
    # Options that the bus can't tell us, and so are asked when it is added.
    asked_options: tuple[str, ...] = ()
    # Other models answer alike and would be harmed, so the user confirms it.
    has_look_alikes: bool = False
