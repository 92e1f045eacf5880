"""Programs that we did not write, on loopback and in real time. Run scripts/test-gateways."""

import asyncio
from contextlib import AsyncExitStack, suppress
import os
import socket

import pytest

# Only that script installs the programs, so a plain run leaves these tests out.
collect_ignore_glob = [] if "SER2NET" in os.environ else ["test_*.py"]

# A busy machine bends real time. The tests on the virtual clock hold these rules.
TIMING_RULES = ("line_busy", "quiet_time", "request_gap", "read_gap")


@pytest.fixture(autouse=True)
def clock():
    """Other processes don't follow the virtual clock."""


@pytest.fixture
def transport():
    return "serial"


@pytest.fixture
async def plant(plant):
    yield plant
    plant.breaches[:] = [b for b in plant.breaches if b.rule not in TIMING_RULES]


@pytest.fixture
async def spawn(rig):
    """Start programs that end with the test, after Home Assistant has let go."""

    async def end(process):
        with suppress(ProcessLookupError):
            process.kill()
        await process.wait()

    async with AsyncExitStack() as stack:

        async def start(*command, **options):
            process = await asyncio.create_subprocess_exec(*command, **options)
            stack.push_async_callback(end, process)
            return process

        yield start
        await rig.close()


class Ser2net:
    """Serves a terminal on a port that stays the same when it is started again."""

    def __init__(self, spawn, folder, device):
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        self._spawn = spawn
        self._config = folder / "ser2net.yaml"
        self._config.write_text(
            "connection: &line\n"
            f"  accepter: tcp,127.0.0.1,{self.port}\n"
            f"  connector: serialdev,{device},9600n81,local\n"
            "  options:\n"
            "    kickolduser: true\n"
        )

    async def start(self):
        # In the foreground, and with no lock files.
        self.process = await self._spawn(
            os.environ["SER2NET"], "-n", "-u", "-c", self._config
        )
        async with asyncio.timeout(20):
            while not await self._listens():
                assert self.process.returncode is None, "ser2net has ended"
                await asyncio.sleep(0.05)

    async def _listens(self):
        try:
            _, writer = await asyncio.open_connection("127.0.0.1", self.port)
        except ConnectionRefusedError:
            return False
        writer.close()
        await writer.wait_closed()
        return True


@pytest.fixture
def ser2net(spawn, tmp_path):
    async def start(device):
        server = Ser2net(spawn, tmp_path, device)
        await server.start()
        return server

    return start
