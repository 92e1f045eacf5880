"""Read the solar forecasts that the Energy dashboard shows."""

import asyncio
from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import datetime
from itertools import pairwise
import logging
from statistics import median_high

from homeassistant.config_entries import ConfigEntry, ConfigEntryState
from homeassistant.core import HomeAssistant
from homeassistant.loader import async_get_integration
from homeassistant.util import dt as dt_util

from ..planning.rates import Rate
from .slots import DAY, HOUR, QUARTER, Rates, midnight, parse_time, quarter_of
from .units import number

_LOGGER = logging.getLogger(__name__)

_TIMEOUT = 10
# Today and tomorrow, and enough to be ready at midnight.
_DAYS = 3

type _Energies = dict[datetime, float]


def _is_keyed_by_end(energies: _Energies) -> bool:
    """Tell Forecast.Solar's periods in 2026.10 from those of 2026.12.

    Keyed by their end, they begin with nothing at sunrise, and have energy at sunset.
    """
    times = sorted(energies)
    if len(times) < 2 or energies[times[0]]:
        return False
    sunset, _ = max(pairwise(times), key=lambda pair: pair[1] - pair[0])
    return energies[sunset] > 0 or times[-1] != quarter_of(times[-1])


def _periods(domain: str, wh_hours: Mapping[str, object]) -> list[Rate]:
    """Return mean watts. Despite their name, the periods need not be hours."""
    energies = {
        moment: max(energy, 0)
        for key, value in wh_hours.items()
        if (moment := parse_time(key)) and (energy := number(value)) is not None
    }
    times = sorted(energies)
    usual = median_high([end - start for start, end in pairwise(times)] or [HOUR])
    if domain == "forecast_solar" and _is_keyed_by_end(energies):
        spans = [(a, b, energies[b]) for a, b in pairwise(times)]
    else:
        # Some leave the nights out.
        ends = [*times[1:], *(last + usual for last in times[-1:])]
        spans = [
            (a, min(b, a + usual), energies[a])
            for a, b in zip(times, ends, strict=True)
        ]
    return [Rate(a, b, energy / ((b - a) / HOUR)) for a, b, energy in spans]


def _sum_by_quarter(periods: Iterable[Rate], first: datetime, last: datetime) -> Rates:
    watts: defaultdict[datetime, float] = defaultdict(float)
    for period in periods:
        start = max(quarter_of(period.start), first)
        while start < min(period.end, last):
            overlap = min(period.end, start + QUARTER) - max(period.start, start)
            watts[start] += period.value * (overlap / QUARTER)
            start += QUARTER
    return tuple(
        Rate(start, start + QUARTER, round(watts[start], 1)) for start in sorted(watts)
    )


class SolarForecast:
    """The sum of some config entries' forecasts. One that fails keeps its last."""

    def __init__(self, hass: HomeAssistant) -> None:
        """Begin with none."""
        self._hass = hass
        self._periods: dict[str, list[Rate]] = {}

    async def async_read(self, entry_ids: Iterable[str]) -> Rates:
        """Return the forecast from local midnight on. No web service is asked."""
        self._periods = {
            entry_id: await self._async_read(entry) or self._periods.get(entry_id, [])
            for entry_id in entry_ids
            if (entry := self._hass.config_entries.async_get_entry(entry_id))
        }
        today = dt_util.now().date()
        return _sum_by_quarter(
            (period for periods in self._periods.values() for period in periods),
            midnight(today),
            midnight(today + _DAYS * DAY),
        )

    async def _async_read(self, entry: ConfigEntry) -> list[Rate]:
        if entry.state is not ConfigEntryState.LOADED:
            return []
        try:
            integration = await async_get_integration(self._hass, entry.domain)
            platform = await integration.async_get_platform("energy")
            async with asyncio.timeout(_TIMEOUT):
                forecast = await platform.async_get_solar_forecast(
                    self._hass, entry.entry_id
                )
            return _periods(entry.domain, forecast["wh_hours"]) if forecast else []
        except Exception:
            # Another integration's code, which may raise anything.
            _LOGGER.debug("No solar forecast from %s", entry.domain, exc_info=True)
            return []
