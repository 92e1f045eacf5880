"""Calendars."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any, override

from homeassistant.components import persistent_notification
from homeassistant.components.calendar import (
    CalendarEntity,
    CalendarEntityFeature,
    CalendarEvent,
)
from homeassistant.const import Platform
from homeassistant.core import HomeAssistant
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback
from homeassistant.helpers.translation import async_get_translations
from homeassistant.util import dt as dt_util

from .const import DOMAIN
from .coordinator import Action, Coordinator, Entry
from .descriptions.calendar import Calendar, Editing, Occurrence
from .devices.errors import RefusedError
from .entity import DeviceEntity, async_add_described
from .markup import as_text

# The device orders its commands itself.
PARALLEL_UPDATES = 0

# A weekly schedule has its next event within this time, across a change of clocks.
_LOOK_AHEAD = timedelta(days=8)
_THIS_AND_FUTURE = "THISANDFUTURE"


async def async_setup_entry(
    hass: HomeAssistant,
    entry: Entry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Add the entry's entities."""
    if not entry.pref_disable_new_entities:
        _enable_earlier(hass, entry)
    async_add_described(entry, Calendar, _entity, async_add_entities)


def _enable_earlier(hass: HomeAssistant, entry: Entry) -> None:
    """Enable a calendar that an earlier release, and not its owner, left disabled."""
    registry = er.async_get(hass)
    for each in er.async_entries_for_config_entry(registry, entry.entry_id):
        by_us = each.disabled_by is er.RegistryEntryDisabler.INTEGRATION
        if by_us and each.domain == Platform.CALENDAR:
            registry.async_update_entity(each.entity_id, disabled_by=None)


def _entity(coordinator: Coordinator[Any], described: Calendar[Any]) -> DeviceCalendar:
    kind = EditableCalendar if described.editing else DeviceCalendar
    return kind(coordinator, described)


class DeviceCalendar(DeviceEntity, CalendarEntity):
    """A schedule that a device keeps."""

    entity_description: Calendar[Any]
    _written: tuple[bool, Any] | None = None
    # The description, with the points that it needs at present.
    _watched: Calendar[Any] | None = None
    _release: Callable[[], None] | None = None

    @override
    async def async_added_to_hass(self) -> None:
        await super().async_added_to_hass()
        self._follow_needs()
        self.async_on_remove(self._unwatch)

    def _follow_needs(self) -> None:
        needs = self.entity_description.needs_fn(self._device)
        if self._watched is None or self._watched.needs != needs:
            self._unwatch()
            self._watched = replace(self.entity_description, needs=needs)
            self._release = self.coordinator.watch(self._watched)

    def _unwatch(self) -> None:
        if self._release:
            self._release()
        self._watched = self._release = None

    @override
    def _handle_coordinator_update(self) -> None:
        self._follow_needs()
        # Each write expands the schedule and sends it to every open dashboard.
        if (shown := (self.available, self._value)) != self._written:
            self._written = shown
            super()._handle_coordinator_update()

    @property
    @override
    def available(self) -> bool:
        return self.coordinator.is_available(self._watched or self.entity_description)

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


def _require_series(recurrence_id: str | None, recurrence_range: str | None) -> None:
    if recurrence_id and recurrence_range != _THIS_AND_FUTURE:
        raise RefusedError("calendar_one_occurrence")


class EditableCalendar(DeviceCalendar):
    """A schedule whose series can be added, changed and deleted."""

    _attr_supported_features = (
        CalendarEntityFeature.CREATE_EVENT
        | CalendarEntityFeature.UPDATE_EVENT
        | CalendarEntityFeature.DELETE_EVENT
    )

    @property
    def _editing(self) -> Editing[Any]:
        assert self.entity_description.editing
        return self.entity_description.editing

    @override
    async def async_create_event(self, **kwargs: Any) -> None:
        await self._async_edit(
            lambda: self._editing.save_fn(self._device, kwargs, None)
        )

    @override
    async def async_update_event(
        self,
        uid: str,
        event: dict[str, Any],
        recurrence_id: str | None = None,
        recurrence_range: str | None = None,
    ) -> None:
        async def update() -> str | None:
            _require_series(recurrence_id, recurrence_range)
            replaced = Occurrence(uid, recurrence_id)
            return await self._editing.save_fn(self._device, event, replaced)

        await self._async_edit(update)

    @override
    async def async_delete_event(
        self,
        uid: str,
        recurrence_id: str | None = None,
        recurrence_range: str | None = None,
    ) -> None:
        async def delete() -> None:
            _require_series(recurrence_id, recurrence_range)
            await self._editing.delete_fn(self._device, uid)

        await self._async_edit(delete)

    async def _async_edit(self, action: Action) -> None:
        coordinator = self.coordinator
        try:
            # The calendar's page gives no context, and the last one may be another's.
            notice = await coordinator.async_execute(self._editing.order, action)
        except HomeAssistantError as err:
            if (key := err.translation_key) is None or err.translation_domain != DOMAIN:
                raise
            # That page shows an error's own text, which core would make in English.
            raise type(err)(
                await self._async_message(key, err.translation_placeholders or {}),
                translation_domain=DOMAIN,
                translation_key=key,
                translation_placeholders=err.translation_placeholders,
            ) from err
        if notice:
            message = await self._async_message(
                notice, {"name": as_text(coordinator.title)}
            )
            persistent_notification.async_create(
                self.hass, message, coordinator.title, f"{DOMAIN}_{self.unique_id}"
            )

    async def _async_message(self, key: str, placeholders: dict[str, str]) -> str:
        messages = await async_get_translations(
            self.hass, self.hass.config.language, "exceptions", [DOMAIN]
        )
        message = messages[f"component.{DOMAIN}.exceptions.{key}.message"]
        return message.format(**placeholders)
