"""The frames that the manuals print, byte for byte."""

import asyncio

import pytest

from pool_simulator import Hydrovar, Plant
from pool_simulator.framing import encode

from .helpers import set_coil, write


def answers(plant, request, reply):
    return plant.exchange(request) == bytes.fromhex(reply)


def acknowledged(plant, request):
    frame = bytes.fromhex(request)
    return plant.exchange(frame) == encode("rtu", frame[0], frame[1:6])


@pytest.mark.parametrize(
    ("request_", "registers"),
    [
        ("0B 10 00 00 00 01 02 00 14 D8 FF", {0x00: 0x14}),
        ("0B 10 00 10 00 01 02 00 1E 5A 68", {0x10: 30}),
        ("0B 10 00 11 00 01 02 00 01 1A 71", {0x11: 1}),
        ("0B 10 00 13 00 01 02 00 03 9A 52", {0x13: 3}),
        ("0B 10 00 24 00 01 02 00 1E 5E 1C", {0x24: 30}),
        ("0B 10 00 24 00 02 04 00 2D 00 0A C1 92", {0x24: 45, 0x25: 10}),
        ("0B 10 00 27 00 01 02 00 0A 5E 20", {0x27: 10}),
    ],
)
async def test_valve_settings(plant, request_, registers):
    plant.valve.holding[0x11] = 0
    assert acknowledged(plant, request_)
    assert {address: plant.valve.holding[address] for address in registers} == registers
    assert not plant.breaches


async def test_valve_moves(plant):
    for position, requests in {
        "closed": ["0B 0F 02 14 00 01 01 01 5E C9"],
        "circulation": ["0B 0F 02 13 00 01 01 01 EB 09"],
        "backwash": ["0B 0F 02 11 00 01 01 01 92 C9"],
        "waste": ["0B 0F 02 15 00 01 01 01 63 09", "0B 0F 02 16 00 01 01 01 27 09"],
    }.items():
        assert all(acknowledged(plant, request) for request in requests)
        await asyncio.sleep(5)
        assert plant.valve.position == position
        assert acknowledged(plant, "0B 0F 02 10 00 01 01 01 AF 09")
        await asyncio.sleep(5)
        assert answers(plant, "0B 04 00 00 00 01 31 60", "0B 04 02 01 80 21 01")
    assert not plant.breaches


async def test_valve_reads(plant):
    assert answers(plant, "0B 03 00 20 00 01 85 6A", "0B 03 02 00 00 20 45")
    plant.valve.raise_alarm("watchdog")
    assert answers(plant, "0B 03 00 20 00 01 85 6A", "0B 03 02 80 00 41 85")
    assert plant.exchange("0B 01 02 00 00 10 3C D4")[2:-2].hex() == "020080"
    assert plant.exchange("0B 04 00 03 00 01 C1 60")[2:-2].hex() == "02000c"
    assert plant.exchange("0B 04 00 03 00 03 40 A1")[2:-2].hex() == "06000c014402da"
    plant.valve.holding[0x10] = 30
    request = encode("rtu", 11, bytes.fromhex("03 0010 0001"))
    assert answers(plant, request, "0B 03 02 00 1E A0 4D")


async def test_heat_pump(plant):
    heat_pump = plant.heat_pump
    plant.water.temperature = 19.8
    heat_pump.on = False
    assert acknowledged(plant, "06 06 00 24 00 E1 08 3E")
    assert acknowledged(plant, "06 06 00 21 80 0A 39 B0")
    await asyncio.sleep(3)
    assert answers(plant, "06 04 00 00 00 01 30 7D", "06 04 02 80 0A ED 37")
    assert answers(plant, "06 04 00 03 00 01 C0 7D", "06 04 02 08 08 0A F6")
    assert answers(plant, "06 04 00 08 00 01 B1 BF", "06 04 02 00 C6 8C A2")
    assert answers(plant, "06 04 00 02 00 01 91 BD", "06 04 02 00 77 4C D6")
    assert answers(plant, "06 04 00 06 00 01 D0 7C", "06 04 02 00 06 8C F2")
    heat_pump.holding[0x33] = 4
    heat_pump.input[1] = 0x48
    heat_pump.input[1] = 0x82
    assert answers(plant, "06 04 00 01 00 01 61 BD", "06 04 02 00 82 8C 91")
    assert answers(plant, "06 03 00 20 00 01 84 77", "06 03 02 00 CA 8D D3")
    assert answers(plant, "06 03 00 33 00 01 75 B2", "06 03 02 00 05 CD 87")
    assert acknowledged(plant, "06 06 00 20 00 00 89 B7")
    assert heat_pump.holding[0x20] == 0
    assert acknowledged(plant, "06 10 00 00 00 01 02 00 07 C1 A2")
    assert heat_pump.address == 7
    assert not plant.breaches


async def test_heat_pump_history(plant):
    plant.water.temperature = plant.water.air_temperature = 19
    plant.heat_pump.record_alarm(0x82, age=1801, power_cuts=5)
    plant.heat_pump.record_alarm(0x01)
    assert acknowledged(plant, "06 06 00 40 00 02 08 68")
    assert answers(plant, "06 03 00 41 00 01 D5 A9", "06 03 02 00 82 8D E5")
    assert answers(plant, "06 03 00 42 00 01 25 A9", "06 03 02 00 02 8C 45")
    assert answers(plant, "06 03 00 43 00 01 74 69", "06 03 02 00 05 CD 87")
    assert answers(plant, "06 03 00 44 00 01 C5 A8", "06 03 02 00 13 4C 49")
    assert answers(plant, "06 03 00 45 00 01 94 68", "06 03 02 00 13 4C 49")


async def test_dosing_pump(plant):
    pump = plant.dosing_pump
    pump.on, pump.mode = False, "ppm"
    for request, reply in (
        ("01 03 00 00 00 01 84 0A", "01 03 02 00 00 B8 44"),
        ("01 03 00 00 00 03 05 CB", "01 03 06 00 00 00 00 00 00 21 75"),
        ("01 06 00 67 00 03 78 14", "01 06 00 67 00 03 78 14"),
        ("01 10 00 8B 00 01 04 00 01 38 80 F9 EF", "01 10 00 8B 00 01 71 E3"),
        ("01 03 02 35 00 01 95 BC", "01 83 02 C0 F1"),
        ("01 03 00 0D 00 03 94 08", "01 83 02 C0 F1"),
        ("01 06 00 63 00 04 78 17", "01 86 03 02 61"),
        (encode("rtu", 1, bytes.fromhex("08 000D 0001")), "01 80 01 80 00"),
    ):
        assert answers(plant, request, reply), request
    assert plant.exchange("01 03 00 00 00 03 80 BB") is None
    assert (pump.mode, pump.get(40140), pump.get(40104)) == ("constant", 80_000, 3)


async def test_hydrovar():
    async with Plant(slaves=[Hydrovar(1, units=3)]) as plant:
        drive = plant.drive
        drive.set(51, 520)
        assert plant.exchange("01 03 00 32 00 01 25 C5")[:-2].hex() == "0103020208"
        assert acknowledged(plant, "01 06 00 E8 01 5E 89 96")
        assert answers(plant, "01 03 00 33 00 01 74 05", "01 03 02 01 F4 B8 53")
        assert acknowledged(plant, "01 06 00 96 00 03 29 E7")
        assert acknowledged(plant, "01 06 00 9E 00 FA 68 67")
        assert [unit[0x9E] for unit in drive.units.values()] == [200, 200, 250]
        write(plant, drive, 0x31, 0)
        assert not drive.running
        assert plant.exchange("00 06 00 31 00 01 18 14") is None
        assert drive.running
        assert not plant.breaches


async def test_valve_status_through_a_wash(plant):
    plant.valve.keypad_backwash_time = plant.valve.keypad_rinse_time = 4
    set_coil(plant, plant.valve, 0x211)
    await asyncio.sleep(2)
    seen = []
    for _ in range(6):
        seen.append(plant.valve.input[0])
        await asyncio.sleep(4)
    assert seen == [0x600, 0x480, 0x600, 0x580, 0x600, 0x180]
