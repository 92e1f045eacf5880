"""Sensors."""

from datetime import date, datetime
from typing import Any, override

from homeassistant.components.sensor import SensorDeviceClass
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback
from homeassistant.helpers.typing import StateType

from .coordinator import Entry
from .descriptions.model import Sensor
from .entity import DeviceEntity, async_add_described
from .units import PoolUnitsSensor

# The bus orders requests itself; a queue here would only delay a stop.
PARALLEL_UPDATES = 0


async def async_setup_entry(
    hass: HomeAssistant,
    entry: Entry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Add the entry's entities."""
    async_add_described(entry, Sensor, DeviceSensor, async_add_entities)


class DeviceSensor(DeviceEntity, PoolUnitsSensor):
    """A value that a device reports."""

    entity_description: Sensor[Any]

    @property
    @override
    def should_poll(self) -> bool:
        return self.entity_description.on_timer

    @override
    async def async_update(self) -> None:
        if not self.entity_description.on_timer:
            await super().async_update()

    @override
    def _handle_coordinator_update(self) -> None:
        self._follow_unit(self._unit(self.entity_description.unit_fn))
        if not self.entity_description.on_timer:
            super()._handle_coordinator_update()

    @property
    @override
    def native_value(self) -> StateType | date | datetime:
        value: StateType | date | datetime = self._value
        return str(value) if isinstance(value, str) else value

    @property
    @override
    def last_reset(self) -> datetime | None:
        reset_fn = self.entity_description.last_reset_fn
        return reset_fn(self._device) if reset_fn else None

    @property
    @override
    def native_unit_of_measurement(self) -> str | None:
        return (
            self._unit(self.entity_description.unit_fn)
            or super().native_unit_of_measurement
        )

    @property
    @override
    def device_class(self) -> SensorDeviceClass | None:
        class_fn = self.entity_description.device_class_fn
        return (
            class_fn(self.native_unit_of_measurement)
            if class_fn
            else super().device_class
        )
