"""A pool at work: its hold on its members, from its start to its close."""

from contextlib import ExitStack, suppress
from dataclasses import asdict
from functools import partial
from math import inf
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import Context, HassJob, HomeAssistant, callback
from homeassistant.helpers.dispatcher import async_dispatcher_connect

from ..const import DEFAULT_SCAN_INTERVAL
from ..control.facts import Role
from ..control.wash import stop_margin
from ..control.wishes import Left
from ..coordinator import SIGNAL_COORDINATOR, SUPERVISORS, DeviceCoordinator
from ..devices.device import Device
from ..devices.errors import DeviceError
from ..devices.valve import Valve
from ..runtime.storage import StoredMemory
from .codec import dump
from .config import pump_of
from .driver import Driver
from .engine import Engine
from .filter.care import Filter
from .links import DeviceLink, EntityLink, SwitchControl
from .migration import migrate
from .orders import Orders
from .pump_orders import PumpOrders
from .records import Names, names_record
from .roster import Roster
from .view import View

# Home Assistant gives shutdown jobs 20 s.
_SHUTDOWN_SECONDS = 17.0
# An unload has no limit of its own; this covers a stop, a turn and a restart.
_UNLOAD_SECONDS = 60.0
# Of either, what is kept for the stop of a pump that is running on.
_LAST_STOP_SECONDS = 6.0
# Nothing may keep the valve at waste, not even a pump that can't be stopped.
_DRAIN_PATIENCE = 6.0


class Pool:
    """Runs one pool, from the set-up of its entry or of its first member."""

    def __init__(
        self, hass: HomeAssistant, entry: ConfigEntry, memory: StoredMemory
    ) -> None:
        """Build the pool; nothing happens before `async_start`."""
        self._hass = hass
        self.entry = entry
        self._memory = memory
        migrate(memory, pump_of(entry))
        self.engine = engine = Engine(hass, entry, memory)
        self.roster = Roster(hass)
        self._names = names_record(memory)
        self.plant = plant = engine.plant
        engine.reports.names = names = self._names.value.by_key
        for link in plant.links:
            link.last_name = names.get(link.key)
        self.orders = Orders(engine)
        self.pump_orders = PumpOrders(engine, self.orders)
        self.filter = Filter(hass, engine, self.orders, memory)
        self.view = View(engine, self.filter.notices)
        # By entry id.
        self._links: dict[str, DeviceLink[Any]] = {
            link.entry.entry_id: link
            for link in plant.links
            if isinstance(link, DeviceLink) and link.entry
        }
        self._attached = {entry_id: ExitStack() for entry_id in self._links}
        self._cleanup = ExitStack()

    @callback
    def async_start(self, loaded: dict[str, DeviceCoordinator]) -> None:
        """Take charge of the members, given the coordinators that exist already."""
        hass, engine, undo = self._hass, self.engine, self._cleanup.callback
        supervisors = hass.data.setdefault(SUPERVISORS, {})
        for entry_id, attached in self._attached.items():
            supervisors[entry_id] = self.orders
            undo(supervisors.pop, entry_id, None)
            undo(attached.close)
            self._async_attach(entry_id, loaded.get(entry_id))
        undo(async_dispatcher_connect(hass, SIGNAL_COORDINATOR, self._async_attach))
        for link in self.plant.links:
            if isinstance(link, EntityLink):
                undo(link.listen(engine.changed))
        for driver in self.plant.drivers:
            if isinstance(driver.link, SwitchControl):
                undo(driver.link.overhear(partial(self._switch_called, driver)))
        undo(
            hass.async_add_shutdown_job(
                HassJob(self.async_wind_down), _SHUTDOWN_SECONDS
            )
        )
        undo(self.roster.listen())
        undo(engine.listen(self._note_names))
        undo(engine.listen(self.filter.update))
        undo(engine.listen(self.view.update))
        engine.start()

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
        self.engine.changed()

    def _watch(self, device: Device, attached: ExitStack) -> None:
        attached.callback(device.listen(self.engine.changed))
        poller = device.poller
        if isinstance(device, Valve):
            # It starts washes of its own, and then every second counts.
            attached.enter_context(device.hurry())
            attached.enter_context(device.drain.waiting_for(self._pump_needs))
        elif not 0 < (poller.scan_interval or 0) <= DEFAULT_SCAN_INTERVAL:
            # An interlock is only as quick as its readings.
            attached.callback(setattr, poller, "scan_interval", poller.scan_interval)
            poller.scan_interval = DEFAULT_SCAN_INTERVAL
            poller.wake()

    def _pump_needs(self) -> float:
        """Return how long the end of a drain may wait for the pump to stand still."""
        facts = self.engine.facts
        pump = facts.first(Role.PUMP)
        if pump is None or (facts.pump.turning.value is False and not pump.on.last):
            return 0
        if pump.error or pump.silent_since < inf:
            return _DRAIN_PATIENCE
        return max(_DRAIN_PATIENCE, stop_margin(facts.pump, self.engine.settings))

    def _switch_called(self, driver: Driver[Any], on: bool, context: Context) -> None:
        """Take a call to another integration's switch as the command that it is."""
        driver.expect(on)
        self.engine.wish(driver, on, context.user_id)

    def _note_names(self) -> None:
        links = self.plant.links
        for link in links:
            link.last_name = link.name
        self.engine.reports.names = names = {
            link.key: link.last_name or link.key for link in links
        }
        self._names.value = Names(names)

    def diagnostics(self) -> dict[str, Any]:
        """Return the pool's view of things."""
        engine, facts = self.engine, self.engine.facts
        members = {}
        for driver in self.plant.drivers:
            standing, verdict = driver.standing, engine.decision.get(driver.key)
            wanted = bool(verdict and verdict.wanted.on)
            forbidden = verdict and verdict.forbidden
            members[driver.key] = {
                "on": driver.link.is_on,
                "held": wanted and standing.left is not Left.ON,
                "gone": driver.link.gone,
                "objection": verdict.target.reason if verdict and forbidden else None,
                "wanted": verdict and verdict.wanted._asdict(),
                "target": verdict and verdict.target._asdict(),
                "state": self.view.states.get(driver.key),
            }
        return {
            "activity": self.view.activity,
            "status": self.view.status,
            "settings": asdict(engine.settings),
            "position": facts.valve and facts.valve.position.value,
            "pump_running": facts.pump.running,
            "flowing": facts.flow.value,
            "rate": self.plant.rate,
            "sequence": dump(engine.store.intent.wash),
            "last_failure": engine.reports.last_failure,
            "notices": sorted(engine.reports.notices),
            "members": members,
            "mode": engine.programmer.mode,
            "frost": facts.frost,
            "memory": dict(self._memory.values),
        }

    # Leaving.

    async def async_member_leaving(self, entry_id: str) -> None:
        """Unwind a wash while its valve and its pump can still be reached."""
        plant, link = self.plant, self._links.get(entry_id)
        if link and link in (plant.valve_link, plant.pump and plant.pump.link):
            await self.async_wind_down(_UNLOAD_SECONDS)

    async def async_wind_down(self, seconds: float = _UNLOAD_SECONDS) -> None:
        """Unwind what is under way, as far as the time allows."""
        engine, pump = self.engine, self.plant.pump

        def stopping() -> bool:
            verdict = engine.decision.get(pump.key) if pump else None
            if not (pump and verdict and verdict.wanted.on is False):
                return False
            return bool(pump.link.is_on and not pump.error)

        def over() -> bool:
            if engine.washer:
                engine.washer.abort(DeviceError("pool_interrupted"))
            return not stopping() and (engine.wash is None or engine.wash.stuck)

        engine.closing += 1
        engine.changed()
        try:
            with suppress(DeviceError):
                if not await engine.until(over, seconds - _LAST_STOP_SECONDS):
                    if pump and stopping():
                        engine.wish(pump, False)
                    await engine.until(over, _LAST_STOP_SECONDS)
        finally:
            engine.closing -= 1

    async def async_close(self) -> None:
        """Let go of the members, and save."""
        await self.engine.close()
        self._cleanup.close()
        await self._memory.async_flush()
