from unittest.mock import patch

from custom_components.pool_modbus.bus import Bus, NetworkSettings, Unit
from custom_components.pool_modbus.bus.direct import DirectLink
from custom_components.pool_modbus.devices.dosing_pump import DosingPump
from pool_simulator.port import Port

# Another slave's late reply, exactly as long as what the cut reply lacks.
LATE = bytes.fromhex("5F85 0000 0005 06 03 02 0104")


async def test_a_cut_reply_that_another_frame_fills_exactly_is_read_again(plant):
    plant.dosing_pump.on = False
    bus = Bus(NetworkSettings("127.0.0.1", (await plant.serve_tcp()).port), DirectLink)
    unit = Unit(bus, 1, DosingPump.DIALECT)
    fillers = [LATE]

    def mangle(port, reply, faults):
        return reply[: -len(LATE)] + fillers.pop() if fillers else reply

    with patch.object(Port, "_mangle", mangle):
        words = await unit.read_holding_registers(0, 6)
    await bus.close()
    assert words == [plant.dosing_pump.holding[n] for n in range(6)]
