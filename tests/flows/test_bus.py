"""Choosing a port or gateway."""

import os
import socket
from unittest.mock import patch

from homeassistant.components.modbus import async_get_unit
from homeassistant.helpers.translation import async_get_translations
from modbus_connection import ModbusTcpParams
import pytest
from pytest_homeassistant_custom_component.common import MockConfigEntry
import serialx

from custom_components.pool_modbus.bus import OpenFailure
from custom_components.pool_modbus.const import DOMAIN

serial = pytest.mark.parametrize("transport", ["serial"])


async def test_existing_bus_is_offered_while_there_is_one(rig, dialog):
    await dialog.start()
    assert dialog.result["menu_options"] == ["serial", "network"]

    valve = await rig.add("vrac_valve", settle=0)
    await dialog.start()
    assert dialog.result["menu_options"] == [
        "serial",
        "network",
        "existing_bus",
        "pool",
    ]

    await rig.hass.config_entries.async_remove(valve.entry.entry_id)
    await dialog.choose("existing_bus")
    assert dialog.result["reason"] == "no_bus"


async def test_existing_bus_that_is_gone(rig, dialog):
    valve = await rig.add("vrac_valve", settle=0)
    await rig.hass.config_entries.async_unload(valve.entry.entry_id)
    await rig.server.stop()
    await dialog.start("existing_bus")
    await dialog.submit()

    assert (dialog.step, dialog.errors) == ("existing_bus", {"base": "host_refused"})


async def test_every_failure_to_open_has_a_message(rig):
    strings = await async_get_translations(rig.hass, "en", "config", [DOMAIN])

    for failure in OpenFailure:
        assert "{bus}" in strings[f"component.{DOMAIN}.config.error.{failure}"]


async def test_gateway_errors_keep_what_was_typed(rig, dialog):
    port = rig.server.port
    await dialog.start("network")
    await dialog.submit(host="not a host")
    assert dialog.errors == {"host": "invalid_host"}
    assert dialog.filled["host"] == "not a host"

    await rig.server.stop()
    await dialog.submit(host="127.0.0.1", port=port)
    assert dialog.errors == {"base": "host_refused"}

    await rig.server.start()
    await dialog.submit(host=f" TCP://127.0.0.1:{port}/ ")
    assert dialog.result["menu_options"] == ["device", "scan"]
    await dialog.hung_up()
    assert rig.plant.log == []


async def test_unknown_host_beside_a_known_gateway(rig, dialog):
    await rig.add("vrac_valve", settle=0)
    await dialog.start()
    with patch.object(socket, "getaddrinfo", side_effect=socket.gaierror):
        await dialog.enter_bus(host="gateway.invalid")

    assert dialog.errors == {"base": "host_unknown"}


async def test_known_gateway_is_joined_under_any_name(rig, dialog):
    await rig.add("vrac_valve", settle=0)
    await dialog.start()
    await dialog.enter_bus(protocol="modbus_tcp")
    assert dialog.errors == {"base": "line_in_use"}
    assert "RTU over TCP" in dialog.text

    await dialog.start()
    await dialog.enter_bus(shared=True)
    assert dialog.errors == {"base": "line_not_shared"}

    heat_pump = await dialog.add("heat_ii", host="LOCALHOST")
    assert heat_pump.entry.data.items() > rig.bus_data.items()
    assert rig.server.total_connections == 1


async def test_foreign_framing_never_looks_like_a_write(rig, dialog):
    rig.plant.slaves.clear()
    sent = []
    with patch("pool_simulator.port.Port.receive", lambda _, data: sent.append(data)):
        await dialog.scan()

    foreign = [frame for frame in sent if len(frame) == 12]
    assert len(foreign) >= 52
    # A slave on a transparent gateway takes the second byte for the function.
    assert not {frame[1] for frame in foreign} & {5, 6, 15, 16}


@pytest.mark.parametrize("transport", ["modbus_tcp"])
async def test_gateway_of_another_integration_is_shared(rig, dialog):
    other = MockConfigEntry(domain="other")
    other.add_to_hass(rig.hass)
    await dialog.start()
    params = ModbusTcpParams(host="127.0.0.1", port=rig.server.port)
    async_get_unit(rig.hass, other, params, 6)
    valve = await dialog.add("vrac_valve")

    assert valve.entry.data.items() > (rig.bus_data | {"shared": True}).items()
    assert valve["sensor.position"] == "filtration"
    await other._async_process_on_unload(rig.hass)


@serial
async def test_port_errors(rig, dialog, tmp_path):
    (tmp_path / "file").touch()
    await dialog.start("serial")
    for fields, errors in (
        ({"device": " "}, {"device": "invalid_device"}),
        ({"device": "x", "baudrate": "fast"}, {"baudrate": "invalid_baudrate"}),
        ({"device": str(tmp_path / "missing")}, {"base": "port_missing"}),
        ({"device": str(tmp_path / "file")}, {"base": "port_unusable"}),
    ):
        await dialog.submit(**fields)
        assert (dialog.step, dialog.errors) == ("serial", errors)

    with serialx.Serial(rig.server.path, baudrate=9600):
        await dialog.submit(device=rig.server.path)
    assert dialog.errors == {"base": "port_in_use"}


@serial
async def test_port_in_another_spelling(rig, dialog):
    await rig.add("vrac_valve", settle=0)
    await dialog.start()
    await dialog.enter_bus(device=rig.server.device, baudrate=19200)
    assert dialog.errors == {"base": "line_in_use"}
    assert "9600 8N1" in dialog.text

    await dialog.open("device", device=rig.server.device)
    await dialog.submit(device_type="vrac_valve")
    assert dialog.errors == {"base": "already_added"}


@serial
async def test_stable_path_is_stored(rig, dialog):
    link = rig.server.path
    with patch(
        "homeassistant.components.usb.get_serial_by_id",
        lambda node: link if node == os.path.realpath(link) else node,
    ):
        valve = await dialog.add("vrac_valve", device=f" {rig.server.device} ")

    assert valve.entry.data["device"] == link


@pytest.mark.parametrize("transport", ["modbus_tcp"])
async def test_only_damaged_replies_are_no_unknown_device(rig, dialog):
    rig.server.convert().retries = 0
    rig.plant.faults.always("bad_checksum")
    await dialog.open("device")
    await dialog.submit(device_type="vrac_valve")
    assert dialog.errors == {"base": "unreliable_answer"}
