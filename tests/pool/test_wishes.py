"""What is wanted is stored, and never guessed from what a device shows."""

import asyncio
from copy import deepcopy
from datetime import timedelta
from unittest.mock import patch

from homeassistant.core import Context, State
from homeassistant.helpers.state import async_reproduce_state
from homeassistant.helpers.storage import Store
from homeassistant.util import dt as dt_util
from homeassistant.util.file import WriteError
import pytest

from tests.rig import until

from .site import SHORT


@pytest.mark.parametrize("why", ["wash", "pump_off"])
async def test_a_plugs_own_programme_is_no_wish(site, plant, why):
    await site.build(
        "switch", ["valve", "chlorinator"] if why == "wash" else ["chlorinator"]
    )
    await site.chlorinator.call("turn_off")
    if why == "wash":
        await site.valve.action("rinse", duration=14)
    else:
        await site.switch_pump(False)
    await asyncio.sleep(2)
    site.chlorinator.flip(True)
    await until(lambda: not site.chlorinator.is_on, 1)
    if why == "pump_off":
        await site.switch_pump(True)
    await asyncio.sleep(45)
    await site.restored(chlorinator=False)
    assert (site.pool[site.wish("chlorinator")], site.state("chlorinator")) == (
        "off",
        "off",
    )


async def test_the_end_of_such_a_programme_is_no_wish_either(site):
    await site.build("switch", ["chlorinator"])
    await site.switch_pump(False)
    await until(lambda: site.state("chlorinator") == "pump_off")
    site.chlorinator.flip(True)
    await asyncio.sleep(0)
    site.chlorinator.flip(False)
    await site.switch_pump(True)
    await site.restored()


@pytest.mark.parametrize("during", ["backwash", "waste"])
async def test_a_power_cut_in_a_wash(site, plant, during):
    await site.build(members=["valve", "heater"])
    plant.pump.comes_back_off = plant.heat_pump.comes_back_off = True
    await site.valve.action(during, **({"duration": 600} if during == "waste" else {}))
    await site.pumping_at(during)
    plant.cut_power()
    await asyncio.sleep(30)
    plant.restore_power()
    await site.restored()
    assert site.harm == []


@pytest.mark.parametrize("seconds", [8, 90])
async def test_after_a_power_cut_water_circulates_and_chemicals_wait(
    site, plant, rig, seconds
):
    await site.build(members=["heater", "doser"])
    for slave in plant.slaves:
        slave.comes_back_off = True
    plant.cut_power()
    await asyncio.sleep(seconds)
    plant.restore_power()
    await until(lambda: site.snapshot() == site.before | {"doser": False})
    await until(lambda: site.state("doser") == "unconfirmed")
    assert rig.issues == {"pool_unconfirmed"}
    assert site.pool["sensor.status"] == "needs_attention"
    await rig.fix("pool_unconfirmed")
    await until(lambda: site.snapshot() == site.before)
    assert (rig.issues, site.harm) == (set(), [])


async def test_a_pump_plug_that_comes_back_off_is_started(site):
    await site.build("switch", [])
    site.pump.online = False
    await asyncio.sleep(5)
    site.pump.flip(False)
    site.pump.online = True
    await until(lambda: site.pump.is_on, 2)


async def test_a_stop_at_the_panel_that_was_handed_over_is_a_wish(site, plant):
    await site.build(members=[])
    await site.pump.set("switch.panel_access", True)
    await asyncio.sleep(20)
    assert site.state("pump") == "panel_access"
    assert plant.pump.press_panel(0)
    await site.pump.set("switch.panel_access", False)
    await site.pool.shows("switch.filtration", "off", 10)
    assert plant.writes() == []


async def test_a_power_cut_while_the_panel_is_handed_over_is_none(site, plant):
    await site.build(members=[])
    plant.pump.comes_back_off = True
    await site.pump.set("switch.panel_access", True)
    plant.cut_power()
    await site.pump.set("switch.panel_access", False)
    await asyncio.sleep(20)
    plant.restore_power()
    await until(lambda: site.water.pump_running, 60)


async def test_an_off_outranks_a_start_at_the_panel_that_came_before_it(site, plant):
    plant.dosing_pump.set(40136, 0)
    await site.build("switch", ["doser"])
    plant.dosing_pump.set(40136, 1)
    await site.pool.set(site.wish("doser"), False)
    await until(lambda: not plant.dosing_pump.on, 10)
    assert site.pool[site.wish("doser")] == "off"


async def test_a_paused_heat_pump_shows_on_and_can_be_switched_off(
    site, hass_admin_user
):
    await site.build(members=["valve", "heater"])
    await site.valve.action("backwash", **SHORT)
    assert site.heater["climate.heat_pump"] == "off"
    assert (site.pool["switch.heating"], site.state("heater")) == ("on", "washing")
    assert site.pool["sensor.status"] == "washing"
    await site.hass.services.async_call(
        "switch",
        "turn_off",
        {"entity_id": site.pool.entity_id("switch.heating")},
        blocking=True,
        context=Context(user_id=hass_admin_user.id),
    )
    await site.restored(heater=False)
    assert (site.state("heater"), site.pool["sensor.status"]) == ("off", "filtering")
    stored = site.rig.disk[f"pool_modbus.{site.pool.entry.entry_id}"]["data"]["intent"]
    wish = stored["wishes"]["members"][site.heater.device_id]["wish"]
    assert (wish["on"], wish["by"], wish["user"]) == (
        False,
        "command",
        hass_admin_user.id,
    )


async def test_a_scene_of_the_night_restored_by_day(site, hass):
    await site.build(members=["heater", "doser"])
    await site.pool.set("switch.filtration", False)
    await until(lambda: site.state("pump") == "off")
    assert (site.state("doser"), site.state("heater")) == ("pump_off", "pump_off")
    assert site.pool["sensor.status"] == "resting"
    night = [
        hass.states.get(site.pool.entity_id(site.wish(m))) for m in ("heater", "doser")
    ]
    await site.pool.set("switch.filtration", True)
    await site.restored()
    await async_reproduce_state(hass, [State(s.entity_id, s.state) for s in night])
    await asyncio.sleep(10)
    await site.restored()
    assert site.harm == []


@pytest.mark.parametrize("kind", ["inverter", "switch"])
async def test_one_call_starts_the_pump_and_the_dosing(site, hass, plant, kind):
    await site.build(kind, ["doser"])
    await site.doser.set("switch.dosing", False)
    await site.switch_pump(False)
    site.water.priming_time = 20 * (kind == "inverter")
    pump = (
        site.pump.entity_id if kind == "switch" else site.pump.entity_id("switch.run")
    )
    both = {"entity_id": [site.doser.entity_id("switch.dosing"), pump]}
    await hass.services.async_call("switch", "turn_on", both, blocking=True)
    assert site.snapshot() == site.before
    assert site.harm == []


@pytest.mark.parametrize("paused", [False, True])
async def test_an_old_backup_starts_no_chemical(site, rig, plant, clock, paused):
    await site.build("switch", ["doser"])
    if paused:
        await site.switch_pump(False)
        await until(lambda: site.state("doser") == "pump_off")
    backup = deepcopy(rig.disk)
    await site.doser.set("switch.dosing", False)
    await site.switch_pump(True)
    await rig.kill()
    rig.disk.update(backup)
    clock.set(dt_util.utcnow() + timedelta(weeks=3))
    await rig.restart()
    await asyncio.sleep(30)
    assert site.snapshot() == site.before | {"doser": False}
    assert rig.issues == {"pool_unconfirmed"}
    await site.pool.set(site.wish("doser"), True)
    await until(lambda: plant.dosing_pump.on and not rig.issues, 5)


async def test_a_chemical_that_runs_against_an_old_record_is_stopped(site, rig, clock):
    await site.build("switch", ["chlorinator"])
    await site.chlorinator.call("turn_off")
    await asyncio.sleep(1)
    await rig.kill()
    clock.set(dt_util.utcnow() + timedelta(days=2))
    site.chlorinator.flip(True)
    await rig.restart()
    await until(lambda: rig.issues == {"pool_unconfirmed"}, 5)
    assert not site.chlorinator.is_on


async def test_a_full_disk_and_a_restart(site, rig, plant):
    await site.build("switch", ["doser"])
    with patch.object(Store, "_async_write_data", side_effect=WriteError("disk full")):
        await site.switch_pump(False)
        await until(lambda: site.state("doser") == "pump_off")
        assert rig.issues == {"pool_storage_failed"}
        await rig.kill()
    await rig.restart()
    await until(lambda: "pool_unconfirmed" in rig.issues, 20)
    assert not plant.dosing_pump.on


@pytest.fixture(autouse=True)
def _the_disk_may_complain(logged_errors):
    yield
    logged_errors[:] = [each for each in logged_errors if "disk full" not in each]


async def test_a_damaged_record_is_dropped_and_the_plant_is_taken_as_found(
    site, rig, plant
):
    await site.build("switch", ["chlorinator"])
    await rig.kill()
    stored = rig.disk[f"pool_modbus.{site.pool.entry.entry_id}"]["data"]
    stored["intent"]["wishes"]["mode"] = stored["planner"] = 7
    await rig.restart()
    await site.restored()
    assert site.pool["switch.filtration"] == "on"
