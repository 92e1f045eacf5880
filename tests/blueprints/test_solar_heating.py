import asyncio

import pytest

from .conftest import local

GRID = "sensor.grid"
CLIMATE = "climate.heat_pump"


@pytest.fixture
async def heater(home, rig, pump):
    await pump.set("switch.run", True)
    heater = await rig.add("heat_ii", scan_interval=60)
    await heater.call(CLIMATE, "turn_off")
    return heater


@pytest.fixture
def solar(home, pump, heater):
    async def automate(**inputs):
        home.clock.set(local("05 10:00"))
        await home.automate(
            "solar_heating",
            heat_pump=heater.entity_id(CLIMATE),
            power=GRID,
            active="input_boolean.solar",
            pump=pump.entity_id("switch.run"),
            **{"steady": 2, "shortest_run": 0, "shortest_rest": 0} | inputs,
        )

    return automate


@pytest.fixture
def heats_after(home, heater):
    async def heats_after(minutes, power, unit="W"):
        home.measure(GRID, power, unit)
        await asyncio.sleep(minutes * 60 + 5)
        return heater.slave.on

    return heats_after


async def test_shortest_run_and_rest(solar, heats_after):
    await solar(shortest_run=10, shortest_rest=6)
    assert not await heats_after(1, -2500)
    assert not await heats_after(3, -1500)
    assert await heats_after(3, -2500)
    assert await heats_after(8, 900)
    assert not await heats_after(2, 900)
    assert not await heats_after(4, -2500)
    assert await heats_after(2, -2500)


async def test_an_export_meter_in_kilowatts(solar, heats_after):
    await solar(positive="export")
    assert await heats_after(3, 2.5, "kW")
    assert await heats_after(3, -0.2, "kW")
    assert await heats_after(1, -1, "kW")
    assert await heats_after(2, 0.1, "kW")
    assert not await heats_after(3, "unavailable", "kW")


async def test_manual_choices_stand(heater, solar, heats_after):
    await solar()
    await heater.call(CLIMATE, "turn_on")
    assert await heats_after(3, -2500)
    assert await heats_after(3, 900)
    await heater.call(CLIMATE, "turn_off")
    assert await heats_after(3, -2500)
    await heater.call(CLIMATE, "turn_off")
    assert not await heats_after(4, -2500)


async def test_needs_the_pump_and_outlasts_a_restart(
    home, rig, pump, solar, heats_after
):
    await pump.set("switch.run", False)
    await solar()
    assert not await heats_after(3, -2500)
    await pump.set("switch.run", True)
    assert await heats_after(3, -2500)
    await home.restart(rig, "05 20:00")
    assert not await heats_after(3, 900)


async def test_a_surplus_that_ends_during_a_wash(
    home, pump, valve, heater, solar, heats_after
):
    pool = await home.add_pool(valve=valve, pump=pump, heat_pump=heater)
    await solar(steady=1)
    assert await heats_after(2, -2500)
    await valve.action("backwash", backwash_duration=120)
    home.measure(GRID, 900, "W")
    await pool.shows("sensor.activity", "idle", 400)
    assert not await heats_after(2, 900)
    assert home.state("input_boolean.solar") == "off"
