"""What counts as a breach of a manual, and what doesn't."""

import asyncio

import pytest

from pool_simulator import Hydrovar, Settings
from pool_simulator.slaves import SLAVE_TYPES

from .helpers import read, read_pdu, rules, send, write

READ_FUNCTIONS = {"coil": 1, "discrete": 2, "holding": 3, "input": 4}


async def test_forbidden_requests_are_refused_and_change_nothing(plant):
    for slave, pdu, code, rule in (
        (11, "06 0024 001E", 1, "unsupported_function"),
        (11, "05 0211 FF00", 1, "unsupported_function"),
        (11, "03 0010 0004", 2, "read_across_gap"),
        (11, "04 0007 0001", 2, "read_across_gap"),
        (11, "01 0217 0004", 2, "read_across_gap"),
        (11, "03 0000 0000", 3, "malformed"),
        (11, "10 0024 0001 04 0001 0001", 3, "malformed"),
        (11, "10 0024 0002 04 000A 0281", 3, "out_of_range"),
        (11, "10 0013 0001 02 0002", 3, "out_of_range"),
        (11, "10 0032 0001 02 0000", 2, "read_only"),
        (11, "0F 0215 0002 01 03", 3, "waste_in_one_frame"),
        (11, "10 0021 0001 02 0060", 3, "waste_in_one_frame"),
        (11, "0F 0211 0002 01 03", 3, "several_moves"),
        (6, "06 0024 00E2", 4, "out_of_range"),
        (6, "06 0040 000D", 4, "out_of_range"),
        (6, "06 0041 0000", 2, "read_only"),
        (6, "06 0031 0001", 3, "out_of_range"),
        (6, "05 0200 FF00", 2, "out_of_range"),
        (6, "06 0021 8004", 3, "out_of_range"),
        (1, "04 0000 0001", 1, "unsupported_function"),
        (1, "06 0089 0002", 2, "read_only"),
        (1, "06 008B 0001", 3, "partial_value"),
        (1, "10 00A4 0002 04 0050 0010", 3, "several_values"),
        (1, "10 008B 0001 04 0001 3881", 3, "out_of_range"),
        (1, "06 00A5 0064", 3, "out_of_range"),
        (1, "06 00AB 0028", 3, "out_of_range"),
        (2, "03 0032 0002", 3, "several_registers"),
        (2, "03 003D 0001", 2, "write_only"),
        (2, "10 0031 0001 02 0000", 1, "unsupported_function"),
        (2, "06 00E8 03E9", 3, "out_of_range"),
        (2, "06 00EA 00C7", 3, "out_of_range"),
        (2, "06 00B8 00F6", 3, "out_of_range"),
        (0xAA, "10 0BB9 0002 04 0050 0000", 3, "several_values"),
        (0xAA, "06 0BB9 001D", 3, "out_of_range"),
        (0xAA, "06 0BBC 0055", 3, "out_of_range"),
        (0xAA, "06 07D1 0000", 2, "read_only"),
    ):
        await asyncio.sleep(0.5)
        plant.breaches.clear()
        assert (send(plant, slave, pdu), rules(plant)) == (code, [rule]), pdu
    assert not any(exchange.applied for exchange in plant.log)
    assert not plant.refusals
    assert plant.valve.holding[0x24] == 0


async def test_one_undocumented_register_is_a_refusal(plant):
    assert [read(plant, slave, 0x2000) for slave in plant.slaves] == [2] * 5
    assert [refusal.slave for refusal in plant.refusals] == [11, 6, 1, 2, 0xAA]
    assert not plant.breaches


@pytest.mark.parametrize(
    ("first", "second", "gap", "rule"),
    [
        ((1, "03 0000 0001"), (1, "06 0087 0000"), 0.5, "request_gap"),
        ((0, "06 0087 0001"), (1, "03 0000 0001"), 0.5, "request_gap"),
        ((0xAA, "03 07D1 0009"), (0xAA, "03 0BB9 0005"), 1, "read_gap"),
        ((0xAA, "03 07D1 0009"), (0xAA, "06 0BB9 0000"), 0.05, "quiet_time"),
        ((0xAA, "06 0BB9 0000"), (11, "04 0000 0001"), 0.05, "quiet_time"),
    ],
)
async def test_timing(plant, first, second, gap, rule):
    for wait, expected in ((gap, []), (gap - 0.02, [rule])):
        plant.request(*first)
        plant.breaches.clear()
        await asyncio.sleep(wait)
        plant.request(*second)
        assert rules(plant) == expected
        await asyncio.sleep(2)


async def test_a_busy_line_is_a_breach_unless_a_fault_misled_the_master(plant):
    plant.line.wire_time = True
    plant.faults.once("duplicate")
    read(plant, 0xAA, 2001)
    read(plant, 11, 0)
    assert rules(plant) == []
    read(plant, 11, 0)
    assert rules(plant) == ["line_busy"]


@pytest.mark.parametrize("device_type", SLAVE_TYPES)
async def test_every_documented_address_answers(plant, device_type):
    (slave,) = (slave for slave in plant.slaves if slave.device_type == device_type)
    for item in slave.documented():
        if item.readable:
            pdu = read_pdu(item.address, 1, READ_FUNCTIONS[item.space])
            assert send(plant, slave, pdu) is None, item


async def test_the_drives_defaults_are_in_range(plant):
    drive = plant.drive
    for item in drive.documented():
        if item.readable and item.writable:
            assert (
                write(plant, drive, item.address, drive.holding[item.address]) is None
            )


async def test_broadcasts_reach_the_drives_and_the_dosing_pump_only(plant):
    second = plant.add(Hydrovar(3))
    assert plant.request(0, "06 0031 0000") is None
    assert not plant.drive.running
    assert not second.running
    assert plant.heat_pump.holding[0x31] == 17
    assert [breach.detail for breach in plant.breaches] == ["nexstep: register 40050"]


async def test_a_new_address_counts_after_the_reply(plant):
    assert write(plant, plant.drive, 269, 9) is None
    assert plant.log[-1].reply[0] == 2
    assert plant.request(2, read_pdu(269)) is None
    assert read(plant, 9, 269) == [9]
    write(plant, plant.drive, 269, 11)
    assert rules(plant) == ["address_taken"]


async def test_new_line_settings_count_after_the_reply(plant):
    assert write(plant, plant.valve, 1, 1) is None
    assert plant.valve.settings == Settings(19200, "8e1")
    plant.line.baudrate = 19200
    assert plant.request(11, read_pdu(1)) is None
    plant.line.line_format = "8e1"
    assert read(plant, 11, 1) == [1]


async def test_records(plant):
    plant.record_history()
    plant.line.log_limit = 2
    seen = []
    stop = plant.observe(seen.append)
    for value in (30, 45):
        write(plant, plant.valve, 0x24, value)
        read(plant, 11, 0x24)
    stop()
    write(plant, plant.heat_pump, 0x24, 300)
    assert (len(seen), len(plant.log), plant.line.exchanges) == (4, 2, 5)
    assert plant.served(plant.valve, "holding", 0x24) == {30, 45}
    assert [(w.address, w.values) for w in plant.writes(6)] == [(0x24, (300,))]
    assert not plant.writes(plant.valve)
