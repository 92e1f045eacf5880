"""Selects."""

from typing import Any, override

from homeassistant.components.select import SelectEntity
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .coordinator import Entry
from .descriptions.model import Select
from .entity import DeviceEntity, async_add_described

# The bus orders requests itself; a queue here would only delay a stop.
PARALLEL_UPDATES = 0


async def async_setup_entry(
    hass: HomeAssistant,
    entry: Entry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Add the entry's entities."""
    async_add_described(entry, Select, DeviceSelect, async_add_entities)


class DeviceSelect(DeviceEntity, SelectEntity):
    """A setting with named values."""

    entity_description: Select[Any]
    # A pool's list of entities for blueprints is no history.
    _unrecorded_attributes = frozenset({"members"})

    @property
    @override
    def options(self) -> list[str]:
        return self.entity_description.choices(self._device)

    @property
    @override
    def current_option(self) -> str | None:
        return None if (value := self._value) is None else str(value)

    @override
    async def async_select_option(self, option: str) -> None:
        await self._async_set(self.entity_description, option)
