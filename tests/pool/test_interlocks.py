"""No dosing without flow, and no stop under a running compressor."""

import asyncio

from homeassistant.exceptions import ServiceValidationError
from homeassistant.helpers import area_registry as ar, entity_registry as er
import pytest

from tests.rig import until

from .site import PUMPS

SENSOR = "sensor.water_meter"


@pytest.mark.parametrize("kind", PUMPS[:2])
async def test_a_users_stop_pauses_dosing_and_runs_on(site, plant, kind):
    await site.build(kind, run_on=20, steady_time=10)
    stop = asyncio.create_task(site.switch_pump(False))
    await until(lambda: not plant.heat_pump.heating)
    with site.rig.raises("pool_busy"):
        await site.valve.action("backwash")
    with site.rig.raises("pool_busy"):
        await site.heater.call("climate.heat_pump", "turn_on")
    assert 19 < await until(lambda: not site.water.pump_running) < 25
    await stop
    await site.shows("waiting_for_flow", 5)
    with site.rig.raises("pool_needs_flow", ServiceValidationError):
        await site.doser.set("switch.dosing", True)
    await site.switch_pump(True)
    assert 9 < await until(lambda: plant.dosing_pump.on) < 18
    await site.restored()
    assert site.harm == []


async def test_with_the_interlocks_off_a_stop_is_only_a_stop(site, plant):
    await site.build(dosing_interlock=False, run_on_interlock=False)
    await site.switch_pump(False)
    await asyncio.sleep(20)
    assert {write.slave for write in plant.writes()} == {plant.pump.address}
    await site.valve.action("rinse", duration=14)
    assert not plant.dosing_pump.on
    await site.restored(flow=0)


async def test_a_start_overtakes_a_stop_that_runs_on(site, plant):
    await site.build(members=["heater"], run_on=60)
    stop = asyncio.create_task(site.switch_pump(False))
    await site.shows("running_on")
    await site.switch_pump(True)
    with site.rig.raises("pool_stop_withdrawn"):
        await stop
    await site.restored()
    assert plant.writes(plant.pump) == []


@pytest.mark.parametrize("how", ["kill", "reload"])
async def test_a_stop_that_runs_on_outlasts_the_pool(site, rig, how):
    await site.build(members=["heater"], run_on=90)
    stop = asyncio.create_task(site.switch_pump(False))
    await site.shows("running_on")
    if how == "kill":
        await rig.kill()
        await rig.restart()
    else:
        await site.pool.reload()
    await until(lambda: not site.water.pump_running, 10)
    await asyncio.gather(stop, return_exceptions=True)
    assert site.harm == []


async def test_a_silent_member_does_not_keep_the_pump_running(site, plant):
    await site.build(members=["heater", "doser"])
    plant.heat_pump.online = plant.dosing_pump.online = False
    stop = asyncio.create_task(site.switch_pump(False))
    await until(lambda: not site.water.pump_running, 30)
    await stop
    await until(lambda: "pool_member_not_stopped" in site.rig.issues)
    plant.dosing_pump.online = True
    await until(lambda: not (plant.dosing_pump.on or site.rig.issues), 45)


async def test_a_stop_that_fails_gives_dosing_back(site, plant):
    await site.build(members=["doser"])
    plant.faults.always("write_ignored", slave=plant.pump)
    with site.rig.raises("not_confirmed"):
        await site.switch_pump(False)
    await site.restored()


async def test_the_valves_relay_in_manual_mode_runs_on(site, plant, all_entities):
    await site.build("relay")
    with site.rig.raises("valve_needs_manual_mode"):
        await site.valve.set("switch.pump", False)
    assert plant.writes() == []
    plant.valve.holding[0x21] = 0x480
    await site.valve.shows("switch.manual_mode", "on")
    await site.valve.set("switch.pump", False)
    await site.valve.set("switch.pump", True)
    await site.restored()
    assert site.harm == []


@pytest.mark.parametrize("kind", PUMPS)
async def test_a_pump_that_stops_by_itself(site, plant, kind):
    await site.build(kind, ["valve", "doser", "chlorinator"])
    switch = {
        "inverter": lambda on: (
            plant.pump.clear_alarm if on else plant.pump.raise_alarm
        )("no_water"),
        "drive": lambda on: setattr(plant.drive, "external_release", on),
        "switch": getattr(site.pump, "flip", None),
        "relay": lambda on: setattr(plant.valve, "pump_clock", on),
    }[kind]
    switch(False)
    await until(lambda: not (plant.dosing_pump.on or site.chlorinator.is_on), 9)
    await asyncio.sleep(20)
    assert len(plant.writes()) == 1
    switch(True)
    await site.restored()


async def test_a_long_scan_interval_does_not_slow_the_interlock(site, plant):
    await site.build(members=["doser"])
    entries = site.hass.config_entries
    entries.async_update_entry(site.pump.entry, options={"scan_interval": 300})
    await site.pump.reload()
    site.water.blocked = True
    await until(lambda: not plant.dosing_pump.on, 9)
    await entries.async_remove(site.pool.entry.entry_id)
    assert site.pump.device.poller.scan_interval == 300


async def test_a_pump_out_of_sight_is_borne_for_a_minute(site, plant):
    await site.build(members=["doser"])
    plant.pump.online = False
    assert 60 < await until(lambda: not plant.dosing_pump.on) < 75
    plant.pump.online = True
    await site.restored()


async def test_a_start_writes_nothing_to_a_healthy_plant(site, plant, rig):
    await site.build()
    await rig.kill()
    await rig.restart()
    await site.pool.reload()
    await site.pump.reload()
    await asyncio.sleep(70)
    assert plant.writes() == []


@pytest.mark.parametrize("user_off", [False, True])
async def test_a_hold_outlasts_a_kill(site, plant, rig, user_off):
    await site.build(members=["doser"])
    await site.switch_pump(False)
    if user_off:
        await site.doser.set("switch.dosing", False)
    await rig.kill()
    await rig.restart()
    await site.switch_pump(True)
    await asyncio.sleep(10)
    await site.restored(doser=not user_off)


async def test_the_panel_of_a_dosing_pump(site, plant):
    await site.build("switch", ["doser"], steady_time=30)
    # Off at the panel, a moment before the water stops.
    plant.dosing_pump.set(40136, 0)
    site.pump.flip(False)
    await asyncio.sleep(10)
    assert site.pool["sensor.activity"] == "idle"
    # On without flow: stopped, and no wish to dose.
    plant.dosing_pump.set(40136, 1)
    await until(lambda: not plant.dosing_pump.on, 10)
    await site.shows("idle", 5)
    assert site.pool[site.wish("doser")] == "off"
    # On with flow and then off: the user has taken over.
    site.pump.flip(True)
    await asyncio.sleep(3)
    plant.dosing_pump.set(40136, 1)
    await site.pool.shows(site.wish("doser"), "on", 10)
    plant.dosing_pump.set(40136, 0)
    await asyncio.sleep(40)
    assert not plant.dosing_pump.on


async def test_a_user_need_not_wait_for_steady_flow(site, plant):
    await site.build("switch", ["doser"], steady_time=300)
    site.pump.flip(False)
    await until(lambda: not plant.dosing_pump.on)
    await site.switch_pump(True)
    await site.doser.set("switch.dosing", True)
    await site.shows("idle", 2)


async def test_a_switch_turned_off_through_its_area_stays_off(site, hass):
    await site.build("switch", ["chlorinator"])
    area = ar.async_get(hass).async_create("Plant room")
    renamed = "switch.salt_cell"
    er.async_get(hass).async_update_entity(
        site.chlorinator.entity_id, area_id=area.id, new_entity_id=renamed
    )
    await hass.async_block_till_done()
    site.pump.flip(False)
    await site.shows("waiting_for_flow", 3)
    hass.services.async_register("light", "turn_off", lambda call: None)
    await hass.services.async_call("light", "turn_off", {"area_id": area.id})
    await asyncio.sleep(1)
    assert site.pool["sensor.activity"] == "waiting_for_flow"
    await hass.services.async_call("switch", "turn_off", {"area_id": area.id})
    await site.shows("idle", 2)
    site.pump.flip(True)
    await asyncio.sleep(10)
    assert hass.states.get(renamed).state == "off"


@pytest.mark.parametrize(
    ("unit", "flowing", "dry", "rate"),
    [
        ("m³/h", "12", "0.5", 12),
        ("l/min", "200", "10", 12),
        ("gpm", "52.834", "-1", 12),
        ("Hz", "0.2", "0", None),
        (None, "on", "off", None),
    ],
)
async def test_a_flow_sensor_in_any_unit(site, hass, plant, unit, flowing, dry, rate):
    def show(state):
        hass.states.async_set(SENSOR, state, {"unit_of_measurement": unit})

    show(flowing)
    await site.build(None, ["doser"], {"flow_sensor": SENSOR})
    pool = site.pool.entry.runtime_data
    assert pool.diagnostics()["rate"] == pytest.approx(rate, rel=0.001)
    show(dry)
    await until(lambda: not plant.dosing_pump.on, 4)
    show("nan")
    await asyncio.sleep(5)
    assert not plant.dosing_pump.on
    show(flowing)
    await site.restored()


async def test_the_heat_pumps_flow_switch_is_the_last_resort(site, plant):
    await site.build(None, ["heater", "doser"])
    site.water.switch_on = False
    await until(lambda: not plant.dosing_pump.on, 10)
    site.water.switch_on = True
    await site.restored()


async def test_with_no_sign_of_flow_dosing_is_left_alone(site, plant):
    await site.build(None, ["doser"])
    await asyncio.sleep(70)
    assert plant.writes() == []
    assert site.rig.issues == {"pool_no_flow_source"}
    await site.doser.set("switch.dosing", False)
    await site.doser.set("switch.dosing", True)
    assert plant.dosing_pump.on
