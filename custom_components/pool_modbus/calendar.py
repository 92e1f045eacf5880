"""Calendars."""

from datetime import datetime, timedelta
from typing import Any, override

from homeassistant.components.calendar import CalendarEntity, CalendarEvent
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback
from homeassistant.util import dt as dt_util

from .coordinator import Entry
from .descriptions.calendar import Calendar
from .entity import DeviceEntity, async_add_described

# Calendars only show what has been polled.
PARALLEL_UPDATES = 0

# A weekly schedule has its next event within this time, across a change of clocks.
_LOOK_AHEAD = timedelta(days=8)


async def async_setup_entry(
    hass: HomeAssistant,
    entry: Entry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Add the entry's entities."""
    async_add_described(entry, Calendar, DeviceCalendar, async_add_entities)


class DeviceCalendar(DeviceEntity, CalendarEntity):
    """A schedule that a device keeps."""

    entity_description: Calendar[Any]
    _written: tuple[bool, Any] | None = None

    @override
    def _handle_coordinator_update(self) -> None:
        # Each write expands the schedule and sends it to every open dashboard.
        if (shown := (self.available, self._value)) != self._written:
            self._written = shown
            super()._handle_coordinator_update()

    def _events(self, start: datetime, end: datetime) -> list[CalendarEvent]:
        events = self.entity_description.events_fn(self._value, start, end)
        return sorted(events, key=lambda event: event.start_datetime_local.timestamp())

    @property
    @override
    def event(self) -> CalendarEvent | None:
        now = dt_util.utcnow()
        return next(iter(self._events(now, now + _LOOK_AHEAD)), None)

    @override
    async def async_get_events(
        self, hass: HomeAssistant, start_date: datetime, end_date: datetime
    ) -> list[CalendarEvent]:
        return self._events(start_date, end_date)
