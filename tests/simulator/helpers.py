"""A bare master, which shares no code with the integration."""

import asyncio
from contextlib import asynccontextmanager, suppress
import os
import struct

from pool_simulator.framing import encode

TRANSPORTS = ("modbus_tcp", "rtu_over_tcp", "rtu", "ascii")


def now():
    return asyncio.get_running_loop().time()


def rules(plant):
    return [breach.rule for breach in plant.breaches]


def read_pdu(address, count=1, function=3):
    return struct.pack(">BHH", function, address, count)


def write_pdu(address, *words, count=None):
    count = count or len(words)
    return struct.pack(
        f">BHHB{len(words)}H", 16, address, count, 2 * len(words), *words
    )


def read(plant, slave, address, count=1, function=3):
    """Return the registers, or the exception code."""
    reply = plant.request(slave, read_pdu(address, count, function))
    return reply[1] if reply[0] & 0x80 else list(struct.unpack(f">{count}H", reply[2:]))


def send(plant, slave, pdu):
    """Return the exception code, or None for an accepted write."""
    reply = plant.request(slave, pdu)
    return reply[1] if reply[0] & 0x80 else None


def write(plant, slave, address, value):
    single = struct.pack(">BHH", 6, address, value)
    return send(
        plant, slave, single if 6 in slave.functions else write_pdu(address, value)
    )


def set_coil(plant, slave, address, value=1):
    return send(plant, slave, struct.pack(">BHHBB", 15, address, 1, 1, value))


class Master(asyncio.Protocol):
    """Sends frames and notes each piece that arrives, with its time."""

    def __init__(self, framing):
        self.framing = framing
        self.pieces = []
        self.closed = False

    def connection_made(self, transport):
        self.write = transport.write

    def data_received(self, data):
        self.pieces.append((now(), data))

    def connection_lost(self, exc):
        self.closed = True

    def frame(self, unit, pdu, transaction=1):
        return encode(self.framing, unit, pdu, transaction)

    async def listen(self, seconds):
        start = len(self.pieces)
        await asyncio.sleep(seconds)
        return b"".join(data for _, data in self.pieces[start:])

    async def ask(self, unit, pdu, transaction=1, wait=0.5):
        self.write(self.frame(unit, pdu, transaction))
        return await self.listen(wait)


@asynccontextmanager
async def connect(server):
    loop = asyncio.get_running_loop()
    master = Master("mbap" if server.protocol == "modbus_tcp" else "rtu")
    transport, _ = await loop.create_connection(
        lambda: master, server.host, server.port
    )
    await asyncio.sleep(0.01)
    try:
        yield master
    finally:
        transport.close()
        await asyncio.sleep(0.01)


@asynccontextmanager
async def open_port(terminal, framing="rtu"):
    loop, master = asyncio.get_running_loop(), Master(framing)
    master.descriptor = fd = os.open(
        terminal.path, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK
    )
    master.write = lambda data: os.write(fd, data)

    def readable():
        with suppress(BlockingIOError):
            master.data_received(os.read(fd, 4096))

    loop.add_reader(fd, readable)
    try:
        yield master
    finally:
        loop.remove_reader(fd)
        os.close(fd)


async def attach(plant, transport):
    if transport in ("rtu", "ascii"):
        return open_port(await plant.serve_pty(transport), transport)
    return connect(await plant.serve_tcp(transport))
