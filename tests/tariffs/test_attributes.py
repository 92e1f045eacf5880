"""The shapes in which custom integrations publish prices."""

import asyncio
from datetime import timedelta

from homeassistant.helpers import entity_registry as er
import pytest

from custom_components.pool_modbus.planning.rates import Rate
from custom_components.pool_modbus.tariffs import Origin
from custom_components.pool_modbus.tariffs.slots import overlay, parse_rows
from custom_components.pool_modbus.tariffs.units import scale

from .conftest import CET, DAY, LONG_DAY, MONDAY, SHORT_DAY, at, price_at, slots

UNIT = "unit_of_measurement"


def rows(rates, start, end, price, factor=1, form=lambda moment: moment):
    return [
        {start: form(rate.start.astimezone(CET)), price: rate.value * factor}
        | ({end: form(rate.end.astimezone(CET))} if end else {})
        for rate in rates
    ]


def nord_pool(integration, today, tomorrow=(), unit="EUR/kWh", factor=1, **more):
    attributes = {
        UNIT: unit,
        "today": [rate.value for rate in today],
        "raw_today": rows(today, "start", "end", "value", factor),
        "raw_tomorrow": rows(tomorrow, "start", "end", "value", factor),
    }
    return integration("nordpool")("nordpool_kwh_fi", 1, attributes | more)


def energi(integration, today, tomorrow):
    guess = [Rate(rate.start, rate.end, 9) for rate in tomorrow]
    attributes = {
        UNIT: "øre/kWh",
        "unit": "kWh",
        "use_cent": True,
        "raw_today": rows(today, "hour", None, "price", 100),
        "raw_tomorrow": rows(tomorrow, "hour", None, "price", 100),
        "forecast": rows(guess, "hour", None, "price", 100),
    }
    return integration("energidataservice")("dk1", 1, attributes)


def entsoe(integration, today, tomorrow):
    add = integration("entsoe")
    tables = {
        name: rows(rates, "time", None, "price", 1000, str)
        for name, rates in (
            ("prices_today", today),
            ("prices_tomorrow", tomorrow),
            ("prices", today + tomorrow),
        )
    }
    add("entsoe.avg_price", 1, {UNIT: "€/MWh"} | tables)
    return add("entsoe.current_price", 1, {UNIT: "€/MWh"})


def epex(integration, today, tomorrow, key="price_per_kwh", factor=1):
    add = integration("epex_spot")
    for name, column, times in (
        ("Market Price", key, factor / 2),
        ("Total Price", key, factor),
        ("Rank", "rank", 1),
    ):
        data = rows(today + tomorrow, "start_time", "end_time", column, times, str)
        unit = "" if name == "Rank" else "€/kWh"
        entity_id = add(name, 1, {UNIT: unit, "data": data}, device="de")
    return entity_id


def old_epex(integration, today, tomorrow):
    return epex(integration, today, tomorrow, "price_eur_per_mwh", 1000)


def octopus(integration, today, tomorrow, pick="electricity_1"):
    add, picked = integration("octopus_energy"), {}
    for meter, factor in (
        ("electricity_2_export", 3),
        ("gas_3", 2),
        ("electricity_1", 1),
    ):
        for name, rates in (("next", tomorrow), ("current", today)):
            table = {"rates": rows(rates, "start", "end", "value_inc_vat", factor)}
            add(f"{meter}_{name}_day_rates", "x", table, kind="event", device=meter)
        picked[meter] = add(f"{meter}_current_rate", 1, {UNIT: "GBP/kWh"}, device=meter)
    return picked[pick]


def octopus_gas(integration, today, tomorrow):
    return octopus(integration, today, tomorrow, "gas_3")


@pytest.mark.parametrize(
    "shape", [nord_pool, energi, entsoe, epex, old_epex, octopus, octopus_gas]
)
async def test_each_shape_when_the_clocks_change(
    clock, integration, watch, hass, shape
):
    for day, minutes in ((SHORT_DAY, 60), (LONG_DAY, 15)):
        clock.set(at(day, 14))
        today, tomorrow = slots(day, minutes), slots(day + DAY, 30)
        tariffs = await watch(shape(integration, today, tomorrow))
        assert tariffs.prices == today + tomorrow
        tariffs.async_stop()


@pytest.mark.parametrize(
    ("attributes", "factor"),
    [
        ({}, 1),
        *(
            ({UNIT: unit}, 1)
            for unit in ("€/kWh", "CHF/kWh", "Kč/kWh", "PLN / kWh", "€")
        ),
        *(
            ({UNIT: f"{cents}/kWh"}, 0.01)
            for cents in (
                "c",
                "ct",
                "Cent",
                "¢",
                "p",
                "Øre",
                "Öre",
                "c€",
                "EURct",
                "Rp",
            )
        ),
        ({UNIT: "EUR/MWh"}, 0.001),
        ({UNIT: "SEK/Wh"}, 1000),
        ({UNIT: "c/MWh"}, 0.00001),
        ({UNIT: "EUR/kWh", "price_in_cents": True}, 0.01),
        ({"unit": "MWh"}, 0.001),
        *(({UNIT: unit}, None) for unit in ("€/m³", "°C", "kWh", "%", "W")),
    ],
)
def test_units(attributes, factor):
    assert scale(attributes) == pytest.approx(factor)


@pytest.mark.parametrize("nothing", [None, "unknown", float("nan"), float("inf"), True])
async def test_a_missing_value_is_a_gap(hass, integration, watch, nothing):
    today = slots(MONDAY, 60)
    table = rows(today, "hour", None, "price")
    table[9]["price"] = nothing
    attributes = {"raw_today": [*table, None, {"hour": "soon"}], "raw_tomorrow": None}
    hass.states.async_set("sensor.price", "unknown", attributes)
    tariffs = await watch("sensor.price")
    await asyncio.sleep(200)
    assert (tariffs.prices, tariffs.problem) == (today[:9] + today[10:], None)


def test_times_without_an_offset_on_the_long_day():
    rates = slots(LONG_DAY, 30)
    table = rows(rates, "start", "end", "price", form=lambda t: f"{t:%Y-%m-%d %H:%M}")
    assert parse_rows(table) == rates


def test_finer_rates_cut_into_coarser():
    hour, (first, second, *_, last) = slots(MONDAY, 60)[0], slots(MONDAY)[:4]
    assert overlay([hour], [second]) == (
        Rate(hour.start, first.end, hour.value),
        second,
        Rate(second.end, last.end, hour.value),
    )


async def test_only_a_change_is_told_and_at_once(hass, integration, watch):
    today, tomorrow = slots(MONDAY), slots(MONDAY + DAY)
    entity_id = nord_pool(integration, today)
    tariffs = await watch(entity_id)
    attributes = dict(hass.states.get(entity_id).attributes)
    hass.states.async_set(entity_id, 2, attributes)
    await asyncio.sleep(700)
    assert tariffs.changes == 1
    attributes["raw_tomorrow"] = rows(tomorrow, "start", "end", "value")
    hass.states.async_set(entity_id, 2, attributes)
    await asyncio.sleep(0.9)
    assert (tariffs.prices, tariffs.changes) == (today + tomorrow, 2)
    tariffs.async_stop()
    hass.states.async_set(entity_id, 2, attributes | {UNIT: "c/kWh"})
    await asyncio.sleep(700)
    assert tariffs.changes == 2


async def test_the_last_good_prices_stay(hass, clock, integration, watch):
    entity_id = nord_pool(integration, slots(MONDAY))
    tariffs = await watch(entity_id)
    attributes = hass.states.get(entity_id).attributes

    async def problem():
        await asyncio.sleep(500)
        assert tariffs.problem.placeholders["member"]
        return tariffs.problem.key

    hass.states.async_set(entity_id, "unavailable")
    assert await problem() == "prices_unavailable"
    assert tariffs.prices == slots(MONDAY)
    hass.states.async_set(entity_id, 1, attributes)
    clock.set(at(MONDAY + DAY, 1))
    assert await problem() == "prices_outdated"
    assert tariffs.prices == ()
    er.async_get(hass).async_remove(entity_id)
    hass.states.async_remove(entity_id)
    assert await problem() == "prices_missing"


async def test_a_disabled_publisher_is_named(integration, watch):
    add = integration("octopus_energy")
    disabled = {"disabled_by": er.RegistryEntryDisabler.INTEGRATION}
    event = add("1_current_day_rates", None, {}, kind="event", device="1", **disabled)
    tariffs = await watch(add("1_current_rate", 0.25, {UNIT: "GBP/kWh"}, device="1"))
    await asyncio.sleep(200)
    assert tariffs.problem.key == "prices_disabled"
    assert tariffs.problem.placeholders["entity"] == event
    assert price_at(tariffs, at(MONDAY, 20)) == 0.25


async def test_a_present_price_ends_when_the_list_comes(hass, clock, watch):
    hass.states.async_set("sensor.price", 0.3)
    tariffs = await watch("sensor.price")
    table = rows(slots(MONDAY), "start", "end", "price")
    hass.states.async_set("sensor.price", 0.3, {"prices": table})
    await asyncio.sleep(1)
    assert (tariffs.prices, tariffs.origin) == (slots(MONDAY), Origin.PUBLISHED)
    clock.set(at(MONDAY + DAY, 9))
    await asyncio.sleep(300)
    assert tariffs.prices == ()


async def test_another_devices_list_is_not_ours(integration, watch):
    add = integration("mqtt")
    add(
        "car", 1, {"prices": rows(slots(MONDAY), "start", "end", "price")}, device="car"
    )
    tariffs = await watch(add("meter", 0.3, {UNIT: "€/kWh"}, device="meter"))
    assert tariffs.origin is Origin.LEARNED


async def test_pvpc_that_has_yet_to_notice_midnight(hass, clock, watch):
    clock.set(at(MONDAY) + timedelta(seconds=1))
    attributes = {f"price_{hour:02}h": hour for hour in range(24)}
    hass.states.async_set("sensor.pvpc", 23, attributes | {"price_next_day_00h": 50})
    assert [rate.value for rate in (await watch("sensor.pvpc")).prices] == [50]
