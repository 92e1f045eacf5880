"""Switches."""

from typing import Any, override

from homeassistant.components.switch import SwitchEntity
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .coordinator import Entry
from .descriptions.model import Switch
from .entity import DeviceEntity, async_add_described

# The bus orders requests itself; a queue here would only delay a stop.
PARALLEL_UPDATES = 0


async def async_setup_entry(
    hass: HomeAssistant,
    entry: Entry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Add the entry's entities."""
    async_add_described(entry, Switch, DeviceSwitch, async_add_entities)


class DeviceSwitch(DeviceEntity, SwitchEntity):
    """A setting that is on or off."""

    entity_description: Switch[Any]

    @property
    @override
    def is_on(self) -> bool | None:
        return None if (value := self._value) is None else bool(value)

    @override
    async def async_turn_on(self, **kwargs: Any) -> None:
        await self._async_set(self.entity_description, True)

    @override
    async def async_turn_off(self, **kwargs: Any) -> None:
        await self._async_set(self.entity_description, False)
