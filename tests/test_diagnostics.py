"""The diagnostics download."""

import json

import pytest

from custom_components.pool_modbus.diagnostics import async_get_config_entry_diagnostics
from pool_simulator import Plant, load_diagnostics

from .rig import SLAVES, TRANSPORTS


@pytest.mark.usefixtures("all_entities")
@pytest.mark.parametrize("transport", TRANSPORTS)
async def test_a_silent_device_still_reports_and_hides_what_is_private(rig, plant):
    plant.faults.once("duplicate", address=0x09)
    valve = await rig.add("vrac_valve")
    drive = await rig.add("hydrovar")
    plant.valve.online = False
    await valve.shows("sensor.position", "unavailable")
    for member in (drive, valve):
        report = await async_get_config_entry_diagnostics(rig.hass, member.entry)
        text = json.dumps(report)
        for secret in ("127.0.0.1", "by-id", "d6 87", str(0xD687), str(0x0012D687)):
            assert secret not in text
    assert (report["reachable"], report["last_error"]) == (False, "no_answer")
    assert report["registers"]["input"]["0"] == 0x0180
    assert report["line"]["slaves"]["11"]["failures"] >= 3
    assert {"sent", "received", "silence"} <= {
        f["direction"] for f in report["line"]["frames"]
    }
    assert any("01 80" in frame["bytes"] for frame in report["line"]["frames"])


@pytest.mark.parametrize("kind", SLAVES)
async def test_a_report_replays_in_the_simulator(rig, plant, tmp_path, kind):
    plant.valve.place("circulation")
    plant.heat_pump.set_unit(fahrenheit=True)
    plant.dosing_pump.set_unit(gallons=True)
    plant.drive.set(233, 275)
    plant.pump.press_panel(55)
    name = {
        "vrac_valve": "sensor.position",
        "heat_ii": "number.pool_setpoint",
        "nexstep": "number.constant_rate",
        "hydrovar": "number.required_value_1",
        "inverter_pump": "number.capacity",
    }[kind]
    owner = await rig.add(kind, settle=10)
    path = tmp_path / "report.json"
    report = await async_get_config_entry_diagnostics(rig.hass, owner.entry)
    path.write_text(json.dumps({"data": report}))

    bench = Plant(slaves=[load_diagnostics(path)])
    rig.server = await bench.serve_tcp(rig.transport)
    replay = await rig.add(kind, bench.slaves[0], settle=10)
    assert replay[name] == owner[name] != "unavailable"
    await rig.close()
    await bench.close()


async def test_an_unloaded_entry_reports_its_configuration(rig):
    valve = await rig.add("vrac_valve")
    await rig.close()
    report = await async_get_config_entry_diagnostics(rig.hass, valve.entry)
    assert report["config"]["address"] == 11
