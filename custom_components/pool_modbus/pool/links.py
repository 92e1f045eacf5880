"""How a pool reaches its members, which load, reload and vanish on their own."""

from abc import ABC, abstractmethod
import asyncio
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from math import inf
from typing import Any, override

from homeassistant.const import (
    ATTR_DOMAIN,
    ATTR_ENTITY_ID,
    ATTR_SERVICE,
    ATTR_SERVICE_DATA,
    ENTITY_MATCH_ALL,
    EVENT_CALL_SERVICE,
    SERVICE_TURN_OFF,
    SERVICE_TURN_ON,
    STATE_OFF,
    STATE_ON,
)
from homeassistant.core import (
    DOMAIN as HOMEASSISTANT_DOMAIN,
    Context,
    Event,
    HomeAssistant,
    State,
    callback,
    split_entity_id,
)
from homeassistant.helpers import config_validation as cv, entity_registry as er
from homeassistant.helpers.event import async_track_state_change_event
from homeassistant.helpers.target import (
    TargetSelection,
    async_extract_referenced_entity_ids,
)
from modbus_connection import ModbusError
import probatio

from ..control.facts import TO_POOL
from ..coordinator import DeviceCoordinator
from ..devices.device import Device
from ..devices.errors import DeviceError, RefusedError
from ..devices.roles import Switchable
from ..devices.valve import Valve, registers as reg
from ..devices.valve.settings import set_pump
from ..errors import describe
from ..names import name_of
from .config import entry_of

# Even a switch that is reached through a cloud shows a command by then.
_SWITCH_SECONDS = 15.0
_LOOK_AGAIN = 0.1
_TARGET = probatio.Schema(cv.ENTITY_SERVICE_FIELDS, extra=probatio.REMOVE_EXTRA)

type Unsubscribe = Callable[[], None]


class Link(ABC):
    """Something that a pool names."""

    def __init__(self, hass: HomeAssistant, key: str) -> None:
        """Take the id that the pool's entry holds."""
        self._hass = hass
        self.key = key
        # For when it is gone, or has yet to load.
        self.last_name: str | None = None

    @property
    @abstractmethod
    def name(self) -> str:
        """What its user calls it."""

    @property
    @abstractmethod
    def gone(self) -> bool:
        """Whether its user has removed or disabled it."""

    def unavailable(self) -> DeviceError:
        """Return the error for not being able to reach it."""
        return DeviceError("pool_member_unavailable", member=self.name)


def named_after(link: Link, error: DeviceError | ModbusError) -> DeviceError:
    """Return an error that names a member."""
    key, placeholders = describe(error)
    kind = RefusedError if isinstance(error, RefusedError) else DeviceError
    return kind(key, **{"name": link.name} | placeholders)


@contextmanager
def blame(link: Link) -> Iterator[None]:
    """Make a block's errors name the member, not the device that was asked."""
    try:
        yield
    except (DeviceError, ModbusError) as err:
        raise named_after(link, err) from err


class Control(Link):
    """Something that a pool can switch."""

    @property
    @abstractmethod
    def is_on(self) -> bool | None:
        """Whether it is set to run, as last seen."""

    @property
    def read_at(self) -> float:
        """The loop's time of the oldest reading that its state rests on."""
        return -inf if self.is_on is None else self._hass.loop.time()

    @property
    def failures(self) -> int:
        """How many requests it has left unanswered."""
        return 0

    @property
    def at_panel(self) -> bool:
        """Whether it is left unread, so that somebody can use its panel."""
        return False

    async def look(self) -> None:
        """Get a fresh view, where there is one to get."""

    @abstractmethod
    async def switch(self, on: bool) -> None:
        """Switch it, and return once it shows that."""


class DeviceLink[D: Device](Link):
    """The device of another entry of ours."""

    def __init__(self, hass: HomeAssistant, device_id: str) -> None:
        """Find the entry, loaded or not."""
        super().__init__(hass, device_id)
        self.entry = entry_of(hass, device_id)
        self.device: D | None = None

    @property
    @override
    def name(self) -> str:
        entry = self.entry
        # A removed entry has lost its device, and with it the user's name.
        if entry and self._hass.config_entries.async_get_entry(entry.entry_id):
            return name_of(self._hass, entry)
        return self.last_name or (entry.title if entry else self.key)

    @property
    @override
    def gone(self) -> bool:
        entries = self._hass.config_entries
        entry = self.entry and entries.async_get_entry(self.entry.entry_id)
        return self.device is None and (entry is None or bool(entry.disabled_by))

    def attach(self, coordinator: DeviceCoordinator | None) -> None:
        """Follow the entry as it loads and unloads."""
        device: Any = coordinator.device if coordinator else None
        self.device = device

    def require(self) -> D:
        """Return the device, or fail if its entry is not loaded."""
        if self.device is None:
            raise self.unavailable()
        return self.device


class DeviceControl[D: Switchable](DeviceLink[D], Control):
    """A device of ours that a pool switches."""

    @property
    @override
    def is_on(self) -> bool | None:
        return self.device.switched_on if self.device else None

    @property
    @override
    def read_at(self) -> float:
        if self.device is None:
            return -inf
        read_at = self.device.cache.read_at
        times = [read_at[p] for p in self.device.ROLE_POINTS if p in read_at]
        return min(times, default=-inf)

    @property
    @override
    def failures(self) -> int:
        return self.device.unit.slave.statistics.failures if self.device else 0

    @property
    @override
    def at_panel(self) -> bool:
        return bool(self.device and self.device.paused)

    @override
    async def look(self) -> None:
        device = self.require()
        await device.read(*device.ROLE_POINTS)

    @override
    async def switch(self, on: bool) -> None:
        await self.require().set_running(on)


class RelayControl(Control):
    """The valve's pump relay, which is ours to switch only in manual mode."""

    def __init__(self, hass: HomeAssistant, valve: DeviceLink[Valve]) -> None:
        """Name the valve."""
        super().__init__(hass, f"{valve.key}_relay")
        self._valve = valve

    @property
    @override
    def name(self) -> str:
        return self._valve.name

    @property
    @override
    def gone(self) -> bool:
        valve = self._valve.device
        return not (valve and valve.get(reg.MANUAL_MODE) and valve.position in TO_POOL)

    @property
    @override
    def is_on(self) -> bool | None:
        valve = self._valve.device
        return valve.get(reg.PUMP_RELAY) if valve else None

    @override
    async def switch(self, on: bool) -> None:
        await set_pump(self._valve.require(), on)


class EntityLink(Link):
    """An entity of any integration."""

    @property
    def entity_id(self) -> str | None:
        """Its present id."""
        return er.async_resolve_entity_id(er.async_get(self._hass), self.key)

    @property
    def state(self) -> State | None:
        """Its state, if it has one."""
        entity_id = self.entity_id
        return self._hass.states.get(entity_id) if entity_id else None

    @property
    @override
    def name(self) -> str:
        state = self.state
        return state.name if state else self.last_name or self.entity_id or self.key

    @property
    @override
    def gone(self) -> bool:
        registered = er.async_get(self._hass).async_get(self.key)
        return registered.disabled if registered else self.entity_id is None

    def listen(self, changed: Callable[[], None]) -> Unsubscribe:
        """Call back when its state changes."""
        entity_ids = [self.entity_id] if self.entity_id else []
        return async_track_state_change_event(
            self._hass, entity_ids, callback(lambda _: changed())
        )


class SwitchControl(EntityLink, Control):
    """A switch of any integration."""

    def __init__(self, hass: HomeAssistant, key: str) -> None:
        """Name the switch."""
        super().__init__(hass, key)
        self._context: Context | None = None

    @property
    @override
    def is_on(self) -> bool | None:
        state = self.state
        return {STATE_ON: True, STATE_OFF: False}.get(state.state) if state else None

    @override
    async def switch(self, on: bool) -> None:
        if (state := self.state) is None or self.is_on is None:
            raise self.unavailable()
        self._context = Context()
        try:
            async with asyncio.timeout(_SWITCH_SECONDS):
                await self._hass.services.async_call(
                    state.domain,
                    SERVICE_TURN_ON if on else SERVICE_TURN_OFF,
                    {ATTR_ENTITY_ID: state.entity_id},
                    blocking=True,
                    context=self._context,
                )
                while self.is_on is not on:  # noqa: ASYNC110
                    await asyncio.sleep(_LOOK_AGAIN)
        # Another integration may raise anything.
        except Exception as err:
            # One that never went off needs no start.
            if not (on and self.is_on):
                raise DeviceError("pool_switch_failed", member=self.name) from err

    def overhear(self, heard: Callable[[bool, Context], None]) -> Unsubscribe:
        """Hear others' calls: turning off a switch that is off changes no state."""

        @callback
        def is_switching(data: Mapping[str, Any]) -> bool:
            return data[ATTR_SERVICE] in (SERVICE_TURN_ON, SERVICE_TURN_OFF)

        @callback
        def called(event: Event) -> None:
            if event.context is not self._context and self._is_target(event.data):
                heard(event.data[ATTR_SERVICE] == SERVICE_TURN_ON, event.context)

        return self._hass.bus.async_listen(EVENT_CALL_SERVICE, called, is_switching)

    def _is_target(self, call: Mapping[str, Any]) -> bool:
        entity_id = self.entity_id
        if entity_id and call[ATTR_DOMAIN] in (
            split_entity_id(entity_id)[0],
            HOMEASSISTANT_DOMAIN,
        ):
            with suppress(probatio.Invalid):
                target = TargetSelection(_TARGET(dict(call[ATTR_SERVICE_DATA])))
                found = async_extract_referenced_entity_ids(self._hass, target)
                named = found.referenced | found.indirectly_referenced
                return bool(named & {entity_id, self.key, ENTITY_MATCH_ALL})
        return False
