"""Adding one device by its type and address."""

import asyncio

from homeassistant.config_entries import ConfigEntryDisabler
import pytest

from custom_components.pool_modbus.const import DOMAIN
from custom_components.pool_modbus.descriptions import DEVICE_TYPES
from pool_simulator import Hydrovar, InverterPump, Valve
from tests.rig import SLAVES, TRANSPORTS

from .dialog import Dialog, now


@pytest.mark.parametrize("transport", TRANSPORTS)
async def test_add_with_defaults(rig, dialog):
    valve = await dialog.add("vrac_valve")

    assert valve.entry.data == rig.bus_data | {
        "device_type": "vrac_valve",
        "address": 11,
    }
    assert valve.entry.options == {"ports": "six", "enforce_budget": True}
    assert valve.entry.title == "Multiport valve"
    assert valve.entry.unique_id is None
    assert (valve.entry.version, valve.entry.minor_version) == (1, 1)
    assert valve["sensor.position"] == "filtration"


@pytest.mark.parametrize("transport", ["ascii"])
async def test_add_over_ascii(dialog, uart):
    drive = await dialog.add("hydrovar", "2")

    assert drive.entry.data["line_format"] == "ascii_7n2"
    assert drive["binary_sensor.problem"] == "off"


@pytest.mark.parametrize("plant_options", [{"wire_time": True}])
async def test_each_type_is_live_soon_on_one_socket(rig, dialog):
    await dialog.open("device", protocol="rtu_over_tcp")
    for device_type, name in SLAVES.items():
        address = getattr(rig.plant, name).address
        began = now()
        await dialog.submit(device_type=device_type, address=address)
        await dialog.accept()
        assert dialog.member["binary_sensor.problem"] == "off"
        # The dosing pump's own limit spreads its first poll over some seconds.
        assert now() - began < (5 if device_type == "nexstep" else 2.5), device_type

        await dialog.start("existing_bus")
        await dialog.submit()
        await dialog.choose("device")

    assert rig.server.peak_connections == 1


@pytest.mark.parametrize("expected", SLAVES)
async def test_another_kind_answers(rig, dialog, expected):
    await dialog.open("device")
    for device_type in SLAVES.keys() - {expected}:
        address = getattr(rig.plant, SLAVES[device_type]).address
        await dialog.submit(device_type=expected, address=f"0x{address:X}")

        assert dialog.errors == {"base": "other_device"}
        assert DEVICE_TYPES[device_type].model in dialog.placeholders["found"]
    assert {(each.function, each.count) for each in rig.plant.log} == {(3, 1)}
    await dialog.hung_up()


async def test_inverter_pump_keeps_its_limit_at_any_address(rig, dialog):
    rig.plant.add(InverterPump(30))
    await dialog.open("device")
    await dialog.submit(device_type="vrac_valve", address="30")

    assert dialog.errors == {"base": "other_device"}
    assert rig.plant.breaches == []


async def test_silence_names_the_factory_settings_and_leads_back(rig, dialog):
    rig.plant.valve.online = False
    await dialog.open("device")
    assert "change_bus" not in dialog.fields
    await dialog.submit(device_type="vrac_valve")

    assert dialog.errors == {"base": "no_answer"}
    assert "address 11 with 9600 8E1" in dialog.text
    await dialog.submit(device_type="vrac_valve", change_bus=True)
    assert dialog.step == "network"
    assert dialog.filled == {
        "host": "127.0.0.1",
        "port": rig.server.port,
        "protocol": "auto",
        "shared": False,
    }

    rig.plant.valve.online = True
    await dialog.submit(**dialog.filled)
    await dialog.choose("device")
    await dialog.submit(device_type=dialog.filled["device_type"])
    await dialog.accept()
    assert dialog.member["sensor.position"] == "filtration"


@pytest.mark.parametrize("transport", ["serial"])
async def test_echo(rig, dialog):
    rig.plant.faults.always("echo")
    await dialog.open("device")
    await dialog.submit(device_type="vrac_valve", address="12")
    assert dialog.errors == {"base": "only_echo"}

    await dialog.submit(device_type="vrac_valve", address="11")
    await dialog.accept()
    assert dialog.member["sensor.position"] == "filtration"


async def test_devices_that_cannot_be_added(rig, dialog):
    plant = rig.plant
    plant.add(Hydrovar(3, version="HVL"))
    plant.add(Valve(12)).missing.update(range(0x1000))
    plant.faults.always("busy", slave=6)
    plant.faults.always("lost_reply", slave=11, skip=1)
    await dialog.open("device", protocol="rtu_over_tcp")

    for device_type, address, errors in (
        ("hydrovar", "3", {"base": "unsupported_model"}),
        ("vrac_valve", "12", {"base": "unknown_device"}),
        ("heat_ii", "6", {"base": "device_busy"}),
        ("vrac_valve", "11", {"base": "unreliable_answer"}),
        ("vrac_valve", "0", {"address": "invalid_address"}),
    ):
        await dialog.submit(device_type=device_type, address=address)
        assert dialog.errors == errors
    assert rig.hass.config_entries.async_entries(DOMAIN) == []


@pytest.mark.parametrize("transport", ["modbus_tcp"])
async def test_wrong_protocol(dialog):
    await dialog.open("device", protocol="rtu_over_tcp")
    await dialog.submit(device_type="vrac_valve")

    assert (dialog.step, dialog.errors) == ("network", {"base": "connection_lost"})


async def test_slow_gateway(rig, dialog):
    rig.plant.faults.always("stall", delay=1.0)
    await dialog.open("device")
    await dialog.submit(device_type="vrac_valve")
    await dialog.accept()

    assert dialog.member.entry.data["protocol"] == "rtu_over_tcp"


async def test_gateway_that_goes_away_is_named_on_the_bus_step(rig, dialog):
    await dialog.open("device")
    await rig.server.stop()
    await dialog.submit(device_type="vrac_valve")

    assert (dialog.step, dialog.errors) == ("network", {"base": "host_refused"})


@pytest.mark.parametrize("host", ["127.0.0.1", "LocalHost"])
async def test_already_added_covers_disabled_entries(rig, dialog, host):
    valve = await rig.add("vrac_valve", settle=0)
    await rig.hass.config_entries.async_set_disabled_by(
        valve.entry.entry_id, ConfigEntryDisabler.USER
    )
    await dialog.open("device", host=host)
    await dialog.submit(device_type="heat_ii", address="Bh")

    assert dialog.errors == {"base": "already_added"}
    assert "Multiport valve" in dialog.text


async def test_two_flows_add_a_device_once(rig, dialog):
    await dialog.open("device")
    await dialog.submit(device_type="vrac_valve")
    await Dialog(rig).add("vrac_valve")
    await dialog.accept()

    assert dialog.result["reason"] == "already_configured"
    assert len(rig.hass.config_entries.async_entries(DOMAIN)) == 1


async def test_second_of_a_type_is_numbered_and_keeps_its_answers(rig, dialog):
    rig.plant.add(Valve(12, four_port=True))
    await rig.add("vrac_valve", settle=0)
    await dialog.open("device")
    await dialog.submit(device_type="vrac_valve", address=" 12 ")
    assert dialog.filled == {"ports": ""}
    await dialog.submit(ports="four")

    assert dialog.member.entry.title == "Multiport valve 2"
    assert dialog.member.entry.options == {"ports": "four", "enforce_budget": True}


async def test_look_alike_is_not_added(rig, dialog):
    await dialog.open("device")
    await dialog.submit(device_type="heat_ii")
    assert dialog.step == "confirm_model"
    await dialog.hung_up()
    # The frontend would preselect the first option of a required field.
    assert (dialog.filled, dialog.fields["model"]["required"]) == (
        {"model": None},
        False,
    )
    await dialog.submit()
    assert dialog.errors == {"base": "model_unanswered"}
    await dialog.submit(model="other")

    assert dialog.result["reason"] == "look_alike"
    assert rig.hass.config_entries.async_entries(DOMAIN) == []


async def test_failed_probe_leaves_running_devices_alone(rig, dialog):
    valve = await rig.add("vrac_valve", scan_interval=1)
    states = valve.record("sensor.position")
    await dialog.open("device")
    await dialog.submit(device_type="heat_ii", address="7")
    await asyncio.sleep(2)

    assert dialog.errors == {"base": "no_answer"}
    assert states == []
    assert rig.server.total_connections == 1


async def test_refusal_with_any_code_rules_a_type_out(rig, dialog):
    valve = rig.plant.add(Valve(12))
    valve.missing.update(range(0x1000))
    valve.refusal = lambda function, code: bytes([function | 0x80, 4])
    await dialog.open("device")
    await dialog.submit(device_type="vrac_valve", address="12")

    assert dialog.errors == {"base": "unknown_device"}


async def test_verdicts_that_disagree_on_a_bad_line_add_nothing(rig, dialog):
    valve = rig.plant.valve
    rig.plant.faults.always("other_shape")

    def change_its_mind(exchange):
        if exchange.address == 0x13 and exchange.exception is None:
            passes.append(exchange)
        # Each reply is read twice on such a line, so this changes once a pass.
        valve.holding.pin(0, 11 if len(passes) % 4 == 2 else 99)

    passes = []
    rig.plant.observe(change_its_mind)
    await dialog.open("device", protocol="rtu_over_tcp")
    await dialog.submit(device_type="vrac_valve")

    assert dialog.errors == {"base": "unreliable_answer"}
