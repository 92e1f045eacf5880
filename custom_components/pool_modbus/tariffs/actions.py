"""Read the prices of core's integrations through their actions."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any
from zoneinfo import ZoneInfo

from homeassistant.helpers import device_registry as dr

from ..planning.rates import Rate
from .slots import DAY, QUARTER, Rates, midnight, overlay, parse_rows
from .source import Source

# Europe's day-ahead markets all trade days of Central European Time.
MARKET_ZONE = ZoneInfo("Europe/Brussels")


@dataclass(frozen=True)
class Reader:
    """One integration's action."""

    action: str
    read: Callable[[Call, date], Awaitable[Rates]]
    # Whether it answers for one market day, or with all that it knows.
    by_day: bool = True
    # Seconds for which a full answer stands; 0 if asking reaches no web service.
    # Day-ahead prices are seldom corrected, as when an exchange rate becomes final.
    lasts: float = 6 * 3600


@dataclass(frozen=True)
class Call:
    """An action, ready to be called for a source."""

    source: Source
    domain: str
    action: str
    entry_id: str

    async def __call__(self, **data: Any) -> dict[str, Any]:
        """Return the action's response."""
        response = await self.source.hass.services.async_call(
            self.domain, self.action, data, blocking=True, return_response=True
        )
        return response or {}


async def _nord_pool(call: Call, day: date) -> Rates:
    area = call.source.unique_id.split("-")[-2]
    response = await call(config_entry=call.entry_id, date=day, areas=[area])
    return parse_rows(response[area], 0.001)


async def _tibber(call: Call, day: date) -> Rates:
    response = await call(
        start=midnight(day, MARKET_ZONE).isoformat(),
        end=midnight(day + DAY, MARKET_ZONE).isoformat(),
    )
    homes = response["prices"]
    # Homes are listed by name, which their device has too. A charger has no home.
    device = dr.async_get(call.source.hass).async_get(call.source.device_id or "")
    name = (device.name if device else None) or ""
    home = max(homes, key=lambda each: len(each or "") * name.endswith(each or ""))
    return parse_rows(homes[home])


async def _energy_zero(call: Call, day: date) -> Rates:
    entry = call.source.entry
    interval = entry.options.get("electricity_price_interval") if entry else None
    response = await call(
        config_entry=call.entry_id,
        start=day.isoformat(),
        end=day.isoformat(),
        incl_vat=True,
        interval="quarter" if interval == "quarter_hourly" else "hour",
        price_type="all_in" if "all_in" in call.source.unique_id else "market",
    )
    return parse_rows(response["prices"])


async def _easy_energy(call: Call, day: date) -> Rates:
    response = await call(
        config_entry=call.entry_id,
        start=day.isoformat(),
        end=day.isoformat(),
        incl_vat=True,
    )
    return parse_rows(response["prices"])


async def _omie(call: Call, day: date) -> Rates:
    country = "pt" if call.source.unique_id.startswith("pt") else "es"
    rates = parse_rows((await call(date=day, countries=[country]))[country])
    if not rates or rates[-1].end == midnight(day + DAY, MARKET_ZONE):
        return rates
    # When the clocks change, pyomie 1.1 gives the time since midnight as the clock's.
    first = midnight(day, MARKET_ZONE)
    on_the_clock = datetime.combine(day, datetime.min.time(), MARKET_ZONE)
    return tuple(
        Rate(start, start + QUARTER, rate.value)
        for rate in rates
        for start in [first + (rate.start.astimezone(MARKET_ZONE) - on_the_clock)]
    )


async def _amber(call: Call, _: date) -> Rates:
    source = call.source
    controlled = source.unique_id.endswith("controlled_load")
    channel = "controlled_load" if controlled else "general"
    response = await call(config_entry_id=call.entry_id, channel_type=channel)
    # The forecast begins with the next slot. The price sensor has the present one.
    present = [
        state.attributes
        for each in source.siblings
        if each.unique_id.endswith(f"-current-{channel}")
        and (state := source.hass.states.get(each.entity_id))
    ]
    return overlay(parse_rows(response["forecasts"]), parse_rows(present))


async def _zonneplan(call: Call, _: date) -> Rates:
    interval = "quarter" if "quarter" in call.source.unique_id else "hour"
    response = await call(config_entry=call.entry_id, interval=interval)
    return parse_rows(response["prices"])


async def _green_planet(call: Call, _: date) -> Rates:
    return parse_rows((await call(config_entry_id=call.entry_id, hours=24))["prices"])


async def _ecosmart(call: Call, _: date) -> Rates:
    return parse_rows((await call(device_id=call.source.device_id))["forecasts"], 0.01)


READERS = {
    "amberelectric": Reader("get_forecasts", _amber, by_day=False, lasts=0),
    "easyenergy": Reader("get_energy_usage_prices", _easy_energy),
    "ecosmart": Reader("get_forecasts", _ecosmart, by_day=False, lasts=3600),
    "energyzero": Reader("get_energy_prices", _energy_zero),
    "green_planet_energy": Reader("get_prices", _green_planet, by_day=False, lasts=0),
    "nordpool": Reader("get_prices_for_date", _nord_pool),
    "omie": Reader("get_prices_for_date", _omie),
    "tibber": Reader("get_prices", _tibber),
    "zonneplan": Reader("get_electricity_prices", _zonneplan, by_day=False, lasts=0),
}


def find_reader(source: Source) -> tuple[Reader, Call] | None:
    """Return the reader of a source's integration, if that has the action."""
    if not (entry := source.entry) or not (reader := READERS.get(entry.domain)):
        return None
    # The custom Nord Pool has core's domain, and 2026.10 lacks some actions.
    if not source.hass.services.has_service(entry.domain, reader.action):
        return None
    return reader, Call(source, entry.domain, reader.action, entry.entry_id)
