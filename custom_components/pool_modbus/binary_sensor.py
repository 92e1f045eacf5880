"""Binary sensors."""

from typing import Any, override

from homeassistant.components.binary_sensor import BinarySensorEntity
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .coordinator import Entry
from .descriptions.model import BinarySensor
from .entity import DeviceEntity, async_add_described

# The bus orders requests itself; a queue here would only delay a stop.
PARALLEL_UPDATES = 0


async def async_setup_entry(
    hass: HomeAssistant,
    entry: Entry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Add the entry's entities."""
    async_add_described(entry, BinarySensor, DeviceBinarySensor, async_add_entities)


class DeviceBinarySensor(DeviceEntity, BinarySensorEntity):
    """A state of a device that is on or off."""

    entity_description: BinarySensor[Any]

    @property
    @override
    def is_on(self) -> bool | None:
        return None if (value := self._value) is None else bool(value)
