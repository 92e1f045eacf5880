"""Frost protection that is blind, or can't act, says so."""

import asyncio

import pytest

from .conftest import PLUG

AIR = "sensor.air"
WATER = "sensor.water"
FROST = "input_boolean.frost"


@pytest.fixture
def protection(home, plug):
    async def automate(celsius, **inputs):
        home.measure(AIR, celsius, "°C")
        await home.automate(
            "frost_protection", pump=PLUG, active=FROST, **{"sensors": [AIR]} | inputs
        )
        await asyncio.sleep(65)

    return automate


@pytest.mark.parametrize("runs", [True, False])
@pytest.mark.parametrize("renamed", [True, False])
async def test_the_only_sensor_is_gone(home, protection, renamed, runs):
    await protection(5, **{} if runs else {"run_when_blind": False})
    home.measure(AIR, "unavailable", "°C")
    if renamed:
        home.hass.states.async_remove(AIR)
    await asyncio.sleep(65)
    assert (home.state(PLUG), home.notices()) == ("off", "")
    await asyncio.sleep(180)
    assert (home.state(PLUG) == "on") is runs
    assert f"no temperature from `{AIR}`" in home.notices()
    home.measure(AIR, 9, "°C")
    await home.at("05 07:00")
    assert home.state(PLUG) == "off"


@pytest.mark.parametrize("renamed", [True, False])
async def test_one_of_two_is_gone(home, protection, renamed):
    home.measure(WATER, 9, "°C")
    await protection(-6, sensors=[AIR, WATER])
    home.measure(AIR, "unavailable", "°C")
    if renamed:
        home.hass.states.async_remove(AIR)
    await home.at("05 10:50")
    assert home.state(PLUG) == "on"
    assert "other sensors decide" in home.notices()
    await home.at("05 11:10")
    assert home.state(PLUG) == "off"


async def test_one_warm_reading(home, protection):
    await protection(-6)
    await home.at("05 07:00")
    for celsius, seconds, state in ((85, 60, "on"), (3, 180, "on"), (9, 185, "off")):
        home.measure(AIR, celsius, "°C")
        await asyncio.sleep(seconds)
        assert (home.state(PLUG), home.notices()) == (state, "")


async def test_a_pump_without_power(home, plug, protection):
    await plug("unavailable")
    await protection(-5)
    await asyncio.sleep(180)
    assert "can't be switched on" in home.notices()
    await plug("off")
    await asyncio.sleep(60)
    assert home.state(PLUG) == "on"


async def test_a_closed_valve(home, pump, valve, logged_errors):
    await home.add_pool(valve=valve, pump=pump)
    await valve.set("select.mode", "closed")
    await valve.shows("sensor.position", "closed")
    home.measure(AIR, -5, "°C")
    await home.automate(
        "frost_protection",
        pump=pump.entity_id("switch.run"),
        active=FROST,
        sensors=[AIR],
    )
    await asyncio.sleep(300)
    assert "valve is not closed" in home.notices()
    assert not pump.slave.running
    assert all("closed" in error for error in logged_errors)
    logged_errors.clear()


@pytest.mark.parametrize(
    ("mode", "own", "state", "notice"),
    [
        ("manual", True, "off", False),
        ("service", True, "off", False),
        ("service", False, "off", True),
        ("automatic", False, "on", False),
    ],
)
async def test_beside_the_pools_own(home, protection, mode, own, state, notice):
    home.pool_mode(mode, PLUG, frost_protection=own)
    await protection(-5)
    assert (home.state(PLUG), bool(home.notices())) == (state, notice)


@pytest.mark.parametrize(("mode", "own"), [("automatic", False), ("manual", True)])
async def test_the_pump_is_left_to_the_pool(home, protection, mode, own):
    await protection(-5)
    home.pool_mode(mode, PLUG, frost_protection=own)
    home.measure(AIR, 9, "°C")
    await home.at("05 07:00")
    assert (home.state(PLUG), home.state(FROST)) == ("on", "off")
