"""Turn rows of times and prices into rates, and combine rates."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from itertools import pairwise
from typing import Any

from homeassistant.util import dt as dt_util

from ..planning.rates import Rate
from .units import number

type Rates = tuple[Rate, ...]

QUARTER = timedelta(minutes=15)
HOUR = timedelta(hours=1)
DAY = timedelta(days=1)

_STARTS = ("start", "start_time", "timestamp", "time", "hour", "startsAt", "from")
_ENDS = ("end", "end_time", "till")
# A key that names its unit has its own scale. The others are in their source's unit.
_PRICES = {
    "price": None,
    "value": None,
    "total": None,
    "per_kwh": None,
    "price_per_kwh": None,
    "value_inc_vat": None,
    "price_ct_per_kwh": 0.01,
    "price_pence_per_kwh": 0.01,
    "price_eur_per_mwh": 0.001,
    "price_gbp_per_mwh": 0.001,
}


def midnight(day: date, zone: tzinfo | None = None) -> datetime:
    """Return in UTC when a day begins, by default a local one."""
    zone = zone or dt_util.get_default_time_zone()
    return datetime.combine(day, time(), zone).astimezone(UTC)


def quarter_of(moment: datetime) -> datetime:
    """Return the start of the quarter hour that holds a moment in UTC."""
    return moment.replace(minute=moment.minute // 15 * 15, second=0, microsecond=0)


def parse_time(value: object, after: datetime | None = None) -> datetime | None:
    """Return a time in UTC. One without an offset is local, and follows `after`."""
    if isinstance(value, str):
        try:
            value = datetime.fromisoformat(value)
        except ValueError:
            return None
    if not isinstance(value, datetime):
        return None
    if value.tzinfo is None:
        value = value.replace(tzinfo=dt_util.get_default_time_zone())
        if after and value.astimezone(UTC) <= after:
            value = value.replace(fold=1)
    return value.astimezone(UTC)


def _time(
    row: Mapping[str, Any], keys: Iterable[str], after: datetime | None
) -> datetime | None:
    moment = parse_time(next((row[key] for key in keys if key in row), None), after)
    # Amber's slots begin a second late, and others end a second early.
    return moment and (moment + timedelta(seconds=30)).replace(second=0, microsecond=0)


def _price(row: Mapping[str, Any], scale: float | None) -> float | None:
    for key, own_scale in _PRICES.items():
        value, factor = number(row.get(key)), own_scale or scale
        if value is not None and factor is not None:
            return round(value * factor, 8)
    return None


def is_table(rows: object) -> bool:
    """Tell whether something is a list of rows with a time and a price."""
    return (
        isinstance(rows, list | tuple)
        and bool(rows)
        and isinstance(rows[0], Mapping)
        and not rows[0].keys().isdisjoint(_STARTS)
        and not rows[0].keys().isdisjoint(_PRICES)
    )


def parse_rows(rows: object, scale: float | None = 1) -> Rates:
    """Return the rates of a list of rows. A row without a price leaves a gap."""
    found: dict[datetime, tuple[datetime | None, float | None]] = {}
    last = None
    for row in rows if isinstance(rows, list | tuple) else ():
        if isinstance(row, Mapping) and (start := _time(row, _STARTS, last)):
            found[start] = (_time(row, _ENDS, start), _price(row, scale))
            last = start
    starts = sorted(found)
    last_length = min((b - a for a, b in pairwise(starts[-3:])), default=HOUR)
    rates = []
    for start, following in pairwise([*starts, None]):
        assert start
        end, price = found[start]
        if end is None or end <= start:
            end = following or start + last_length
        if price is not None:
            rates.append(Rate(start, min(end, following or end), price))
    return tuple(rates)


def overlay(old: Sequence[Rate], new: Sequence[Rate]) -> Rates:
    """Return the new rates, and what they leave uncovered of the old."""
    kept = []
    index = 0
    for rate in old:
        start = rate.start
        while index < len(new) and new[index].end <= start:
            index += 1
        for cover in new[index:]:
            if cover.start >= rate.end:
                break
            if cover.start > start:
                kept.append(Rate(start, cover.start, rate.value))
            start = cover.end
        if start < rate.end:
            kept.append(Rate(start, rate.end, rate.value))
    return tuple(sorted([*kept, *new], key=lambda rate: rate.start))


def covers(rates: Iterable[Rate], moment: datetime) -> bool:
    """Tell whether there is a rate for a moment."""
    return any(rate.start <= moment < rate.end for rate in rates)
