import asyncio
from unittest.mock import patch

from custom_components.pool_modbus.bus import Bus, NetworkSettings, Protocol, Unit
from custom_components.pool_modbus.bus.direct import DirectLink
from custom_components.pool_modbus.devices.dosing_pump import DosingPump
from pool_simulator.port import Port


async def test_a_slow_first_exchange_does_not_shorten_later_gaps(plant):
    plant.line.wire_time = True
    port = (await plant.serve_tcp("rtu_over_tcp")).port
    bus = Bus(NetworkSettings("127.0.0.1", port, Protocol.RTU_OVER_TCP), DirectLink)
    unit = Unit(bus, 1, DosingPump.DIALECT)
    loop, receive = asyncio.get_running_loop(), Port.receive
    # The first two requests take 30 ms to reach the line, and the third none.
    with patch.object(Port, "receive", lambda *a: loop.call_later(0.03, receive, *a)):
        for _ in range(2):
            await unit.read_holding_registers(0, 6)
    await unit.read_holding_registers(0, 6)
    await bus.close()
    assert plant.breaches == []
