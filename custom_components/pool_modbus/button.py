"""Buttons."""

from typing import Any, override

from homeassistant.components.button import ButtonEntity
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .coordinator import Entry
from .descriptions.model import Button
from .entity import DeviceEntity, async_add_described

# The bus orders requests itself; a queue here would only delay a stop.
PARALLEL_UPDATES = 0


async def async_setup_entry(
    hass: HomeAssistant,
    entry: Entry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Add the entry's entities."""
    async_add_described(entry, Button, DeviceButton, async_add_entities)


class DeviceButton(DeviceEntity, ButtonEntity):
    """A command without a value."""

    entity_description: Button[Any]

    @override
    async def async_press(self) -> None:
        description = self.entity_description
        await self._async_run(
            description.order, lambda: description.press_fn(self._device)
        )
