"""Sensors."""

from datetime import date, datetime
from typing import Any, override

from homeassistant.components.sensor import SensorDeviceClass, SensorStateClass
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback
from homeassistant.helpers.typing import StateType

from .coordinator import Coordinator, Entry
from .descriptions.model import Sensor
from .entity import async_add_described
from .paced import PacedEntity, Reading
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


class DeviceSensor(PacedEntity, PoolUnitsSensor):
    """A value that a device reports."""

    entity_description: Sensor[Any]

    def __init__(self, coordinator: Coordinator[Any], description: Sensor[Any]) -> None:
        """Pace it as its state class says."""
        only_rises = description.state_class is SensorStateClass.TOTAL_INCREASING
        total = only_rises or description.state_class is SensorStateClass.TOTAL
        super().__init__(coordinator, description, total=total, only_rises=only_rises)

    @override
    def _read(self) -> Reading:
        description, value = self.entity_description, self._value
        reset_fn = description.last_reset_fn
        return Reading(
            str(value) if isinstance(value, str) else value,
            super().available,
            self._unit(description.unit_fn),
            reset_fn(self._device) if reset_fn else None,
            super().extra_state_attributes,
            exact=self._total and description.device_class is None,
        )

    @override
    def _show(self, reading: Reading) -> None:
        self._shown = reading
        self._follow_unit(reading.unit)
        super()._show(reading)

    @property
    @override
    def should_poll(self) -> bool:
        return self.entity_description.on_timer

    @override
    async def async_update(self) -> None:
        if self.entity_description.on_timer:
            self._catch_up()
        else:
            await super().async_update()

    @override
    def _handle_coordinator_update(self) -> None:
        if not self.entity_description.on_timer:
            super()._handle_coordinator_update()

    @property
    @override
    def available(self) -> bool:
        return self._shown.available

    @property
    @override
    def native_value(self) -> StateType | date | datetime:
        value: StateType | date | datetime = self._shown.value
        return value

    @property
    @override
    def extra_state_attributes(self) -> dict[str, Any] | None:
        attributes: dict[str, Any] | None = self._shown.details
        return attributes

    @property
    @override
    def last_reset(self) -> datetime | None:
        return self._shown.last_reset

    @property
    @override
    def native_unit_of_measurement(self) -> str | None:
        return self._shown.unit or super().native_unit_of_measurement

    @property
    @override
    def device_class(self) -> SensorDeviceClass | None:
        class_fn = self.entity_description.device_class_fn
        return (
            class_fn(self.native_unit_of_measurement)
            if class_fn
            else super().device_class
        )
