"""The gateways and the pseudo-terminal."""

import asyncio
import socket
import termios

import pytest

from pool_simulator import Plant
from pool_simulator.framing import encode

from .helpers import TRANSPORTS, attach, connect, now, open_port, read_pdu

REQUEST, REPLY = read_pdu(0x32), bytes.fromhex("03 02 0078")


def test_framings():
    assert encode("ascii", 1, REQUEST) == b":010300320001C9\r\n"
    assert encode("mbap", 1, REQUEST, 7).hex() == "000700000006010300320001"


@pytest.mark.parametrize("transport", TRANSPORTS)
async def test_a_request_in_pieces_is_answered(plant, transport):
    async with await attach(plant, transport) as master:
        frame = master.frame(2, REQUEST)
        master.write(frame[:5])
        await asyncio.sleep(0.01)
        master.write(frame[5:])
        assert await master.listen(0.5) == master.frame(2, REPLY)
        assert await master.ask(99, REQUEST) == b""


async def test_wire_time():
    async with (
        Plant(wire_time=True, baudrate=1200) as plant,
        await attach(plant, "modbus_tcp") as master,
    ):
        start = now()
        await master.ask(2, REQUEST)
        assert plant.log[0].end - plant.log[0].time == pytest.approx(15 / 120 + 0.01)
        assert master.pieces[0][0] - start >= 0.134


@pytest.mark.parametrize(
    ("protocol", "other"), [("modbus_tcp", "rtu"), ("rtu_over_tcp", "mbap")]
)
async def test_the_other_framing_gets_no_answer(plant, protocol, other):
    async with await attach(plant, protocol) as master:
        master.write(encode(other, 2, REQUEST, 1))
        assert await master.listen(1) == b""
        assert master.closed == (protocol == "modbus_tcp")
    assert (plant.log, plant.breaches) == ([], [])


async def test_a_gateway_reports_a_silent_slave(plant):
    plant.drive.online = False
    async with connect(await plant.serve_tcp(gateway_timeout=0.2)) as master:
        assert await master.ask(2, REQUEST) == master.frame(2, b"\x83\x0b")


@pytest.mark.parametrize("policy", ["refuse", "replace"])
async def test_a_single_client(plant, policy):
    plant.faults.single_client(policy)
    server = await plant.serve_tcp()
    async with connect(server) as first, connect(server) as second:
        assert (first.closed, second.closed) == (
            policy == "replace",
            policy == "refuse",
        )
        assert (server.open_connections, server.peak_connections) == (1, 2)
    assert (server.open_connections, server.total_connections) == (0, 2)


async def test_idle_and_dead_sockets(plant):
    server = await plant.serve_tcp()
    async with connect(server) as master:
        accepted = server.clients[0]._transport.get_extra_info("socket")
        assert accepted.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)
        server.freeze_connections()
        assert (await master.ask(2, REQUEST), master.closed) == (b"", False)
        plant.faults.idle_close(10)
        await asyncio.sleep(11)
        assert master.closed
    await server.stop()
    await server.start()
    async with connect(server) as master:
        assert await master.ask(2, REQUEST) == master.frame(2, REPLY)


async def test_the_adapter_is_reopened_and_replugged(plant, tmp_path):
    link = tmp_path / "adapter"
    terminal = await plant.serve_pty(link=link)
    for _ in range(2):
        async with open_port(terminal) as master:
            assert await master.ask(2, REQUEST) == master.frame(2, REPLY)
    before = terminal.device
    terminal.unplug()
    assert not link.is_symlink()
    terminal.replug()
    assert terminal.device != before
    async with open_port(terminal) as master:
        assert await master.ask(2, REQUEST) == master.frame(2, REPLY)


async def test_a_link_replaces_nothing_else(plant, tmp_path):
    (tmp_path / "file").write_text("kept")
    (tmp_path / "link").symlink_to(tmp_path / "file")
    for name in ("file", "link"):
        with pytest.raises(FileExistsError):
            await plant.serve_pty(link=tmp_path / name)
        assert (tmp_path / name).read_text() == "kept"


async def test_another_baud_rate_is_not_heard(plant):
    async with await attach(plant, "rtu") as master:
        mode = termios.tcgetattr(master.descriptor)
        mode[4] = mode[5] = termios.B19200
        termios.tcsetattr(master.descriptor, termios.TCSANOW, mode)
        assert await master.ask(2, REQUEST) == b""


async def test_only_the_drive_speaks_ascii(plant):
    async with await attach(plant, "ascii") as master:
        assert await master.ask(11, read_pdu(0)) == b""


async def test_close_leaves_no_timer():
    def timers():
        return {timer for timer in loop._scheduled if not timer.cancelled()}

    loop = asyncio.get_running_loop()
    before = timers()
    plant = Plant()
    plant.faults.idle_close(60)
    plant.faults.once("late_reply")
    plant.valve.holding[0x10] = 60
    plant.valve.press_backwash_button()
    async with await attach(plant, "rtu_over_tcp") as master:
        await master.ask(2, REQUEST)
        await plant.close()
        plant.valve.pressure_switch = True
        assert timers() <= before
