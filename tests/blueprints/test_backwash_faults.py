"""When a wash is due, and what the owner hears if none starts."""

import asyncio

from homeassistant.exceptions import ServiceValidationError
from homeassistant.helpers import device_registry as dr, entity_registry as er
import pytest
from pytest_homeassistant_custom_component.common import (
    MockConfigEntry,
    async_mock_service,
)

from .conftest import local

GAUGE = "sensor.gauge"
SPEED = "sensor.speed"
POSITION = "sensor.valve_position"
WASH = "event.valve_wash"
WASH_TIME = "number.valve_backwash_duration"


@pytest.fixture
def backwash(home):
    """Add the automation to a valve of three entities, and return the washes asked for."""
    hass, entry = home.hass, MockConfigEntry()
    entry.add_to_hass(hass)
    valve = dr.async_get(hass).async_get_or_create(
        config_entry_id=entry.entry_id, identifiers={("test", "valve")}
    )
    for entity_id in (POSITION, WASH, WASH_TIME):
        kind, name = entity_id.split(".")
        er.async_get(hass).async_get_or_create(
            kind, "test", name, suggested_object_id=name, device_id=valve.id
        )
    hass.states.async_set(POSITION, "filtration")

    async def automate(moment="05 09:59:50", error=None, **inputs):
        washes = async_mock_service(
            hass, "pool_modbus", "backwash", raise_exception=error
        )
        home.clock.set(local(moment))
        await home.automate("backwash", valve=valve.id, **inputs)
        await asyncio.sleep(20)
        return washes

    return automate


async def test_the_limit_follows_the_speed(home, backwash):
    inputs = {"limit": 21, "speed": SPEED, "limit_speed": 40, "steady": 1}
    washes = await backwash("05 06:00", days=[], pressure=GAUGE, **inputs)
    for speed, kpa, count in (
        (40, 19, 0),
        (100, 108, 0),
        ("unavailable", 108, 0),
        (0, 2, 0),
        (40, 22, 1),
    ):
        home.measure(SPEED, speed, "%")
        home.measure(GAUGE, kpa, "kPa")
        await asyncio.sleep(70)
        assert len(washes) == count, speed
    assert home.notices() == ""


@pytest.mark.parametrize(("last", "told"), [("05-22", True), ("05-23", False)])
async def test_a_limit_that_is_never_reached(home, backwash, last, told):
    home.measure(GAUGE, 22, "kPa")
    home.hass.states.async_set(
        WASH, f"2027-{last}T12:00Z", {"event_types": ["started"]}
    )
    assert await backwash(days=[], pressure=GAUGE) == []
    assert ("no wash for 14 days" in home.notices()) is told


@pytest.mark.parametrize(("then", "count"), [(100, 0), (201, 1)])
async def test_one_high_reading_at_the_set_time(home, backwash, then, count):
    home.clock.set(local("05 09:59:45"))
    home.measure(GAUGE, 200, "kPa")
    washes = await backwash(days=[], pressure=GAUGE, steady=2)
    home.measure(GAUGE, then, "kPa")
    await asyncio.sleep(130)
    assert len(washes) == count


@pytest.mark.parametrize(("back", "count"), [("05 10:40", 1), ("05 12:10", 0)])
async def test_a_time_that_was_missed(backwash, back, count):
    washes = await backwash(back, gap=1)
    await asyncio.sleep(1200)
    assert len(washes) == count


async def test_a_time_that_summer_time_skips(home, backwash):
    await home.hass.config.async_set_time_zone("Europe/Paris")
    washes = await backwash("2028-03-26 01:55+01:00", days=["sun"], at="02:30:00")
    await asyncio.sleep(2400)
    assert len(washes) == 1


async def test_a_refusal_is_told(home, backwash, logged_errors):
    washes = await backwash(error=ServiceValidationError("The heat pump is silent"))
    assert "was refused" in home.notices()
    await asyncio.sleep(600)
    assert len(washes) == 1
    assert "The heat pump is silent" in logged_errors[0]
    logged_errors.clear()


async def test_a_valve_closed_for_the_winter_is_no_news(home, backwash):
    home.hass.states.async_set(POSITION, "closed", {"device_class": "enum"})
    assert await backwash() == []
    assert home.notices() == ""


async def test_a_silent_valve_is_told(home, valve):
    valve.slave.online = False
    await valve.shows("sensor.position", "unavailable", 300)
    home.clock.set(local("05 09:59:55"))
    await home.automate("backwash", valve=valve.device_id)
    await asyncio.sleep(10)
    assert "the valve is silent" in home.notices()


@pytest.mark.parametrize(
    ("mode", "member", "count"),
    [
        ("service", WASH_TIME, 0),
        ("automatic", WASH_TIME, 1),
        ("service", "number.x", 1),
    ],
)
async def test_hands_off_in_service(home, backwash, mode, member, count):
    home.pool_mode(mode, member)
    assert len(await backwash()) == count
    assert home.notices() == ""
