"""The second link: core's shared connection, with another integration on it."""

import asyncio
from itertools import pairwise
import os
from statistics import mean
from unittest.mock import patch

from homeassistant.components.modbus import async_get_unit
from homeassistant.components.modbus.connection import async_get_connection_info
from modbus_connection import ModbusSerialParams, ModbusTcpParams
import pytest
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.pool_modbus.bus import Function, Request, SerialSettings
from custom_components.pool_modbus.bus.shared import SharedLink
from custom_components.pool_modbus.runtime.lines import bus_data, bus_settings
from custom_components.pool_modbus.runtime.sharing import async_needs_shared_link
from pool_simulator import HeatPump
from tests.rig import SLAVES, TRANSPORTS, until

from .watch import Truth, outages, refresh_gaps

SHARED = {"shared": True}
pytestmark = pytest.mark.parametrize("transport", TRANSPORTS)


@pytest.fixture(autouse=True)
def paced_by_the_virtual_clock(clock):
    """Otherwise the time that this machine takes is cut from the connection's pauses."""
    with (
        patch("modbus_connection._pacing.time", clock),
        patch("tmodbus.transport.async_rtu.time", clock),
    ):
        yield


@pytest.fixture
async def other(rig, plant):
    """Another integration, with a slave of its own at address 30."""
    plant.add(HeatPump(30))
    if rig.transport == "modbus_tcp":
        params = ModbusTcpParams(host="127.0.0.1", port=rig.server.port)
    elif rig.transport == "serial":
        node = await rig.hass.async_add_executor_job(os.path.realpath, rig.server.path)
        params = ModbusSerialParams(device=node)
    else:
        params = ModbusSerialParams(
            device=f"socket://127.0.0.1:{rig.server.port}", baudrate=115200
        )
    entry = MockConfigEntry(domain="other")
    entry.add_to_hass(rig.hass)
    unit = async_get_unit(rig.hass, entry, params, 30)
    unit.params, unit.entry = params, entry
    yield unit
    await rig.close()
    await entry._async_process_on_unload(rig.hass)


@pytest.fixture
async def join(rig, other):
    async def add(kind, **options):
        settings = await async_needs_shared_link(rig.hass, bus_settings(rig.bus_data))
        return await rig.add(kind, data=bus_data(settings), **options)

    return add


async def test_both_are_served_over_one_connection(rig, plant, other, join):
    members = [await join(kind, scan_interval=1) for kind in SLAVES]
    gone = outages(rig.hass)
    for _ in range(60):
        assert await other.read_holding_registers(0, 1) == [30]
        await asyncio.sleep(0.2)
    valve, heater, doser, drive, pump = members
    await valve.press("button.backwash")
    await heater.set("switch.energy_saving", True)
    await doser.set("number.constant_rate", 1.5)
    await drive.set("switch.run", False)
    await pump.set("number.capacity", 50)
    await valve.set("number.rinse_duration", 9)
    assert (plant.dosing_pump.get(40140), plant.drive.running, gone) == (
        1500,
        False,
        [],
    )
    (info,) = async_get_connection_info(rig.hass)
    assert info.units.keys() == {
        other.entry.entry_id,
        *(m.entry.entry_id for m in members),
    }
    await rig.close()
    assert await other.read_holding_registers(0, 1) == [30]
    assert getattr(rig.server, "total_connections", 1) == 1


async def test_a_busy_slave_does_not_hold_the_line(plant, join):
    valve = await join("vrac_valve", scan_interval=1)
    heater = await join("heat_ii", scan_interval=1)
    shown, began = heater["climate.heat_pump"], asyncio.get_running_loop().time()
    plant.faults.always("busy", slave=6)
    await asyncio.sleep(20)
    assert max(refresh_gaps(plant, valve, began)) < 1.2
    assert heater["climate.heat_pump"] == shown


async def test_a_dead_slave_does_not_cost_ten_seconds(plant, other, join):
    valve = await join("vrac_valve", scan_interval=1)
    heater = await join("heat_ii", scan_interval=1)
    began = asyncio.get_running_loop().time()
    plant.heat_pump.online = False
    await heater.shows("climate.heat_pump", "unavailable", within=6)
    await asyncio.sleep(40)
    gaps = refresh_gaps(plant, valve, began)
    assert (max(gaps) < 2.2, mean(gaps) < 1.1) == (True, True)
    assert await other.read_holding_registers(0, 1) == [30]


async def test_the_others_dead_slave_is_waited_out(rig, plant, other, join):
    valve = await join("vrac_valve", scan_interval=1)
    gone = outages(rig.hass)
    plant.faults.once("lost_request", slave=30)
    with pytest.raises(TimeoutError):
        await other.read_holding_registers(0, 1)
    await valve.set("number.rinse_duration", 9)
    assert gone == []


async def test_no_wrong_value(plant, join):
    drive = await join("hydrovar", scan_interval=1)
    truth = Truth(plant)
    truth.watch(drive)
    for kind in ("stall", "late_reply", "cut_short", "bad_checksum", "junk_before"):
        for delay in (0.55, 1.03, 3):
            plant.faults.once(kind, address=0x32, delay=delay)
            await asyncio.sleep(6)
    plant.drive.holding.pin(0x32, 123)
    await drive.shows("sensor.actual_value", "1.23", within=20)
    assert truth.wrong == []


async def test_a_32_bit_write_that_cannot_go_over_it_says_so(rig, plant, join):
    plant.dosing_pump.refuses = "standard"
    doser = await join("nexstep", settle=8)
    converted = rig.transport == "modbus_tcp"
    with rig.raises("needs_transparent_gateway" if converted else "needs_direct_link"):
        await doser.set("number.constant_rate", 1.5)


async def test_a_broadcast_is_not_waited_for(plant, join):
    plant.dosing_pump.online = False
    drive = await join("hydrovar")
    await drive.device.unit.bus.broadcast(
        Request(Function.WRITE_REGISTER, 0x31, 1, (0,))
    )
    await drive.shows("switch.run", "off", within=7)


async def test_a_free_line_is_not_shared(rig):
    await rig.add("vrac_valve", data=SHARED)
    assert await async_needs_shared_link(rig.hass, bus_settings(rig.bus_data)) is None
    proxy = await async_needs_shared_link(
        rig.hass, SerialSettings("esphome-hass://proxy/0")
    )
    assert proxy.shared
    await rig.close()
    await until(lambda: not async_get_connection_info(rig.hass), within=1)


async def test_other_line_settings_than_the_holders_are_named(rig, other, tmp_path):
    port = str(tmp_path / "second-port")
    async_get_unit(
        rig.hass, other.entry, ModbusSerialParams(device=port, baudrate=1200), 30
    )
    serial = {"type": "serial", "device": port, "baudrate": 9600, "line_format": "8n1"}
    valve = await rig.add("vrac_valve", data=serial | SHARED)
    with rig.raises("shared_mismatch"):
        await valve.action("backwash")


async def test_a_request_in_the_queue_does_not_time_out(plant, other, join):
    valve = await join("vrac_valve", scan_interval=1)
    plant.faults.once("stall", slave=30, delay=4)
    assert await other.read_holding_registers(0, 1) == [30]
    assert valve.device.unit.slave.statistics.failures == 0


async def test_time_in_the_others_queue_does_not_shorten_a_pause(plant, other, join):
    # Each read of ours waits as long behind one of theirs, until suddenly one doesn't.
    exchange, turns = SharedLink.exchange, iter(range(12))

    async def behind_the_other(*arguments):
        if next(turns, None) is not None:
            await other.read_holding_registers(0, 1)
        return await exchange(*arguments)

    with patch.object(SharedLink, "exchange", behind_the_other):
        await join("inverter_pump", scan_interval=1, settle=16)
    reads = [each.time for each in plant.log if each.slave == 170]
    assert min(later - earlier for earlier, later in pairwise(reads)) >= 1
