"""The manual's example frames, and its own form of the 32-bit write."""

from modbus_connection import IllegalDataAddressError, IllegalDataValueError
import pytest

from .helpers import wire


def frames(exchange):
    return exchange.request.hex(" ").upper(), exchange.reply.hex(" ").upper()


async def test_example_writes(full, plant):
    await full.set("select.level_contact", "normally_closed")
    await full.set("number.constant_rate", 80)
    assert list(map(frames, plant.writes())) == [
        ("01 06 00 67 00 03 78 14", "01 06 00 67 00 03 78 14"),
        ("01 10 00 8B 00 01 04 00 01 38 80 F9 EF", "01 10 00 8B 00 01 71 E3"),
    ]


async def test_example_reads_and_refusals(rig, plant, sim):
    """Polling never sends these, but the same unit must frame and decode them."""
    sim.on = False
    unit = (await rig.add("nexstep")).device.unit
    assert await unit.read_holding_registers(0, 1) == [0]
    assert await unit.read_holding_registers(0, 3) == [0, 0, 0]
    for number, count in ((40566, 1), (40014, 3)):
        with pytest.raises(IllegalDataAddressError):
            await unit.read_holding_registers(wire(number), count)
    with pytest.raises(IllegalDataValueError):
        await unit.write_register(wire(40100), 4)
    assert set(map(frames, plant.log)) >= {
        ("01 03 00 00 00 01 84 0A", "01 03 02 00 00 B8 44"),
        ("01 03 00 00 00 03 05 CB", "01 03 06 00 00 00 00 00 00 21 75"),
        ("01 03 02 35 00 01 95 BC", "01 83 02 C0 F1"),
        ("01 03 00 0D 00 03 94 08", "01 83 02 C0 F1"),
        ("01 06 00 63 00 04 78 17", "01 86 03 02 61"),
    }
    plant.refusals.clear()
    plant.breaches.clear()


@pytest.mark.parametrize(
    ("refuses", "quantities"), [("standard", [1, 1]), ("own", [1, 2, 2])]
)
async def test_the_form_that_works_is_remembered(pump, plant, sim, refuses, quantities):
    sim.refuses = refuses
    for rate in (70, 3):
        await pump.set("number.constant_rate", rate)
        assert sim.get(40140) == rate * 1000
    assert [each.count for each in plant.log if each.function == 16] == quantities


async def test_a_pump_that_refuses_both_forms(pump, rig, sim):
    sim.refuses = "both"
    with rig.raises("device_refused"):
        await pump.set("number.constant_rate", 3)
    assert pump["number.constant_rate"] == "1.2"


@pytest.mark.parametrize("fault", ["lost_reply", "lost_request", "write_late"])
async def test_a_troubled_write_takes_effect_once(pump, plant, fault):
    rates = pump.record("number.constant_rate")
    plant.faults.once(fault, function=16)
    await pump.set("number.constant_rate", 3)
    assert [state.state for state in rates] == ["3.0"]
    assert sum(each.function == 16 for each in plant.log) == 1 + (
        fault == "lost_request"
    )
