"""Which weather entity a pool asks, and what it makes of the answer."""

import asyncio
from datetime import timedelta

from homeassistant.core import SupportsResponse
from homeassistant.exceptions import HomeAssistantError
from homeassistant.util import dt as dt_util
import pytest

from custom_components.pool_modbus.pool.links import EntityLink
from custom_components.pool_modbus.pool.program.forecast import Forecast

HOUR = timedelta(hours=1)


@pytest.mark.parametrize(
    ("field", "asked"),
    [(None, "home"), ("sensor.air", "home"), ("weather.cabin", "cabin")],
)
async def test_an_hourly_forecast_outlasts_its_entity(hass, field, asked):
    start, calls = dt_util.utcnow() + HOUR / 2, []
    entries = [
        {"temperature": 10, "cloud_coverage": 30, "condition": "sunny"},
        {"temperature": None},
        {"temperature": 12, "condition": "rainy"},
    ]

    async def answer(call):
        calls.append((call.data["entity_id"], call.data["type"]))
        if len(calls) > 1:
            raise HomeAssistantError("offline")
        timed = [
            entry | {"datetime": (start + n * HOUR).isoformat()}
            for n, entry in enumerate(entries)
        ]
        return {call.data["entity_id"]: {"forecast": timed}}

    hass.services.async_register(
        "weather", "get_forecasts", answer, None, SupportsResponse.ONLY
    )
    for name in ("cabin", "home"):
        attributes = {"supported_features": 3, "temperature_unit": "°C"}
        hass.states.async_set(f"weather.{name}", "sunny", attributes)
    link = field and EntityLink(hass, field)
    forecast = Forecast(hass, link, asyncio.create_task, lambda: None)
    for now in (0, 1800, 3600):
        assert not forecast.notices(now + 300)
        forecast.update(now)
        await asyncio.sleep(1)
    assert calls == [(f"weather.{asked}", "hourly")] * 2
    assert [rate.value for rate in forecast.weather.air] == [10, 10, 12]
    assert [rate.value for rate in forecast.weather.cloud] == [30, 30, 100]
    assert list(forecast.notices(3900).values()) == [{"member": asked}]
