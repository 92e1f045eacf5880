"""Events."""

from functools import partial
from typing import Any, cast, override

from homeassistant.components.event import EventDeviceClass, EventEntity
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .automations.texts import alarm_details
from .const import CLASS_ALARM, CLASS_POOL_WASH, CLASS_WASH
from .coordinator import Entry
from .descriptions.model import Event, Report
from .entity import DeviceEntity, async_add_described

# The bus orders requests itself; a queue here would only delay a stop.
PARALLEL_UPDATES = 0

# By translation key.
_CLASSES = {"alarm": CLASS_ALARM, "wash": CLASS_WASH, "pool_wash": CLASS_POOL_WASH}


async def async_setup_entry(
    hass: HomeAssistant,
    entry: Entry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Add the entry's entities."""
    async_add_described(entry, Report, ReportEvent, async_add_entities)
    async_add_described(entry, Event, DeviceEvent, async_add_entities)


class _Event(DeviceEntity, EventEntity):
    entity_description: Event[Any] | Report[Any]

    @property
    @override
    def device_class(self) -> EventDeviceClass | None:
        return cast("EventDeviceClass | None", _CLASSES.get(self.translation_key or ""))


class ReportEvent(_Event):
    """Passes on each event that it is told of."""

    entity_description: Report[Any]

    @property
    @override
    def suggested_object_id(self) -> str:
        """Keep the short id that examples use, whatever the name."""
        return self.entity_description.key

    @override
    async def async_added_to_hass(self) -> None:
        await super().async_added_to_hass()
        listen = partial(self.entity_description.listen_fn, self._device)
        # After the first state: triggers ignore an event that ends an unavailability.
        self.async_on_remove(self.hass.loop.call_soon(listen, self._report).cancel)
        self.async_on_remove(lambda: listen(None))

    @callback
    def _report(self, event_type: str, details: dict[str, Any]) -> None:
        self._trigger_event(event_type, details)
        self.async_write_ha_state()


class DeviceEvent(_Event):
    """Reports each member of a set, such as the alarms, as it comes and goes."""

    entity_description: Event[Any]
    _active: frozenset[str] | None = None

    @override
    async def async_added_to_hass(self) -> None:
        await super().async_added_to_hass()
        self._active = self._value

    @callback
    @override
    def _handle_coordinator_update(self) -> None:
        # The state first: triggers ignore an event that ends an unavailability.
        super()._handle_coordinator_update()
        if (active := self._value) is None:
            return
        # What was on before we first looked did not begin now.
        before, self._active = active if self._active is None else self._active, active
        came, went = self.event_types
        for event_type, members in ((went, before - active), (came, active - before)):
            for member in sorted(members):
                self._trigger_event(event_type, self._details(member))
                self.async_write_ha_state()

    def _details(self, member: str) -> dict[str, str]:
        if not self.entity_description.names_alarms:
            return {}
        return alarm_details(self.hass, member)
