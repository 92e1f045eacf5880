"""Writes that are late, lost or repeated, and who goes first."""

import asyncio
from statistics import mean

import pytest

from pool_simulator.converter import Habits
from tests.rig import TRANSPORTS

from .watch import refresh_gaps

COMMANDS = {
    "vrac_valve": ("number.rinse_duration", 25),
    "heat_ii": ("number.pool_setpoint", 31.5),
    "nexstep": ("number.constant_rate", 1.25),
    "hydrovar": ("number.required_value_1", 2.5),
    "inverter_pump": ("number.capacity", 45),
}
WRITE_FUNCTIONS = (6, 16)


@pytest.fixture(params=COMMANDS)
async def target(request, rig):
    return await rig.add(request.param, settle=8), *COMMANDS[request.param]


def strike_write(plant, kind):
    for function in WRITE_FUNCTIONS:
        plant.faults.once(kind, function=function)


async def test_a_write_applied_late_is_one_state_change(target, plant):
    member, name, value = target
    states = member.record(name)
    strike_write(plant, "write_late")
    await member.set(name, value)
    assert float(member[name]) == value
    await asyncio.sleep(15)
    assert [float(state.state) for state in states] == [value]


async def test_a_write_never_applied_is_an_error_and_the_true_state(rig, target, plant):
    member, name, value = target
    states = member.record(name)
    strike_write(plant, "write_ignored")
    with rig.raises("not_confirmed"):
        await member.set(name, value)
    assert (states, len(plant.writes())) == ([], 1)


@pytest.mark.parametrize("transport", TRANSPORTS)
@pytest.mark.parametrize("fault", ["lost_reply", "lost_request"])
async def test_a_lost_frame_takes_effect_once(target, plant, fault):
    member, name, value = target
    strike_write(plant, fault)
    await member.set(name, value)
    assert float(member[name]) == value
    assert sum(write.applied for write in plant.writes()) == 1


@pytest.mark.parametrize("transport", ["modbus_tcp"])
async def test_a_gateways_exception_4_is_no_refusal(rig, target, plant):
    member, name, value = target
    rig.server.convert(Habits(retries=0))
    strike_write(plant, "bad_checksum")
    await member.set(name, value)
    assert (float(member[name]), len(plant.writes())) == (value, 1)
    assert member.device.findings.report()["variants"] == []


async def test_the_same_value_over_and_over_is_one_write(target, plant):
    member, name, value = target
    await asyncio.gather(*(member.set(name, value) for _ in range(3)))
    await member.set(name, value)
    assert len(plant.writes()) == 1


async def test_a_value_changed_at_the_panel_is_written_again(rig, plant):
    valve = await rig.add("vrac_valve")
    await valve.set("number.rinse_duration", 25)
    plant.valve.holding[0x25] = 40
    await valve.set("number.rinse_duration", 25)
    assert plant.valve.holding[0x25] == 25


async def test_commands_go_ahead_of_polls(rig, plant):
    members = await rig.add_all(scan_interval=1)
    for step in range(20):
        await asyncio.sleep(0.137)
        asked = len(plant.log)
        await members["vrac_valve"].set("number.rinse_duration", 10 + step)
        # The exchange under way may still be on its way to the simulator.
        assert any(exchange.is_write for exchange in plant.log[asked : asked + 2])


@pytest.mark.usefixtures("all_entities")
async def test_all_entities_leave_the_live_reads_their_slots(rig, plant):
    members = await rig.add_all(settle=20, scan_interval=1)
    began = asyncio.get_running_loop().time()
    await asyncio.sleep(100)
    for kind, member in members.items():
        assert mean(refresh_gaps(plant, member, began)) <= 1.05, kind
    assert plant.writes() == []
