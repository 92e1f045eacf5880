"""The valve's state machine and watchdog."""

import asyncio

import pytest

from .helpers import read, rules, set_coil, write

HOME, BACKWASH, RINSE, CIRCULATION, CLOSE, WASTE, CONFIRM, MANUAL = range(0x210, 0x218)


def stops(valve):
    return [position for _, position in valve.moves if position != "in_transit"]


async def test_a_wash_takes_its_times_and_is_counted(plant):
    valve = plant.valve
    write(plant, valve, 0x24, 50)
    set_coil(plant, valve, BACKWASH)
    assert valve.holding[0x21] == 2
    await asyncio.sleep(200)
    times = [time - valve.moves[0][0] for time, _ in valve.moves]
    assert times == pytest.approx([0, 4, 54, 58, 88, 92], abs=0.2)
    assert stops(valve) == ["backwash", "rinse", "filtration"]
    assert read(plant, valve, 0x31, 3) == [12, 42, 44]
    assert (valve.holding[0x21], valve.input[3]) == (0, 0)


async def test_moves_start_from_filtration(plant):
    valve = plant.valve
    set_coil(plant, valve, CLOSE)
    assert set_coil(plant, valve, RINSE) == 3
    await asyncio.sleep(5)
    assert set_coil(plant, valve, WASTE) == 3
    assert rules(plant) == ["move_not_from_filtration"] * 2
    assert set_coil(plant, valve, RINSE, 0) is None
    assert set_coil(plant, valve, HOME) is None
    await asyncio.sleep(5)
    assert stops(valve) == ["closed", "filtration"]


@pytest.mark.parametrize(("wait", "position"), [(9, "waste"), (11, "filtration")])
async def test_waste_needs_its_confirmation_in_time(plant, wait, position):
    set_coil(plant, plant.valve, WASTE)
    await asyncio.sleep(wait)
    set_coil(plant, plant.valve, CONFIRM)
    await asyncio.sleep(7200)
    assert plant.valve.position == position


async def test_a_withdrawn_waste_request_cannot_be_confirmed(plant):
    for coil, value in ((WASTE, 1), (WASTE, 0), (CONFIRM, 1)):
        set_coil(plant, plant.valve, coil, value)
    assert not plant.valve.moves


async def test_four_ports(plant):
    plant.valve.four_port = True
    assert set_coil(plant, plant.valve, CIRCULATION) is None
    assert not plant.valve.moves


async def test_any_frame_feeds_the_watchdog(plant):
    valve = plant.valve
    valve.place("waste")
    write(plant, valve, 0x10, 20)
    for _ in range(4):
        await asyncio.sleep(15)
        plant.request(99, "03 0000 0001")
    assert valve.position == "waste"
    await asyncio.sleep(25)
    assert (valve.position, valve.watchdog_trips) == ("filtration", 1)
    assert read(plant, valve, 0x20) == [0x8000]
    assert valve.input[1] == 0


async def test_the_watchdog_sleeps_after_power_on(plant):
    valve = plant.valve
    valve.watchdog_locks = True
    write(plant, valve, 0x10, 5)
    valve.power_cycle()
    await asyncio.sleep(34)
    assert not valve.watchdog_trips
    await asyncio.sleep(2)
    set_coil(plant, valve, BACKWASH)
    assert (valve.locked, valve.position) == (True, "filtration")


async def test_an_error_holds_it_at_filtration_until_a_power_cycle(plant):
    valve = plant.valve
    valve.jam()
    set_coil(plant, valve, BACKWASH)
    await asyncio.sleep(5)
    assert valve.input[0] == 0x601
    await asyncio.sleep(5)
    set_coil(plant, valve, BACKWASH)
    assert (valve.input[0], valve.holding[0x42]) == (0x181, 1)
    valve.power_cycle()
    assert (valve.input[0], valve.holding[0x20], valve.holding[0x42]) == (0x180, 0, 1)
    valve.place("circulation")
    valve.raise_alarm("ratchet_switch")
    await asyncio.sleep(5)
    assert valve.position == "filtration"


async def test_a_stuck_move_goes_on_when_freed(plant):
    plant.valve.jam(stuck=True)
    plant.valve.press_backwash_button()
    await asyncio.sleep(600)
    assert plant.valve.position == "in_transit"
    plant.valve.unjam()
    await asyncio.sleep(5)
    assert (plant.valve.position, plant.valve.holding[0x31]) == ("backwash", 13)


async def test_the_pressure_switch_washes_up_to_the_daily_limit(plant):
    valve = plant.valve
    valve.pressure_switch = valve.pressure_switch_sticks = True
    await asyncio.sleep(6)
    assert not valve.moves
    await asyncio.sleep(3600)
    assert stops(valve).count("backwash") == 4
    assert (valve.input[1], valve.holding[0x41]) == (0x400, 1)


async def test_the_timer_washes(plant):
    write(plant, plant.valve, 0x26, 1)
    assert plant.valve.input[4] == 12
    await asyncio.sleep(14 * 3600)
    read(plant, 11, 0)
    await asyncio.sleep(5)
    assert plant.valve.position == "backwash"


async def test_manual_mode_keeps_the_pump_on_while_it_turns(plant):
    set_coil(plant, plant.valve, MANUAL)
    assert not plant.valve.pump_relay
    set_coil(plant, plant.valve, 0x21A)
    set_coil(plant, plant.valve, RINSE)
    assert plant.valve.input[0] == 0x680
