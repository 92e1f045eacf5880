"""A price sensor that replays a real week, as a price integration would publish it."""

from collections import defaultdict
import csv
from datetime import date, datetime
import gzip
import json
from statistics import fmean

from devtools import ROOT

PRICE_SENSOR = "sensor.sample_price"
# EUR per kWh of fees and tax, which a wholesale price lacks.
SURCHARGE = 0.18

# The README beside it has the source and the licence.
_PRICES = ROOT / "devtools/benchmark/seasons/data/prices_de_2026-spring.csv.gz"
_CREDIT = (
    "German wholesale prices of April 2026: Bundesnetzagentur / SMARD.de, CC BY 4.0"
)
_WEEK = date(2026, 4, 13).isocalendar().week

_TODAY_AND_TOMORROW = """
{% set table = namespace(rows=[]) %}
{% for hour in range(49) %}
  {% set start = as_local(as_datetime(as_timestamp(today_at()) + 3600 * hour)) %}
  {% set row = {"start": start.isoformat(), "price": week[start.weekday()][start.hour]} %}
  {% set table.rows = table.rows + [row] %}
{% endfor %}
{{ table.rows }}"""


def _week() -> list[list[float]]:
    """Return the EUR per kWh of each hour of each weekday."""
    quarters = defaultdict(list)
    with gzip.open(_PRICES, "rt", encoding="utf-8") as file:
        for row in csv.DictReader(file):
            start = datetime.fromisoformat(row["start"])
            if start.isocalendar().week == _WEEK:
                quarters[start.weekday(), start.hour].append(float(row["eur_mwh"]))
    return [
        [round(fmean(quarters[day, hour]) / 1000, 4) for hour in range(24)]
        for day in range(7)
    ]


def prices_yaml() -> str:
    """Return the sensor as a template, so that it follows the date and outlasts a restart."""
    week = f"{{% set week = {_week()} %}}"
    sensor = {
        "name": "Sample price",
        "unique_id": "sample_price",
        "unit_of_measurement": "EUR/kWh",
        "state": week + "{{ week[now().weekday()][now().hour] }}",
        "attributes": {"prices": week + _TODAY_AND_TOMORROW, "attribution": _CREDIT},
    }
    return f"template: {json.dumps([{'sensor': [sensor]}])}\n"
