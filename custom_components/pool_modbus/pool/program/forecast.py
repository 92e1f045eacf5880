"""Follow a weather entity's forecast of the air and the clouds."""

import asyncio
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise
import logging
from math import cos, inf, isfinite, pi
from typing import Any

from homeassistant.components.weather import WeatherEntityFeature
from homeassistant.const import ATTR_ENTITY_ID, ATTR_SUPPORTED_FEATURES
from homeassistant.core import HomeAssistant, State
from homeassistant.util import dt as dt_util

from ...control.notices import PATIENCE, Notice
from ...planning import Rate
from ...planning.weather import Weather
from ..links import EntityLink
from ..records import Spawn
from .sensors import degrees

_LOGGER = logging.getLogger(__name__)

_DOMAIN = "weather"
# Seconds between two forecasts, after a failure, and for an answer.
_EVERY, _RETRY, _TIMEOUT = 3600.0, 120.0, 30.0
_KINDS = {
    WeatherEntityFeature.FORECAST_HOURLY: "hourly",
    WeatherEntityFeature.FORECAST_TWICE_DAILY: "twice_daily",
    WeatherEntityFeature.FORECAST_DAILY: "daily",
}
# Percent, for a forecast that gives only a word. Any other word is a closed sky.
_CLOUD = {"sunny": 0, "clear-night": 0, "windy": 20, "partlycloudy": 50}
_WARMEST_HOUR = 15
_HOUR = timedelta(hours=1)
_AHEAD = timedelta(days=3)


def _kind(state: State) -> str | None:
    features = state.attributes.get(ATTR_SUPPORTED_FEATURES) or 0
    return next((kind for flag, kind in _KINDS.items() if features & flag), None)


def _cloud(entry: Mapping[str, Any]) -> float | None:
    cover, word = entry.get("cloud_coverage"), entry.get("condition")
    if isinstance(cover, int | float) and isfinite(cover):
        return cover
    return _CLOUD.get(word, 100) if word else None


def _hours(
    entries: list[dict[str, Any]], kind: str, unit: object
) -> Iterator[tuple[datetime, float, float | None]]:
    """Return each hour's start, air and cloud. A day swings from its low to its high."""
    starts = [
        dt_util.as_utc(datetime.fromisoformat(str(e["datetime"]))) for e in entries
    ]
    if daily := kind == "daily":
        starts = [
            dt_util.as_utc(dt_util.start_of_local_day(dt_util.as_local(s)))
            for s in starts
        ]
    ends = [last + (24 if daily else 1) * _HOUR for last in starts[-1:]]
    for entry, (start, end) in zip(entries, pairwise(starts + ends), strict=True):
        if (high := degrees(entry.get("temperature"), unit)) is None:
            continue
        low = degrees(entry.get("templow"), unit) if daily else None
        swing = 0.0 if low is None else (high - low) / 2
        for hour in range(round(min(end - start, _AHEAD) / _HOUR)):
            air = high - swing * (1 - cos((hour - _WARMEST_HOUR) * pi / 12))
            yield start + hour * _HOUR, air, _cloud(entry)


class Forecast:
    """The pool's own weather entity, or else the home's."""

    def __init__(
        self,
        hass: HomeAssistant,
        air: EntityLink | None,
        spawn: Spawn,
        changed: Callable[[], None],
    ) -> None:
        """Know only where the home is."""
        self._hass = hass
        self._air = air
        self._spawn = spawn
        self._changed = changed
        self.weather = Weather(hass.config.latitude, hass.config.longitude)
        self._due_at = -inf
        self._failing_since = inf
        self._name = ""

    def _source(self) -> str | None:
        own = self._air.entity_id if self._air else None
        if own and own.startswith(f"{_DOMAIN}."):
            return own
        # Of several, the one that core sets up for the home is so named.
        usable = sorted(
            ("home" not in state.object_id, state.entity_id)
            for state in self._hass.states.async_all(_DOMAIN)
            if _kind(state)
        )
        return usable[0][1] if usable else None

    def update(self, now: float) -> None:
        """Ask for the forecast when that is due."""
        if now < self._due_at:
            return
        self._due_at = now + _RETRY
        if entity_id := self._source():
            self._spawn(self._fetch(entity_id, now))
        elif self._name:
            self._failing_since = min(self._failing_since, now)

    async def _fetch(self, entity_id: str, now: float) -> None:
        state = self._hass.states.get(entity_id)
        self._name = state.name if state else entity_id
        try:
            hours = await self._ask(state) if state else []
        except Exception:
            # Another integration's code, which may raise anything.
            _LOGGER.debug("No forecast from %s", entity_id, exc_info=True)
            hours = []
        soon = dt_util.utcnow()
        if not (
            hours := [each for each in hours if soon - _HOUR < each[0] < soon + _AHEAD]
        ):
            self._failing_since = min(self._failing_since, now)
            return
        self._due_at, self._failing_since = now + _EVERY, inf
        # A forecast may begin with the next hour.
        if hours[0][0] > soon:
            hours.insert(0, (hours[0][0] - _HOUR, *hours[0][1:]))
        self.weather = replace(
            self.weather,
            air=tuple(Rate(start, start + _HOUR, air) for start, air, _ in hours),
            cloud=tuple(Rate(s, s + _HOUR, c) for s, _, c in hours if c is not None),
        )
        self._changed()

    async def _ask(self, state: State) -> list[tuple[datetime, float, float | None]]:
        if (kind := _kind(state)) is None:
            return []
        async with asyncio.timeout(_TIMEOUT):
            response: Any = await self._hass.services.async_call(
                _DOMAIN,
                "get_forecasts",
                {ATTR_ENTITY_ID: state.entity_id, "type": kind},
                blocking=True,
                return_response=True,
            )
        unit = state.attributes.get("temperature_unit")
        return list(_hours(response[state.entity_id]["forecast"], kind, unit))

    def notices(self, now: float) -> dict[Notice, dict[str, str]]:
        """Return the warning that a weather entity gives no forecast."""
        lost = now >= self._failing_since + PATIENCE
        return {Notice("pool_no_forecast"): {"member": self._name}} if lost else {}
