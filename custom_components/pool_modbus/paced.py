"""Entities whose number changes all day, and must not fill the recorder."""

from abc import abstractmethod
from asyncio import TimerHandle
from datetime import datetime
from typing import Any, NamedTuple, override

from homeassistant.config_entries import ConfigEntryState
from homeassistant.const import EVENT_HOMEASSISTANT_STOP
from homeassistant.core import callback
from homeassistant.helpers.dispatcher import async_dispatcher_connect
from homeassistant.helpers.event import async_track_time_change

from .coordinator import Coordinator
from .descriptions.model import Described
from .entity import DeviceEntity
from .pace import Pace
from .pool.inputs import is_pool_input


class Reading(NamedTuple):
    """What an entity could show. A change of anything but its number shows at once."""

    value: Any
    available: bool
    unit: str | None
    last_reset: datetime | None = None
    details: Any = None
    # The number counts events, and each is a real change.
    exact: bool = False

    def continues(self, earlier: Reading) -> bool:
        """Tell whether both have a number that may wait, and differ in nothing else."""
        numbers = all(type(each.value) in (int, float) for each in (self, earlier))
        alike = self._replace(value=earlier.value) == earlier
        return numbers and alike and not self.exact


class PacedEntity(DeviceEntity):
    """Shows `_shown`: the latest reading, unless `Pace` holds a small change back."""

    _timer: TimerHandle | None = None
    _stopping = False

    def __init__(
        self,
        coordinator: Coordinator[Any],
        description: Described[Any],
        *,
        total: bool = False,
        only_rises: bool = False,
    ) -> None:
        """A fall of a total that `only_rises` is a reset."""
        super().__init__(coordinator, description)
        self._total, self._only_rises = total, only_rises
        self._pace = Pace(total=total)
        self._shown = self._latest = self._read()

    @abstractmethod
    def _read(self) -> Reading:
        """Return what the device or the pool has now."""

    @override
    async def async_added_to_hass(self) -> None:
        await super().async_added_to_hass()
        hass, undo = self.hass, self.async_on_remove
        self._latest = self._read()
        self._show_held()
        undo(self._cancel_timer)
        undo(async_dispatcher_connect(hass, self._real_change, self._catch_up))
        if self._total:
            undo(hass.bus.async_listen(EVENT_HOMEASSISTANT_STOP, self._stop_pacing))
            # Once an entity is told of its removal, its states are no longer taken.
            entry = self.coordinator.config_entry
            undo(entry.async_on_state_change(self._entry_changed))
            # So that statistics give each hour, and each day, what was its own.
            undo(async_track_time_change(hass, self._flush, minute=59, second=58))

    @override
    async def async_update(self) -> None:
        await super().async_update()
        self._catch_up()

    @callback
    @override
    def _handle_coordinator_update(self) -> None:
        now = self.hass.loop.time()
        was_reset = self._take_reading()
        shown, latest = self._shown, self._latest
        if latest == shown:
            self._cancel_timer()
            super()._handle_coordinator_update()
        elif was_reset or not latest.continues(shown):
            self._announce_real_change()
        elif self._pace.leaps(shown.value, latest.value):
            self._pace.leapt()
            self._show_held()
            if 0 in (shown.value, latest.value):
                # A start or a stop that may show nowhere else.
                self._announce_real_change()
        elif now >= self._pace.due:
            self._show_small_change()
        elif self._stopping or is_pool_input(self.hass, self.entity_id):
            self._show_held()
        elif self._timer is None:
            self._timer = self.hass.loop.call_at(
                self._pace.due, self._show_small_change
            )

    def _take_reading(self) -> bool:
        """Read, and tell whether a total's cycle ended. Its last value is shown first."""
        latest, before = self._read(), self._latest
        ended = self._total and (
            not latest.continues(before)
            or (self._only_rises and latest.value < before.value)
        )
        if ended:
            self._show_held()
        self._latest = latest
        return ended

    @callback
    def _catch_up(self) -> None:
        self._take_reading()
        self._pace.refill(self.hass.loop.time(), changed=self._latest != self._shown)
        self._show_held()

    @callback
    def _flush(self, _: object) -> None:
        self._show_held()

    @callback
    def _entry_changed(self) -> None:
        if self.coordinator.config_entry.state is ConfigEntryState.UNLOAD_IN_PROGRESS:
            self._stop_pacing()

    @callback
    def _stop_pacing(self, _: object = None) -> None:
        self._stopping = True
        self._show_held()

    def _show_small_change(self) -> None:
        self._pace.spend(self.hass.loop.time())
        self._show_held()

    def _show_held(self) -> None:
        self._cancel_timer()
        if self._latest != self._shown:
            self._show(self._latest)

    def _show(self, reading: Reading) -> None:
        self._shown = reading
        self.async_write_ha_state()

    def _cancel_timer(self) -> None:
        if self._timer:
            self._timer.cancel()
            self._timer = None
