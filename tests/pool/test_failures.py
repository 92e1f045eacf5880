"""Members that fail for good, and entries that go away."""

import asyncio
from unittest.mock import patch

from homeassistant.config_entries import ConfigEntryDisabler
from homeassistant.helpers import entity_registry as er, issue_registry as ir
import pytest

from custom_components.pool_modbus.const import DOMAIN
from custom_components.pool_modbus.control import steps
from custom_components.pool_modbus.devices.errors import DeviceError
from custom_components.pool_modbus.pool.driver import Driver
from custom_components.pool_modbus.runtime.storage import StoredMemory
from pool_simulator import LINE_NOISE
from tests.rig import until

from .site import PUMPS, SHORT


@pytest.mark.parametrize("kind", PUMPS[:3])
async def test_a_pump_that_does_not_stop_blocks_the_turn(site, plant, kind):
    await site.build(kind)
    if kind == "switch":
        site.pump.broken = True
    else:
        plant.faults.always("write_ignored", slave=site.pump.slave)
    reason = "pool_switch_failed" if kind == "switch" else "not_confirmed"
    with site.rig.raises(reason):
        await site.valve.action("backwash")
    await site.restored()
    assert plant.valve.moves == []
    assert site.reported == ["started", reason]
    (issue,) = ir.async_get(site.hass).issues.values()
    name = "pump" if kind == "switch" else site.pump.entry.title
    assert issue.translation_placeholders["reason"].startswith(name)


async def test_a_switched_pump_whose_water_runs_on_blocks_the_turn(site, hass, plant):
    hass.states.async_set("binary_sensor.flow", "on")
    await site.build("switch", ["valve"], {"flow_sensor": "binary_sensor.flow"})
    with site.rig.raises("pool_pump_not_stopped"):
        await site.valve.action("backwash")
    await site.restored()
    assert plant.valve.moves == []


async def test_a_compressor_that_does_not_stop_blocks_the_wash(site, plant):
    plant.heat_pump.run_on = 150
    await site.build("switch", ["valve", "heater"])
    with site.rig.raises("pool_compressor_runs"):
        await site.valve.action("backwash")
    assert site.pump.calls == []
    await site.restored()


async def test_a_member_known_to_be_silent_is_refused_at_once(site, plant):
    await site.build(members=["valve", "doser", "chlorinator"])
    site.chlorinator.online = False
    with site.rig.raises("pool_member_unavailable"):
        await site.valve.action("backwash")
    assert (plant.writes(), site.reported) == ([], [])


@pytest.mark.parametrize("cancel", [False, True])
async def test_a_silent_pump_does_not_keep_the_valve_at_waste(site, plant, cancel):
    await site.build(members=["valve"])
    await site.valve.action("waste", duration=600 if cancel else 15)
    await site.pumping_at("waste")
    plant.pump.online = False
    if cancel:
        site.start("return_to_filtration")
    await until(lambda: plant.valve.position != "waste", 7 if cancel else 17)
    await until(lambda: "pool_member_not_started" in site.rig.issues)
    plant.pump.online = True
    await until(lambda: site.snapshot() == site.before)
    await until(lambda: site.rig.issues == {"pool_sequence_failed"}, 5)


@pytest.mark.parametrize("kind", PUMPS)
async def test_a_kill_at_waste_stops_the_pump_for_the_return(site, rig, kind):
    await site.build(kind, ["valve", "doser"])
    await site.valve.action("waste", duration=600)
    await site.pumping_at("waste")
    await rig.kill()
    await rig.restart()
    await site.restored()
    assert site.harm == []


async def test_a_pump_that_is_slow_to_load_is_waited_for(site, rig):
    await site.build("switch", ["valve"])
    await site.valve.action("backwash", backwash_duration=100)
    await site.pumping_at("backwash")
    await rig.kill()
    site.pump.online = False
    await rig.restart()
    await asyncio.sleep(30)
    site.pump.online = True
    await site.restored()
    assert site.harm == []


async def test_a_kill_on_the_way_to_circulation_finishes(site, rig):
    await site.build()
    await site.valve.set("select.mode", "circulation")
    await rig.kill()
    await rig.restart()
    await site.restored(position="circulation")
    assert (site.harm, rig.issues) == ([], set())


async def test_a_valve_last_seen_closed_keeps_the_pump_off(site, rig, plant):
    await site.build(members=["valve"])
    await site.valve.set("select.mode", "closed")
    await site.shows("valve_closed")
    await asyncio.sleep(1)
    await rig.kill()
    plant.valve.online = False
    await rig.restart()
    await site.pump.shows("switch.run", "off")
    with rig.raises("pool_valve_closed"):
        await site.switch_pump(True)


async def test_a_valve_that_gives_up(site, plant):
    await site.build()
    plant.valve.jam()
    await site.valve.action("backwash")
    await site.restored()
    assert site.harm == []
    assert site.reported == ["started", "valve_needs_power_cycle"]


async def test_a_valve_that_sticks(site, plant):
    await site.build("switch", ["valve", "chlorinator"])
    plant.valve.jam(stuck=True)
    await site.valve.action("backwash")
    await until(lambda: "pool_not_safe" in site.rig.issues, 200)
    assert site.pool["sensor.activity"] == "recovering"
    plant.valve.unjam()
    await site.restored()
    assert site.harm == []
    assert site.reported == ["started", "valve_did_not_arrive"]
    assert site.rig.issues == {"pool_sequence_failed"}
    await site.valve.action("rinse", duration=14)
    await site.restored()
    assert site.rig.issues == set()


async def test_a_cancel_that_the_valve_does_not_hear(site, plant):
    await site.build("switch", ["valve"])
    await site.valve.action("backwash", backwash_duration=100)
    await site.pumping_at("backwash")
    plant.valve.online = False
    assert await site.start("return_to_filtration") == "no_answer"
    assert not site.water.pump_running
    plant.valve.online = True
    await site.restored()


async def test_a_wash_ended_at_the_keypad(site, plant):
    await site.build(members=["valve"])
    await site.valve.action("backwash")
    await site.pumping_at("backwash")
    plant.valve.power_cycle()
    await site.restored()
    assert site.reported == ["started", "pool_move_incomplete"]


async def test_a_pump_that_trips_in_the_wash(site, plant):
    await site.build()
    await site.valve.action("backwash")
    await site.pumping_at("backwash")
    await asyncio.sleep(5)
    plant.pump.raise_alarm("no_water")
    await until(lambda: plant.valve.position == "filtration", 20)
    await asyncio.sleep(70)
    assert (plant.dosing_pump.on, plant.heat_pump.on) == (False, False)
    plant.pump.clear_alarm("no_water")
    await site.restored()
    assert (site.harm, site.reported) == ([], ["started", "pool_pump_stopped"])


async def test_no_flow_after_a_wash(site, plant):
    await site.build()
    await site.valve.action("rinse", duration=14)
    site.water.blocked = True
    await until(lambda: site.reported == ["started", "pool_no_flow"], 200)
    assert (plant.dosing_pump.on, plant.heat_pump.on) == (False, False)
    site.water.blocked = False
    await site.restored()


async def test_a_switch_that_does_not_come_back(site):
    await site.build("switch", ["valve", "chlorinator"])
    await site.valve.action("rinse", duration=14)
    site.chlorinator.broken = True
    await until(lambda: site.reported == ["started", "pool_not_restarted"])
    assert len(site.chlorinator.calls) < 10
    site.chlorinator.broken = False
    await site.restored()


async def test_a_full_disk_refuses_a_wash_but_not_a_pause(site, plant):
    await site.build()
    full = DeviceError("storage_failed")
    with patch.object(StoredMemory, "commit", side_effect=full):
        with site.rig.raises("storage_failed"):
            await site.valve.action("backwash")
        assert plant.writes() == []
        await site.switch_pump(False)
        await site.switch_pump(True)
        await site.restored()
    assert site.harm == []


async def test_a_bug_ends_in_the_safe_state(site, logged_errors):
    await site.build()
    with patch.object(steps, "_check_outcome", side_effect=KeyError):
        await site.valve.action("backwash")
        await site.restored()
    with patch.object(Driver, "follow", side_effect=KeyError):
        await asyncio.sleep(2)
    site.water.blocked = True
    await site.shows("waiting_for_flow", 15)
    assert len(logged_errors) == 2
    logged_errors.clear()


@pytest.mark.parametrize("plant_options", [{"seed": 1, "wire_time": True}])
async def test_a_wash_on_a_noisy_line(site, plant):
    await site.build(stop_margin=8)
    plant.faults.random(0.05, LINE_NOISE)
    await site.valve.action("backwash", backwash_duration=30, rinse_duration=20)
    await site.restored()
    assert (site.harm, site.reported) == ([], ["started", "ended"])


@pytest.mark.parametrize("action", [("backwash", {}), ("waste", {"duration": 600})])
async def test_a_clean_stop(site, hass, plant, action):
    await site.build(defaults=True)
    await site.valve.action(action[0], **action[1])
    await site.pumping_at(action[0])
    began = hass.loop.time()
    await asyncio.gather(
        *(hass.async_run_hass_job(each.job, *each.args) for each in hass._shutdown_jobs)
    )
    assert hass.loop.time() - began < 20
    assert site.snapshot() == site.before
    assert site.harm == []


async def test_removing_the_pool_unwinds_its_wash(site, hass, rig):
    await site.build()
    await site.valve.action("backwash", **SHORT)
    await site.pumping_at("backwash")
    await hass.config_entries.async_remove(site.pool.entry.entry_id)
    assert site.snapshot() == site.before
    assert site.harm == []
    assert not [key for key in rig.disk if site.pool.entry.entry_id in key]
    await site.valve.action("rinse", duration=1)
    assert site.water.pump_running


@pytest.mark.parametrize("who", ["pool", "doser"])
async def test_what_is_disabled_is_not_resumed_later(site, hass, plant, who):
    await site.build(members=["doser"])
    await site.switch_pump(False)
    entry_id = getattr(site, who).entry.entry_id
    await hass.config_entries.async_set_disabled_by(entry_id, ConfigEntryDisabler.USER)
    await until(lambda: site.rig.issues == {"pool_left_off"}, 2)
    await hass.config_entries.async_set_disabled_by(entry_id, None)
    await site.switch_pump(True)
    await asyncio.sleep(10)
    await site.restored(doser=False)


@pytest.mark.parametrize("who", ["valve", "pump"])
async def test_removing_the_valve_or_the_pump(site, hass, plant, who):
    await site.build(members=["valve", "doser"])
    await site.valve.action("backwash", **SHORT)
    await site.pumping_at("backwash")
    await hass.config_entries.async_remove(getattr(site, who).entry.entry_id)
    assert site.snapshot() == site.before
    await site.pool.reload()
    await until(lambda: not plant.dosing_pump.on, 70)
    assert "pool_member_gone" in site.rig.issues
    if who == "pump":
        with site.rig.raises("pool_pump_gone"):
            await site.valve.action("backwash")
    assert site.harm == []


async def test_a_removed_dosing_pump_is_passed_over(site, hass, plant):
    await site.build(members=["valve", "doser"])
    await site.doser.set("switch.dosing", False)
    await hass.config_entries.async_remove(site.doser.entry.entry_id)
    await site.valve.action("rinse", duration=14)
    await site.restored(doser=False)
    assert site.reported == ["started", "ended"]


async def test_a_request_that_the_valve_obeys_after_a_cancel(site, plant):
    await site.build("switch", ["valve"])
    late = plant.faults.once("write_late", slave=plant.valve, address=0x211)
    site.start()
    await until(lambda: late.hits)
    await site.valve.action("return_to_filtration")
    await site.restored()
    assert plant.valve.moves
    assert site.harm == []


@pytest.mark.parametrize("how", ["cancel", "reload"])
async def test_a_pause_that_shows_only_after_the_wash_is_over(site, plant, how):
    await site.build("switch", ["valve", "heater"])
    site.start()
    await until(lambda: plant.writes(plant.heat_pump))
    await (
        site.start("return_to_filtration") if how == "cancel" else site.pool.reload()
    )
    await asyncio.sleep(10)
    await site.restored()


@pytest.mark.parametrize("kind", ["inverter", "switch"])
async def test_a_removed_pump_is_still_called_by_its_name(site, hass, kind):
    await site.build(kind, members=["valve"])
    if kind == "switch":
        name, entry = "pump", site.pool.entry
        # By registry id, as the flow stores it.
        data = entry.data | {"pump_switch": site.pump.registry_entry.id}
        hass.config_entries.async_update_entry(entry, data=data)
        await site.pool.reload()
        er.async_get(hass).async_remove(site.pump.entity_id)
    else:
        name = site.pump.entry.title
        await hass.config_entries.async_remove(site.pump.entry.entry_id)
    await site.pool.reload()
    issue_id = f"pool_member_gone_{site.pool.entry.entry_id}"
    issue = ir.async_get(hass).async_get_issue(DOMAIN, issue_id)
    assert issue.translation_placeholders["member"] == name
