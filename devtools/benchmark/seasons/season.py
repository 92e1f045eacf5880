"""Reads a folder of data into seasons of whole local days."""

import csv
from dataclasses import dataclass, replace
from datetime import UTC, datetime, time, timedelta, tzinfo
import gzip
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

type Floats = NDArray[np.float64]

DATA = Path(__file__).with_name("data")
SLOT = 900
# EUR per kWh: fees on a wholesale price, and a solar home's fixed tariff.
SURCHARGE = 0.18
IMPORT_PRICE, EXPORT_PRICE = 0.30, 0.08
_WEATHER = ("air_c", "ghi_w_m2", "wind_10m_m_s", "humidity_pct")


class DataError(Exception):
    """A folder or file can't be used."""


@dataclass(frozen=True)
class Season:
    """Values for each quarter of an hour."""

    name: str
    zone: tzinfo
    # The timestamp at which each slot starts.
    times: Floats
    days: list[slice]
    # EUR per kWh, with fees, and watts.
    price: Floats
    solar: Floats
    load: Floats
    # The columns of `_WEATHER`, if a file of weather covers the season.
    weather: Floats | None = None

    @property
    def sunny(self) -> bool:
        """Whether the home has solar panels."""
        return bool(self.solar.any())

    def moment(self, slot: int) -> datetime:
        """Return when a slot starts."""
        return datetime.fromtimestamp(self.times[0] + slot * SLOT, UTC)

    def hourly_cost(self, slots: slice, watts: Floats) -> Floats:
        """Return what an hour at each power adds to the home's bill, in each slot."""
        spare = np.maximum(self.solar[slots] - self.load[slots], 0)[:, None]
        bought = np.maximum(watts - spare, 0)
        price = self.price[slots, None]
        cost: Floats = (bought * price + (watts - bought) * EXPORT_PRICE) / 1000
        return cost


def read_seasons(folder: Path, zone: tzinfo, most_days: int | None) -> list[Season]:
    """Return a season for each file of prices, and each of a solar home."""
    seasons, weathers = [], []
    for path in sorted([*folder.glob("*.csv"), *folder.glob("*.csv.gz")]):
        opener = gzip.open if path.suffix == ".gz" else open
        with opener(path, "rt", encoding="utf-8") as file:
            rows = list(csv.DictReader(file))
        try:
            if rows and ("eur_mwh" in rows[0] or "pv_w" in rows[0]):
                seasons.append(_season(path.name.split(".")[0], rows, zone, most_days))
            elif rows and {"start", *_WEATHER} <= rows[0].keys():
                weathers.append(_weather(rows))
        except (KeyError, TypeError, ValueError) as error:
            raise DataError(f"{path} can't be read: {error!r}") from error
    if not seasons:
        raise DataError(f"{folder} has no CSV file with a column eur_mwh or pv_w")
    return [_in_weather(season, weathers) for season in seasons]


def _weather(rows: list[dict[str, str]]) -> Floats:
    """Return rows of a timestamp and the weather."""
    return np.array(
        sorted(
            [
                datetime.fromisoformat(row["start"]).timestamp(),
                *(float(row[key]) for key in _WEATHER),
            ]
            for row in rows
        )
    )


def _in_weather(season: Season, weathers: list[Floats]) -> Season:
    for rows in weathers:
        times, *columns = rows.T
        if times[0] <= season.times[0] and season.times[-1] < times[-1] + 3600:
            values = [np.interp(season.times, times, column) for column in columns]
            return replace(season, weather=np.array(values).T)
    return season


def _season(
    name: str, rows: list[dict[str, str]], zone: tzinfo, most_days: int | None
) -> Season:
    starts = [datetime.fromisoformat(row["start"]).timestamp() for row in rows]
    if len(starts) < 2 or starts != sorted(starts):
        raise ValueError("its times must rise")
    end = 2 * starts[-1] - starts[-2]
    first = datetime.fromtimestamp(starts[0], zone).date()
    midnights = [
        stamp
        for days in range(int(end - starts[0]) // 86400 + 3)
        if starts[0]
        <= (
            stamp := datetime.combine(first + timedelta(days), time(), zone).timestamp()
        )
        <= end
    ][: most_days and most_days + 1]
    if len(midnights) < 2:
        raise ValueError("it holds no whole day")
    times = np.arange(midnights[0], midnights[-1], SLOT, dtype=float)

    def column(key: str, blank: float | None = None) -> Floats:
        """Without a value for blanks, the one before stands in."""
        known = [
            (start, float(row[key] or blank or 0))
            for start, row in zip(starts, rows, strict=True)
            if row[key] or blank is not None
        ]
        at, values = np.array(known).T
        found: Floats = values[(np.searchsorted(at, times, "right") - 1).clip(min=0)]
        return found

    price = np.full_like(times, IMPORT_PRICE)
    solar = load = np.zeros_like(times)
    if "eur_mwh" in rows[0]:
        price = column("eur_mwh") / 1000 + SURCHARGE
    if "pv_w" in rows[0]:
        solar, load = column("pv_w", 0).clip(min=0), column("load_w")
    edges = np.searchsorted(times, midnights).tolist()
    days = [slice(start, stop) for start, stop in pairwise(edges)]
    return Season(name, zone, times, days, price, solar, load)
