"""A pool's members, and what they say together about its water."""

import asyncio
from collections.abc import Callable, Coroutine
from contextlib import suppress
from math import inf
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import CoreState, HomeAssistant

from ..bus import wait_until
from ..const import DOMAIN
from ..devices.errors import DeviceError
from ..devices.memory import Memory
from ..devices.roles import Doser, Heater, Position, Pump
from ..devices.valve import Valve, registers as reg
from . import config
from .flow_sensor import FlowSensor
from .links import Control, DeviceControl, DeviceLink, Link, SwitchControl
from .members import Member
from .pump import PumpMember

TO_POOL = (Position.FILTRATION, Position.CIRCULATION)
STAGES = (Position.BACKWASH, Position.RINSE)

# Every change wakes those who wait; this is for conditions on the time.
_TICK = 1.0
# Longer than a reload, a reconnect or a start of Home Assistant.
UNKNOWN_SECONDS = 60.0
# The heat pump stops its compressor within seconds of being switched off.
_COMPRESSOR_SECONDS = 120.0
_RETRY_PAUSE = 0.5
_CLOSED = "closed"

type Alarm = Callable[[], DeviceError | None]


class Plant:
    """The members of one pool."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry, memory: Memory) -> None:
        """Build the members that the entry names; none is attached yet."""
        data = entry.data
        self._hass = hass
        self.now = hass.loop.time
        self.memory = memory
        self.settings = config.Settings.from_options(entry.options)
        self.valve_link: DeviceLink[Valve] | None = None
        self.sensor: FlowSensor | None = None
        # None also where the valve's relay switches the pump.
        self.pump: PumpMember | None = None
        self.heater: Member[DeviceControl[Heater]] | None = None
        if valve := data.get(config.CONF_VALVE):
            self.valve_link = DeviceLink(hass, valve)
        if key := data.get(config.CONF_FLOW_SENSOR):
            self.sensor = FlowSensor(hass, key, self.settings.min_flow)
        if (pump := data.get(config.CONF_PUMP)) and pump != valve:
            self.pump = PumpMember(DeviceControl[Pump](hass, pump), memory, None)
        elif key := data.get(config.CONF_PUMP_SWITCH):
            self.pump = PumpMember(SwitchControl(hass, key), memory, self.sensor)
        # With no pump named, the relay is taken for it unless a sensor knows better.
        self.on_relay = bool(valve and not self.pump and (pump or not self.sensor))
        if key := data.get(config.CONF_HEAT_PUMP):
            self.heater = Member(DeviceControl[Heater](hass, key), memory)
        self.dosers = [
            Member(DeviceControl[Doser](hass, key), memory)
            for key in config.named(data, config.CONF_DOSING_PUMPS)
        ]
        switches = [
            Member(SwitchControl(hass, key), memory)
            for key in config.named(data, config.CONF_SWITCHES)
        ]
        self._dosing: list[Member[Any]] = [*self.dosers, *switches]
        others: list[Member[Any] | None] = [self.pump, self.heater]
        self.members: list[Member[Any]] = [*filter(None, others), *self._dosing]
        self.links: list[Link] = [
            *filter(None, (self.valve_link, self.sensor)),
            *(member.link for member in self.members),
        ]
        self._changed = asyncio.Event()
        self._tasks: set[asyncio.Task[Any]] = set()
        # The last position that was seen, and the earliest that it can have begun.
        self.last_position: Position | None = None
        self.position_since = -inf
        self.position_seen_at = -inf
        self.flowing: bool | None = None
        self.flowing_since = inf
        # Water does not flow, or has not been known to for too long.
        self.dry = False
        self._flow_known_at = self.now()
        self.compressor_seen_at = -inf
        # The dosing pumps that have had their day's dose.
        self.at_limit: set[Member[Any]] = set()
        # Counts the unloads and stops that can't wait for the flow to be steady.
        self.leaving = 0

    # Members.

    @property
    def valve(self) -> Valve | None:
        """The valve, while its entry is loaded."""
        return self.valve_link.device if self.valve_link else None

    @property
    def dosing(self) -> list[Member[Control]]:
        """The dosing pumps and other switches that are in use."""
        return [member for member in self._dosing if not member.link.gone]

    @property
    def consumers(self) -> list[Member[Any]]:
        """All that is in use and needs flow."""
        return [m for m in self.members if m is not self.pump and not m.link.gone]

    @property
    def _heater(self) -> Heater | None:
        return self.heater.link.device if self.heater else None

    @property
    def _pump(self) -> Pump | None:
        return self.pump.device if self.pump else None

    # What they show.

    @property
    def position(self) -> Position | None:
        """Where the water goes; with no valve, through the filter."""
        if self.valve_link is None:
            return Position.FILTRATION
        return self.valve.position if self.valve else None

    @property
    def valve_left_closed(self) -> bool:
        """Whether the valve was closed when last seen, even before a restart."""
        in_use = self.valve_link and not self.valve_link.gone
        return bool(in_use and self.memory.get(_CLOSED))

    @property
    def valve_moving(self) -> bool:
        """Whether the valve turns, or will turn again by itself."""
        draining = self.valve and self.valve.drain.active
        if self.position is Position.WASTE:
            return bool(draining)
        return self.position in (Position.IN_TRANSIT, *STAGES)

    @property
    def valve_settled(self) -> bool:
        """Whether the valve is seen to lead to the pool, with no move pending."""
        valve = self.valve
        pending = valve and (valve.moving or valve.drain.active)
        return self.position in TO_POOL and not pending

    @property
    def pump_running(self) -> bool | None:
        """Whether the pump is on and turns; None also if the pool has none."""
        if self.pump:
            return self.pump.is_on and self.pump.turning
        return self.valve.get(reg.PUMP_RELAY) if self.on_relay and self.valve else None

    @property
    def pump_left_off(self) -> bool:
        """Whether the pump is off, and not by our doing."""
        if self.pump:
            return self.pump.is_on is False and not self.pump.held
        return self.pump_running is False

    @property
    def compressor_running(self) -> bool:
        """Whether the heat pump's compressor is seen to run."""
        return bool(self._heater and self._heater.compressor_running)

    @property
    def resting(self) -> bool:
        """Whether the pump has been left off, and the heat pump has noticed."""
        return self.pump_left_off and not self.compressor_running

    @property
    def measures_flow(self) -> bool:
        """Whether a member can give a rate."""
        by_pump = self._pump and self._pump.measures_flow
        return bool(by_pump or (self.sensor and self.sensor.unit))

    @property
    def rate(self) -> float | None:
        """The flow in m³/h. The pump's comes first: it sees the drain's water too."""
        rate = self._pump.flow if self._pump else None
        return self.sensor.rate if rate is None and self.sensor else rate

    @property
    def knows_flow(self) -> bool:
        """Whether any member can tell that water flows."""
        return bool(self.pump or self.on_relay or self.sensor or self.heater)

    @property
    def steady_at(self) -> float:
        """When the present flow counts as steady."""
        return self.flowing_since + (0 if self.leaving else self.settings.steady_time)

    def _flowing(self) -> bool | None:
        """Tell whether water flows to the pool. Any member's no is a no."""
        signs: list[bool | None] = []
        if self.pump or self.on_relay:
            signs.append(self.pump_running)
        if self._pump and (rate := self._pump.flow) is not None:
            signs.append(rate >= self.settings.min_flow)
        if self.sensor:
            signs.append(self.sensor.flowing)
        # Only as a last resort, since a heat pump's bypass may be closed.
        if self.heater and not signs:
            signs.append(self._heater.water_flow if self._heater else None)
        signs.append(None if self.position is None else self.position in TO_POOL)
        if False in signs:
            return False
        return None if None in signs else True

    def observe(self) -> None:
        """Take note of what the members show now."""
        now = self.now()
        if self.valve and (position := self.position):
            if position is not self.last_position:
                self.position_since = self.position_seen_at
                self.memory.set(_CLOSED, position is Position.CLOSED or None)
            self.last_position = position
            self.position_seen_at = self.valve.cache.read_at[reg.POSITION]
        self.flowing = self._flowing()
        self.flowing_since = min(self.flowing_since, now) if self.flowing else inf
        if self.flowing is not None:
            self.dry = not self.flowing
            self._flow_known_at = now
        elif now > self._flow_known_at + UNKNOWN_SECONDS * (1 + self._starting_up):
            self.dry = True
        if self.compressor_running:
            self.compressor_seen_at = now
        for member in self.members:
            if member.observe():
                self.spawn(member.save_release())

    @property
    def _starting_up(self) -> bool:
        return self._hass.state in (CoreState.not_running, CoreState.starting)

    # Waiting.

    def changed(self) -> None:
        """Look again, and wake all who wait."""
        self.observe()
        self._changed.set()
        self._changed = asyncio.Event()

    async def next_change(self, until: float = inf) -> None:
        """Wait for a change, a tick or a time, whichever comes first."""
        await wait_until(self._changed, min(until, self.now() + _TICK))
        self.observe()

    async def until(self, condition: Callable[[], object], within: float = inf) -> bool:
        """Wait for a condition, and tell whether it came in time."""
        give_up = self.now() + within
        while not condition():
            if self.now() >= give_up:
                return False
            await self.next_change(give_up)
        return True

    async def race[T](self, work: Coroutine[Any, Any, T], alarm: Alarm) -> T:
        """Do some work, unless the alarm returns an error first: then raise that."""
        task = self.spawn(work)
        try:
            while not task.done():
                if error := alarm():
                    raise error
                await self.next_change()
            return task.result()
        finally:
            if task.cancel():
                await asyncio.wait([task])

    def spawn[T](self, work: Coroutine[Any, Any, T]) -> asyncio.Task[T]:
        """Start a task that ends with the pool at the latest."""
        task = self._hass.async_create_background_task(
            work, f"{DOMAIN} pool", eager_start=False
        )
        self._tasks.add(task)
        task.add_done_callback(self._task_done)
        return task

    def _task_done(self, task: asyncio.Task[Any]) -> None:
        self._tasks.discard(task)
        self.changed()

    async def close(self) -> None:
        """End every task."""
        self.leaving += 1
        while tasks := [task for task in self._tasks if task.cancel()]:
            await asyncio.wait(tasks)

    # Steps that a sequence and a stop of the pump share.

    async def pause_all(self, members: list[Member[Any]]) -> None:
        """Pause members side by side. Each gets its try before a failure is raised."""
        dry = self.resting
        results = await asyncio.gather(
            *(member.pause(dry=dry) for member in members), return_exceptions=True
        )
        for result in results:
            if isinstance(result, BaseException):
                raise result

    async def halt_pump(self) -> None:
        """Keep trying to stop the pump for a return. The caller bounds the time."""
        while self.pump and self.position is not Position.FILTRATION:
            with suppress(DeviceError):
                await self.pump.halt()
                return
            await asyncio.sleep(_RETRY_PAUSE)

    async def compressor_stopped(self) -> None:
        """Wait for the compressor of a heat pump that has been switched off."""
        if self.heater and (heater := self._heater):
            with heater.hurry():
                await self.until(
                    lambda: heater.compressor_running is False or not heater.reachable,
                    _COMPRESSOR_SECONDS,
                )
            if heater.compressor_running is not False:
                raise DeviceError("pool_compressor_runs", member=self.heater.link.name)
