"""Serial ports that are given as URLs."""

import json
import logging
from unittest.mock import patch

from homeassistant.components import modbus
from homeassistant.config_entries import ConfigEntryState
from modbus_connection import ModbusSerialParams
import pytest
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.pool_modbus.bus import SerialSettings
from custom_components.pool_modbus.diagnostics import async_get_config_entry_diagnostics


def stored(url, baudrate=9600):
    return {
        "type": "serial",
        "device": url,
        "baudrate": baudrate,
        "line_format": "8n1",
        "shared": True,
    }


@pytest.fixture
def where(rig):
    return f"127.0.0.1:{rig.server.port}"


async def open_url(dialog, url, then):
    await dialog.start("serial")
    await dialog.submit(device=url)
    await dialog.choose(then)


def test_names_keep_no_secret():
    for url, name in {
        "/dev/serial/by-id/usb-a&b#1": "/dev/serial/by-id/usb-a&b#1",
        "socket://gw:2000": "socket://gw:2000",
        "socket://gw:2000?key=SECRET": "socket://gw:2000?key=REDACTED",
        "socket://gw:2000&key=SECRET": "socket://gw:2000?key=REDACTED",
        "gw:2000?SECRET=": "gw:2000?REDACTED",
        "socket://[::1]:2000/#SECRET": "socket://[::1]:2000/?REDACTED",
        "rfc2217://admin:SE@C/RET@gw:2002": "rfc2217://REDACTED@gw:2002",
        "esphome://gw/?noise_psk=SEC/RET=&port_name=A&token=SECRET": (
            "esphome://gw/?noise_psk=REDACTED&port_name=A&token=REDACTED"
        ),
    }.items():
        settings = SerialSettings(url)
        assert (settings.name, "SEC" in repr(settings)) == (name, False)


async def test_a_url_that_will_not_open_is_an_error_on_its_form(rig, dialog, where):
    async def refused(url, key):
        await dialog.submit(device=f"{url}?key=SECRET")
        assert (dialog.step, dialog.errors) == ("serial", {"base": key}), url
        assert "SECRET" not in dialog.text

    await dialog.start("serial")
    for url in ("nonsense://x", "socket://127.0.0.1", "socket://[::1", "tcp://:x"):
        await refused(url, "url_unusable")
    # The server is there, but speaks another protocol.
    await refused(f"rfc2217://{where}", "url_unusable")
    await rig.server.stop()
    await refused(f"socket://{where}", "host_refused")


@pytest.mark.parametrize("then", ["device", "scan"])
async def test_a_url_that_stops_opening_leads_back_to_it(rig, dialog, where, then):
    await dialog.start("serial")
    await dialog.submit(device=f"socket://{where}")
    await rig.server.stop()
    await dialog.choose(then)
    if then == "scan":
        assert await dialog.wait() < 1
    else:
        await dialog.submit(device_type="vrac_valve")
    assert (dialog.step, dialog.errors) == ("serial", {"base": "host_refused"})


async def test_a_stored_url_that_never_opens_is_named(rig, where):
    valve = await rig.add("vrac_valve", data=stored(f"rfc2217://{where}"), settle=0)
    with rig.raises("url_unusable"):
        await valve.action("backwash")


async def test_a_key_is_shown_nowhere(rig, dialog, where, caplog, logged_errors):
    caplog.set_level(logging.DEBUG)
    await open_url(dialog, f"socket://{where}?key=SECRET", "device")
    shown = [dialog.text]
    await dialog.submit(device_type="vrac_valve")
    await dialog.accept()
    valve = dialog.member
    assert valve["sensor.position"] == "filtration"
    await dialog.start("existing_bus")
    shown += [dialog.fields, valve.entry.title]
    await dialog.reconfigure(valve)
    shown.append(dialog.text)

    await rig.server.stop()
    await valve.shows("sensor.position", "unavailable")
    with rig.raises("host_refused") as caught:
        await valve.action("backwash")
    logging.getLogger(__name__).debug("As core logs it", exc_info=caught.value)
    shown.append(await async_get_config_entry_diagnostics(rig.hass, valve.entry))
    await rig.close()

    # The shared connection's library logs a reset socket as an error.
    logged_errors[:] = [each for each in logged_errors if "reset by peer" not in each]
    assert "is unavailable: socket://" in caplog.text
    # The test plugin logs what is stored.
    caplog.records[:] = [r for r in caplog.records if "pytest" not in r.name]
    shown += map(logging.Formatter().format, caplog.records)
    assert [each for each in shown if "SECRET" in json.dumps(each)] == []


@pytest.mark.parametrize("order", [1, -1])
async def test_stored_spellings_of_a_gateway_are_one_bus(rig, dialog, where, order):
    rig.plant.faults.single_client()
    spellings = {
        "vrac_valve": None,
        "heat_ii": stored(f"socket://{where}"),
        "hydrovar": stored(f"TCP://{where}/?key=1", 19200),
    }
    members = [
        await rig.add(kind, data=data, settle=0)
        for kind, data in list(spellings.items())[::order]
    ]
    assert {member.entry.state for member in members} == {ConfigEntryState.LOADED}
    assert [member.device.reachable for member in members] == [True] * 3
    assert rig.server.total_connections == 1
    await dialog.start("existing_bus")
    assert len(dialog.fields["bus"]["selector"]["select"]["options"]) == 1


async def test_a_url_joins_the_gateway_that_is_set_up(rig, dialog):
    await rig.add("vrac_valve", settle=0)
    await open_url(dialog, f"socket://localhost:{rig.server.port}", "device")
    await dialog.submit(device_type="vrac_valve")
    assert dialog.errors == {"base": "already_added"}
    await dialog.submit(device_type="heat_ii")
    await dialog.accept()
    assert dialog.member.entry.data.items() > rig.bus_data.items()
    assert rig.server.total_connections == 1


async def test_a_host_joins_the_url_that_is_set_up(rig, dialog, where):
    await rig.add("vrac_valve", data=stored(f"socket://{where}"), settle=0)
    heater = await dialog.add("heat_ii")
    assert heater.entry.data["device"] == f"socket://{where}"
    assert rig.server.total_connections == 1

    await dialog.start("serial")
    await dialog.submit(device=f"rfc2217://{where}")
    assert dialog.errors == {"base": "line_in_use"}


async def test_another_integrations_spelling_is_taken(rig, dialog, where):
    other = MockConfigEntry(domain="other")
    other.add_to_hass(rig.hass)
    await dialog.start()
    params = ModbusSerialParams(device=f"tcp://{where}", baudrate=115200)
    await modbus.async_get_unit(rig.hass, other, params, 6).read_holding_registers(0, 1)
    valve = await dialog.add("vrac_valve")
    assert (valve.entry.data["device"], rig.server.total_connections) == (
        f"tcp://{where}",
        1,
    )
    await other._async_process_on_unload(rig.hass)


async def test_a_port_url_typed_as_a_host(dialog, where):
    await dialog.start("network")
    await dialog.submit(host=f"rfc2217://{where}?key=SECRET")
    assert dialog.errors == {"host": "url_as_host"}
    assert "Serial port" in dialog.text
    assert "SECRET" not in dialog.text


async def test_sharing_is_chosen_by_hand_if_core_renames_its_list(dialog):
    await dialog.start()
    with patch.dict(vars(modbus.connection)) as names:
        del names["async_get_connection_info"]
        valve = await dialog.add("vrac_valve", shared=True)
    assert valve["sensor.position"] == "filtration"
