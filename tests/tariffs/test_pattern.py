"""A sensor that shows only the present price."""

import asyncio
from datetime import timedelta

import pytest

from custom_components.pool_modbus.tariffs import Origin
from custom_components.pool_modbus.tariffs.pattern import WeeklyPattern

from .conftest import CET, DAY, LONG_DAY, MONDAY, SHORT_DAY, at, price_at

CENTS = {"unit_of_measurement": "ct/kWh"}


def time_of_use(moment):
    local = moment.astimezone(CET)
    return (
        0.4
        if local.weekday() < 6 and 6.5 <= local.hour + local.minute / 60 < 22
        else 0.1
    )


def learn(pattern, start, end, tariff=time_of_use, late=0):
    while start <= end:
        pattern.observe(start + timedelta(seconds=late), tariff(start))
        start += timedelta(minutes=30)


@pytest.mark.parametrize("late", [-20, 200])
@pytest.mark.parametrize("sunday", [SHORT_DAY, LONG_DAY])
def test_a_week_is_learned_by_the_local_clock(sunday, late):
    pattern = WeeklyPattern()
    learn(pattern, at(sunday - 8 * DAY), at(sunday, 1), late=late)
    rates = WeeklyPattern.from_json(pattern.to_json()).rates(at(sunday, 1))
    monday = sunday + DAY
    assert [(rate.start, rate.value) for rate in rates] == [
        (at(sunday), 0.1),
        (at(monday, 6, 30), 0.4),
        (at(monday, 22), 0.1),
    ]
    assert rates[-1].end == at(monday + DAY)


def test_a_flat_price_that_is_changed_stays_flat():
    pattern = WeeklyPattern()
    learn(pattern, at(MONDAY - 8 * DAY), at(MONDAY, 9), lambda _: 0.3)
    learn(pattern, at(MONDAY, 9), at(MONDAY, 10), lambda _: 0.35)
    assert [rate.value for rate in pattern.rates(at(MONDAY, 10))] == [0.35]


def test_a_clock_that_is_set_teaches_nothing():
    pattern = WeeklyPattern()
    learn(pattern, at(MONDAY - 7 * DAY), at(MONDAY))
    known = pattern.to_json()
    for days in (-30, 2):
        pattern.observe(at(MONDAY + days * DAY), 0.9)
    assert pattern.to_json() == known


async def test_one_day_stands_for_the_next(hass, clock, watch):
    clock.set(at(MONDAY, 5))
    hass.states.async_set("sensor.price", 10, CENTS)
    tariffs = await watch("sensor.price")
    await asyncio.sleep(3599)
    assert (tariffs.origin, tariffs.changes) == (Origin.LEARNED, 1)
    hass.states.async_set("sensor.price", 40, CENTS)
    await asyncio.sleep(1)
    assert price_at(tariffs, at(MONDAY, 6, 5)) == 0.4
    await asyncio.sleep(3599)

    hass.states.async_set("sensor.price", "unavailable", CENTS)
    restarted = await watch("sensor.price", tariffs.stored)
    await asyncio.sleep(200)
    assert restarted.problem.key == "prices_unavailable"
    tomorrow = [price_at(restarted, at(MONDAY + DAY, hour)) for hour in (5, 6, 12)]
    assert tomorrow == [0.1, 0.4, 0.25]
    assert (await watch("sensor.another", tariffs.stored)).prices == ()


@pytest.mark.parametrize(
    "stored",
    [
        {"version": 2, "picked": "sensor.price", "pattern": [1] * 672},
        {"version": 1, "picked": "sensor.price", "pattern": [1], "published": 7},
    ],
)
async def test_what_cant_be_understood_is_learned_anew(watch, stored):
    assert (await watch("sensor.price", stored)).prices == ()


async def test_a_statistic_leads_to_the_present_price(integration, watch):
    add = integration("essent")
    add("gas-current_price", 99, CENTS)
    add("electricity-current_price", 30, CENTS)
    tariffs = await watch(add("electricity-lowest_price_today", 5, CENTS))
    assert price_at(tariffs, at(MONDAY, 9)) == 0.3


@pytest.mark.parametrize(
    ("state", "attributes"),
    [
        (21, {"unit_of_measurement": "°C"}),
        (1.2, {"unit_of_measurement": "€/m³"}),
        (300, {"unit_of_measurement": "gCO2eq/kWh"}),
        (12, {"unit_of_measurement": "EUR", "state_class": "total"}),
        ("peak", {}),
    ],
)
async def test_what_is_no_price(hass, watch, state, attributes):
    hass.states.async_set("sensor.price", state, attributes | {"friendly_name": "It"})
    tariffs = await watch("sensor.price")
    await asyncio.sleep(200)
    assert tariffs.prices == ()
    assert tariffs.problem.key == "prices_not_found"
    assert tariffs.problem.placeholders == {"member": "It"}
