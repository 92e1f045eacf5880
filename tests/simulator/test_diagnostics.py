"""Loading an owner's download, and the command that serves it."""

import json
from pathlib import Path
import signal
import socket
import subprocess
import sys

import pytest

from pool_simulator import DiagnosticsError, Hydrovar, Plant, slave_from_diagnostics
from pool_simulator.framing import encode

from .helpers import read, read_pdu

REPORT = {
    "home_assistant": {"location": "Piscina d'Elx, València"},
    "data": {
        "device_type": "heat_ii",
        "address": 7,
        "registers": {
            "input": {"0": 0x000A, "1": 0x80, "7": 1015, "8": 1022},
            "holding": {"32": 0x82, "36": 99, "57": 3, "17": None},
            "coil": {"291": True},
        },
    },
}


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]
)
async def test_a_report_replaces_the_device(plant, tmp_path, encoding):
    path = tmp_path / "report.json"
    path.write_text(json.dumps(REPORT, ensure_ascii=False), encoding=encoding)
    assert plant.load_diagnostics(path) is plant.heat_pump
    assert read(plant, 7, 0, 2, function=4) == [0x0A, 0x80]
    assert read(plant, 7, 7, 2, function=4) == [1015, 1022]
    assert read(plant, 7, 0x24, 2) == [99, 95]
    assert (read(plant, 7, 0x20), read(plant, 7, 0x39)) == ([0x82], [3])
    assert plant.heat_pump.coil[0x123] == 1
    assert len(plant.slaves) == 5


async def test_every_device_survives_a_round_trip(plant, tmp_path):
    def dump(slave):
        return {space: dict(bank) for space, bank in slave.banks.items()}

    plant.valve.place("circulation")
    plant.dosing_pump.set_unit(gallons=True)
    plant.drive.set_cascade(3)
    plant.drive.set(106, 2)
    plant.pump.press_panel(45)
    for slave in plant.slaves:
        registers = dump(slave)
        report = {"device_type": slave.device_type, "address": slave.address}
        path = tmp_path / "report.json"
        path.write_text(json.dumps(report | {"registers": registers}))
        async with Plant() as other:
            assert dump(other.load_diagnostics(path)) == registers
            assert (other.valve.position == "circulation") == (slave is plant.valve)


async def test_an_old_drive_lacks_what_it_did_not_report():
    registers = {"holding": {"300": 13}}
    report = {"device_type": "hydrovar", "address": 1, "registers": registers}
    missing = Hydrovar(version="V01.3").missing
    assert slave_from_diagnostics(report).missing == missing


async def test_bad_files_name_the_cause(plant, tmp_path):
    def changed(**changes):
        return json.dumps(REPORT["data"] | changes)

    path = tmp_path / "report.json"
    with pytest.raises(DiagnosticsError, match="No such file"):
        plant.load_diagnostics(path)
    for text, message in (
        ("", "not JSON"),
        ("[" * 100_000, "not JSON"),
        ("[]", "no 'device_type'"),
        (changed(device_type="pool"), "'pool', not one of vrac_valve"),
        (changed(address=0), "'address' is 0"),
        (changed(registers=None), "'registers' is missing"),
        (changed(registers={"input": [1]}), "not an object"),
        (changed(registers={"input": {"0x7": 1}}), "'0x7', not a whole decimal"),
        (changed(registers={"input": {"7": 70000}}), "input 7 is 70000"),
        (changed(registers={"input": {"99": 1}}), "not in this device's manual"),
    ):
        path.write_text(text)
        with pytest.raises(DiagnosticsError, match=message):
            plant.load_diagnostics(path)
    assert plant.heat_pump.address == 6


def test_the_command(tmp_path):
    (tmp_path / "report.json").write_text(json.dumps(REPORT))
    command = [sys.executable, "-m", "pool_simulator", "--tcp", "rtu_over_tcp"]
    command += ["--slaves", "valve:12", "--diagnostics", tmp_path / "report.json"]
    command += ["--pty", tmp_path / "adapter"]
    root = Path(__file__).parents[2]
    with subprocess.Popen(command, cwd=root, stdout=subprocess.PIPE) as process:
        try:
            where = json.loads(process.stdout.readline())
            with socket.create_connection((where["host"], where["port"]), 10) as client:
                client.sendall(encode("rtu", 12, read_pdu(0x10, 4)))
                assert client.recv(99) == encode("rtu", 12, b"\x83\x02")
        finally:
            process.send_signal(signal.SIGTERM)
        report = json.loads(process.stdout.readline())
    assert [slave["address"] for slave in where["slaves"]] == [12, 7]
    assert [breach["rule"] for breach in report["breaches"]] == ["read_across_gap"]
    assert (report["harm"], process.returncode) == ([], 0)
    assert not Path(where["pty"]).is_symlink()
