"""A home that runs the blueprints through the automation integration."""

import asyncio
from copy import deepcopy
from datetime import datetime
from pathlib import Path

from homeassistant.components import persistent_notification
from homeassistant.setup import async_setup_component
from homeassistant.util import dt as dt_util
import pytest
from pytest_homeassistant_custom_component.common import (
    MockConfigEntry,
    async_mock_restore_state_shutdown_restart,
)

from custom_components.pool_modbus.const import DOMAIN
from tests.rig import Member

BLUEPRINTS = Path(__file__).parents[2] / "blueprints"
AUTOMATION = "automation.under_test"
PLUG = "switch.plug"


def local(moment):
    """Turn "05 08:00" into that time of 5 June 2027, a Saturday. Full dates pass."""
    if moment[2] != " ":
        return datetime.fromisoformat(moment)
    return datetime.fromisoformat(f"2027-06-{moment}").replace(
        tzinfo=dt_util.get_default_time_zone()
    )


class Home:
    def __init__(self, hass, clock, config):
        self.hass = hass
        self.clock = clock
        self._config = config

    async def automate(self, blueprint, **inputs):
        """Add an automation. The first one is `AUTOMATION`."""
        automations = self._config["automation"]
        automations.append(
            {
                "id": blueprint,
                "alias": blueprint if automations else "Under test",
                "use_blueprint": {
                    "path": f"pool_modbus/{blueprint}.yaml",
                    "input": inputs,
                },
            }
        )
        await self._load()
        assert {each.state for each in self.hass.states.async_all("automation")} == {
            "on"
        }

    async def _load(self):
        await self.hass.services.async_call("automation", "reload", blocking=True)

    async def at(self, moment):
        """Jump ahead to a time, and give the automations their next look."""
        self.clock.set(local(moment))
        await asyncio.sleep(65)

    async def restart(self, rig, moment):
        """Lose all but what Home Assistant stores, and come back at a later time."""
        automations, self._config["automation"] = self._config["automation"], []
        await self._load()
        await async_mock_restore_state_shutdown_restart(self.hass)
        await rig.kill()
        self.clock.set(local(moment))
        self._config["automation"] = automations
        await self._load()
        await rig.restart()
        await asyncio.sleep(65)

    def state(self, entity_id):
        return self.hass.states.get(entity_id).state

    def measure(self, entity_id, value, unit):
        self.hass.states.async_set(entity_id, value, {"unit_of_measurement": unit})

    def notices(self):
        shown = persistent_notification._async_get_or_create_notifications(self.hass)
        return " ".join(each["message"] for each in shown.values())

    def pool_mode(self, mode, *members, frost_protection=False):
        """Show the Mode of a pool with these members."""
        attributes = {
            "options": ["manual", "schedule", "automatic", "service"],
            "members": list(members),
            "frost_protection": frost_protection,
        }
        self.hass.states.async_set("select.some_pool_mode", mode, attributes)

    async def change(self, **inputs):
        """Edit the first automation."""
        first = deepcopy(self._config["automation"][0])
        first["use_blueprint"]["input"] |= inputs
        self._config["automation"][0] = first
        await self._load()

    async def add_pool(self, **members):
        data = {role: member.device_id for role, member in members.items()}
        entry = MockConfigEntry(
            domain=DOMAIN, title="Pool", data={"type": "pool"} | data
        )
        entry.add_to_hass(self.hass)
        assert await self.hass.config_entries.async_setup(entry.entry_id)
        await asyncio.sleep(1)
        return Member(self.hass, entry)


@pytest.fixture
async def home(clock, rig, hass, tmp_path, monkeypatch):
    clock.set(local("05 05:00"))
    # Entities stamp their states with a reference to the real clock.
    monkeypatch.setattr("homeassistant.helpers.entity.timer", clock.timestamp)
    # As automations do their last run.
    monkeypatch.setattr("homeassistant.helpers.script.utcnow", clock.utcnow)
    (tmp_path / "blueprints").symlink_to(BLUEPRINTS)
    hass.config.config_dir = str(tmp_path)
    config = {
        "automation": [],
        "input_text": {"filtration": {}},
        "input_boolean": {"frost": {}, "solar": {}},
    }

    async def read_configuration(hass):
        return dict(config)

    monkeypatch.setattr(
        "homeassistant.config.async_hass_config_yaml", read_configuration
    )
    for domain in (*config, "persistent_notification"):
        assert await async_setup_component(hass, domain, config)
    yield Home(hass, clock, config)
    await hass.services.async_call(
        "automation", "turn_off", {"entity_id": "all"}, blocking=True
    )


@pytest.fixture
async def pump(home, rig):
    """An inverter pump that stands still."""
    pump = await rig.add("inverter_pump", scan_interval=30)
    await pump.set("switch.run", False)
    return pump


@pytest.fixture
async def valve(home, rig):
    rig.plant.valve.keypad_backwash_time = 20
    rig.plant.valve.keypad_rinse_time = 10
    return await rig.add("vrac_valve", scan_interval=30)


@pytest.fixture
def plug(home):
    """A switch of another integration, which is off. It costs no polling."""

    async def switch(call):
        home.hass.states.async_set(PLUG, call.service.removeprefix("turn_"))

    for action in ("turn_on", "turn_off"):
        home.hass.services.async_register("switch", action, switch)
    home.hass.states.async_set(PLUG, "off")

    async def shows(*states):
        for state in states:
            home.hass.states.async_set(PLUG, state)
            await asyncio.sleep(1)

    return shows
