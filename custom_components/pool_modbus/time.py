"""Times of day."""

from datetime import time
from typing import Any, override

from homeassistant.components.time import TimeEntity
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .coordinator import Entry
from .descriptions.model import Time
from .entity import DeviceEntity, async_add_described

# Setting one reaches no device.
PARALLEL_UPDATES = 0


async def async_setup_entry(
    hass: HomeAssistant,
    entry: Entry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Add the entry's entities."""
    async_add_described(entry, Time, DeviceTime, async_add_entities)


class DeviceTime(DeviceEntity, TimeEntity):
    """A setting that is a local time."""

    entity_description: Time[Any]

    @property
    @override
    def native_value(self) -> time | None:
        value: time | None = self._value
        return value

    @override
    async def async_set_value(self, value: time) -> None:
        await self._async_set(self.entity_description, value)
