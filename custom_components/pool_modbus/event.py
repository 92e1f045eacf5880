"""Events."""

from functools import partial
from typing import Any, override

from homeassistant.components.event import EventEntity
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback
from homeassistant.helpers.translation import async_get_cached_translations

from .const import DOMAIN
from .coordinator import Entry
from .descriptions.model import Event, Report
from .entity import DeviceEntity, async_add_described

# The bus orders requests itself; a queue here would only delay a stop.
PARALLEL_UPDATES = 0


async def async_setup_entry(
    hass: HomeAssistant,
    entry: Entry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Add the entry's entities."""
    async_add_described(entry, Report, ReportEvent, async_add_entities)
    async_add_described(entry, Event, DeviceEvent, async_add_entities)


class ReportEvent(DeviceEntity, EventEntity):
    """Passes on each event that it is told of."""

    entity_description: Report[Any]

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


class DeviceEvent(DeviceEntity, EventEntity):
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
        names = async_get_cached_translations(
            self.hass, self.hass.config.language, "entity", DOMAIN
        )
        key = f"component.{DOMAIN}.entity.binary_sensor.alarm_{member}.name"
        return {"alarm": member, "alarm_name": names.get(key, member)}
