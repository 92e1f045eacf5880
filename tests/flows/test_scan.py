"""Finding devices with the scan."""

import asyncio
from itertools import pairwise

from homeassistant.config_entries import ConfigEntryState
from homeassistant.core import callback
from homeassistant.data_entry_flow import EVENT_DATA_ENTRY_FLOW_PROGRESS_UPDATE
import pytest

from custom_components.pool_modbus.bus import BusRegistry, NetworkSettings, Protocol
from custom_components.pool_modbus.bus.direct import DirectLink
from custom_components.pool_modbus.const import DOMAIN
from custom_components.pool_modbus.descriptions import DEVICE_TYPES
from custom_components.pool_modbus.devices.scan import LIKELY_ADDRESSES, Scan, Sweep
from pool_simulator import HeatPump, Hydrovar, InverterPump, Plant, Valve
from pool_simulator.converter import Habits
from pool_simulator.slaves.base import Settings
from tests.rig import TRANSPORTS

from .dialog import now

ALL = ["nexstep:1", "hydrovar:2", "heat_ii:6", "vrac_valve:11", "inverter_pump:170"]
wire_time = pytest.mark.parametrize("plant_options", [{"wire_time": True}])
empty = pytest.mark.parametrize("plant_options", [{"slaves": [], "wire_time": True}])


def added(hass):
    return {
        f"{entry.data['device_type']}:{entry.data['address']}": entry
        for entry in hass.config_entries.async_entries(DOMAIN)
    }


@wire_time
@pytest.mark.parametrize("transport", TRANSPORTS)
async def test_finds_all_five_by_reading(rig, dialog):
    progress = []
    rig.hass.bus.async_listen(
        EVENT_DATA_ENTRY_FLOW_PROGRESS_UPDATE,
        callback(lambda event: progress.append(event.data["progress"])),
    )

    assert await dialog.scan() < 15
    assert dialog.filled == {"devices": ALL}
    assert "Addresses" not in dialog.text
    assert {(each.function, each.count) for each in rig.plant.log} == {(3, 1)}
    asked = list(dict.fromkeys(each.slave for each in rig.plant.log))
    assert asked[:4] == [1, 6, 11, 0xAA]
    assert sorted(asked) == [*range(1, 21), *range(0xA0, 0xC0)]
    assert progress == sorted(progress)
    assert 0 < progress[0] < 0.1
    assert 0.9 < progress[-1] <= 1

    await dialog.submit(devices=["nexstep:1"])
    assert dialog.member.entry.data.items() > rig.bus_data.items()


async def test_all_that_is_chosen_is_added(rig, dialog):
    rig.plant.add(Valve(12))
    rig.plant.add(HeatPump(7))
    await dialog.scan()
    await dialog.submit(devices=[])
    assert dialog.errors == {"base": "nothing_chosen"}

    await dialog.submit()
    await dialog.submit(model="same")
    assert (dialog.step, dialog.placeholders["address"]) == ("confirm_model", "7")
    await dialog.submit(model="other")
    await dialog.submit(ports="four")
    await dialog.accept()

    entries = added(rig.hass)
    assert entries.keys() == {*ALL, "vrac_valve:12"}
    assert {entry.state for entry in entries.values()} == {ConfigEntryState.LOADED}
    valves = entries["vrac_valve:11"], entries["vrac_valve:12"]
    assert [(valve.title, valve.options["ports"]) for valve in valves] == [
        ("Multiport valve", "four"),
        ("Multiport valve 2", "six"),
    ]
    assert rig.server.peak_connections == 1


async def test_strangers_are_listed(rig, dialog):
    await rig.add("vrac_valve", settle=0)
    rig.plant.add(Hydrovar(3, version="HVL"))
    rig.plant.add(Valve(0xBF)).missing.update(range(0x1000))
    rig.plant.faults.always("busy", slave=6)

    assert await dialog.scan() < 30
    assert dialog.filled["devices"] == ["nexstep:1", "hydrovar:2", "inverter_pump:170"]
    lists = [dialog.placeholders[key] for key in ("unknown", "unsupported", "added")]
    assert lists == ["6, 191 (0xBF)", "3", "11"]
    assert "already added: 11. Addresses of unknown devices: 6, 191" in dialog.text


@wire_time
async def test_running_devices_are_not_starved(rig, dialog):
    members = await rig.add_all(scan_interval=1)
    dialects = [member.device.unit.slave.dialect for member in members.values()]
    rig.plant.add(InverterPump(0xBF))
    began = now()

    assert await dialog.scan() < 30
    assert dialog.filled["devices"] == ["inverter_pump:191"]
    for member in members.values():
        log = (each for each in rig.plant.log if each.slave == member.slave.address)
        times = [began, *(each.time for each in log if each.time > began), now()]
        assert max(later - earlier for earlier, later in pairwise(times)) < 1.5
    assert [each.device.unit.slave.dialect for each in members.values()] == dialects
    assert rig.server.total_connections == 1


@empty
async def test_full_range_is_offered(rig, dialog):
    rig.plant.add(Valve(200))

    assert await dialog.scan() < 30
    assert dialog.step == "nothing_found"
    assert "scan_lines" not in dialog.result["menu_options"]
    await dialog.choose("scan_all")
    assert await dialog.wait() < 120
    assert dialog.filled["devices"] == ["vrac_valve:200"]


@empty
@pytest.mark.parametrize("transport", ["serial"])
@pytest.mark.parametrize(
    ("address", "line"), [(11, (4800, "8o1")), (12, (19200, "8e1"))]
)
async def test_other_line_settings_are_offered(rig, dialog, uart, address, line):
    rig.plant.add(Valve(address)).settings = Settings(*line)
    await dialog.scan()
    await dialog.choose("scan_lines")
    assert await dialog.wait() < 120
    await dialog.accept()

    data = dialog.member.entry.data
    assert (data["address"], (data["baudrate"], data["line_format"])) == (address, line)

    await dialog.scan(baudrate=line[0], line_format=line[1])
    assert "scan_lines" not in dialog.result["menu_options"]


@empty
@pytest.mark.parametrize("transport", ["serial"])
async def test_only_an_echo(rig, dialog):
    rig.plant.faults.always("echo")
    await dialog.scan()
    assert dialog.step == "only_echo"

    await dialog.choose("change_bus")
    assert (dialog.step, dialog.filled["baudrate"]) == ("serial", "9600")


@pytest.mark.parametrize("delay", [0, 2])
async def test_gateway_that_goes_away(rig, dialog, delay):
    await dialog.open("scan")
    await asyncio.sleep(delay)
    await rig.server.stop()
    await dialog.wait()

    assert (dialog.step, dialog.errors) == ("network", {"base": "host_refused"})


async def test_abandoned_scan_stops_and_hangs_up(rig, dialog):
    await dialog.open("scan")
    await asyncio.sleep(1.5)
    assert rig.server.open_connections == 1
    dialog.abandon()
    await dialog.hung_up()
    frames = len(rig.plant.log)
    await asyncio.sleep(30)

    assert len(rig.plant.log) == frames


async def survey(plant, protocol="rtu_over_tcp", habits=None):
    """Scan without Home Assistant, and return what was found as the flow names it."""
    gateway = await plant.serve_tcp(protocol)
    if habits:
        gateway.convert(habits)
    settings = NetworkSettings(gateway.host, gateway.port, Protocol(protocol))
    scan = Scan(list(DEVICE_TYPES.values()), LIKELY_ADDRESSES, (), lambda _: None)
    result = await scan.run(BusRegistry(DirectLink), [Sweep(settings)])
    plant.refusals.clear()
    return [f"{each.kind and each.kind.key}:{each.address}" for each in result.findings]


@pytest.mark.parametrize("delay", [0.3, 0.9])
async def test_slow_gateway(plant, delay):
    plant.faults.always("stall", delay=delay)

    assert await survey(plant) == ALL


@pytest.mark.parametrize("silent", [11, None])
@pytest.mark.parametrize(
    "slaves",
    [
        {"nexstep": 1, "hydrovar": 2, "heat_ii": 6, "inverter_pump": 170},
        {"heat_ii": 7, "vrac_valve": 11, "inverter_pump": 191},
        {"hydrovar": 3},
    ],
)
async def test_gateway_that_spends_2_s_on_each_silent_address(slaves, silent):
    async with Plant(slaves=slaves, wire_time=True) as plant:
        began = now()
        found = await survey(plant, "modbus_tcp", Habits(silent=silent))

    assert found == [f"{kind}:{address}" for kind, address in slaves.items()]
    assert (now() - began < 150, plant.breaches) == (True, [])


@pytest.mark.parametrize("transport", ["modbus_tcp"])
@pytest.mark.parametrize("plant_options", [{"slaves": {"vrac_valve": 12}}])
@pytest.mark.parametrize("queues", [True, False])
async def test_slow_converting_gateway_of_unknown_protocol(rig, dialog, queues):
    rig.server.gateway_timeout = 2
    if queues:
        rig.server.convert()
    await dialog.scan()

    assert dialog.filled["devices"] == ["vrac_valve:12"]


async def test_lost_and_late_first_replies_hide_nothing(plant):
    plant.faults.once("lost_request", slave=11)
    plant.faults.once("late_reply", slave=2, delay=1)
    plant.faults.once("lost_reply", slave=6, skip=1, times=3)

    assert await survey(plant) == ALL


@pytest.mark.parametrize("protocol", ["rtu_over_tcp", "modbus_tcp"])
@pytest.mark.parametrize("plant_options", [{"seed": seed} for seed in range(8)])
async def test_noise_makes_no_ghost_and_no_wrong_type(plant, protocol):
    plant.faults.random(0.15)
    found = await survey(plant, protocol)

    addresses = {f"None:{slave.address}" for slave in plant.slaves}
    assert set(found) <= {*ALL, *addresses}
    assert len({*found} & {*ALL}) >= 4
