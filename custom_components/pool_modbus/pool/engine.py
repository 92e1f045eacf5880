"""The pool's one loop: read the facts, decide, and let the drivers follow."""

import asyncio
from collections.abc import Callable, Coroutine
from contextlib import ExitStack
from dataclasses import replace
from datetime import datetime
from functools import partial
import logging
from math import inf
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ..bus import wait_until
from ..control.decision import Decision, Reason
from ..control.facts import Facts, Role
from ..control.rules import decide
from ..control.settings import Settings
from ..control.wash import PREPARING, WASHES, Step, Wash
from ..control.wishes import Mode, Source
from ..coordinator import CALLER
from ..devices.device import Device
from ..devices.errors import DeviceError
from ..devices.roles import Position
from ..names import name_of
from ..runtime.storage import StoredMemory
from .driver import Driver, Tools
from .meters import Meters
from .owner import Owner
from .plant import Plant
from .program.frost import Frost
from .program.programmer import Programmer
from .reader import Reader
from .records import IntentStore
from .reports import Reports
from .washer import Washer

_LOGGER = logging.getLogger(__name__)

# Every change wakes the loop; this is for what depends on the time alone.
_TICK = 1.0
_PARKED = (Position.CLOSED, Position.WASTE)


class Engine:
    """Runs a pool's plant."""

    def __init__(
        self, hass: HomeAssistant, entry: ConfigEntry, memory: StoredMemory
    ) -> None:
        """Build the parts; nothing happens before `start`."""
        self._hass = hass
        self._entry = entry
        self.settings = settings = Settings.from_options(entry.options)
        self.store = store = IntentStore(memory, self.spawn)
        self.reports = Reports(hass, entry)
        self._tasks: set[asyncio.Task[Any]] = set()
        self._timer: asyncio.Handle | None = None
        self._running = self._refreshing = self._faulty = False
        self._listeners: list[Callable[[], None]] = []
        self._hurried: dict[Device, ExitStack] = {}
        # Counts the unloads and stops that can't wait for anything.
        self.closing = 0
        tools = Tools(store, self.spawn, self.refresh)
        self.plant = plant = Plant(hass, entry, settings, tools)
        self.meters = Meters(
            plant, settings, memory, lambda: self.spawn(memory.async_flush())
        )
        self.owner = Owner(store, plant.drivers, self)
        self._reader = Reader(hass, plant, settings, store, memory)
        self.washer = plant.valve_link and Washer(
            plant.valve_link, settings, tools, self.reports, lambda: self.facts
        )
        self.frost = Frost(hass, entry, plant, store, memory)
        self.programmer = Programmer(hass, entry, plant, tools, memory, self.reports)
        self.decision: Decision = {}

    @property
    def facts(self) -> Facts:
        """The latest snapshot."""
        return self._reader.facts

    @property
    def wash(self) -> Wash | None:
        """The move that is under way."""
        return self.washer.wash if self.washer else None

    @property
    def washing(self) -> bool:
        """Whether a wash has the members."""
        return bool(self.washer and self.washer.in_control)

    @property
    def valve_name(self) -> str:
        """What the valve's owner calls it."""
        return self.plant.valve_link.name if self.plant.valve_link else ""

    def start(self) -> None:
        """Go on with what an earlier run left."""
        self._running = True
        if self.washer:
            self.washer.take_up()
        else:
            self.store.update(wash=None, parked=None)
        self.refresh()

    # Wishes.

    def wish(self, driver: Driver[Any], on: bool, user: str | None = None) -> None:
        """Take a command in Home Assistant."""
        self.owner.wish(driver, on, Source.COMMAND, user or CALLER.get())
        self.refresh()

    def program_for(self, role: Role) -> tuple[bool | None, float] | None:
        """Return whether a member's program has it on, and its next change's wall time."""
        return self.programmer.program_for(role)

    def set_mode(self, mode: Mode) -> None:
        """Hand the filtration over. A change to manual changes nothing that runs."""
        if mode is self.programmer.mode:
            return
        keeps = mode is Mode.MANUAL
        asked = {
            driver: verdict.asked.on
            for driver in self.plant.drivers
            if keeps and self.programmer.asked(driver.role)
            if (verdict := self.decision.get(driver.key))
            and verdict.asked.on is not None
        }
        self.owner.set_mode(mode, asked, CALLER.get())
        self.programmer.calibration = None
        if mode is Mode.SERVICE:
            self._give_up_wash(DeviceError("pool_service_chosen"))
        self.refresh()

    def resume(self) -> None:
        """End every override."""
        self.owner.end_overrides()
        self.refresh()

    def moment(self, until: float | None) -> datetime | None:
        """Return a time of the decision's on the wall clock."""
        if until is None:
            return None
        return dt_util.utc_from_timestamp(
            round(self.facts.wall + until - self.facts.now)
        )

    def pump_commanded(self, on: bool) -> None:
        """End a calibration; for a stop, also give up a wash, which needs the pump."""
        self.programmer.calibration = None
        if not on and self.plant.pump:
            name = self.plant.pump.link.name
            self._give_up_wash(DeviceError("pool_pump_switched_off", member=name))

    def _give_up_wash(self, why: DeviceError) -> None:
        """End a move that needs the pump. A plain turn goes on."""
        if self.washer and self.wash and self.wash.move in WASHES:
            self.washer.abort(why)

    # The loop.

    def changed(self) -> None:
        """Refresh once the present turn of the loop is over."""
        self._wake_at(-inf)

    def _wake_at(self, when: float) -> None:
        if self._timer:
            self._timer.cancel()
        loop = self._hass.loop
        if not self._running:
            self._timer = None
        elif when == -inf:
            self._timer = loop.call_soon(self.refresh)
        else:
            self._timer = loop.call_at(when, self.refresh)

    def refresh(self) -> None:
        """Read, decide and act."""
        if self._refreshing or not self._running:
            self.changed()
            return
        self._refreshing = True
        # The interlocks depend on the next turn, so it comes whatever this one does.
        self._wake_at(self._hass.loop.time() + _TICK)
        try:
            self._refresh()
        except Exception:
            # Once is enough for a fault that comes back every second.
            if not self._faulty:
                name = name_of(self._hass, self._entry)
                _LOGGER.exception("Unexpected error while running %s", name)
            self._faulty = True
            if self.washer:
                self.washer.abort(DeviceError("command_interrupted"))
        else:
            self._faulty = False
        finally:
            self._refreshing = False

    def _refresh(self) -> None:
        drivers, now = self.plant.drivers, self._hass.loop.time()
        at_limit = self.meters.update(now)
        facts = self._reader.read(
            self.wash,
            at_limit,
            frost=self.frost.update(now),
            closing=bool(self.closing),
        )
        self.owner.follow_clock(facts.wall)
        self.owner.watch_room(facts)
        self.programmer.update(facts, washing=self.washing)
        members = {member.key: member for member in facts.members}
        self._let_go_of_strays()
        for driver in drivers:
            if driver.key in members:
                self.owner.observe(driver, self.decision, now)
        self.decision = (
            self.washer.advance(self._decide) if self.washer else self._decide(None)
        )
        for driver in drivers:
            if member := members.get(driver.key):
                driver.follow(
                    self.decision[driver.key],
                    member,
                    facts.pump,
                    watched=self._watched(driver.role),
                )
            else:
                driver.rest()
        self._hurry(facts)
        if facts.valve and (position := facts.valve.position.value):
            self.store.update(parked=position if position in _PARKED else None)
        self.store.tend()
        for listener in list(self._listeners):
            listener()

    def _decide(self, wash: Wash | None) -> Decision:
        return decide(
            self.facts, self.store.wishes, self.settings, wash, self.programmer.program
        )

    def _watched(self, role: Role) -> bool:
        """Tell whether a wash waits to see members of this kind."""
        if (wash := self.wash) is None:
            return False
        if role is Role.PUMP:
            return wash.in_control or wash.step is Step.STARTING_PUMP
        return wash.step in PREPARING

    def _hurry(self, facts: Facts) -> None:
        """Read a device every second while something waits for it."""
        pump = facts.first(Role.PUMP)
        stopping = pump and self.decision[pump.key].target.reason is Reason.RUNNING_ON
        pausing = self.wash and self.wash.step is Step.PAUSING
        wanted: set[Device] = set()
        followed = self.wash or self._reader.timing or self.programmer.calibration
        if followed and self.plant.pump_device:
            wanted.add(self.plant.pump_device)
        if (stopping or pausing) and self.plant.heater_device:
            wanted.add(self.plant.heater_device)
        for device in self._hurried.keys() - wanted:
            self._hurried.pop(device).close()
        for device in wanted - self._hurried.keys():
            self._hurried[device] = ExitStack()
            self._hurried[device].enter_context(device.hurry())

    def _let_go_of_strays(self) -> None:
        """Never resume what has left the pool: nobody tells us what it is used for."""
        wishes = self.store.wishes
        in_use = {driver.key for driver in self.plant.drivers if not driver.link.gone}
        if strays := wishes.members.keys() - in_use:
            self.reports.left_off(wishes, strays)
            kept = {key: wishes[key] for key in wishes.members.keys() - strays}
            self.store.update(wishes=replace(wishes, members=kept))

    # Waiting.

    def listen(self, listener: Callable[[], None]) -> Callable[[], None]:
        """Call the listener after each refresh, until the result is called."""
        self._listeners.append(listener)
        return partial(self._listeners.remove, listener)

    async def until(self, condition: Callable[[], object], within: float = inf) -> bool:
        """Wait for a condition, and tell whether it came in time."""
        loop, refreshed = self._hass.loop, asyncio.Event()
        give_up, stop_listening = loop.time() + within, self.listen(refreshed.set)
        try:
            while not condition():
                if not self._running:
                    raise DeviceError("command_interrupted")
                if loop.time() >= give_up:
                    return False
                refreshed.clear()
                await wait_until(refreshed, min(give_up, loop.time() + _TICK))
            return True
        finally:
            stop_listening()

    def spawn[T](self, work: Coroutine[Any, Any, T]) -> asyncio.Task[T]:
        """Start a task that ends with the pool at the latest."""
        task = self._hass.async_create_background_task(
            work, f"{self._entry.title} pool", eager_start=False
        )
        self._tasks.add(task)
        task.add_done_callback(self._task_done)
        return task

    def _task_done(self, task: asyncio.Task[Any]) -> None:
        self._tasks.discard(task)
        self.changed()

    async def close(self) -> None:
        """End every task."""
        self._running = False
        self.changed()
        while tasks := [task for task in self._tasks if task.cancel()]:
            await asyncio.wait(tasks)
        for hurried in self._hurried.values():
            hurried.close()
        self.programmer.close()
        if self.washer:
            self.washer.close()
