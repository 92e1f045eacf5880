"""Home Assistant and a simulated plant, joined by a real socket or terminal."""

import asyncio
from contextlib import contextmanager
from copy import deepcopy
import json
from pathlib import Path
from unittest.mock import AsyncMock, patch

from homeassistant.components.repairs import repairs_flow_manager
from homeassistant.config_entries import ConfigEntryState
from homeassistant.core import callback
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import (
    device_registry as dr,
    entity_registry as er,
    issue_registry as ir,
)
from homeassistant.helpers.translation import async_get_cached_translations
from homeassistant.setup import async_setup_component
from modbus_connection import ModbusConnectionError
import pytest
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components import pool_modbus
from custom_components.pool_modbus.bus import Bus
from custom_components.pool_modbus.const import DOMAIN
from custom_components.pool_modbus.pool.pool import Pool
from custom_components.pool_modbus.runtime.caretaker import CARETAKER, Caretaker
from custom_components.pool_modbus.runtime.session import Session

TRANSPORTS = ("modbus_tcp", "rtu_over_tcp", "serial")
# The simulator's name for the slave of each device type.
SLAVES = {
    "vrac_valve": "valve",
    "heat_ii": "heat_pump",
    "nexstep": "dosing_pump",
    "hydrovar": "drive",
    "inverter_pump": "pump",
}
TITLES = json.loads(
    (Path(pool_modbus.__file__).parent / "translations/en.json").read_text("utf-8")
)["device"]


async def until(condition, within=120):
    """Let time pass until the condition holds, and return how long that took."""
    loop = asyncio.get_running_loop()
    began = loop.time()
    while not condition():
        assert loop.time() < began + within, f"not within {within} s"
        await asyncio.sleep(0.1)
    return loop.time() - began


class Member:
    """A config entry, as its user sees it. Entities go by `platform.key`."""

    def __init__(self, hass, entry, slave=None):
        self.hass = hass
        self.entry = entry
        self.slave = slave

    @property
    def device_id(self):
        identifier = (DOMAIN, self.entry.entry_id)
        return dr.async_get_device_id_by_identifier(
            self.hass, identifier, config_entry_id=self.entry.entry_id
        )

    @property
    def device(self):
        return self.entry.runtime_data.device

    def entity_id(self, name):
        platform, key = name.split(".")
        unique_id = f"{self.entry.entry_id}_{key}"
        entity_id = er.async_get(self.hass).async_get_entity_id(
            platform, DOMAIN, unique_id
        )
        assert entity_id, f"no entity {name}"
        return entity_id

    def __getitem__(self, name):
        return self.hass.states.get(self.entity_id(name)).state

    def attributes(self, name):
        return self.hass.states.get(self.entity_id(name)).attributes

    def record(self, name):
        """Return a list that receives each new state of the entity."""
        entity_id, states = self.entity_id(name), []

        @callback
        def changed(event):
            if event.data["entity_id"] == entity_id and event.data["new_state"]:
                states.append(event.data["new_state"])

        self.hass.bus.async_listen("state_changed", changed)
        return states

    async def shows(self, name, state, within=120):
        try:
            return await until(lambda: self[name] == state, within)
        except AssertionError:
            pytest.fail(f"{name} is {self[name]!r}, not {state!r}, after {within} s")

    async def call(self, name, service, **data):
        # Home Assistant skips an unavailable entity without an error.
        assert self[name] != "unavailable", f"{name} is unavailable"
        data["entity_id"] = self.entity_id(name)
        await self.hass.services.async_call(
            name.split(".")[0], service, data, blocking=True
        )

    async def set(self, name, value):
        if name.startswith("switch."):
            await self.call(name, "turn_on" if value else "turn_off")
        elif name.startswith("select."):
            await self.call(name, "select_option", option=value)
        else:
            await self.call(name, "set_value", value=value)

    async def press(self, name):
        await self.call(name, "press")

    async def action(self, name, **data):
        return await self.hass.services.async_call(
            DOMAIN,
            name,
            {"device_id": self.device_id} | data,
            blocking=True,
            return_response=name.startswith("get_"),
        )

    async def reload(self):
        assert await self.hass.config_entries.async_reload(self.entry.entry_id)
        await self.hass.async_block_till_done()


class Rig:
    def __init__(self, hass, plant, transport, disk):
        self.hass = hass
        self.plant = plant
        self.transport = transport
        self.disk = disk
        self.server = None
        self._killed = []

    async def serve(self, link=None):
        if self.transport in ("serial", "ascii"):
            framing = "ascii" if self.transport == "ascii" else "rtu"
            self.server = await self.plant.serve_pty(framing, link=link)
        else:
            self.server = await self.plant.serve_tcp(self.transport)

    @property
    def bus_data(self):
        if self.transport in ("serial", "ascii"):
            return {
                "type": "serial",
                "device": str(self.server.path),
                "baudrate": 9600,
                "line_format": "ascii_7n2" if self.transport == "ascii" else "8n1",
                "shared": False,
            }
        return {
            "type": "network",
            "host": "127.0.0.1",
            "port": self.server.port,
            "protocol": self.transport,
            "shared": False,
        }

    async def add(self, device_type, slave=None, *, data=None, settle=3, **options):
        """Add a device, and let `settle` seconds pass for its settings to fill in."""
        slave = slave or getattr(self.plant, SLAVES[device_type])
        entry = MockConfigEntry(
            domain=DOMAIN,
            title=TITLES[device_type]["name"],
            data=self.bus_data
            | {"device_type": device_type, "address": slave.address}
            | (data or {}),
            options=options,
        )
        entry.add_to_hass(self.hass)
        assert await self.hass.config_entries.async_setup(entry.entry_id)
        await self.hass.async_block_till_done()
        await asyncio.sleep(settle)
        return Member(self.hass, entry, slave)

    async def add_all(self, settle=5, **options):
        members = {kind: await self.add(kind, settle=0, **options) for kind in SLAVES}
        await asyncio.sleep(settle)
        return members

    @property
    def issues(self):
        """The translation keys of our open repair issues."""
        return {
            issue.translation_key
            for (domain, _), issue in ir.async_get(self.hass).issues.items()
            if domain == DOMAIN
        }

    async def fix(self, key):
        """Submit a repair issue's fix flow, and return the form that it showed."""
        assert await async_setup_component(self.hass, "repairs", {})
        flows = repairs_flow_manager(self.hass)
        (issue,) = (
            issue
            for issue in ir.async_get(self.hass).issues.values()
            if issue.translation_key == key
        )
        form = await flows.async_init(DOMAIN, data={"issue_id": issue.issue_id})
        assert (await flows.async_configure(form["flow_id"], {}))[
            "type"
        ] == "create_entry"
        return form

    @contextmanager
    def raises(self, key, kind=HomeAssistantError):
        """Expect a translated error, whose message has all its placeholders."""
        with pytest.raises(kind) as caught:
            yield caught
        error = caught.value
        assert error.translation_key == key
        domain = error.translation_domain
        messages = async_get_cached_translations(self.hass, "en", "exceptions", domain)
        message = messages[f"component.{domain}.exceptions.{key}.message"]
        assert message.format(**error.translation_placeholders or {})

    async def kill(self):
        """Stop as a power cut does: no last frame, and no last write to disk."""
        disk = deepcopy(self.disk)
        with (
            patch.object(Bus, "request", side_effect=ModbusConnectionError("killed")),
            patch.object(Session, "async_wind_down", AsyncMock()),
            patch.object(Pool, "async_wind_down", AsyncMock()),
        ):
            self._killed = await self._unload()
        self.disk.clear()
        self.disk.update(disk)

    async def restart(self):
        await Caretaker.async_start(self.hass)
        for entry in self._killed:
            assert await self.hass.config_entries.async_setup(entry.entry_id)
        await self.hass.async_block_till_done()

    async def _unload(self):
        entries = [
            entry
            for entry in self.hass.config_entries.async_entries(DOMAIN)
            if entry.state is ConfigEntryState.LOADED
        ]
        for entry in reversed(entries):
            await self.hass.config_entries.async_unload(entry.entry_id)
        if caretaker := self.hass.data.get(CARETAKER):
            for entry_id in list(caretaker._tasks):
                await caretaker.async_dismiss(entry_id)
        return entries

    async def close(self):
        await self._unload()
        await self.hass.async_block_till_done()
