import asyncio

from homeassistant.util.unit_system import METRIC_SYSTEM, US_CUSTOMARY_SYSTEM
import pytest

AIR = "sensor.air"
FROST = "input_boolean.frost"


@pytest.fixture
def protection(home, pump):
    async def automate(**inputs):
        await home.automate(
            "frost_protection",
            pump=pump.entity_id("switch.run"),
            active=FROST,
            **{"sensors": [AIR]} | inputs,
        )

    return automate


@pytest.fixture
def runs_at(home, pump):
    async def runs_at(moment, celsius):
        home.measure(AIR, celsius, "°C")
        await home.at(moment)
        return pump.slave.running

    return runs_at


@pytest.mark.parametrize(
    ("units", "inputs"),
    [
        (METRIC_SYSTEM, {}),
        (US_CUSTOMARY_SYSTEM, {}),
        (US_CUSTOMARY_SYSTEM, {"threshold": 36, "unit": "°F"}),
    ],
)
async def test_follows_the_heat_pumps_air(home, rig, pump, protection, units, inputs):
    home.hass.config.units = units
    heater = await rig.add("heat_ii", scan_interval=30)
    await protection(sensors=[heater.entity_id("sensor.air_temperature")], **inputs)
    for hour, (air, running) in enumerate([(3, 0), (2, 1), (3.5, 1), (5, 0)], 10):
        rig.plant.water.air_temperature = air
        await asyncio.sleep(30)
        await home.at(f"05 {hour}:00")
        assert pump.slave.running == running, air


async def test_shortest_run_and_a_restart(home, rig, pump, protection, runs_at):
    await protection()
    assert await runs_at("05 06:00", 0)
    assert await runs_at("05 06:25", 9)
    await home.restart(rig, "05 07:00")
    assert not pump.slave.running


async def test_a_silent_sensor_neither_starts_nor_ends_it(home, protection, runs_at):
    home.measure("sensor.water", 9, "°C")
    await protection(sensors=[AIR, "sensor.water"])
    assert not await runs_at("05 06:00", "unavailable")
    assert await runs_at("05 07:00", -1)
    assert await runs_at("05 08:00", "unavailable")
    assert not await runs_at("05 09:00", 6)


async def test_a_pump_run_by_hand(pump, protection, runs_at):
    await protection()
    await pump.set("switch.run", True)
    assert await runs_at("05 06:00", 0)
    assert await runs_at("05 07:00", 9)
    await pump.set("switch.run", False)
    assert await runs_at("05 08:00", 0)
    await pump.set("switch.run", False)
    assert await runs_at("05 08:10", 0)


async def test_shares_the_pump_with_filtration(home, pump, protection, runs_at):
    memory = "input_text.filtration"
    await protection(keep_running=[memory])
    await home.automate(
        "daily_filtration",
        pump=pump.entity_id("switch.run"),
        memory=memory,
        keep_running=[FROST],
    )
    states = pump.record("switch.run")
    # Filtration is due from 08:00 to 16:20.
    for moment, air in (("06:00", 0), ("08:00", 0), ("10:00", 6), ("16:00", 0)):
        assert await runs_at(f"05 {moment}", air)
    assert await runs_at("05 23:00", 0)
    await runs_at("06 03:00", 6)
    await pump.shows("switch.run", "off")
    assert [each.state for each in states] == ["on", "off"]


async def test_leaves_a_wash_alone(home, rig, pump, valve, protection, runs_at):
    pool = await home.add_pool(valve=valve, pump=pump)
    await protection()
    assert await runs_at("05 06:00", 0)
    rig.plant.valve.transit_time = 25
    await valve.action("backwash")
    await pool.shows("sensor.activity", "idle", 300)
    assert pump.slave.running
    assert "turning_under_pressure" not in [harm.kind for harm in rig.plant.harm]
