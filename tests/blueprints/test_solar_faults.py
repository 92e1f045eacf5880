"""What solar heating must not take for sun, or for a heat pump that is off."""

import asyncio

import pytest

from .conftest import local

GRID = "sensor.grid"
BATTERY = "sensor.battery"
HEATER = "climate.heater"
SOLAR = "input_boolean.solar"


@pytest.fixture
def solar(home):
    async def switch(call):
        home.hass.states.async_set(
            HEATER, "heat" if call.service == "turn_on" else "off"
        )

    for action in ("turn_on", "turn_off"):
        home.hass.services.async_register("climate", action, switch)
    home.hass.states.async_set(HEATER, "off")

    async def automate(**inputs):
        """Add the automation, and give it three minutes of surplus."""
        home.measure(GRID, -2500, "W")
        inputs = {"steady": 1, "shortest_run": 0, "shortest_rest": 0} | inputs
        await home.automate(
            "solar_heating", heat_pump=HEATER, power=GRID, active=SOLAR, **inputs
        )
        return await after(home, 3, -2500)

    return automate


async def after(home, minutes, *watts):
    for step in range(minutes * 2):
        home.measure(GRID, watts[step % len(watts)], "W")
        await asyncio.sleep(30)
    return home.state(HEATER)


@pytest.mark.parametrize(
    ("member", "wish", "state"),
    [(HEATER, "on", "off"), (HEATER, "off", "heat"), ("climate.spa", "on", "heat")],
)
async def test_paused_is_not_off(home, solar, member, wish, state):
    home.hass.states.async_set("switch.pool_heating", wish, {"member": member})
    assert await solar() == state
    assert (home.state(SOLAR) == "on") is (state == "heat")


@pytest.mark.parametrize(
    ("sun", "minutes"), [("below_horizon", 0), ("above_horizon", 29)]
)
async def test_a_battery_without_a_sensor(home, solar, sun, minutes):
    home.hass.states.async_set("sun.sun", sun)
    await solar()
    assert await after(home, minutes, 25, -20) == "heat"
    assert await after(home, 3, 25, -20) == "off"


@pytest.mark.parametrize(("positive", "sign"), [("discharging", 1), ("charging", -1)])
async def test_a_battery_with_a_sensor(home, solar, positive, sign):
    home.measure(BATTERY, -0.5 * sign, "kW")
    home.hass.states.async_set("sun.sun", "below_horizon")
    await solar(battery=BATTERY, battery_positive=positive)
    assert await after(home, 3, 25, -20) == "heat"
    home.measure(BATTERY, 2 * sign, "kW")
    assert await after(home, 3, 25, -20) == "off"
    # A battery that sells to the grid is no sun.
    assert await after(home, 3, -2500) == "off"


async def test_a_power_cut_is_not_the_owner(home, solar):
    await solar()
    for state in ("unavailable", "off"):
        home.hass.states.async_set(HEATER, state)
    assert await after(home, 3, -2500) == "heat"


async def test_a_clock_that_is_set_back(home, rig, solar):
    home.clock.set(local("05 12:00"))
    await solar(shortest_run=2)
    await home.restart(rig, "01 12:00")
    assert await after(home, 5, 900) == "off"


async def test_hands_off_a_pool_that_runs_itself(home, solar):
    home.pool_mode("schedule", HEATER)
    assert await solar() == "off"
    home.pool_mode("manual", HEATER)
    assert await after(home, 3, -2500) == "heat"
    home.pool_mode("automatic", HEATER)
    assert await after(home, 3, 900) == "heat"
    assert home.state(SOLAR) == "off"
