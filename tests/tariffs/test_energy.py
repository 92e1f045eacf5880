"""Defaults and solar forecasts from the Energy dashboard's settings."""

import asyncio
from datetime import timedelta
import re
from unittest.mock import AsyncMock, Mock

from homeassistant.components import energy
from homeassistant.config_entries import ConfigEntryState
import pytest
from pytest_homeassistant_custom_component.common import (
    MockConfigEntry,
    MockModule,
    mock_integration,
    mock_platform,
)

from custom_components.pool_modbus.planning.rates import Rate
from custom_components.pool_modbus.tariffs import Defaults, Origin

from .conftest import CET, DAY, MONDAY, at, price_at

# Forecast.Solar's periods by their end: sunrise, whole hours, sunset.
SUNNY = {(6, 40): 0, (7, 0): 100, (8, 0): 900, (9, 0): 2000, (9, 20): 200}
WATTS = {(6, 45): 300, (7, 0): 900, (8, 45): 2000, (9, 0): 600}


async def configure(hass, *sources):
    manager = await energy.async_get_manager(hass)
    await manager.async_update({"energy_sources": list(sources)})
    await asyncio.sleep(1)


def panels(*entries):
    ids = [entry.entry_id for entry in entries]
    return {"type": "solar", "config_entry_solar_forecast": ids}


def sunny_days():
    return {
        at(day, *time).astimezone(CET).isoformat(): energy
        for day in (MONDAY, MONDAY + DAY)
        for time, energy in SUNNY.items()
    }


def watts(tariffs, *times):
    by_start = {rate.start: rate.value for rate in tariffs.solar}
    return [by_start.get(at(MONDAY, *time), 0) for time in times]


@pytest.fixture
async def provider(hass):
    """Add an integration with a solar forecast, and return its entry and function."""
    entries = []

    def provider(domain, wh_hours):
        forecast = AsyncMock(return_value={"wh_hours": wh_hours})
        mock_integration(hass, MockModule(domain))
        mock_platform(hass, f"{domain}.energy", Mock(async_get_solar_forecast=forecast))
        entries.append(MockConfigEntry(domain=domain, state=ConfigEntryState.LOADED))
        entries[-1].add_to_hass(hass)
        return entries[-1], forecast

    yield provider
    for entry in entries:
        entry.mock_state(hass, ConfigEntryState.NOT_LOADED)


async def test_defaults_follow_the_settings(hass, watch):
    tariffs = await watch()
    assert (tariffs.prices, tariffs.defaults, tariffs.changes) == ((), Defaults(), 0)
    await configure(
        hass,
        {
            "type": "grid",
            "number_energy_price": 0.3,
            "number_energy_price_export": 0,
            "power_config": {"stat_rate_inverted": "sensor.feed"},
        },
        {"type": "battery", "stat_rate": "sensor.battery"},
        {"type": "battery", "stat_rate": "cloud:battery"},
        {"type": "gas", "number_energy_price": 1.5},
    )
    assert tariffs.defaults == Defaults(
        fixed_price=0.3,
        export_price=0,
        grid_power=("sensor.feed_inverted",),
        battery_power=("sensor.battery",),
    )
    assert tariffs.prices == (Rate(at(MONDAY), at(MONDAY + 2 * DAY), 0.3),)
    assert (tariffs.origin, tariffs.changes) == (Origin.FIXED, 1)

    for name, price in (("in", 200), ("out", 80), ("own", 500)):
        hass.states.async_set(f"sensor.{name}", price, {"unit_of_measurement": "€/MWh"})
    own = await watch("sensor.own")
    grid = {
        "entity_energy_price": "sensor.in",
        "entity_energy_price_export": "sensor.out",
    }
    await configure(hass, {"type": "grid"} | grid)
    assert tariffs.defaults == Defaults(price_entity="sensor.in", export_price=0.08)
    assert [price_at(each, at(MONDAY, 9)) for each in (tariffs, own)] == [0.2, 0.5]


async def test_a_rename_in_core_costs_only_the_defaults(hass, watch, monkeypatch):
    monkeypatch.delattr(energy, "async_get_manager")
    hass.states.async_set("sensor.price", 0.3)
    tariffs = await watch("sensor.price")
    assert (price_at(tariffs, at(MONDAY, 9)), tariffs.defaults) == (0.3, Defaults())


async def test_the_real_forecast_solar_loading_late(hass, aioclient_mock, watch):
    periods = sunny_days()
    aioclient_mock.get(
        re.compile("estimate"),
        json={
            "result": {"watts": periods, "watt_hours_period": periods}
            | {"watt_hours_day": {"2027-06-07": 3200, "2027-06-08": 3200}},
            "message": {"ratelimit": {"limit": 12}, "info": {"timezone": CET.key}},
        },
        headers={"Content-Type": "application/json"}
        | {"X-Ratelimit-Limit": "12", "X-Ratelimit-Period": "3600"},
    )
    plane = {"declination": 30, "azimuth": 180, "modules_power": 3000}
    entry = MockConfigEntry(
        domain="forecast_solar",
        version=3,
        data={"latitude": 40, "longitude": -4},
        subentries_data=[
            {"data": plane, "subentry_type": "plane", "title": "", "unique_id": None}
        ],
    )
    entry.add_to_hass(hass)
    await configure(hass, panels(entry))
    tariffs = await watch()
    assert tariffs.solar == ()
    assert await hass.config_entries.async_setup(entry.entry_id)
    await asyncio.sleep(1)
    assert watts(tariffs, *WATTS, (5, 0), (10, 0)) == [*WATTS.values(), 0, 0]
    assert sum(rate.value for rate in tariffs.solar) / 4 == 6400
    assert aioclient_mock.call_count == 1
    await hass.config_entries.async_unload(entry.entry_id)


async def test_forecast_solar_keyed_by_start(hass, provider, watch):
    periods = sunny_days()
    by_start = dict(zip(periods, list(periods.values())[1:], strict=False))
    await configure(hass, panels(provider("forecast_solar", by_start)[0]))
    assert watts(await watch(), *WATTS, (10, 0)) == [*WATTS.values(), 0]


async def test_forecasts_add_up_and_outlast_a_failure(hass, provider, watch):
    half_hours = {
        (at(day, 10) + timedelta(minutes=minutes)).isoformat(): 500
        for day in (MONDAY - DAY, MONDAY, MONDAY + DAY)
        for minutes in (0, 30, 60)
    }
    east, forecast = provider("solcast", half_hours)
    west, _ = provider("other", {at(MONDAY, 11).isoformat(): 300, "never": None})
    await configure(hass, panels(east, west), panels(east, MockConfigEntry()))
    tariffs = await watch()
    times = [(9, 45), (10, 0), (11, 15), (11, 30), (12, 0)]
    assert watts(tariffs, *times) == [0, 1000, 1300, 300, 0]
    assert tariffs.solar[0].start == at(MONDAY, 10)
    forecast.side_effect = RuntimeError
    await asyncio.sleep(700)
    assert tariffs.changes == 1
