"""Follows a valve for the triggers: its drains, and its washes while it has no pool."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from homeassistant.core import callback
from homeassistant.util.hass_dict import HassKey
from modbus_connection import ModbusError

from ..const import DOMAIN
from ..control.facts import STAGES, Fact
from ..control.wash import Starter
from ..coordinator import SUPERVISORS, DeviceCoordinator
from ..devices.errors import DeviceError
from ..devices.roles import Move, Order, Position
from ..devices.valve import Valve
from ..devices.valve.valve import TURN_SECONDS
from ..errors import describe
from ..names import name_of
from .news import Topic, async_announce
from .targets import pool_of
from .washes import WashNews

# By entry id.
VALVE_WATCHES: HassKey[dict[str, ValveWatch]] = HassKey(f"{DOMAIN}_valve_watches")
# A turn that sticks, and the clearing up of a drain, change no reading.
_LOOK_AGAIN = 1.0
_UNDER_WAY = (*STAGES, Position.IN_TRANSIT)


@dataclass
class _Wash:
    move: Position
    by: Starter
    cancelled: bool = False
    failed: bool = False


class ValveWatch:
    """Goes by positions that were read; silence starts and ends nothing."""

    def __init__(self, coordinator: DeviceCoordinator, valve: Valve) -> None:
        """Follow the valve until its entry unloads."""
        self._hass = hass = coordinator.hass
        self._entry = entry = coordinator.config_entry
        self._valve = valve
        self._news = WashNews(hass, entry)
        self._wash: _Wash | None = None
        # A drain that an earlier run left has yet to be reported as ended.
        self._draining = valve.drain.active
        self._has_rested = False
        self.position: Fact[Position] = Fact()
        self._timer: asyncio.TimerHandle | None = None
        coordinator.witness = self._witness
        hass.data.setdefault(VALVE_WATCHES, {})[entry.entry_id] = self
        entry.async_on_unload(valve.listen(self._look))
        entry.async_on_unload(self._close)

    @property
    def washing(self) -> Fact[bool]:
        """Whether a wash is under way; unknown while the valve is silent."""
        if self._valve.position is None:
            return Fact()
        return Fact(self._wash is not None, since=self._news.started_at)

    @property
    def _alone(self) -> bool:
        return self._entry.entry_id not in self._hass.data.get(SUPERVISORS, {})

    @callback
    def _close(self) -> None:
        self._look()
        if self._timer:
            self._timer.cancel()
        del self._hass.data[VALVE_WATCHES][self._entry.entry_id]

    @contextmanager
    def _witness(self, order: Order) -> Iterator[None]:
        """Learn what a turn is for, which the valve does not show."""
        if not isinstance(order, Move):
            yield
            return
        if self._wash and order.position is Position.FILTRATION:
            self._wash.cancelled = True
        try:
            yield
        except (DeviceError, ModbusError) as err:
            self._news.refused(order.position, self._named(err))
            raise
        turning = self._valve.position in _UNDER_WAY
        if order.position in STAGES and turning and self._wash is None:
            self._begin(order.position, Starter.USER)
            self._look()

    def _named(self, error: DeviceError | ModbusError) -> DeviceError:
        key, placeholders = describe(error)
        name = name_of(self._hass, self._entry)
        return DeviceError(key, **{"name": name} | placeholders)

    @callback
    def _look(self) -> None:
        position = self._valve.position
        self.position = self.position.then(position, self._hass.loop.time())
        if position is not None:
            self._follow_drain(position)
            self._follow_wash(position)
            self._has_rested |= position not in _UNDER_WAY
        if self._timer:
            self._timer.cancel()
        if self._wash or self._draining:
            self._timer = self._hass.loop.call_later(_LOOK_AGAIN, self._look)

    def _follow_drain(self, position: Position) -> None:
        drain = self._valve.drain
        if position in (Position.WASTE, Position.IN_TRANSIT):
            self._draining |= position is Position.WASTE or drain.active
        # Once the valve takes moves again, unless that must wait for a person.
        elif self._draining and (drain.stuck or not drain.active):
            self._draining = False
            subject = pool_of(self._hass, self._entry) or self._entry
            async_announce(self._hass, Topic.DRAIN_ENDED, subject, {}, [self._entry])

    def _begin(self, move: Position, by: Starter) -> None:
        self._wash = _Wash(move, by)
        # What was under way before we first looked did not begin now.
        if self._has_rested:
            self._news.started(move, by)

    def _follow_wash(self, position: Position) -> None:
        if not self._alone:
            self._wash, self._has_rested = None, False
            return
        if self._wash is None and position in STAGES:
            self._begin(position, Starter.USER if self._valve.moving else Starter.VALVE)
        if (wash := self._wash) is None:
            return
        if not wash.failed and (error := self._fault(position)):
            wash.failed = True
            self._news.failed(wash.move, wash.by, self._named(error))
        if position not in _UNDER_WAY:
            self._wash = None
            if not wash.failed:
                self._news.ended(wash.move, wash.by, cancelled=wash.cancelled)

    def _fault(self, position: Position) -> DeviceError | None:
        if self._valve.needs_power_cycle:
            return DeviceError("valve_needs_power_cycle")
        overdue = self._hass.loop.time() > self.position.since + TURN_SECONDS
        if position is Position.IN_TRANSIT and overdue:
            return DeviceError("valve_did_not_arrive")
        return None
