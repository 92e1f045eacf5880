"""A drawn plant in Home Assistant, and the things that can happen to it."""

import asyncio
from contextlib import contextmanager, suppress
from datetime import timedelta
from unittest.mock import patch

from homeassistant.const import EVENT_HOMEASSISTANT_FINAL_WRITE
from homeassistant.exceptions import HomeAssistantError, ServiceValidationError
from homeassistant.helpers.storage import Store
from homeassistant.util import dt as dt_util
from homeassistant.util.file import WriteError
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.pool_modbus.const import DOMAIN
from tests.pool.site import Relay, add_relay
from tests.rig import SLAVES, Member

from .draw import FOR_GOOD
from .harm import BACK, Excuses
from .wants import Wants

# Short, to keep a run cheap. What guards a turn is left at its default.
OPTIONS = {
    "run_on": 4,
    "steady_time": 6,
    "dosing_gap": 3,
    "backwash_duration": 20,
    "rinse_duration": 20,
}
DRAIN_SECONDS = 40
_TYPES = {
    "valve": "vrac_valve",
    "heater": "heat_ii",
    "doser": "nexstep",
    "inverter": "inverter_pump",
    "drive": "hydrovar",
}
_FIELDS = {"valve": "valve", "pump": "pump", "heater": "heat_pump"}
_DRIVE_RUN = 0x31
_SHUTDOWN_SECONDS = 20
# No whole hours, so that no step of the clock lands on its other end.
_TIMED_RUN = timedelta(hours=3.5)
_SENSOR = "sensor.flow"


class Room:
    """Each public coroutine but `build` is an event, which returns when it is over."""

    def __init__(self, rig, clock, layout):
        self.rig, self.hass, self.plant = rig, rig.hass, rig.plant
        self.water, self.layout, self._clock = rig.plant.water, layout, clock
        self.now = asyncio.get_running_loop().time
        # The simulator's side of each member, and Home Assistant's.
        self.devices, self.members = {}, {}
        self.excuses = Excuses(self)
        self.wants = Wants(self)
        # The mishaps under way, as (kind, member).
        self.mishaps = []
        self.last_error = None
        self._calls = set()
        self._loading = asyncio.Lock()

    # Building.

    async def build(self):
        layout, water, data = self.layout, self.water, {"type": "pool"}
        kinds = {m: _TYPES[layout.pump if m == "pump" else m] for m in layout.slaves}
        for kind, name in SLAVES.items():
            if kind not in kinds.values():
                self.plant.remove(getattr(self.plant, name))
        self.devices = {m: getattr(self.plant, SLAVES[k]) for m, k in kinds.items()}
        water.pump = layout.pump
        if layout.variant:
            self.devices[layout.variant[0]].vary(layout.variant[1])
        for name in layout.members:
            if name in kinds:
                member = self.members[name] = await self.rig.add(kinds[name], settle=0)
                if name == "doser":
                    data["dosing_pumps"] = [member.device_id]
                else:
                    data[_FIELDS[name]] = member.device_id
            elif name == "sensor":
                data["flow_sensor"] = _SENSOR
            elif name == "pump":
                data["pump_switch"] = await self._add_plug(name)
            else:
                data.setdefault("switches", []).append(await self._add_plug(name))
        self._set_habits()
        self.report()
        options = OPTIONS | {"dosing_in_turns": layout.in_turns}
        entry = MockConfigEntry(domain=DOMAIN, title="Pool", data=data, options=options)
        entry.add_to_hass(self.hass)
        assert await self.hass.config_entries.async_setup(entry.entry_id)
        await self.hass.async_block_till_done()
        self.pool = self.members["pool"] = Member(self.hass, entry)
        if layout.timed_run:
            await self._add_timed_run()
        await asyncio.sleep(6)

    async def _add_timed_run(self):
        edge = (dt_util.now() + timedelta(seconds=90)).replace(second=0, microsecond=0)
        start = edge if self.layout.timed_run == "begins" else edge - _TIMED_RUN
        flows = self.hass.config_entries.subentries
        form = await flows.async_init(
            (self.pool.entry.entry_id, "run"), context={"source": "user"}
        )
        times = {"start": f"{start:%H:%M}", "end": f"{start + _TIMED_RUN:%H:%M}"}
        await flows.async_configure(form["flow_id"], times)
        self.wants.program.set_run(start, _TIMED_RUN)
        self._edge_at = self.now() + (edge - dt_util.now()).total_seconds()

    async def _add_plug(self, name):
        plug = self.devices[name] = self.plant.add_plug(feeds_pump=name == "pump")
        relay = self.members[name] = await add_relay(self.hass, name)
        relay.flip = plug.switch
        plug.listeners.append(self.report)
        return relay.registry_entry.id

    def _set_habits(self):
        layout, water, devices = self.layout, self.water, self.devices
        water.priming_time, water.heater_runs_pump = layout.priming, layout.comfort
        water.relay_in_series = layout.wiring == "stops"
        water.relay_feeds_pump = layout.wiring == "feeds"
        if valve := devices.get("valve"):
            valve.transit_time, valve.start_delay = layout.turn, layout.start_delay
            valve.return_delay = layout.start_delay
            valve.keypad_backwash_time, valve.keypad_rinse_time = 45, 30
        if heater := devices.get("heater"):
            heater.minimum_run = layout.minimum_run
        if "pump" in layout.slaves:
            pump = devices["pump"]
            pump.ramp_time, pump.ramps_by_speed = layout.ramp, layout.ramps_by_speed
            pump.boot_time = 5
        for name, device in devices.items():
            device.comes_back_off = name in layout.come_back_off

    # Looking.

    def report(self):
        """Show what the plugs and the sensor would have sent."""
        for name, member in self.members.items():
            if isinstance(member, Relay) and not self._plugs_linger():
                member._attr_is_on = self.devices[name].on
                member.online = not self.cut_off(name)
        if self.layout.sensor:
            ahead, water = self.layout.sensor == "ahead", self.water
            flow = round(water.flow if ahead else water.flow_to_pool, 1)
            state = "unavailable" if self.cut_off("sensor") else flow
            self.hass.states.async_set(_SENSOR, state, {"unit_of_measurement": "m³/h"})

    def _plugs_linger(self):
        dark = all(("dark", each) in self.mishaps for each in self.layout.members)
        return dark and self.layout.plugs_linger and self.layout.slaves

    def cut_off(self, name):
        return ("silent", name) in self.mishaps or ("dark", name) in self.mishaps

    @property
    def down(self):
        return ("down", None) in self.mishaps

    def is_on(self, name):
        """Tell whether a member is set to run, by the simulator."""
        device = self.devices[name]
        if name != "pump" or self.layout.pump == "switch":
            return device.on
        return bool(
            device.holding[3001 if self.layout.pump == "inverter" else _DRIVE_RUN]
        )

    def wish_of(self, name):
        """Name the pool's own switch for a member."""
        if name in ("pump", "heater"):
            return "switch.filtration" if name == "pump" else "switch.heating"
        member = self.members[name]
        key = member.device_id if name == "doser" else member.registry_entry.id
        return f"switch.dosing_{key}"

    # Commands.

    async def _call(self, call):
        """Return True for done, False for refused, and None for any other end."""
        self._calls.add(task := asyncio.create_task(call))
        try:
            await asyncio.wait([task])
        finally:
            task.cancel()
            self._calls.discard(task)
        try:
            task.result()
        except HomeAssistantError as err:
            self.last_error = err.translation_key
            return False if isinstance(err, ServiceValidationError) else None
        except asyncio.CancelledError:
            return None
        return True

    def _offered(self, member, entity):
        up = not self.down and ("stopping", None) not in self.mishaps
        return up and self.members[member][entity] != "unavailable"

    @property
    def calling(self):
        return bool(self._calls)

    async def move(self, move):
        """Return whether the valve was seen to begin the move."""
        valve = self.members["valve"]
        if not self._offered("valve", "select.mode"):
            return False
        if move in ("closed", "circulation"):
            self.wants.positions.add(move)
            done = await self._call(valve.set("select.mode", move))
        elif move == "filtration":
            before = set(self.wants.positions) - {move}
            if done := await self._call(valve.action("return_to_filtration")):
                self.wants.positions -= before if not self._calls else set()
        else:
            data = {"duration": DRAIN_SECONDS} if move == "waste" else {}
            done = await self._call(valve.action(move, **data))
        return done

    async def wish(self, name, on):
        """Use the pool's own switch."""
        if self._offered("pool", switch := self.wish_of(name)):
            await self.wants.command(name, on, self._call(self.pool.set(switch, on)))

    async def switch(self, name, on):
        """Use the member's own switch."""
        member, service = self.members[name], "turn_on" if on else "turn_off"
        entity = {"pump": "switch.run", "doser": "switch.dosing"}.get(name)
        if isinstance(member, Relay):
            if self.down or self.cut_off(name):
                return
            # Another integration's switch obeys before the pool has a say.
            self.excuses.surprise(name)
            call = member.call(service)
        elif self._offered(name, entity := entity or "climate.heat_pump"):
            call = member.call(entity, service)
        else:
            return
        await self.wants.command(name, on, self._call(call))

    async def override(self, on, seconds):
        """Boost or pause, and see the end of a short one."""
        if not self._offered("pool", "select.mode"):
            return
        call = self.pool.action("boost" if on else "pause", duration=seconds)
        await self.wants.override(on, seconds, self._call(call))

    async def resume(self):
        if self._offered("pool", "select.mode"):
            await self.wants.program.resume(self._call(self.pool.action("resume")))

    async def mode(self, mode):
        if self._offered("pool", "select.mode"):
            call = self._call(self.pool.set("select.mode", mode))
            await self.wants.mode(mode, call)
        if mode == "schedule":
            await asyncio.sleep(max(self._edge_at - self.now(), 0))

    async def service(self, seconds):
        await self.mode("service")
        await asyncio.sleep(seconds)
        await self.mode("schedule" if self.layout.timed_run else "manual")

    # What people and timers do in the plant room.

    async def panel(self, name):
        """Switch a member the other way, by hand."""
        if name != "pump" or self.layout.pump != "inverter":
            await self._by_hand(name, not self.is_on(name))
        elif self._offered(name, "switch.panel_access"):
            pump = self.members[name]
            with self._mishap("unread", name):
                await self._call(pump.set("switch.panel_access", True))
                await asyncio.sleep(17)
                await self._by_hand(name, not self.is_on(name))
                while not self._offered(name, "switch.panel_access"):
                    if self.mishap_for_good(name):
                        return
                    await asyncio.sleep(1)
                await self._call(pump.set("switch.panel_access", False))

    async def _by_hand(self, name, on):
        device = self.devices[name]
        if not device.powered or self.is_on(name) == on:
            return
        if name not in self.layout.slaves:
            device.switch(on)
        elif name != "pump":
            device.on = on
        elif self.layout.pump == "drive":
            device.holding[_DRIVE_RUN] = int(on)
        elif not device.press_panel(80 * on):
            return
        self.excuses.surprise(name)
        await self.wants.by_hand(name, on)

    async def programme(self, name, seconds):
        """To the pool, a plug's own timer is a hand that comes twice."""
        await asyncio.gather(self._by_hand(name, True), asyncio.sleep(seconds))
        await self._by_hand(name, False)

    async def own_wash(self):
        valve = self.devices["valve"]
        if valve.position == "filtration":
            self.excuses.surprise("valve")
            valve.press_backwash_button()

    async def lever(self):
        """Stop the pump, put the valve to waste by hand, forget it, and start again."""
        valve = self.devices["valve"]
        await self.wish("pump", False)
        for _ in range(60):
            await asyncio.sleep(1)
            stands = not (self.is_on("pump") or self.water.pump_running)
            calm = not (self.calling or self.excuses.out_of_reach(["valve"], BACK))
            idle = self.pool["sensor.activity"] in ("idle", "waiting_for_flow")
            if stands and calm and idle and valve.position == "filtration":
                break
        else:
            return
        with self._mishap("levered"):
            valve.place("waste")
            # Nobody has asked for any water to go.
            self.water.drain_deadline = self.now()
            await asyncio.sleep(3)
            await self.switch("pump", True)
            await self.wish("pump", True)
            await asyncio.sleep(20 + self.layout.priming)
            if valve.position == "waste":
                self.excuses.surprise("valve")
                valve.place("filtration")

    async def time_clock(self, seconds):
        """Let the valve's time clock rest the pump."""
        for on in (False, True):
            self.excuses.surprise("pump")
            self.devices["valve"].pump_clock = on
            await asyncio.sleep(0 if on else seconds)

    # Mishaps.

    @contextmanager
    def _mishap(self, kind, *names):
        mishaps = [(kind, name) for name in names or [None]]
        self.mishaps += mishaps
        self._follow_mishaps()
        yield
        for mishap in mishaps:
            self.mishaps.remove(mishap)
        self._follow_mishaps()

    def _follow_mishaps(self):
        for name, device in self.devices.items():
            if name in self.layout.slaves:
                device.online = ("silent", name) not in self.mishaps
            if ("dark", name) in self.mishaps:
                device.cut_power()
            else:
                device.restore_power()
        self.water.blocked = ("blocked", None) in self.mishaps
        self.report()
        self.excuses.look()

    async def _last(self, seconds, kind, *names):
        if seconds == FOR_GOOD:
            (name,) = names or [None]
            self.mishaps += [(kind, name), ("for good", name)]
            self._follow_mishaps()
            return
        with self._mishap(kind, *names):
            await asyncio.sleep(seconds)

    def mishap_for_good(self, name):
        return ("for good", name) in self.mishaps

    async def lose_replies(self, name, seconds):
        self.plant.faults.always(
            "lost_reply", slave=self.devices[name], duration=seconds
        )
        await self._last(seconds, "unheard", name)

    async def ignore_writes(self, name, seconds):
        self.plant.faults.always(
            "write_ignored", slave=self.devices[name], duration=seconds
        )
        await self._last(seconds, "deaf", name)

    async def blockage(self, seconds):
        self.excuses.surprise("pump")
        await self._last(seconds, "blocked")

    async def jam(self, seconds):
        """Hold the valve in any turn that would end meanwhile."""
        self.devices["valve"].jam(stuck=True)
        await self._last(seconds, "jammed")
        self.devices["valve"].unjam()

    async def gateway_away(self, seconds):
        self.rig.server.drop_connections()
        await self._last(seconds, "silent", *self.layout.slaves)

    async def noise(self, seconds):
        """Spoil one exchange in ten. That excuses nothing."""
        self.plant.faults.random(0.1, duration=seconds)
        await asyncio.sleep(seconds)

    async def silence(self, name, seconds):
        await self._last(seconds, "silent", name)

    async def power_cut(self, names, seconds):
        self.wants.power_cut(names, seconds)
        self.excuses.surprise(*names)
        await self._last(seconds, "dark", *names)
        self.excuses.surprise(*names)

    async def blackout(self, seconds):
        """Cut the whole house's power. Home Assistant is the last to be back."""
        await asyncio.gather(
            self.kill(seconds + 20), self.power_cut(self.layout.members, seconds)
        )

    async def kill(self, seconds):
        async with self._loading:
            await self._go_down(seconds)

    async def shutdown(self, seconds):
        """Stop in core's order: the shutdown jobs, for a time, and then a last write."""
        hass = self.hass
        async with self._loading:
            with self._mishap("stopping"):
                jobs = [
                    hass.async_run_hass_job(each.job, *each.args)
                    for each in hass._shutdown_jobs
                ]
                with suppress(TimeoutError):
                    async with asyncio.timeout(_SHUTDOWN_SECONDS):
                        await asyncio.gather(*filter(None, jobs))
                hass.bus.async_fire(EVENT_HOMEASSISTANT_FINAL_WRITE)
                await asyncio.sleep(0.1)
            await self._go_down(seconds)

    async def _go_down(self, seconds):
        with self._mishap("down"):
            for call in self._calls:
                call.cancel()
            self.wants.restart()
            await self.rig.kill()
            await asyncio.sleep(seconds)
            self.wants.restart()
            await self.rig.restart()

    async def reload(self, name):
        async with self._loading:
            self.wants.restart()
            with self._mishap("reloading", name):
                entry = self.members[name].entry
                assert await self.hass.config_entries.async_reload(entry.entry_id)
            self.wants.restart()

    async def clock_step(self, hours):
        self.wants.clock_step(hours)
        self._clock.set(self._clock.utcnow() + timedelta(hours=hours))

    async def full_disk(self, seconds):
        await self._last(seconds, "full")

    @contextmanager
    def disk(self):
        """Let writes fail while the disk is full."""
        write = Store._async_write_data

        async def write_or_fail(store, data):
            if ("full", None) in self.mishaps:
                raise WriteError("No space left on device")
            await write(store, data)

        with patch.object(Store, "_async_write_data", write_or_fail):
            yield
