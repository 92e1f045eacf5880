"""A gateway that converts Modbus TCP to RTU, with the habits of real ones."""

import asyncio

from homeassistant.exceptions import ServiceValidationError
import pytest

from pool_simulator.converter import Habits

from .watch import outages, refresh_gaps

either_link = pytest.mark.parametrize("shared", [False, True])


@pytest.fixture
def transport():
    return "modbus_tcp"


@pytest.fixture(autouse=True)
def habits(rig):
    """As the docs advise, it repeats nothing."""
    return rig.server.convert(Habits(retries=0, timeout=2))


async def test_a_32_bit_write_is_not_cut_short(rig, plant):
    doser = await rig.add("nexstep", settle=8)
    await doser.set("number.constant_rate", 80)
    assert [(w.count, w.values) for w in plant.writes()] == [(2, (1, 0x3880))]

    plant.dosing_pump.refuses = "standard"
    with rig.raises("needs_transparent_gateway"):
        await doser.set("number.constant_rate", 3)
    assert {write.count for write in plant.writes()} == {2}


@either_link
async def test_a_wash_whose_reply_is_damaged_runs_once(rig, plant, shared):
    valve = await rig.add("vrac_valve", data={"shared": shared})
    plant.faults.always("bad_checksum", function=15)
    await valve.press("button.backwash")
    assert (valve["sensor.position"], len(plant.writes())) == ("in_transit", 1)


async def test_each_damaged_write_is_read_back(rig, plant):
    valve = await rig.add("vrac_valve")
    plant.faults.always("bad_checksum", function=16)
    for seconds in (25, 26, 25):
        await valve.set("number.rinse_duration", seconds)
    plant.valve.holding[0x25] = 40
    await asyncio.sleep(20)
    await valve.set("number.rinse_duration", 25)
    assert [write.values for write in plant.writes()] == [(25,), (26,), (25,), (25,)]


async def test_a_damaged_write_that_did_nothing_is_sent_again(rig, plant):
    valve = await rig.add("vrac_valve")
    plant.faults.once("bad_checksum", function=16)
    plant.faults.once("write_ignored")
    await valve.set("number.rinse_duration", 25)
    assert [write.applied for write in plant.writes()] == [False, True]


@either_link
async def test_damaged_reads_are_retried_and_counted(rig, plant, shared):
    valve = await rig.add("vrac_valve", data={"shared": shared})
    gone = outages(rig.hass)
    damage = plant.faults.once("bad_checksum", function=4, times=2)
    await asyncio.sleep(6)
    assert (damage.hits, gone) == (2, [])
    assert valve.device.unit.slave.statistics.failures == 2


@pytest.mark.usefixtures("all_entities")
async def test_the_heat_pumps_own_exception_4_keeps_its_message(rig, plant):
    plant.heat_pump.has_four_way_valve = False
    heater = await rig.add("heat_ii")
    for _ in range(2):
        with rig.raises("heat_pump_needs_four_way_valve", ServiceValidationError):
            await heater.set("switch.reverse_defrost", True)
    assert heater.device.unit.slave.statistics.failures == 0


@pytest.mark.parametrize(("silent", "shared"), [(11, False), (None, False), (11, True)])
async def test_a_dead_slave_costs_only_its_own_entities(
    rig, plant, habits, silent, shared
):
    habits.silent = silent
    valve = await rig.add("vrac_valve", data={"shared": shared}, scan_interval=1)
    heater = await rig.add("heat_ii", data={"shared": shared}, scan_interval=1)
    gone, began = outages(rig.hass), asyncio.get_running_loop().time()
    plant.heat_pump.online = False
    await heater.shows("climate.heat_pump", "unavailable", within=20)
    await asyncio.sleep(20)
    await valve.set("number.rinse_duration", 25)
    assert valve.entity_id("sensor.position") not in gone
    assert valve.device.unit.slave.statistics.failures == 0
    assert max(refresh_gaps(plant, valve, began)) < 7


@pytest.mark.parametrize("silent", [11, None])
async def test_one_lost_frame_is_no_outage(rig, plant, habits, silent):
    habits.silent = silent
    await rig.add("vrac_valve")
    gone = outages(rig.hass)
    lost = plant.faults.once("lost_request")
    await asyncio.sleep(12)
    assert (lost.hits, gone) == (1, [])


async def test_a_gateway_that_repeats_a_write_gets_no_more_from_us(rig, plant, habits):
    habits.retries, habits.timeout = 3, 0.5
    valve = await rig.add("vrac_valve")
    plant.faults.once("lost_reply", function=15, times=2)
    await valve.press("button.backwash")
    await asyncio.sleep(3)
    assert (valve["sensor.position"], len(plant.writes())) == ("in_transit", 3)
    # The gateway's two repeats, which is why the docs say to turn them off.
    assert [each.rule for each in plant.breaches] == ["move_not_from_filtration"] * 2
    plant.breaches.clear()
