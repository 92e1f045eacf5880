"""Pools that commit ca56fac stored open whole, and carry on.

Each file is that commit's own work on the simulator, at the moment in its name: the
entries, the files in `.storage`, and every write that it had sent, with its time.
"""

import asyncio
import json
from pathlib import Path

from homeassistant.helpers import device_registry as dr
import pytest
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.pool_modbus.const import DOMAIN
from tests.rig import Member, until

from .site import add_relay

STORED = Path(__file__).parent / "stored_by_ca56fac"
_ROLES = {"vrac_valve": "valve", "heat_ii": "heater", "nexstep": "doser"}


async def replay(plant, stored):
    """Bring the simulator to where the old release left it."""
    plant.water.pump = stored["pump"]
    then = 0
    for write in stored["writes"]:
        moment, frame = write.split()
        await asyncio.sleep(float(moment) - then)
        then = float(moment)
        assert plant.exchange(frame)
    await asyncio.sleep(stored["seconds"] - then)
    # The reads between the writes are left out, and with them their pauses.
    plant.breaches.clear()


async def upgrade(site, name):
    """Start on an old pool's files, and find its entities and its meters."""
    rig, hass, water = site.rig, site.hass, site.water
    text = (STORED / f"{name}.json").read_text()
    stored = json.loads(text)
    await replay(site.plant, stored)
    site.kind = stored["pump"]
    site.chlorinator = await add_relay(hass, "chlorinator", site._chlorinate)
    if site.kind == "switch":
        site.pump = await add_relay(
            hass, "pump", lambda on: setattr(water, "switch_on", on)
        )
    # The registries make up their own ids, so the files are given those.
    for member, switch in stored["switches"].items():
        getattr(site, member).flip(switch["on"])
        text = text.replace(switch["id"], getattr(site, member).registry_entry.id)
    for entry in stored["entries"][:-1]:
        entry["data"]["port"] = rig.server.port
        member = Member(hass, MockConfigEntry(domain=DOMAIN, **entry))
        member.entry.add_to_hass(hass)
        setattr(site, _ROLES.get(entry["data"]["device_type"], "pump"), member)
        device = dr.async_get(hass).async_get_or_create(
            config_entry_id=entry["entry_id"], identifiers={(DOMAIN, entry["entry_id"])}
        )
        text = text.replace(stored["devices"][entry["entry_id"]], device.id)
    stored = json.loads(text)
    site.pool = Member(hass, MockConfigEntry(domain=DOMAIN, **stored["entries"][-1]))
    site.pool.entry.add_to_hass(hass)
    rig.disk.update(json.loads(text)["storage"])
    site.plant.harm.clear()
    assert await hass.config_entries.async_setup(site.pool.entry.entry_id)
    await hass.async_block_till_done()
    await asyncio.sleep(3)

    for entity in stored["pool_entities"]:
        assert site.pool[entity] != "unavailable"
    memory = stored["storage"][f"{DOMAIN}.{site.pool.entry.entry_id}"]["data"]
    dosed = float(site.pool[f"sensor.dosed_today_{site.doser.device_id}"])
    # The pump's own total adds the millilitres since the last save.
    kept = memory[f"dose_{site.doser.device_id}"]["litres"]
    assert kept - 0.001 < dosed < kept + 0.003
    if meter := memory.get("water"):
        filtered = float(site.pool["sensor.water_filtered_today"])
        assert filtered == pytest.approx(meter["filtered"], abs=0.02)
        drained = float(site.pool["sensor.water_drained"])
        # A pump that was left running has drained for up to 3 s more.
        assert -1 < drained - meter["drained"] * 1000 < 20


async def runs_as_before(site):
    """Wait for all to run, the pump at its own speed and the valve with its own times."""
    plant = site.plant
    await until(lambda: site.chlorinator.is_on and plant.heat_pump.on)
    await until(lambda: plant.dosing_pump.on)
    await site.shows("idle")
    assert plant.valve.position == "filtration"
    assert site.water.flow
    assert site.kind != "inverter" or plant.pump.speed == 80
    assert [plant.valve.holding[each] for each in (0x10, 0x24, 0x25)] == [0, 0, 0]
    assert site.harm == []
    assert not site.chlorinated_dry


@pytest.mark.parametrize(
    ("name", "failed"),
    [
        ("pausing_inverter", True),
        ("backwash_inverter", True),
        ("backwash_drive", True),
        ("rinse_switch", True),
        ("drain_inverter", True),
        ("drain_switch", True),
        ("resuming_inverter", False),
    ],
)
async def test_a_wash_is_unwound(site, name, failed):
    await upgrade(site, name)
    await runs_as_before(site)
    assert site.rig.issues == ({"pool_sequence_failed"} if failed else set())


@pytest.mark.parametrize(
    "name",
    ["pump_off_drive", "pump_off_switch", "running_on_inverter", "borrowed_inverter"],
)
async def test_a_pump_stays_off_and_the_rest_resumes_with_it(site, plant, name):
    await upgrade(site, name)
    await site.shows("waiting_for_flow")
    await asyncio.sleep(10)
    assert site.snapshot() == {
        "position": "filtration",
        "flow": 0,
        "heater": False,
        "doser": False,
        "chlorinator": False,
    }
    wishes = [site.pool[site.wish(m)] for m in ("pump", "heater", "doser")]
    assert wishes == ["off", "on", "on"]
    await site.switch_pump(True)
    await runs_as_before(site)


async def test_a_closed_valve_keeps_all_off_until_it_opens(site):
    await upgrade(site, "closed_drive")
    await asyncio.sleep(10)
    assert site.pool["sensor.activity"] == "valve_closed"
    assert not site.water.pump_running
    await site.valve.set("select.mode", "filtration")
    await runs_as_before(site)
    assert site.rig.issues == set()


async def test_a_spent_dose_stays_spent(site, plant):
    await upgrade(site, "limit_inverter")
    await asyncio.sleep(10)
    assert site.state("doser") == "daily_limit"
    assert site.pool[site.wish("doser")] == "on"
    assert not plant.dosing_pump.on
    assert site.chlorinator.is_on
