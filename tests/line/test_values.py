"""Counters that glitch, and states that must not be written."""

import asyncio

from homeassistant.core import callback
from homeassistant.setup import async_setup_component
import pytest

COUNT = 0x32


@pytest.fixture
def plant_options():
    return {}


@pytest.fixture
async def valve(rig):
    return await rig.add("vrac_valve", scan_interval=30)


@pytest.mark.parametrize("glitch", ["counter_zero", "counter_ones"])
async def test_a_counters_glitch_is_not_shown(valve, plant, glitch):
    states = valve.record("sensor.backwash_count")
    rule = plant.faults.once(glitch, times=3)
    await asyncio.sleep(400)
    plant.valve.holding[COUNT] = 42
    await asyncio.sleep(400)
    assert (rule.hits, [state.state for state in states]) == (3, ["42"])


async def test_a_glitch_across_a_restart_is_not_shown(valve, plant):
    states = valve.record("sensor.backwash_count")
    plant.faults.once("counter_zero", times=3)
    await valve.reload()
    await valve.shows("sensor.backwash_count", "41")
    assert {state.state for state in states} == {"unavailable", "unknown", "41"}


@pytest.mark.parametrize(("value", "shown"), [(0, "0"), (2, "2"), (0xFFFF, "unknown")])
async def test_a_fall_that_lasts_is_shown(valve, plant, value, shown):
    plant.valve.holding[COUNT] = value
    await valve.shows("sensor.backwash_count", shown, within=450)


async def test_nothing_is_written_while_nothing_changes(rig, plant):
    for slave in plant.slaves:
        for space, address, readable, _ in slave.documented():
            if readable and space in ("holding", "input"):
                table = getattr(slave, space)
                table.pin(address, table[address])
    await rig.add_all(settle=30)
    changes = []
    rig.hass.bus.async_listen(
        "state_changed", callback(lambda event: changes.append(event.data["entity_id"]))
    )
    await asyncio.sleep(500)
    assert changes == []


async def test_a_disabled_entitys_registers_are_not_polled(valve, plant):
    await asyncio.sleep(700)
    reads = {(e.function, e.address, e.count) for e in plant.log}
    assert reads == {
        (4, 0, 5),
        (4, 0, 4),
        (3, 4, 7),
        (3, 0x20, 1),
        (3, 0x24, 2),
        (3, 0x32, 2),
    }
    assert sum(e.address == 4 for e in plant.log) == 1
    assert sum(e.address == 0x24 for e in plant.log) == 3


async def test_with_polling_off_it_reads_on_request(rig, valve, plant):
    await async_setup_component(rig.hass, "homeassistant", {})
    rig.hass.config_entries.async_update_entry(valve.entry, pref_disable_polling=True)
    await valve.reload()
    await asyncio.sleep(5)
    plant.valve.place("closed")
    exchanges = len(plant.log)
    await asyncio.sleep(1000)
    assert len(plant.log) == exchanges
    await rig.hass.services.async_call(
        "homeassistant",
        "update_entity",
        {"entity_id": valve.entity_id("sensor.position")},
        True,
    )
    assert valve["sensor.position"] == "closed"


@pytest.mark.usefixtures("all_entities")
@pytest.mark.parametrize("plant_options", [{"wire_time": True}])
async def test_the_line_can_be_seen(rig, plant, caplog):
    valve = await rig.add("vrac_valve", scan_interval=1)
    plant.faults.random(0.1, ["lost_reply"])
    rates = valve.record("sensor.error_rate")
    await asyncio.sleep(125)
    assert 3 < float(valve["sensor.error_rate"]) < 20
    assert 25 < float(valve["sensor.response_time"]) < 45
    assert len(rates) <= 5
    assert (
        "Slave 11 sent: read_input 0x0000 x7 [0b 04 00 00 00 07 b1 62]"
        in caplog.messages
    )
    assert any(
        m.startswith("Slave 11 received: values [384, 0,") for m in caplog.messages
    )


async def test_an_alarm_that_no_manual_lists_is_a_problem(rig, plant):
    # The inverter pump's manual lists all sixteen.
    bits = {"vrac_valve": 13, "heat_ii": 14, "nexstep": 9, "hydrovar": 13}
    for kind, bit in bits.items():
        member = await rig.add(kind, settle=0)
        await member.shows("binary_sensor.problem", "off")
        member.slave.raise_alarm(bit)
        await member.shows("binary_sensor.problem", "on")
        assert member.attributes("binary_sensor.problem")["alarms"] == [f"bit_{bit}"]
        assert member.attributes("event.alarm")["alarm"] == f"bit_{bit}"
