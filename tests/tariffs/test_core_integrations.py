"""Core's own price integrations, with their libraries, against mocked web services."""

import asyncio
from dataclasses import replace
from zoneinfo import ZoneInfo

from homeassistant.config_entries import ConfigEntryState
from homeassistant.helpers import entity_registry as er
import pytest
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.pool_modbus.tariffs import Origin

from .conftest import DAY, LONG_DAY, MONDAY, SHORT_DAY, at, slots
from .services import Market, amber_intervals

# An entity that is not the present price, if there is one; and the slots' minutes.
INTEGRATIONS = {
    "nordpool": ("FI-currency", 15),
    "tibber": ("house-id_month_cost", 15),
    "energyzero": ("gas_next", 60),
    "easyenergy": ("return_max_price", 60),
    "omie": ("pt_", 15),
    "pvpc_hourly_pricing": ("one", 60),
}


@pytest.fixture
async def market(hass, aioclient_mock, monkeypatch):
    market = Market(hass, aioclient_mock, monkeypatch)
    yield market
    await hass.config_entries.async_unload(market.entry.entry_id)


@pytest.fixture
def install(market, clock):
    async def install(domain, day=MONDAY, hour=9, *, tomorrow=False, **changes):
        clock.set(at(day, hour))
        market.last_day = day + DAY * tomorrow
        market.add(domain, **changes)
        await market.load()
        return market.entities(INTEGRATIONS[domain][0])[0]

    return install


def dearer(rates):
    return tuple(replace(rate, value=round(rate.value + 1, 8)) for rate in rates)


@pytest.mark.parametrize("day", [SHORT_DAY, LONG_DAY])
@pytest.mark.parametrize("domain", INTEGRATIONS)
async def test_the_eve_of_a_clock_change(install, watch, domain, day):
    tariffs = await watch(await install(domain, day - DAY, 21, tomorrow=True))
    expected = slots(day - DAY, INTEGRATIONS[domain][1], days=2)
    if (domain, day) == ("omie", SHORT_DAY):
        # Its library overwrites 03:00 to 04:00 with the next hour.
        expected = tuple(
            rate for rate in expected if rate.start.hour != 1 or rate.start < at(day)
        )
    assert tariffs.prices == expected
    assert (tariffs.origin, tariffs.changes) == (Origin.PUBLISHED, 1)


@pytest.mark.parametrize(
    "domain", ["nordpool", "energyzero", "easyenergy", "omie", "tibber"]
)
async def test_tomorrow_comes_late(market, install, watch, domain):
    tariffs = await watch(await install(domain, hour=13))
    await asyncio.sleep(400)
    minutes = INTEGRATIONS[domain][1]
    assert (tariffs.prices, tariffs.problem) == (slots(MONDAY, minutes), None)
    market.last_day += DAY
    await asyncio.sleep(600)
    assert (tariffs.prices, tariffs.changes) == (slots(MONDAY, minutes, 2), 2)


@pytest.mark.parametrize(
    ("domain", "entity", "changes", "minutes"),
    [
        ("nordpool", "SE3-tomorrow_price", {}, 15),
        ("tibber", "cabin-id$", {}, 15),
        ("omie", "es_", {}, 15),
        ("energyzero", "all_in_max", {}, 60),
        (
            "energyzero",
            "all_in_current",
            {"options": {"electricity_price_interval": "quarter_hourly"}},
            15,
        ),
    ],
)
async def test_the_entity_chooses_the_area(
    market, install, watch, domain, entity, changes, minutes
):
    await install(domain, **changes)
    tariffs = await watch(market.entities(entity)[0])
    assert tariffs.prices == dearer(slots(MONDAY, minutes))


async def test_a_finnish_day_begins_in_the_markets_yesterday(hass, install, watch):
    await hass.config.async_set_time_zone("Europe/Helsinki")
    tariffs = await watch(await install("nordpool"))
    assert tariffs.prices == slots(MONDAY - DAY, days=2)[92:]
    assert tariffs.prices[0].start == at(MONDAY, zone=ZoneInfo("Europe/Helsinki"))


async def test_nord_pools_news_is_taken_at_once(hass, market, install, watch):
    tariffs = await watch(await install("nordpool", hour=13))
    await asyncio.sleep(100)
    market.last_day += DAY
    await market.entry.runtime_data.async_refresh()
    await asyncio.sleep(1)
    assert tariffs.prices == slots(MONDAY, days=2)


async def test_a_day_takes_few_requests(market, install, watch):
    entity_id = await install("omie", hour=0)
    before = market.requests
    tariffs = await watch(entity_id)
    await asyncio.sleep(12.5 * 3600)
    assert market.requests - before == 3
    # The worst day: tomorrow never comes.
    await asyncio.sleep(11.4 * 3600)
    assert market.requests - before <= 30
    assert (tariffs.problem, tariffs.changes) == (None, 1)


async def test_a_service_that_is_down(clock, market, install, watch):
    entity_id = await install("omie")
    first = await watch(entity_id)
    market.down = True
    restarted, new = await watch(entity_id, first.stored), await watch(entity_id)
    await asyncio.sleep(200)
    assert (restarted.prices, restarted.problem) == (slots(MONDAY), None)
    assert new.problem.key == "prices_failed"
    assert "connect" in new.problem.placeholders["error"].lower()
    market.down = False
    await asyncio.sleep(120)
    assert (new.prices, new.problem) == (slots(MONDAY), None)


async def test_an_integration_that_loads_late_and_is_renamed(hass, market, watch):
    market.add("omie")
    registry = er.async_get(hass)
    picked = registry.async_get_or_create(
        "sensor", "omie", "pt_spot_price", config_entry=market.entry
    )
    tariffs = await watch(picked.entity_id)
    await asyncio.sleep(120)
    assert tariffs.problem is None
    await asyncio.sleep(65)
    assert tariffs.problem.key == "prices_unavailable"
    await market.load()
    await asyncio.sleep(1)
    assert (tariffs.prices, tariffs.problem) == (slots(MONDAY), None)

    registry.async_update_entity(picked.entity_id, new_entity_id="sensor.other")
    others = [await watch(picked.entity_id, tariffs.stored), await watch(picked.id)]
    market.last_day += DAY
    await asyncio.sleep(4 * 3600)
    for each in (tariffs, *others):
        assert (each.prices, each.problem) == (slots(MONDAY, days=2), None)

    await hass.config_entries.async_unload(market.entry.entry_id)
    await asyncio.sleep(185)
    assert tariffs.problem.key == "prices_unavailable"
    assert tariffs.prices == slots(MONDAY, days=2)


async def test_pvpc_over_midnight(install, watch):
    tariffs = await watch(await install("pvpc_hourly_pricing", hour=23, tomorrow=True))
    await asyncio.sleep(3660)
    assert (tariffs.prices, tariffs.problem) == (slots(MONDAY + DAY, 60), None)


async def test_amber(hass, market, watch, monkeypatch):
    rates = slots(MONDAY, 30)[18:24]
    monkeypatch.setattr(
        "amberelectric.AmberApi.get_current_prices",
        lambda *args, **kwargs: amber_intervals(rates),
    )
    market.entry = MockConfigEntry(
        domain="amberelectric", data={"api_token": "test", "site_id": "site"}
    )
    market.entry.add_to_hass(hass)
    await market.load()
    general = [await watch(each) for each in market.entities("general|feed_in|renew")]
    controlled = await watch(market.entities("current-controlled_load")[0])
    assert {tariffs.prices for tariffs in general} == {rates}
    assert controlled.prices == dearer(rates)
    rates = dearer(rates)
    await market.entry.runtime_data.async_refresh()
    await asyncio.sleep(1)
    assert general[0].prices == rates


@pytest.mark.parametrize(
    ("domain", "action", "key", "start", "factor"),
    [
        ("zonneplan", "get_electricity_prices", "prices", "start", 1),
        ("green_planet_energy", "get_prices", "prices", "start", 1),
        ("ecosmart", "get_forecasts", "forecasts", "start_time", 100),
    ],
)
async def test_other_actions_by_their_answers(
    hass, integration, watch, domain, action, key, start, factor
):
    rates = slots(MONDAY, 30)
    rows = [{start: r.start.isoformat(), "price": r.value * factor} for r in rates]
    hass.services.async_register(
        domain, action, lambda call: {key: rows}, supports_response="only"
    )
    add = integration(domain, state=ConfigEntryState.LOADED)
    tariffs = await watch(add("any", 1, {}, device="meter"))
    assert tariffs.prices == rates
    add.entry.mock_state(hass, ConfigEntryState.NOT_LOADED)
