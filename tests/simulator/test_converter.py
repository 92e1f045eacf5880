"""The habits of a converting gateway."""

import pytest

from pool_simulator.converter import Habits

from .helpers import connect, now, read_pdu, rules, write_pdu

READ, REPLY = read_pdu(0x32), bytes.fromhex("03 02 0078")
STOP = bytes.fromhex("06 0031 0000")


@pytest.fixture
async def gateway(plant):
    gateway = await plant.serve_tcp()
    gateway.convert()
    return gateway


async def test_function_16_is_sized_by_its_quantity(plant, gateway):
    rate = plant.dosing_pump.get(40140)
    async with connect(gateway) as master:
        await master.ask(1, write_pdu(0x8B, 1, 0x3880, count=1), wait=1)
        assert (rules(plant), plant.dosing_pump.get(40140)) == (["malformed"], rate)
        await master.ask(1, write_pdu(0x8B, 0, 1500))
    assert plant.dosing_pump.get(40140) == 1500


async def test_a_damaged_reply_repeats_the_write_and_is_exception_4(plant, gateway):
    plant.faults.always("bad_checksum")
    async with connect(gateway) as master:
        assert await master.ask(2, STOP) == master.frame(2, b"\x86\x04")
    assert [write.applied for write in plant.writes()] == [True] * 4


async def test_a_retry_hides_a_lost_reply(plant, gateway):
    plant.faults.once("lost_reply")
    async with connect(gateway) as master:
        assert await master.ask(2, STOP, wait=1) == master.frame(2, STOP)
    assert len(plant.writes()) == 2


@pytest.mark.parametrize("silent", [11, None])
async def test_a_silent_address_holds_everyone_for_2_s(gateway, silent):
    gateway.convert(Habits(silent=silent))
    async with connect(gateway) as one, connect(gateway) as other:
        began = now()
        await one.ask(99, READ, wait=0.1)
        assert await other.ask(2, READ, wait=3) == other.frame(2, REPLY)
    assert other.pieces[0][0] - began == pytest.approx(2, abs=0.01)
    verdicts = [one.frame(99, b"\x83\x0b")] if silent else []
    assert [data for _, data in one.pieces] == verdicts


async def test_a_transparent_gateway_has_no_such_habits(plant):
    with pytest.raises(ValueError, match="transparent"):
        (await plant.serve_tcp("rtu_over_tcp")).convert()
