"""What all entities share."""

from collections.abc import Callable
from typing import Any, override

from homeassistant.core import callback
from homeassistant.helpers.dispatcher import async_dispatcher_send
from homeassistant.helpers.entity import Entity
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback
from homeassistant.helpers.update_coordinator import CoordinatorEntity

from .const import DOMAIN
from .coordinator import Action, Coordinator, Entry, part_identifier
from .descriptions.model import Described, Writable
from .devices.roles import Order


@callback
def async_add_described[T: Described[Any]](
    entry: Entry,
    kind: type[T],
    entity_class: Callable[[Coordinator[Any], T], Entity],
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Add the entry's entities of one kind, each as soon as it is known to exist."""
    coordinator = entry.runtime_data
    waiting = [each for each in coordinator.descriptions if isinstance(each, kind)]

    @callback
    def add_new() -> None:
        if new := [each for each in waiting if each.exists(coordinator.device)]:
            added = set(map(id, new))
            waiting[:] = [each for each in waiting if id(each) not in added]
            async_add_entities([entity_class(coordinator, each) for each in new])

    add_new()
    if waiting:
        entry.async_on_unload(coordinator.async_add_listener(add_new))


class DeviceEntity(CoordinatorEntity[Coordinator[Any]]):
    """An entity whose values are kept fresh for as long as it is enabled."""

    _attr_has_entity_name = True
    entity_description: Described[Any]
    _member_name: str | None = None
    _last_unit: str | None = None
    _options_unit: str | None = None

    def __init__(
        self, coordinator: Coordinator[Any], description: Described[Any]
    ) -> None:
        """Name the entity after its entry, so that it survives a move of the bus."""
        super().__init__(coordinator)
        self.entity_description = description
        self._device = coordinator.device
        self._attr_translation_key = description.translation_key or description.key
        self._take_name()
        self._attr_device_info = coordinator.device_info(description)
        identifier = coordinator.config_entry.entry_id
        self._real_change = f"{DOMAIN}_real_change_{identifier}"
        if description.part is not None:
            _, identifier = part_identifier(identifier, description.part)
        self._attr_unique_id = f"{identifier}_{description.key}"

    @override
    async def async_added_to_hass(self) -> None:
        await super().async_added_to_hass()
        self.async_on_remove(self.coordinator.watch(self.entity_description))
        if self.entity_description.name_fn:
            self.async_on_remove(self.coordinator.async_add_listener(self._follow_name))

    @callback
    def _follow_name(self) -> None:
        if self._take_name():
            self.async_write_ha_state()

    def _take_name(self) -> bool:
        """Take up a member's name, and tell whether it is a new one."""
        description = self.entity_description
        if description.name_fn is None:
            return False
        if (name := description.name_fn(self._device)) == self._member_name:
            return False
        self._member_name = name
        if description.translation_placeholders:
            self._attr_translation_placeholders = {"name": name}
            # Core caches the name that it has made of them.
            vars(self).pop("name", None)
        else:
            self._attr_name = name
        return True

    @callback
    @override
    def _handle_coordinator_update(self) -> None:
        if self.coordinator.is_news(self.entity_description):
            before = self.hass.states.get(self.entity_id)
            self.async_write_ha_state()
            if self.hass.states.get(self.entity_id) is not before:
                self._announce_real_change()

    def _announce_real_change(self) -> None:
        """Have the entry's paced entities show their latest readings."""
        async_dispatcher_send(self.hass, self._real_change)

    @property
    @override
    def available(self) -> bool:
        return self.coordinator.is_available(self.entity_description)

    @property
    @override
    def extra_state_attributes(self) -> dict[str, Any] | None:
        attributes_fn = self.entity_description.attributes_fn
        return attributes_fn(self._device) if attributes_fn else None

    @property
    def _value(self) -> Any:
        return self.entity_description.value(self._device)

    async def _async_set(self, description: Writable[Any], value: Any) -> None:
        await self._async_run(
            description.order_fn(value), lambda: description.set(self._device, value)
        )

    async def _async_run(self, order: Order, action: Action) -> None:
        await self.coordinator.async_execute(order, action, self._context)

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
