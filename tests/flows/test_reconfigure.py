"""Options, and following devices to another place."""

import asyncio

from homeassistant.config_entries import ConfigEntryState
from homeassistant.data_entry_flow import InvalidData
from homeassistant.helpers import entity_registry as er
import pytest

from custom_components.pool_modbus.descriptions import DEVICE_TYPES
from pool_simulator import Plant, Valve
from pool_simulator.slaves.base import Settings
from tests.rig import SLAVES, until

serial = pytest.mark.parametrize("transport", ["serial"])


@pytest.fixture
async def pair(rig):
    return [await rig.add(kind, settle=0) for kind in ("vrac_valve", "heat_ii")]


def running(*members):
    return all(
        member.entry.state is ConfigEntryState.LOADED and member.device.reachable
        for member in members
    )


async def set_options(member, **fields):
    flows = member.hass.config_entries.options
    form = await flows.async_init(member.entry.entry_id)
    await flows.async_configure(form["flow_id"], fields)
    await member.hass.async_block_till_done()
    return [str(key) for key in form["data_schema"].schema]


async def test_options_of_each_type(rig):
    for device_type in SLAVES:
        member = await rig.add(device_type, settle=0)
        fields = await set_options(member, scan_interval=2)

        assert fields == ["scan_interval", *map(str, DEVICE_TYPES[device_type].options)]
        assert member.device.poller.scan_interval == 2
        await rig.hass.config_entries.async_unload(member.entry.entry_id)
    assert rig.plant.writes() == []


async def test_options_keep_what_is_left_out_and_refuse_nonsense(rig):
    valve = await rig.add("vrac_valve", settle=0, ports="four")
    await set_options(valve, scan_interval=300)
    for seconds in (0, 301):
        with pytest.raises(InvalidData):
            await set_options(valve, scan_interval=seconds)

    assert valve.entry.options.items() > {("ports", "four"), ("scan_interval", 300)}


async def test_new_address_keeps_entity_ids(rig, dialog, pair):
    valve, heat_pump = pair
    neighbour = heat_pump.device
    entities, device_id = set(er.async_get(rig.hass).entities), valve.device_id
    await dialog.reconfigure(valve, "move")
    assert dialog.filled == {"address": "11"}
    for address, error in (("6", "already_added"), ("12", "no_answer")):
        await dialog.submit(address=address)
        assert dialog.errors == {"base": error}
    assert valve.entry.data["address"] == 11

    rig.plant.valve.address = 12
    await dialog.submit(address="0x0C")

    assert dialog.result["reason"] == "reconfigure_successful"
    assert valve.entry.data == rig.bus_data | {
        "device_type": "vrac_valve",
        "address": 12,
    }
    assert valve["sensor.position"] == "filtration"
    assert (set(er.async_get(rig.hass).entities), valve.device_id) == (
        entities,
        device_id,
    )
    assert heat_pump.device is neighbour


async def test_probe_of_a_running_device_keeps_its_dialect(rig, dialog):
    valve = await rig.add("vrac_valve", settle=0)
    slave, dialects = valve.device.unit.slave, set()
    rig.plant.observe(lambda _: dialects.add(slave.dialect))
    await dialog.reconfigure(valve, "move")
    await dialog.submit()

    assert dialog.result["reason"] == "reconfigure_successful"
    assert dialects == {valve.device.DIALECT}


async def test_whole_bus_moves_although_one_device_is_off(rig, dialog, pair):
    gateway = await rig.plant.serve_tcp("modbus_tcp")
    await rig.server.stop()
    rig.plant.heat_pump.online = False
    await dialog.reconfigure(pair[0])
    assert dialog.result["menu_options"] == ["move", "serial", "network"]
    await dialog.choose("network")
    assert dialog.filled["port"] == rig.server.port
    await dialog.submit(host=f"127.0.0.1:{gateway.port}")
    assert dialog.filled["move_all"] is True
    await dialog.submit(address="6")
    assert dialog.errors == {"base": "already_added"}
    await dialog.submit()

    for member in pair:
        data = member.entry.data
        assert (data["port"], data["protocol"]) == (gateway.port, "modbus_tcp")
    rig.plant.heat_pump.online = True
    await until(lambda: running(*pair))
    assert gateway.peak_connections == 1


async def test_one_device_moves_to_another_kind_of_bus(rig, dialog, pair):
    valve, heat_pump = pair
    async with Plant(slaves=[Valve(11), Valve(6)]) as other:
        port = await other.serve_pty()
        await dialog.reconfigure(valve, "serial")
        await dialog.submit(device=port.path)
        await dialog.submit()
        # The heat pump would have been pointed at a valve.
        assert dialog.errors == {"base": "other_device"}
        await dialog.submit(move_all=False)

        assert "host" not in valve.entry.data
        assert heat_pump.entry.data.items() > rig.bus_data.items()
        assert running(*pair)

        await dialog.reconfigure(valve, "existing_bus")
        await dialog.submit()
        await dialog.submit()
    assert valve.entry.data.items() > rig.bus_data.items()
    assert running(*pair)


@serial
async def test_new_line_settings_on_the_same_port(rig, dialog, pair):
    before = [dict(member.entry.data) for member in pair]
    await dialog.reconfigure(pair[0], "serial")
    await dialog.submit(device=rig.server.path, baudrate="19200")
    await dialog.submit()

    assert dialog.errors == {"base": "no_answer"}
    assert [member.entry.data for member in pair] == before
    assert running(*pair)

    for member in pair:
        member.slave.settings = Settings(19200, "8n1")
    await dialog.submit(change_bus=True)
    await dialog.submit(**dialog.filled)
    await dialog.submit()

    assert [member.entry.data["baudrate"] for member in pair] == [19200, 19200]
    assert running(*pair)


@serial
async def test_tab_closed_during_the_probe_loses_nothing(rig, dialog, pair):
    await dialog.reconfigure(pair[0], "serial")
    await dialog.submit(device=rig.server.path, baudrate="19200")
    request = asyncio.create_task(dialog.submit())
    await until(lambda: pair[1].entry.state is ConfigEntryState.NOT_LOADED)
    request.cancel()
    dialog.abandon()

    await until(lambda: running(*pair), within=10)
    assert pair[0].entry.data["baudrate"] == 9600


async def test_pool_has_its_own_steps(rig, dialog):
    valve = await rig.add("vrac_valve", settle=0)
    await dialog.start("pool")
    await dialog.submit(valve=valve.device_id)
    hass, pool = rig.hass, dialog.member

    result = await hass.config_entries.flow.async_init(
        pool.entry.domain,
        context={"source": "reconfigure", "entry_id": pool.entry.entry_id},
    )
    assert result["step_id"] == "pool"
    result = await hass.config_entries.options.async_init(pool.entry.entry_id)
    assert result["step_id"] == "pool"
    await dialog.start("existing_bus")
    assert len(dialog.fields["bus"]["selector"]["select"]["options"]) == 1
