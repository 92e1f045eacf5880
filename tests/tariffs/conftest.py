"""A market whose every slot has its own price, and a `Tariffs` that watches it."""

import asyncio
from datetime import UTC, date, datetime, time, timedelta
import json
from zoneinfo import ZoneInfo

from homeassistant.helpers import device_registry as dr, entity_registry as er
import pytest
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.pool_modbus.planning.rates import Rate
from custom_components.pool_modbus.tariffs import Tariffs

CET = ZoneInfo("Europe/Madrid")
DAY = timedelta(days=1)
MONDAY = date(2027, 6, 7)
SHORT_DAY = date(2027, 3, 28)
LONG_DAY = date(2027, 10, 31)


def at(day, hour=0, minute=0, zone=CET):
    return datetime.combine(day, time(hour, minute), zone).astimezone(UTC)


def slots(day, minutes=15, days=1):
    """Return a market day's rates. No two in a week are alike, and some are negative."""
    start, step, rates = at(day), timedelta(minutes=minutes), []
    while start < at(day + days * DAY):
        price = (start.timestamp() // 900 % 701 - 100) / 1000
        rates.append(Rate(start, start + step, price))
        start += step
    return tuple(rates)


def price_at(tariffs, moment):
    return next((r.value for r in tariffs.prices if r.start <= moment < r.end), None)


@pytest.fixture(autouse=True)
async def in_spain(hass, clock, logged_errors):
    await hass.config.async_set_time_zone("Europe/Madrid")
    clock.set(at(MONDAY, 9))


@pytest.fixture
async def watch(hass):
    """Start a `Tariffs`, which counts its `changes`. What is stored goes through JSON."""
    started = []

    async def watch(entity_id=None, stored=None):
        def changed():
            tariffs.changes += 1

        tariffs = Tariffs(hass, entity_id, json.loads(json.dumps(stored)), changed)
        tariffs.changes = 0
        started.append(tariffs)
        await tariffs.async_start()
        await asyncio.sleep(1)
        return tariffs

    yield watch
    for tariffs in started:
        tariffs.async_stop()


@pytest.fixture
def integration(hass):
    """Register another integration's entities, and return what adds one."""

    def integration(domain, **entry_options):
        entry = MockConfigEntry(domain=domain, **entry_options)
        entry.add_to_hass(hass)

        def add(unique_id, state, attributes, *, kind="sensor", device=None, **options):
            if device:
                options["device_id"] = (
                    dr.async_get(hass)
                    .async_get_or_create(
                        config_entry_id=entry.entry_id, identifiers={(domain, device)}
                    )
                    .id
                )
            entity_id = (
                er.async_get(hass)
                .async_get_or_create(
                    kind, domain, unique_id, config_entry=entry, **options
                )
                .entity_id
            )
            if state is not None:
                hass.states.async_set(entity_id, state, attributes)
            return entity_id

        add.entry = entry
        return add

    return integration
