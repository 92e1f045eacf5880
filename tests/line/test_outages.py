"""Slaves, gateways and adapters that go away."""

import asyncio
from itertools import pairwise
import logging
import os
from statistics import mean

from homeassistant.config_entries import ConfigEntryState
from homeassistant.core import CoreState
import pytest
from pytest_homeassistant_custom_component.common import MockConfigEntry

from tests.rig import TRANSPORTS, until

from .watch import outages, refresh_gaps

TCP = ("modbus_tcp", "rtu_over_tcp")


def now():
    return asyncio.get_running_loop().time()


@pytest.mark.parametrize("transport", TRANSPORTS)
async def test_a_dead_slave_costs_only_its_own_entities(rig, plant, caplog):
    valve = await rig.add("vrac_valve", scan_interval=1)
    heater = await rig.add("heat_ii", scan_interval=1)
    caplog.set_level(logging.INFO)
    caplog.clear()
    gone, began = outages(rig.hass), now()
    plant.heat_pump.online = False
    await asyncio.sleep(150)
    assert heater["sensor.water_temperature"] == "unavailable"
    assert all("heat_pump" in entity_id for entity_id in gone)
    assert mean(refresh_gaps(plant, valve, began)) < 1.05
    probes = [e.time for e in plant.log if e.slave == 6 and e.time > began + 5]
    gaps = [round(after - before) for before, after in pairwise(probes)]
    assert gaps == sorted(gaps)
    assert gaps[-1] == 30
    assert len(probes) < 10

    plant.heat_pump.online = True
    await until(lambda: heater["sensor.water_temperature"] != "unavailable", within=35)
    await until(lambda: heater["number.pool_setpoint"] != "unavailable", within=3)
    assert [record.levelname for record in caplog.records] == ["WARNING", "INFO"]


@pytest.mark.parametrize("transport", ["modbus_tcp"])
async def test_a_gateway_may_report_the_silence_itself(rig, plant):
    rig.server = await plant.serve_tcp("modbus_tcp", gateway_timeout=0.2)
    valve = await rig.add("vrac_valve")
    plant.valve.online = False
    await valve.shows("sensor.position", "unavailable", within=7)
    plant.valve.online = True
    await valve.shows("sensor.position", "filtration", within=7)
    assert rig.server.total_connections == 1


async def test_startup_does_not_wait_for_a_silent_slave(rig, plant):
    plant.valve.online = False
    rig.hass.set_state(CoreState.starting)
    began = now()
    valve = await rig.add("vrac_valve", settle=0)
    assert now() - began < 0.1
    assert valve.entry.state is ConfigEntryState.LOADED
    await asyncio.sleep(600)
    plant.valve.online = True
    await valve.shows("sensor.position", "filtration", within=35)


async def test_one_silent_block_takes_only_its_own_entities(rig, plant):
    drive = await rig.add("hydrovar")
    plant.faults.always("lost_reply", address=0x33)
    plant.faults.always("lost_reply", address=0xE8)
    await asyncio.sleep(120)
    assert (
        drive["sensor.frequency"] == drive["number.required_value_1"] == "unavailable"
    )
    assert float(drive["sensor.actual_value"]) > 0
    plant.faults.clear()
    await until(lambda: drive["sensor.frequency"] != "unavailable", within=40)


@pytest.mark.parametrize("transport", TRANSPORTS)
async def test_a_busy_slave_does_not_slow_the_others(rig, plant):
    valve = await rig.add("vrac_valve", scan_interval=1)
    heater = await rig.add("heat_ii", scan_interval=1)
    shown, began = heater["climate.heat_pump"], now()
    plant.faults.always("busy", slave=6)
    with rig.raises("device_busy"):
        await heater.set("number.pool_setpoint", 30)
    assert heater["climate.heat_pump"] == shown
    await heater.shows("climate.heat_pump", "unavailable", within=60)
    assert max(refresh_gaps(plant, valve, began)) < 1.15
    plant.faults.clear()
    await heater.shows("climate.heat_pump", shown, within=3)


@pytest.mark.parametrize("transport", TCP)
@pytest.mark.parametrize("fault", ["idle", "disconnect", "dead_socket", "restart"])
async def test_a_gateway_is_reconnected_in_silence(rig, plant, caplog, fault):
    plant.faults.single_client()
    valve = await rig.add("vrac_valve")
    await rig.add("hydrovar")
    caplog.set_level(logging.INFO)
    caplog.clear()
    gone = outages(rig.hass)
    for _ in range(5):
        if fault == "idle":
            plant.faults.idle_close(1)
        elif fault == "restart":
            rig.server.drop_connections()
        else:
            plant.faults.once(fault)
        await asyncio.sleep(11)
    await valve.set("number.rinse_duration", 12)
    assert rig.server.total_connections > 5
    assert (rig.server.peak_connections, gone, caplog.messages) == (1, [], [])


async def test_only_a_valid_reply_resets_the_back_off(rig, plant):
    valve = await rig.add("vrac_valve", scan_interval=1)
    await rig.add("hydrovar", scan_interval=1)
    plant.faults.always("disconnect")
    await asyncio.sleep(60)
    connections = rig.server.total_connections
    await asyncio.sleep(120)
    assert rig.server.total_connections - connections <= 7
    plant.faults.clear()
    await valve.shows("sensor.position", "filtration", within=60)


async def test_a_gateway_that_is_down_is_named(rig):
    valve = await rig.add("vrac_valve")
    await rig.server.stop()
    await valve.shows("sensor.position", "unavailable")
    await asyncio.sleep(200)
    with rig.raises("host_refused"):
        await valve.action("backwash")
    await rig.server.start()
    await valve.shows("sensor.position", "filtration", within=60)


@pytest.mark.parametrize("transport", TCP)
async def test_one_socket_and_none_after_unload(rig):
    members = await rig.add_all()
    gone = outages(rig.hass)
    await members["nexstep"].reload()
    assert all("dosing_pump" in entity_id for entity_id in gone)
    assert rig.server.total_connections == 1
    await rig.close()
    await until(lambda: rig.server.open_connections == 0, within=1)


@pytest.mark.parametrize("transport", ["serial"])
async def test_a_replugged_adapter_is_found_again(rig):
    valve = await rig.add("vrac_valve")
    rig.server.unplug()
    await valve.shows("sensor.position", "unavailable", within=10)
    with rig.raises("port_missing"):
        await valve.action("backwash")
    await asyncio.sleep(300)
    rig.server.replug()
    await valve.shows("sensor.position", "filtration", within=60)


@pytest.mark.parametrize("transport", ["serial"])
async def test_two_spellings_of_a_port_are_one_bus(rig):
    valve = await rig.add("vrac_valve")
    node = await rig.hass.async_add_executor_job(os.path.realpath, rig.server.path)
    assert node != rig.bus_data["device"]
    drive = await rig.add("hydrovar", data={"device": node})
    assert drive.device.unit.bus is valve.device.unit.bus
    assert drive["switch.run"] == "on"


async def test_other_settings_on_a_running_line_are_refused(rig):
    await rig.add("vrac_valve")
    data = {"protocol": "modbus_tcp", "device_type": "hydrovar", "address": 2}
    entry = MockConfigEntry(domain="pool_modbus", data=rig.bus_data | data)
    entry.add_to_hass(rig.hass)
    await rig.hass.config_entries.async_setup(entry.entry_id)
    assert entry.state is ConfigEntryState.SETUP_RETRY
    assert entry.error_reason_translation_key == "line_in_use"
    await rig.hass.config_entries.async_remove(entry.entry_id)


@pytest.mark.parametrize("transport", TRANSPORTS)
@pytest.mark.parametrize("kind", ["nexstep", "inverter_pump", "hydrovar"])
async def test_reloading_in_the_middle_of_a_read_keeps_the_limits(rig, plant, kind):
    member = await rig.add(kind, scan_interval=1)
    for _ in range(3):
        asked = asyncio.Event()
        plant.observe(lambda exchange, asked=asked: asked.set())
        await asked.wait()
        await member.reload()
        await member.shows("binary_sensor.problem", "off", within=1)
    assert member.device.unit.slave.statistics.failures == 0


async def test_a_line_that_keeps_failing_raises_an_issue(rig, plant):
    await rig.add("hydrovar", scan_interval=1)
    plant.faults.random(0.3, ["bad_checksum"])
    await until(lambda: rig.issues == {"line_failing"}, within=300)
    plant.faults.clear()
    await until(lambda: not rig.issues, within=200)
