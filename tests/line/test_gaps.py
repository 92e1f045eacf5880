"""A register that a model lacks costs only itself, however the device says so."""

import asyncio
import json
from statistics import mean

import pytest

from custom_components.pool_modbus.diagnostics import async_get_config_entry_diagnostics
from pool_simulator import slave_from_diagnostics
from tests.rig import SLAVES, until

from .watch import refresh_gaps

# A register in the middle of a block, its entity, and a neighbour's.
CASES = {
    "vrac_valve": (
        "holding",
        0x25,
        "number.rinse_duration",
        "number.backwash_duration",
    ),
    "heat_ii": ("input", 7, "sensor.air_temperature", "sensor.water_temperature"),
    "nexstep": ("holding", 1, "sensor.dosing_rate", "binary_sensor.problem"),
    "hydrovar": ("holding", 0x33, "sensor.frequency", "sensor.actual_value"),
    "inverter_pump": ("holding", 2004, "sensor.power", "sensor.running_capacity"),
}


def now():
    return asyncio.get_running_loop().time()


def failed(plant, since=0):
    return [e for e in plant.log if e.exception is not None and e.time > since]


@pytest.mark.parametrize(
    ("answer", "transport"),
    [
        ("exception_4", "modbus_tcp"),
        ("silent", "rtu_over_tcp"),
    ],
)
async def test_on_every_device(rig, plant, caplog, answer):
    for kind, (space, address, _, _) in CASES.items():
        getattr(plant, SLAVES[kind]).vary(f"missing_{answer}").absent[space].add(
            address
        )
    members = await rig.add_all(settle=75)
    for kind, (space, address, missing, neighbour) in CASES.items():
        member = members[kind]
        assert member[missing] == "unavailable"
        assert member[neighbour] not in ("unavailable", "unknown"), kind
        report = await async_get_config_entry_diagnostics(rig.hass, member.entry)
        assert report["refused"] == [f"{space} {address}"]
        replay = slave_from_diagnostics(json.loads(json.dumps(report)))
        assert address in replay.absent[space]
        assert f"missing_{answer}" in replay.varied
    assert not [r for r in caplog.records if "pool_modbus" in r.name and r.levelno > 20]


@pytest.mark.parametrize("transport", ["modbus_tcp"])
async def test_a_silent_block_does_not_slow_the_others(rig, plant):
    valve = await rig.add("vrac_valve", scan_interval=1)
    plant.pump.vary("missing_silent").missing.update(range(2007, 2010))
    began = now()
    pump = await rig.add("inverter_pump", settle=0)
    await pump.shows("sensor.power", "311", within=8)
    await pump.set("switch.run", False)
    await asyncio.sleep(began + 60 - now())
    assert mean(refresh_gaps(plant, valve, began)) < 1.1
    assert not pump.device.unit.slave.statistics.failing
    await rig.hass.config_entries.async_unload(valve.entry.entry_id)
    settled = now()
    await asyncio.sleep(400)
    assert len(failed(plant, settled)) <= 2 * 3
    assert [(e.address, e.count) for e in plant.log if e.exception is None].count(
        (2001, 6)
    ) > 70


async def test_a_hole_between_two_wanted_values(rig, plant):
    plant.valve.vary("missing_exception_3").missing.add(0x09)
    plant.heat_pump.vary("missing_exception_1").absent["input"].add(0x05)
    members = [await rig.add(kind, settle=15) for kind in ("vrac_valve", "heat_ii")]
    settled = now()
    await asyncio.sleep(15)
    assert failed(plant, settled) == []
    assert members[0].device.identity.sw_version
    assert members[1]["sensor.water_temperature"] == "24.0"


@pytest.mark.parametrize("answer", ["exception_4", "silent"])
async def test_a_wrong_verdict_is_mended(rig, plant, answer):
    plant.pump.vary(f"missing_{answer}").missing.add(2004)
    pump = await rig.add("inverter_pump")
    await until(lambda: pump.device.reader.lacking)
    plant.pump.missing.clear()
    await pump.shows("sensor.power", "311", within=40)
    await asyncio.sleep(15)
    plant.log.clear()
    await asyncio.sleep(15)
    assert {(e.address, e.count) for e in plant.log} == {(2001, 9), (3001, 5)}


@pytest.mark.parametrize("answer", ["exception_4", "silent"])
async def test_a_register_that_has_answered_is_never_dropped(rig, plant, answer):
    pump = await rig.add("inverter_pump")
    plant.pump.vary(f"missing_{answer}").missing.add(2004)
    await asyncio.sleep(90)
    assert (pump["sensor.power"], pump["sensor.flow"]) == ("unavailable", "17")
    assert not pump.device.reader.lacking
    plant.pump.missing.clear()
    await pump.shows("sensor.power", "311", within=36)


async def test_exception_4_for_everything_drops_nothing(rig, plant):
    plant.drive.vary("missing_exception_4").missing.update(range(0x200))
    drive = await rig.add("hydrovar", settle=20)
    assert not drive.device.reader.lacking
    plant.drive.missing.clear()
    await until(lambda: drive["sensor.actual_value"] == "1.2", within=30)
