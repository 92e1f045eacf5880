"""Read prices from the attributes of an entity or its siblings, by their shape."""

from datetime import datetime
import re

from homeassistant.core import State
from homeassistant.helpers import entity_registry as er
from homeassistant.util import dt as dt_util

from ..planning.rates import Rate
from .slots import DAY, HOUR, Rates, is_table, midnight, overlay, parse_rows
from .source import Source
from .units import is_price, number, scale

# Attributes that hold rows. Where two overlap, the later counts.
_TABLES = (
    *("forecast", "forecasts"),  # Energi Data Service's guess at the coming days
    *("prices", "prices_today", "prices_tomorrow"),  # ENTSO-e
    *("today", "tomorrow", "raw_today", "raw_tomorrow"),  # Nord Pool, Energi
    "data",  # EPEX Spot
    "rates",  # Octopus
)
# By unique id: the entities on which ENTSO-e and Octopus publish.
_PUBLISHER = re.compile(r"(entsoe.*avg_price|current_day_rates)$")
_WITH_FEES = re.compile(r"(total|net).price", re.IGNORECASE)
_PRESENT = re.compile(r"current", re.IGNORECASE)
_NOT_PRESENT = re.compile(
    r"(?<![a-z])(next|previous|average|avg|min|max|lowest|highest)(?![a-z])",
    re.IGNORECASE,
)


def has_prices(state: State | None) -> bool:
    """Tell whether an entity's attributes have one of the shapes."""
    return state is not None and (
        "price_00h" in state.attributes
        or any(is_table(state.attributes.get(name)) for name in _TABLES)
    )


def _read_hours(state: State, now: datetime) -> Rates:
    """Read PVPC's attribute for each local hour, which bears no date."""
    attributes, factor = state.attributes, scale(state.attributes)
    local = dt_util.as_local(now)
    today = local.date()
    first, last = attributes.get("price_00h"), attributes.get("price_23h")
    if local.hour == 0 and first != number(state.state) == last:
        today -= DAY  # It has yet to notice midnight.
    rates = []
    for prefix, day in (("price", today), ("price_next_day", today + DAY)):
        start = midnight(day)
        while (local := dt_util.as_local(start)).date() == day:
            key = f"{prefix}_{local.hour:02}h{'_d' if local.fold else ''}"
            if factor and (value := number(attributes.get(key))) is not None:
                rates.append(Rate(start, start + HOUR, round(value * factor, 8)))
            start += HOUR
    return tuple(rates)


def _read(state: State, now: datetime) -> Rates:
    if "price_00h" in state.attributes:
        return _read_hours(state, now)
    rates: Rates = ()
    factor = scale(state.attributes)
    for name in _TABLES:
        rates = overlay(rates, parse_rows(state.attributes.get(name), factor))
    return rates


def _relatives(source: Source) -> list[er.RegistryEntry]:
    """Return the siblings that may speak for the picked entity, the best first."""
    state = source.state
    # One entry of MQTT, say, holds many things: a price answers for its own device only.
    far_too = source.is_other_price or not (state and is_price(state))
    return sorted(
        (e for e in source.siblings if far_too or e.device_id == source.device_id),
        key=lambda each: (
            each.entity_id != source.entity_id,
            each.device_id != source.device_id,
            not _WITH_FEES.search(str(each.unique_id)),
        ),
    )


def read_published(source: Source, now: datetime) -> Rates | None:
    """Return the prices in the attributes, or None if no entity has a known shape."""
    states = source.hass.states
    found = [
        (each, state)
        for each in _relatives(source)
        if (state := states.get(each.entity_id)) and has_prices(state)
    ]
    own = source.state
    if own and has_prices(own) and not found:
        return _read(own, now)
    if not found:
        return None
    best, state = found[0]
    rates = _read(state, now)
    # Octopus has an event entity for each day.
    for each, state in found[1:]:
        if each.domain == best.domain == "event" and each.device_id == best.device_id:
            rates = overlay(_read(state, now), rates)
    return rates


def publisher(source: Source) -> er.RegistryEntry | None:
    """Return the sibling that is known to publish the prices when all is well."""
    return next(
        (e for e in _relatives(source) if _PUBLISHER.search(str(e.unique_id))), None
    )


def present_entity(source: Source) -> str:
    """Return the entity that shows the present price: the picked one, if it does."""
    own = source.state
    if own is None or (
        is_price(own)
        and not source.is_other_price
        and not _NOT_PRESENT.search(source.unique_id)
    ):
        return source.entity_id
    for each in _relatives(source):
        state = source.hass.states.get(each.entity_id)
        if (
            state
            and is_price(state)
            and "/" in str(state.attributes.get("unit_of_measurement"))
            and _PRESENT.search(str(each.unique_id))
        ):
            return each.entity_id
    return source.entity_id
