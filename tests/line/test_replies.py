"""Replies that are late, broken, doubled or not asked for."""

import asyncio
import logging

from modbus_connection import ModbusTimeoutError
import pytest

from pool_simulator import LINE_NOISE
from tests.rig import TRANSPORTS

from .watch import Truth, outages

ACTUAL_VALUE = 0x32
RTU = ("rtu_over_tcp", "serial")


@pytest.fixture
async def drive(rig, plant):
    """The HYDROVAR, whose replies all look alike, alone on its line."""
    member = await rig.add("hydrovar", scan_interval=1)
    truth = Truth(plant)
    truth.watch(member)
    yield member
    assert truth.wrong == []


async def still_follows(drive, plant):
    plant.drive.holding.pin(ACTUAL_VALUE, 123)
    await drive.shows("sensor.actual_value", "1.23", within=3)


@pytest.mark.parametrize("transport", [*TRANSPORTS, "ascii"])
async def test_each_kind_of_noise_costs_a_retry_at_most(rig, drive, plant, caplog):
    caplog.set_level(logging.INFO)
    caplog.clear()
    gone = outages(rig.hass)
    for kind in LINE_NOISE:
        rule = plant.faults.once(
            kind, address=ACTUAL_VALUE, delay=1 if kind == "stall" else None
        )
        await asyncio.sleep(18)
        assert rule.hits == (kind != "mispaired_reply" or rig.transport == "modbus_tcp")
    await still_follows(drive, plant)
    assert gone == []
    assert caplog.messages == []


@pytest.mark.parametrize("transport", TRANSPORTS)
@pytest.mark.parametrize("kind", ["stall", "late_reply", "mispaired_reply"])
async def test_a_late_reply_is_never_another_registers_value(drive, plant, kind):
    # The delays sweep the late reply across a whole poll, and go far beyond it.
    for delay in (*(0.5 + step * 0.023 for step in range(0, 45, 2)), 3, 5.05, 8.1):
        plant.faults.once(kind, address=ACTUAL_VALUE, delay=delay)
        await asyncio.sleep(delay + 2)
    await asyncio.sleep(12)
    await still_follows(drive, plant)


async def answer_one_behind(drive, plant, *, after):
    """Lose a reply, and `after` seconds later give it in the place of the next."""
    unit, actual = drive.device.unit, plant.drive.holding[ACTUAL_VALUE]
    drive.device.poller.scan_interval = None
    await asyncio.sleep(20)
    plant.faults.once("late_reply", delay=after + 0.15)
    plant.faults.once("lost_request", skip=1, times=2)
    began = asyncio.get_running_loop().time()
    with pytest.raises(ModbusTimeoutError):
        await unit.read_holding_registers(ACTUAL_VALUE, 1)
    await asyncio.sleep(began + after - asyncio.get_running_loop().time())
    return unit, actual


@pytest.mark.parametrize("transport", RTU)
async def test_a_reply_in_order_is_told_apart_however_late(drive, plant):
    unit, actual = await answer_one_behind(drive, plant, after=40)
    plant.faults.once("late_reply", delay=0.25)
    assert (
        await unit.read_holding_registers(0x33, 1)
        == [plant.drive.holding[0x33]]
        != [actual]
    )


@pytest.mark.parametrize("transport", RTU)
async def test_a_reply_out_of_order_is_outvoted(drive, plant):
    unit, actual = await answer_one_behind(drive, plant, after=8)
    # The markers are answered, and only then does the late reply come.
    plant.faults.once("lost_reply", address=0x33)
    assert (
        await unit.read_holding_registers(0x33, 1)
        == [plant.drive.holding[0x33]]
        != [actual]
    )


@pytest.mark.parametrize("transport", RTU)
async def test_a_stall_longer_than_any_ghost_is_survived(drive, plant):
    plant.faults.once("stall", address=ACTUAL_VALUE, delay=40)
    await asyncio.sleep(75)
    await still_follows(drive, plant)


@pytest.mark.parametrize("transport", TRANSPORTS)
@pytest.mark.parametrize(
    "kind",
    [
        "junk_before",
        "junk_after",
        "byte_by_byte",
        "other_address",
        "other_shape",
        "duplicate",
    ],
)
async def test_noise_on_every_frame_is_no_outage(rig, drive, plant, kind):
    gone = outages(rig.hass)
    plant.faults.always(kind)
    await asyncio.sleep(10)
    await still_follows(drive, plant)
    await drive.set("number.required_value_1", 2.5)
    assert gone == []


@pytest.mark.parametrize("transport", TRANSPORTS)
@pytest.mark.parametrize("size", [1, 3, 9, 18])
async def test_the_request_after_a_cut_reply_works(rig, plant, size):
    valve = await rig.add("vrac_valve")
    plant.faults.once("cut_short", function=4, size=size)
    await asyncio.sleep(15)
    assert valve.device.unit.slave.statistics.failures == 1


@pytest.mark.parametrize("transport", [*RTU, "ascii"])
async def test_an_echoing_adapter_is_handled(rig, plant):
    plant.faults.always("echo")
    drive = await rig.add("hydrovar", scan_interval=1)
    await still_follows(drive, plant)
    await drive.set("switch.run", False)
    assert not plant.drive.running
    assert drive.device.unit.bus.connector.link.echoes
    assert drive.device.unit.slave.statistics.failures == 0


@pytest.mark.parametrize("transport", RTU)
async def test_an_echo_is_never_a_successful_write(rig, drive, plant):
    plant.faults.always("echo")
    await asyncio.sleep(2)
    plant.drive.online = False
    with pytest.raises(ModbusTimeoutError):
        await drive.device.unit.write_register(0x31, 0)
    with rig.raises("no_answer"):
        await drive.set("switch.run", False)
    await drive.shows("switch.run", "unavailable", within=5)


async def test_replies_that_never_agree_are_not_shown(rig, drive, plant):
    def jitter(exchange):
        plant.drive.holding.pin(ACTUAL_VALUE, 500 + plant.line.exchanges % 97)

    shown = drive["sensor.actual_value"]
    plant.faults.once("lost_reply", address=0x33)
    await asyncio.sleep(2)
    plant.observe(jitter)
    await asyncio.sleep(8)
    assert drive["sensor.actual_value"] == shown
    await asyncio.sleep(10)
    assert float(drive["sensor.actual_value"]) >= 5


@pytest.mark.parametrize("transport", ["rtu_over_tcp", "modbus_tcp"])
@pytest.mark.parametrize("seconds", [0.6, 1.2, 3])
async def test_a_gateway_that_has_become_slow_is_followed(rig, drive, plant, seconds):
    plant.line.turnaround = seconds
    plant.line.disturb()
    await asyncio.sleep(90)
    # It can't be known in advance, so the first requests were sent too soon.
    plant.breaches.clear()
    plant.drive.holding.pin(ACTUAL_VALUE, 123)
    await drive.shows("sensor.actual_value", "1.23", within=30 * max(seconds, 1))


@pytest.mark.parametrize("transport", TRANSPORTS)
async def test_a_garbled_reply_earns_its_silence_too(rig, plant):
    await rig.add_all(scan_interval=1)
    rule = plant.faults.random(0.5, ["bad_checksum"], slave=plant.pump)
    await asyncio.sleep(20)
    assert (rule.hits > 3, plant.breaches) == (True, [])
