"""Clocks, sensors and power cuts must not cost a day's filtration."""

import asyncio

import pytest

from .conftest import PLUG, local

WATER = "sensor.water"
MEMORY = "input_text.filtration"


@pytest.fixture
def filtration(home, plug):
    async def automate(**inputs):
        home.measure(WATER, 24, "°C")
        await home.automate(
            "daily_filtration", pump=PLUG, memory=MEMORY, temperature=WATER, **inputs
        )

    return automate


async def expect(home, *timetable):
    for moment, state in timetable:
        await home.at(moment)
        assert home.state(PLUG) == state, moment


@pytest.mark.parametrize(
    "timetable",
    [
        [
            ("2027-10-31 02:28+02:00", "off"),
            ("2027-10-31 02:30+02:00", "on"),
            ("2027-10-31 02:00+01:00", "on"),
            ("2027-10-31 13:28+01:00", "on"),
            ("2027-10-31 13:30+01:00", "off"),
        ],
        [
            ("2028-03-26 01:58+01:00", "off"),
            ("2028-03-26 03:30+02:00", "on"),
            ("2028-03-26 15:28+02:00", "on"),
            ("2028-03-26 15:30+02:00", "off"),
        ],
    ],
)
async def test_twelve_hours_when_the_clocks_change(home, filtration, timetable):
    await home.hass.config.async_set_time_zone("Europe/Paris")
    home.clock.set(local(timetable[0][0]))
    await filtration(start="02:30:00")
    await expect(home, *timetable)


@pytest.mark.parametrize(
    ("wrong", "meanwhile"),
    [
        ("05 07:00", "on"),
        ("04 12:00", "on"),
        ("2026-01-01 23:00-08:00", "on"),
        ("05 23:00", "off"),
        ("09 12:00", "on"),
    ],
)
async def test_a_boot_with_a_wrong_clock(home, rig, filtration, wrong, meanwhile):
    await filtration()
    await expect(home, ("05 08:00", "on"))
    await home.restart(rig, wrong)
    assert home.state(PLUG) == meanwhile
    await home.restart(rig, "05 09:00")
    await expect(home, ("05 19:58", "on"), ("05 20:00", "off"), ("06 08:00", "on"))


@pytest.mark.parametrize("start", ["01:00:00", "16:00:00", "23:00:00"])
async def test_a_new_start_time_leaves_the_run_whole(home, filtration, start):
    await filtration()
    await expect(home, ("05 08:00", "on"))
    await home.change(start=start)
    await expect(home, ("05 09:00", "on"), ("05 19:58", "on"), ("05 20:00", "off"))
    await expect(home, (f"06 {start}", "on"))


@pytest.mark.parametrize("bad", [0, 3, 85, -127, 40])
async def test_one_bad_reading(home, filtration, bad):
    await filtration()
    await expect(home, ("05 08:00", "on"), ("05 12:00", "on"))
    home.measure(WATER, bad, "°C")
    await asyncio.sleep(125)
    assert home.state(PLUG) == "on"
    home.measure(WATER, 24, "°C")
    await expect(home, ("05 19:58", "on"), ("05 20:00", "off"))


async def test_a_restless_sensor_can_end_the_run_early(home, filtration):
    await filtration()
    await expect(home, ("05 08:00", "on"), ("05 17:00", "on"))
    states = []
    for minute in range(12):
        home.measure(WATER, 16 + minute % 2 / 10, "°C")
        await asyncio.sleep(60)
        states.append(home.state(PLUG))
    assert (states[8], states[-1]) == ("on", "off")


@pytest.mark.parametrize(
    ("states", "after"),
    [(["unavailable", "off"], "on"), (["off", "unavailable", "off"], "off")],
)
async def test_a_power_cut_is_not_the_owner(home, plug, filtration, states, after):
    await filtration()
    await expect(home, ("05 08:00", "on"))
    await plug(*states)
    await expect(home, ("05 09:00", after), ("05 20:00", "off"))
    await plug("unavailable", "off")
    await expect(home, ("05 21:00", "off"))


@pytest.mark.parametrize(("word", "state"), [("started", "on"), ("ended", "off")])
async def test_a_helper_with_only_the_day(home, plug, filtration, word, state):
    data = {"entity_id": MEMORY, "value": f"{word} 2027-06-05"}
    await home.hass.services.async_call("input_text", "set_value", data, blocking=True)
    await plug(state)
    home.clock.set(local("05 12:00"))
    await filtration()
    await expect(home, ("05 19:58", state), ("05 20:00", "off"), ("06 08:00", "on"))


async def test_hands_off_a_pool_that_runs_itself(home, filtration):
    await filtration()
    for mode in ("schedule", "automatic", "service"):
        home.pool_mode(mode, PLUG)
        await expect(home, ("05 08:00", "off"))
    home.pool_mode("automatic", "switch.another_pools_pump")
    await expect(home, ("05 09:00", "on"))
    home.pool_mode("automatic", PLUG)
    await expect(home, ("05 20:00", "on"))
    home.pool_mode("manual", PLUG)
    await expect(home, ("05 21:00", "off"))
