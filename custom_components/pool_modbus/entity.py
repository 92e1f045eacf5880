"""What all of a device's entities share."""

from collections.abc import Callable
from typing import Any, override

from homeassistant.core import callback
from homeassistant.helpers.device_registry import DeviceInfo
from homeassistant.helpers.entity import Entity
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback
from homeassistant.helpers.update_coordinator import CoordinatorEntity

from .const import DOMAIN
from .coordinator import DeviceCoordinator, DeviceEntry
from .descriptions.model import Described, Writable


def part_identifier(entry_id: str, part: int) -> tuple[str, str]:
    """Return the device identifier of one unit of a cascade."""
    return (DOMAIN, f"{entry_id}_unit_{part}")


@callback
def async_add_described[T: Described[Any]](
    entry: DeviceEntry,
    kind: type[T],
    entity_class: Callable[[DeviceCoordinator, T], Entity],
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Add the device's entities of one kind, each as soon as it is known to exist."""
    coordinator = entry.runtime_data
    waiting = [each for each in coordinator.kind.entities if isinstance(each, kind)]

    @callback
    def add_new() -> None:
        if new := [each for each in waiting if each.exists(coordinator.device)]:
            added = set(map(id, new))
            waiting[:] = [each for each in waiting if id(each) not in added]
            async_add_entities([entity_class(coordinator, each) for each in new])

    add_new()
    if waiting:
        entry.async_on_unload(coordinator.async_add_listener(add_new))


class DeviceEntity(CoordinatorEntity[DeviceCoordinator]):
    """An entity whose registers are polled for as long as it is enabled."""

    _attr_has_entity_name = True
    entity_description: Described[Any]
    _last_unit: str | None = None
    _options_unit: str | None = None

    def __init__(
        self, coordinator: DeviceCoordinator, description: Described[Any]
    ) -> None:
        """Name the entity after its entry, so that it survives a move of the bus."""
        super().__init__(coordinator)
        self.entity_description = description
        self._device = coordinator.device
        self._points = description.points
        self._attr_translation_key = description.translation_key or description.key
        entry = coordinator.config_entry
        if description.part is None:
            identifier = (DOMAIN, entry.entry_id)
            self._attr_device_info = DeviceInfo(identifiers={identifier})
        else:
            identifier = part_identifier(entry.entry_id, description.part)
            self._attr_device_info = DeviceInfo(
                identifiers={identifier},
                manufacturer=coordinator.kind.manufacturer,
                translation_key="unit",
                translation_placeholders={
                    "name": entry.title,
                    "number": str(description.part),
                },
                via_device_id=coordinator.device_id,
            )
        self._attr_unique_id = f"{identifier[1]}_{description.key}"

    @override
    async def async_added_to_hass(self) -> None:
        await super().async_added_to_hass()
        self.async_on_remove(self._device.poller.want(self._points))

    @property
    @override
    def available(self) -> bool:
        """Whether the device has answered for all that this entity shows."""
        description, device = self.entity_description, self._device
        if not description.outlasts_device and not device.reachable:
            return False
        return all(map(device.has, self._points)) and description.is_available(device)

    @property
    @override
    def extra_state_attributes(self) -> dict[str, Any] | None:
        attributes_fn = self.entity_description.attributes_fn
        return attributes_fn(self._device) if attributes_fn else None

    @property
    def _value(self) -> Any:
        return self.entity_description.value(self._device)

    async def _async_set(self, description: Writable[Any], value: Any) -> None:
        await self.coordinator.async_execute(
            description.order_fn(value), lambda: description.set(self._device, value)
        )

    def _follow_unit(self, unit: str | None) -> None:
        """Look at the user's display unit again, which must suit the device's."""
        if unit != self._options_unit:
            self._options_unit = unit
            self.async_registry_entry_updated()

    def _unit(self, unit_fn: Callable[[Any], str | None] | None) -> str | None:
        """Return the device's unit, or its last one while it is silent."""
        if unit_fn and (unit := unit_fn(self._device)):
            self._last_unit = unit
        return self._last_unit
