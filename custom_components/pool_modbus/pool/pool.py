"""A pool at work: its hold on its members, its background task and its state."""

import asyncio
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import asdict
from datetime import datetime, timedelta
from functools import partial
import logging
from math import inf
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HassJob, HomeAssistant, callback
from homeassistant.helpers.dispatcher import async_dispatcher_connect
from homeassistant.util import dt as dt_util

from ..const import DEFAULT_SCAN_INTERVAL
from ..coordinator import SIGNAL_COORDINATOR, SUPERVISORS, DeviceCoordinator
from ..devices.device import Device
from ..devices.roles import Position
from ..devices.valve import Valve
from ..runtime.storage import StoredMemory
from .activity import Activity, Step
from .guard import Guard
from .links import DeviceLink, EntityLink
from .members import drop_holds
from .meters import DoseMeter, WaterMeter
from .orders import Orders
from .plant import Plant
from .reports import Condition, Reports

_LOGGER = logging.getLogger(__name__)

# Home Assistant gives shutdown jobs 20 s.
_SHUTDOWN_SECONDS = 17.0
# An unload has no limit of its own; this covers a stop, a turn and a restart.
_UNLOAD_SECONDS = 60.0
# Of either, what is kept for the stop of a pump that is running on.
_LAST_STOP_SECONDS = 6.0
_NAMES = "names"


class Pool:
    """Runs one pool, from the set-up of its entry or of its first member."""

    def __init__(
        self, hass: HomeAssistant, entry: ConfigEntry, memory: StoredMemory
    ) -> None:
        """Build the pool; nothing happens before `async_start`."""
        self._hass = hass
        self.entry = entry
        self._memory = memory
        self.plant = plant = Plant(hass, entry, memory)
        for link in plant.links:
            link.last_name = (memory.get(_NAMES) or {}).get(link.key)
        self.reports = Reports(hass, entry)
        self._guard = Guard(plant)
        self._orders = Orders(plant, self._guard, self.reports)
        self.water = WaterMeter(plant)
        self.doses = {each: DoseMeter(memory, each.link.key) for each in plant.dosers}
        # By entry id.
        self._links: dict[str, DeviceLink[Any]] = {
            link.entry.entry_id: link
            for link in plant.links
            if isinstance(link, DeviceLink) and link.entry
        }
        self._attached = {entry_id: ExitStack() for entry_id in self._links}
        self._cleanup = ExitStack()
        self._listeners: list[Callable[[], None]] = []
        self._step = Step(Activity.IDLE)
        self.ends_at: datetime | None = None

    @callback
    def async_start(self, loaded: dict[str, DeviceCoordinator]) -> None:
        """Take charge of the members, given the coordinators that exist already."""
        hass, plant, undo = self._hass, self.plant, self._cleanup.callback
        supervisors = hass.data.setdefault(SUPERVISORS, {})
        for entry_id, attached in self._attached.items():
            supervisors[entry_id] = self._orders
            undo(supervisors.pop, entry_id, None)
            undo(attached.close)
            self._async_attach(entry_id, loaded.get(entry_id))
        undo(async_dispatcher_connect(hass, SIGNAL_COORDINATOR, self._async_attach))
        for link in plant.links:
            if isinstance(link, EntityLink):
                for unsubscribe in link.listen(plant.changed):
                    undo(unsubscribe)
        undo(
            hass.async_add_shutdown_job(
                HassJob(self.async_wind_down), _SHUTDOWN_SECONDS
            )
        )
        self._let_go_of_strays()
        self._orders.take_up()
        plant.changed()
        self._tend()
        plant.spawn(self._run())

    @callback
    def _async_attach(
        self, entry_id: str, coordinator: DeviceCoordinator | None
    ) -> None:
        if (link := self._links.get(entry_id)) is None:
            return
        attached = self._attached[entry_id]
        attached.close()
        link.attach(coordinator)
        if coordinator:
            self._watch(coordinator.device, attached)
        self.plant.changed()

    def _watch(self, device: Device, attached: ExitStack) -> None:
        attached.callback(device.listen(self.plant.changed))
        poller = device.poller
        if isinstance(device, Valve):
            # It starts washes of its own, and then every second counts.
            attached.enter_context(device.hurry())
            device.before_return = self.plant.halt_pump
            attached.callback(setattr, device, "before_return", None)
        elif not 0 < (poller.scan_interval or 0) <= DEFAULT_SCAN_INTERVAL:
            # An interlock is only as quick as its readings.
            attached.callback(setattr, poller, "scan_interval", poller.scan_interval)
            poller.scan_interval = DEFAULT_SCAN_INTERVAL
            poller.wake()

    async def _run(self) -> None:
        while True:
            await self.plant.next_change()
            try:
                self._tend()
            except Exception:
                # The interlocks depend on this task, so it must not die.
                _LOGGER.exception("Unexpected error while running %s", self.entry.title)
                await asyncio.sleep(DEFAULT_SCAN_INTERVAL)

    def _tend(self) -> None:
        self._count()
        self._note_names()
        if any(member.held and member.link.gone for member in self.plant.members):
            self._let_go_of_strays()
        self._orders.tend()
        self._guard.tend()
        self.reports.show(self._conditions())
        if (step := self._current_step()) != self._step:
            self._step, self.ends_at = step, self._moment(step)
        for listener in list(self._listeners):
            listener()

    def _note_names(self) -> None:
        """Keep the members' names, since an id tells a person nothing."""
        links = self.plant.links
        for link in links:
            link.last_name = link.name
        self._memory.set(_NAMES, {link.key: link.last_name for link in links})

    def _let_go_of_strays(self) -> None:
        """Never resume what has left the pool: nobody tells us what it is used for."""
        in_use = [each.link.key for each in self.plant.members if not each.link.gone]
        if names := drop_holds(self._memory, but=in_use):
            self.reports.left_off(names)
            self.plant.spawn(self._memory.async_flush())

    def _count(self) -> None:
        plant = self.plant
        self.water.update()
        limits = plant.settings.daily_limits
        for member, meter in self.doses.items():
            if meter.update(member.link.device, plant.now()):
                plant.spawn(self._memory.async_flush())
        plant.at_limit = {
            member
            for member, meter in self.doses.items()
            if meter.litres >= limits.get(member.link.key, inf)
        }

    def _conditions(self) -> dict[Condition, str]:
        """Return what needs a person now."""
        plant, job = self.plant, self._guard.sequence
        conditions = {
            (
                "pool_member_not_stopped" if stop else "pool_member_not_started",
                member.link.key,
            ): member.link.name
            for member, stop in self._guard.failing()
        }
        if job and job.stuck and plant.valve_link:
            conditions["pool_not_safe", ""] = plant.valve_link.name
        for link in (plant.valve_link, plant.pump and plant.pump.link, plant.sensor):
            if link and link.gone:
                conditions["pool_member_gone", ""] = link.name
        if plant.settings.dosing_interlock and not plant.knows_flow and plant.dosing:
            conditions["pool_no_flow_source", ""] = ""
        return conditions

    # State.

    @property
    def activity(self) -> Activity:
        """What the pool is doing or waiting for."""
        return self._step.activity

    def _current_step(self) -> Step:
        plant = self.plant
        if step := self._orders.step:
            return step
        if plant.last_position is Position.CLOSED:
            return Step(Activity.VALVE_CLOSED)
        if plant.pump and plant.pump.held and plant.valve_settled:
            return Step(Activity.STARTING_PUMP)
        held = {member for member in plant.consumers if member.held}
        if held - plant.at_limit or (plant.pump and plant.pump.held):
            if plant.flowing:
                return Step(Activity.RESUMING, plant.steady_at)
            return Step(Activity.WAITING_FOR_FLOW)
        return Step(Activity.DOSE_LIMIT_REACHED if held else Activity.IDLE)

    def _moment(self, step: Step) -> datetime | None:
        if step.activity is Activity.DOSE_LIMIT_REACHED:
            return dt_util.start_of_local_day(dt_util.now().date() + timedelta(days=1))
        if step.ends_at is None:
            return None
        return dt_util.utcnow() + timedelta(seconds=step.ends_at - self.plant.now())

    @callback
    def async_listen(self, listener: Callable[[], None]) -> Callable[[], None]:
        """Call the listener at least every second, until the result is called."""
        self._listeners.append(listener)
        return partial(self._listeners.remove, listener)

    def diagnostics(self) -> dict[str, Any]:
        """Return the pool's view of things. It holds nothing private."""
        plant, job = self.plant, self._guard.sequence
        return {
            "activity": self.activity,
            "settings": asdict(plant.settings),
            "position": plant.position,
            "pump_running": plant.pump_running,
            "flowing": plant.flowing,
            "rate": plant.rate,
            "sequence": job.record if job else None,
            "last_failure": self.reports.last_failure,
            "members": {
                member.link.key: {
                    "on": member.is_on,
                    "held": member.held,
                    "gone": member.link.gone,
                    "objection": self._guard.objection(member),
                }
                for member in plant.members
            },
            "memory": dict(self._memory.values),
        }

    # Leaving.

    async def async_member_leaving(self, entry_id: str) -> None:
        """Unwind a sequence while its valve and its pump can still be reached."""
        plant, link = self.plant, self._links.get(entry_id)
        if link and link in (plant.valve_link, plant.pump and plant.pump.link):
            await self.async_wind_down(_UNLOAD_SECONDS)

    async def async_wind_down(self, seconds: float = _UNLOAD_SECONDS) -> None:
        """Unwind what is under way, as far as the time allows."""
        plant, guard, orders = self.plant, self._guard, self._orders

        def over() -> bool:
            job = guard.sequence
            if job and job.in_control:
                job.abort("pool_interrupted")
            return not orders.pump_stop and (job is None or job.stuck)

        plant.leaving += 1
        try:
            if not await plant.until(over, seconds - _LAST_STOP_SECONDS):
                if orders.pump_stop:
                    orders.pump_stop.hasten()
                await plant.until(over, _LAST_STOP_SECONDS)
        finally:
            plant.leaving -= 1

    async def async_close(self) -> None:
        """Let go of the members, and save."""
        await self.plant.close()
        self._cleanup.close()
        self.reports.show({})
        await self._memory.async_flush()
