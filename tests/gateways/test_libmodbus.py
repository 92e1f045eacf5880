"""Our master against libmodbus's slave, which shares nothing with the simulator."""

import asyncio
import json
import os
import sys
import tty

from modbus_connection import IllegalDataAddressError
import pytest

from custom_components.pool_modbus.bus import Dialect, Function, Unit
from custom_components.pool_modbus.runtime.lines import async_get_buses, bus_settings

from . import libmodbus_slave

ADDRESS = 11


@pytest.fixture(params=["modbus_tcp", "serial", "ser2net"])
async def line(request, rig, plant, spawn, ser2net):
    """The bus data of a slave that holds the registers of a valve at rest."""
    valve = plant.valve
    registers = {"holding": dict(valve.holding.words), "input": dict(valve.input.words)}
    registers["input"] |= {0x200: 0xFFFF, 0x201: 0x1234}
    command = [sys.executable, libmodbus_slave.__file__, f"{ADDRESS}"]
    command.append(json.dumps(registers))
    near, far = os.openpty()
    tty.setraw(far)
    if request.param != "modbus_tcp":
        command.append(f"{near}")
    slave = await spawn(*command, pass_fds=[near], stdout=asyncio.subprocess.PIPE)
    port, protocol = int(await slave.stdout.readline()), "modbus_tcp"
    if request.param == "ser2net":
        port, protocol = (await ser2net(os.ttyname(far))).port, "rtu_over_tcp"
    if request.param == "serial":
        yield rig.bus_data | {"device": os.ttyname(far)}
    else:
        yield {
            "type": "network",
            "host": "127.0.0.1",
            "port": port,
            "protocol": protocol,
        }
    await rig.close()
    os.close(near)
    os.close(far)


async def test_every_function(rig, line):
    async with await async_get_buses(rig.hass).acquire(bus_settings(line)) as bus:
        unit = Unit(bus, ADDRESS, Dialect())
        assert await unit.read(Function.READ_INPUT, 0x200, 2) == [0xFFFF, 0x1234]

        words = [0xFF00 + number for number in range(100)]
        await unit.write_registers(0x100, words)
        await unit.write_register(0x101, 7)
        words[1] = 7
        assert await unit.read_holding_registers(0x100, 100) == words

        await unit.write_coils(0x13, [True, False, True, True, *[False] * 5, True])
        await unit.write_coil(0x14, True)
        await unit.write_coil(0x15, False)
        bits = await unit.read(Function.READ_COILS, 0x12, 12)
        assert bits == [0, 1, 1, 0, 1, 0, 0, 0, 0, 0, 1, 0]

        with pytest.raises(IllegalDataAddressError):
            await unit.read_holding_registers(libmodbus_slave.SIZE, 1)


async def test_a_device_is_read_and_set(rig, line):
    valve = await rig.add("vrac_valve", data=line, settle=0)
    await valve.shows("sensor.position", "filtration", within=20)
    await valve.shows("number.rinse_duration", "0", within=20)
    await valve.set("number.rinse_duration", 25)
    assert valve["number.rinse_duration"] == "25"
