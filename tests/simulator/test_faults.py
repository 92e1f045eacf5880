"""What each fault puts on the wire."""

import asyncio

import pytest

from pool_simulator import LINE_NOISE, Plant
from pool_simulator.framing import crc

from .helpers import TRANSPORTS, attach, connect, read, read_pdu, write

ACTUAL, ACTUAL_REPLY = read_pdu(0x32), bytes.fromhex("03 02 0078")
RUN, RUN_REPLY = read_pdu(0x31), bytes.fromhex("03 02 0001")


@pytest.mark.parametrize("transport", TRANSPORTS)
async def test_frame_faults(plant, transport):
    async with await attach(plant, transport) as master:
        good, echo = master.frame(2, ACTUAL_REPLY), master.frame(2, ACTUAL)
        previous = master.frame(2, RUN_REPLY)
        for kind, options, expected in (
            ("cut_short", {"size": 4}, good[:4]),
            ("junk_before", {"data": b"\xff"}, b"\xff" + good),
            ("junk_after", {"data": b"\xff"}, good + b"\xff"),
            ("duplicate", {}, previous + good),
            ("byte_by_byte", {}, good),
            ("lost_request", {}, b""),
            ("lost_reply", {}, b""),
            ("busy", {}, master.frame(2, b"\x83\x06")),
            ("echo", {}, good if transport == "modbus_tcp" else echo + good),
        ):
            assert await master.ask(2, RUN) == previous
            plant.faults.once(kind, **options)
            assert await master.ask(2, ACTUAL) == expected, kind
        for kind in ("other_address", "other_shape"):
            plant.faults.once(kind)
            stray = (await master.ask(2, ACTUAL)).removesuffix(good)
            assert stray not in (b"", good)
            assert (len(stray) == len(good)) == (kind == "other_address")
    assert not plant.breaches


@pytest.mark.parametrize("transport", TRANSPORTS)
async def test_late_replies(plant, transport):
    async with await attach(plant, transport) as master:
        first, second = master.frame(2, ACTUAL_REPLY), master.frame(2, RUN_REPLY, 2)
        plant.faults.once("stall")
        assert await master.ask(2, ACTUAL) + await master.ask(2, RUN, 2) == b""
        assert await master.listen(3) == first + second
        plant.faults.once("late_reply")
        assert await master.ask(2, ACTUAL) + await master.ask(2, RUN, 2) == second
        assert await master.listen(3) == first


async def test_a_transparent_gateway_gives_a_late_reply_to_the_next_socket(plant):
    server = await plant.serve_tcp("rtu_over_tcp")
    plant.faults.once("late_reply")
    async with connect(server) as master:
        await master.ask(2, ACTUAL)
    async with connect(server) as master:
        assert await master.listen(3) == master.frame(2, ACTUAL_REPLY)


async def test_a_converting_gateway(plant):
    async with await attach(plant, "modbus_tcp") as master:
        no_reply = master.frame(2, b"\x83\x0b")
        plant.faults.once("mispaired_reply")
        assert await master.ask(2, ACTUAL) == no_reply
        assert await master.ask(2, RUN, 2) == master.frame(2, ACTUAL_REPLY, 2)
        plant.faults.once("bad_checksum")
        assert await master.ask(2, ACTUAL) == no_reply
        plant.faults.once("bad_checksum", silent=True)
        assert await master.ask(2, ACTUAL) == b""


async def test_a_bad_checksum(plant):
    async with await attach(plant, "rtu") as master:
        plant.faults.once("bad_checksum")
        reply = await master.ask(2, ACTUAL)
        assert len(reply) == 7
        assert crc(reply[:-2]) != reply[-2:]


async def test_an_echo_needs_no_slave(plant):
    async with await attach(plant, "rtu") as master:
        plant.faults.always("echo")
        assert await master.ask(99, RUN) == master.frame(99, RUN)


@pytest.mark.parametrize(
    ("kind", "running", "closed"),
    [
        ("lost_request", True, False),
        ("lost_reply", False, False),
        ("dead_socket", True, False),
        ("disconnect", False, True),
    ],
)
async def test_an_unanswered_command(plant, kind, running, closed):
    async with await attach(plant, "modbus_tcp") as master:
        plant.faults.once(kind)
        assert await master.ask(2, bytes.fromhex("06 0031 0000")) == b""
        assert (plant.drive.running, master.closed) == (running, closed)
        assert (plant.log[0].fault, plant.log[0].applied) == (kind, not running)


@pytest.mark.parametrize(("kind", "later"), [("write_late", 30), ("write_ignored", 0)])
async def test_an_acknowledged_write(plant, kind, later):
    plant.faults.once(kind)
    assert write(plant, plant.valve, 0x24, 30) is None
    assert read(plant, 11, 0x24) == [0]
    await asyncio.sleep(2.1)
    assert read(plant, 11, 0x24) == [later]


@pytest.mark.parametrize(
    ("kind", "value"), [("counter_zero", 0), ("counter_ones", 65535)]
)
async def test_a_counter_glitch_waits_for_a_counter(plant, kind, value):
    plant.faults.once(kind)
    assert read(plant, 0xAA, 3001) == [80]
    assert read(plant, 0xAA, 2007, 2) == [value, 25]
    assert read(plant, 0xAA, 2007) == [12345]


async def test_aiming_and_duration(plant):
    rule = plant.faults.always(
        "busy", slave=plant.valve, function=3, address=0x25, skip=1, duration=10
    )
    answers = [read(plant, 11, 0x24, count) for count in (2, 1, 2)]
    assert answers == [[0, 0], [0], 6]
    assert read(plant, 6, 0x25) == [350]
    await asyncio.sleep(11)
    assert (read(plant, 11, 0x25), rule.hits) == ([0], 1)
    with pytest.raises(ValueError, match="Unknown fault"):
        plant.faults.once("gremlin")


async def test_random_faults_follow_the_seed_and_the_rate():
    async def run(seed):
        async with Plant(seed=seed, slaves=["valve"]) as plant:
            plant.faults.random(0.2)
            for _ in range(600):
                plant.request(11, read_pdu(0))
            return [exchange.fault for exchange in plant.log]

    faults = await run(1)
    assert faults == await run(1) != await run(2)
    assert 450 < faults.count(None) < 510
    assert set(faults) == {None, *LINE_NOISE} - {"mispaired_reply"}
