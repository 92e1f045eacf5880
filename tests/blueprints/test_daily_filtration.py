import asyncio

from homeassistant.util.unit_system import METRIC_SYSTEM, US_CUSTOMARY_SYSTEM
import pytest

from .conftest import local

WATER = "sensor.water"


@pytest.fixture
def filtration(home, pump):
    async def automate(**inputs):
        home.measure(WATER, 24, "°C")
        await home.automate(
            "daily_filtration",
            pump=pump.entity_id("switch.run"),
            memory="input_text.filtration",
            **{"temperature": WATER} | inputs,
        )

    return automate


async def expect(home, pump, *timetable):
    for moment, running in timetable:
        await home.at(moment)
        assert pump.slave.running is running, moment


@pytest.mark.parametrize("units", [METRIC_SYSTEM, US_CUSTOMARY_SYSTEM])
async def test_by_the_heat_pumps_temperature(home, rig, pump, filtration, units):
    home.hass.config.units = units
    rig.plant.water.air_temperature = 24
    heater = await rig.add("heat_ii", scan_interval=300)
    await filtration(temperature=heater.entity_id("sensor.water_temperature"))
    await expect(
        home,
        pump,
        ("05 07:58", False),
        ("05 08:00", True),
        ("05 19:50", True),
        ("05 20:10", False),
        ("06 08:00", True),
    )


@pytest.mark.parametrize(
    ("inputs", "last", "over"),
    [
        ({"volume": 60, "flow": 12}, "17:58", "18:00"),
        ({"units": "us", "volume": 18000, "flow": 60}, "17:58", "18:00"),
        ({"volume": 1}, "09:58", "10:00"),
        ({"volume": 900, "longest": 12}, "19:58", "20:00"),
    ],
)
async def test_by_turnover(home, pump, filtration, inputs, last, over):
    await filtration(temperature="", **inputs)
    await expect(
        home, pump, ("05 08:00", True), (f"05 {last}", True), (f"05 {over}", False)
    )


async def test_across_midnight_and_restarts(home, rig, pump, filtration):
    home.clock.set(local("05 12:00"))
    await filtration(start="22:00:00")
    await expect(home, pump, ("05 21:00", False))
    # Down at the start, and again at the end.
    await home.restart(rig, "06 01:00")
    assert pump.slave.running
    await expect(home, pump, ("06 09:58", True))
    await home.restart(rig, "06 11:00")
    assert not pump.slave.running
    await expect(home, pump, ("06 22:00", True), ("07 00:00", True))


async def test_a_manual_choice_lasts_until_the_next_edge(home, rig, pump, filtration):
    await filtration()
    await home.at("05 08:00")
    await pump.set("switch.run", False)
    await home.restart(rig, "05 12:00")
    await expect(home, pump, ("05 13:00", False), ("05 20:00", False))
    await pump.set("switch.run", True)
    await expect(home, pump, ("05 21:00", True), ("06 08:00", True))
    await expect(home, pump, ("06 20:00", False))


async def test_an_unknown_temperature_means_the_longest_run(home, pump, filtration):
    await filtration(longest=14)
    home.measure(WATER, "unavailable", "°C")
    await expect(
        home, pump, ("05 08:00", True), ("05 21:58", True), ("05 22:00", False)
    )


async def test_warm_pipes_start_no_second_run(home, pump, filtration):
    await filtration()
    await expect(home, pump, ("05 08:00", True), ("05 20:00", False))
    home.measure(WATER, 31, "°C")
    await expect(home, pump, ("05 20:30", False))


async def test_a_silent_pump_is_started_when_it_returns(home, pump, filtration):
    await filtration()
    pump.slave.online = False
    await pump.shows("switch.run", "unavailable", 300)
    await home.at("05 08:00")
    pump.slave.online = True
    await pump.shows("switch.run", "on", 180)


@pytest.mark.parametrize(("edge", "after"), [("08:00", "on"), ("20:00", "off")])
async def test_an_edge_waits_for_a_wash(home, pump, valve, filtration, edge, after):
    pool = await home.add_pool(valve=valve, pump=pump)
    await filtration()
    if after == "off":
        await home.at("05 08:00")
    activities = pool.record("sensor.activity")
    await valve.action("backwash", backwash_duration=90)
    await home.at(f"05 {edge}")
    assert pool["sensor.activity"] == "backwashing"
    assert pump.slave.running
    await pool.shows("sensor.activity", "idle", 300)
    await asyncio.sleep(65)
    assert pump["switch.run"] == after
    assert "rinsing" in [each.state for each in activities]


async def test_a_closed_valve_is_waited_for(home, pump, valve, filtration):
    pool = await home.add_pool(valve=valve, pump=pump)
    await valve.set("select.mode", "closed")
    await pool.shows("sensor.activity", "valve_closed")
    await filtration(pool=pool.entity_id("sensor.activity"))
    await expect(home, pump, ("05 08:00", False))
    await valve.set("select.mode", "filtration")
    await pump.shows("switch.run", "on")


async def test_a_refused_start_is_repeated(
    home, pump, valve, filtration, logged_errors
):
    await home.add_pool(valve=valve, pump=pump)
    await valve.set("select.mode", "closed")
    await valve.shows("sensor.position", "closed")
    await filtration()
    await expect(home, pump, ("05 08:00", False))
    assert logged_errors
    assert all("closed" in error for error in logged_errors)
    await valve.set("select.mode", "filtration")
    logged_errors.clear()
    await pump.shows("switch.run", "on")
