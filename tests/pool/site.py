"""A pool in Home Assistant, on the simulated plant."""

import asyncio

from homeassistant.components.switch import DATA_COMPONENT, SwitchEntity
from homeassistant.exceptions import HomeAssistantError
from homeassistant.setup import async_setup_component
from homeassistant.util import dt as dt_util
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.pool_modbus.const import DOMAIN
from tests.rig import Member, until

PUMPS = ("inverter", "drive", "switch", "relay")
# The shortest delays that still show each step, to keep the suite quick.
QUICK = {
    "run_on": 2,
    "settle_time": 1,
    "steady_time": 2,
    "stop_margin": 5,
    "dosing_gap": 2,
}
SHORT = {"backwash_duration": 14, "rinse_duration": 14}
_TYPES = {"inverter": "inverter_pump", "drive": "hydrovar"}


class Relay(SwitchEntity):
    """A switch of another integration."""

    _attr_should_poll = False

    def __init__(self, name, effect=lambda on: None):
        self._attr_name = self._attr_unique_id = name
        self._attr_is_on = True
        self._effect = effect
        self.calls = []
        self.broken = False

    def flip(self, on):
        """Switch it at the wall."""
        self._attr_is_on = on
        self._effect(on)
        self.async_write_ha_state()

    def _command(self, on):
        self.calls.append(on)
        if self.broken:
            raise HomeAssistantError("no reply")
        self.flip(on)

    async def async_turn_on(self):
        self._command(True)

    async def async_turn_off(self):
        self._command(False)

    @property
    def online(self):
        return self._attr_available

    @online.setter
    def online(self, online):
        self._attr_available = online
        self.async_write_ha_state()

    async def call(self, service):
        await self.hass.services.async_call(
            "switch", service, {"entity_id": self.entity_id}, blocking=True
        )


async def add_relay(hass, name, effect=lambda on: None):
    assert await async_setup_component(hass, "switch", {})
    relay = Relay(name, effect)
    await hass.data[DATA_COMPONENT].async_add_entities([relay])
    return relay


class Site:
    """Builds a pool, and looks at it from the plant's side."""

    def __init__(self, rig):
        self.rig, self.hass, self.plant = rig, rig.hass, rig.plant
        self.water = rig.plant.water
        self.valve = self.pump = self.heater = self.doser = self.chlorinator = None
        self.events = []
        # Some tests wash many times over.
        self.valve_options = {"wash_limit": 0, "waste_limit": 0}
        self.chlorinated_dry = False

    def _chlorinate(self, on):
        self.chlorinated_dry |= on and not self.water.flow_to_pool

    async def build(
        self,
        kind="inverter",
        members=("valve", "heater", "doser"),
        data=None,
        **options,
    ):
        rig, water, data = self.rig, self.water, dict(data or {})
        self.kind = kind
        water.pump = kind or "switch"
        for name, slave in (("heater", "heat_pump"), ("doser", "dosing_pump")):
            if name not in members:
                self.plant.remove(getattr(self.plant, slave))
        for name, slave in (("inverter", "pump"), ("drive", "drive")):
            if name != kind:
                self.plant.remove(getattr(self.plant, slave))
        if "valve" in members:
            self.valve = await rig.add("vrac_valve", settle=0, **self.valve_options)
            data["valve"] = self.valve.device_id
        if kind in _TYPES:
            self.pump = await rig.add(_TYPES[kind], settle=0)
            data["pump"] = self.pump.device_id
        elif kind == "switch":
            self.pump = await add_relay(
                self.hass, "pump", lambda on: setattr(water, "switch_on", on)
            )
            data["pump_switch"] = self.pump.entity_id
        if "heater" in members:
            self.heater = await rig.add("heat_ii", settle=0)
            data["heat_pump"] = self.heater.device_id
        if "doser" in members:
            self.doser = await rig.add("nexstep", settle=0)
            data["dosing_pumps"] = [self.doser.device_id]
            if limit := options.pop("limit", None):
                options["daily_limits"] = {self.doser.device_id: limit}
        if "chlorinator" in members:
            self.chlorinator = await add_relay(
                self.hass, "chlorinator", self._chlorinate
            )
            data["switches"] = [self.chlorinator.registry_entry.id]
        entry = MockConfigEntry(
            domain=DOMAIN,
            title="Pool",
            data={"type": "pool"} | data,
            options={} if options.pop("defaults", False) else QUICK | options,
        )
        entry.add_to_hass(self.hass)
        assert await self.hass.config_entries.async_setup(entry.entry_id)
        await self.hass.async_block_till_done()
        self.pool = Member(self.hass, entry)
        if self.valve:
            self.events = self.pool.record("event.wash")
        await asyncio.sleep(3)
        self.before = self.snapshot()
        return self

    def wish(self, member):
        """Name the pool's own switch for a member."""
        if member in ("pump", "heater"):
            return "switch.filtration" if member == "pump" else "switch.heating"
        found = getattr(self, member)
        key = found.device_id if isinstance(found, Member) else found.registry_entry.id
        return f"switch.dosing_{key}"

    def state(self, member):
        """Say whether a member runs, or why not."""
        kind, _, key = self.wish(member).removeprefix("switch.").partition("_")
        return self.pool["_".join(filter(None, (f"sensor.{kind}", "state", key)))]

    async def add_run(self, start, end, **fields):
        """Add a timed run as its owner would."""
        flows = self.hass.config_entries.subentries
        form = await flows.async_init(
            (self.pool.entry.entry_id, "run"), context={"source": "user"}
        )
        return await flows.async_configure(
            form["flow_id"], {"start": start, "end": end} | fields
        )

    @property
    def next_change(self):
        return dt_util.parse_datetime(self.pool["sensor.next_change"])

    async def calendar(self, days):
        entity_id = self.pool.entity_id("calendar.plan")
        data = {"entity_id": entity_id, "duration": {"days": days}}
        found = await self.hass.services.async_call(
            "calendar", "get_events", data, blocking=True, return_response=True
        )
        return found[entity_id]["events"]

    def snapshot(self):
        """What runs, and how hard."""
        plant = self.plant
        return {
            "position": plant.valve.position,
            "flow": self.water.flow,
            "heater": self.heater and plant.heat_pump.on,
            "doser": self.doser and plant.dosing_pump.on,
            "chlorinator": self.chlorinator and self.chlorinator.is_on,
        }

    @property
    def reported(self):
        """Each wash event's type, or a failure's reason."""
        by_time = {
            state.state: state.attributes
            for state in self.events
            if state.attributes.get("event_type") and state.state != "unavailable"
        }
        return [each.get("reason", each["event_type"]) for each in by_time.values()]

    @property
    def harm(self):
        return [(harm.kind, round(harm.duration, 1)) for harm in self.plant.harm]

    def start(self, action="backwash", **data):
        """Call an action without waiting; the task gives its error, if any."""

        async def call():
            try:
                await self.valve.action(action, **data)
            except HomeAssistantError as err:
                return err.translation_key

        return asyncio.create_task(call())

    async def shows(self, activity, within=300):
        return await self.pool.shows("sensor.activity", activity, within)

    async def pumping_at(self, position):
        await until(lambda: self.plant.valve.position == position and self.water.flow)

    async def switch_pump(self, on):
        if self.kind == "switch":
            await self.pump.call("turn_on" if on else "turn_off")
        else:
            await self.pump.set("switch.run", on)

    async def restored(self, **changes):
        """Wait for the end, and expect all to be as it was but for the changes."""
        await asyncio.sleep(0.1)
        await self.shows("idle", 400)
        assert self.snapshot() == self.before | changes
