"""Tell from a pump's values how it counts, where the manual doesn't say."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ..findings import Findings
from ..points import Point
from . import registers as reg
from .records import LastTotal, Records
from .registers import VolumeUnit

type Get = Callable[[Point[Any]], Any]

# The manual's limits for the water meter, 1200 a litre and 4542 a gallon, say US.
US_GALLON = 3.785411784
IMPERIAL_GALLON = 4.54609
# Pumps are rated in halves of a unit or more, and show a rating in thousandths.
_RATING_STEP = 0.5
_RATE_STEP = 0.001
# A converted total is 0.26 or 3.8 times the old one. One that was not has only
# grown, by less than this. Under one unit, it is too small to go by.
_MOST_GROWTH = 1.5
_LEAST_TOTAL = 1
# Litres a day: an Olympic pool, eight times over.
_MOST_WATER = 20_000_000
# The milliamperes in one count of the current output, by the finding that says so.
_CURRENT_STEPS: dict[str | None, float] = {
    None: 0.1,
    "output_in_hundredths": 0.01,
    "output_in_whole_ma": 1.0,
}
# An output that copies its input may overshoot 20 mA, and any may round.
_MOST_CURRENT = 25
_CURRENT_SLACK = 1


def settle(get: Get, findings: Findings, records: Records) -> None:
    """Note all that the values at hand show."""
    unit = get(reg.UNIT)
    if unit is VolumeUnit.GALLONS and (rating := get(reg.MAX_RATE)):
        if _is_rating(rating, US_GALLON) or _is_rating(rating, 1):
            findings.settle("imperial_gallons", False)
        elif _is_rating(rating, IMPERIAL_GALLON):
            findings.settle("imperial_gallons", True)
    if unit and (total := get(reg.TOTAL_DOSED)) is not None:
        _follow_total(LastTotal(total, unit), findings, records)
    if _MOST_WATER < (get(reg.DAY_METERED) or 0) <= _MOST_WATER * 1000:
        findings.settle("meter_in_thousandths", True)
    high, low = get(reg.OUTPUT_HIGH_RATE), get(reg.OUTPUT_LOW_RATE)
    if None not in (high, low) and high != low:
        findings.settle("output_limits_swapped", high < low)
    if counts := get(reg.OUTPUT_CURRENT):
        _find_current_step(counts, get, findings)


def _is_rating(gallons: float, factor: float) -> bool:
    """Tell whether a rate, times the factor, is a round number."""
    steps = gallons * factor / _RATING_STEP
    return abs(steps - round(steps)) * _RATING_STEP <= _RATE_STEP * factor


def _follow_total(now: LastTotal, findings: Findings, records: Records) -> None:
    last = records.last_total
    if last and last.unit is not now.unit and last.total >= _LEAST_TOTAL:
        kept = last.left_behind or last.total <= now.total < last.total * _MOST_GROWTH
        findings.settle("keeps_numbers", kept)
        if kept:
            now = replace(last, left_behind=True)
    if now != last:
        records.keep_total(now)


def _find_current_step(counts: int, get: Get, findings: Findings) -> None:
    low, high = get(reg.OUTPUT_LOW_CURRENT), get(reg.OUTPUT_HIGH_CURRENT)
    if get(reg.OUTPUT_MODE) == "dosing_rate" and None not in (low, high):
        low, high = low - _CURRENT_SLACK, high + _CURRENT_SLACK
    else:
        low, high = 0, _MOST_CURRENT
    possible = [n for n, step in _CURRENT_STEPS.items() if low <= counts * step <= high]
    for name in filter(None, _CURRENT_STEPS):
        if len(possible) == 1 or (possible and name not in possible):
            findings.settle(name, name in possible)


def output_current(counts: int, findings: Findings) -> float | None:
    """Return the current output in milliamperes."""
    found = next((name for name in _CURRENT_STEPS if name and findings.get(name)), None)
    current = round(counts * _CURRENT_STEPS[found], 2)
    return current if current <= reg.FULL_CURRENT else None


def witnesses(point: Point[Any]) -> tuple[Point[Any], ...]:
    """Return the other points that show how a point counts."""
    others: tuple[Point[Any], ...] = ()
    if point is reg.OUTPUT_CURRENT:
        others = (reg.OUTPUT_MODE, reg.OUTPUT_LOW_CURRENT, reg.OUTPUT_HIGH_CURRENT)
    elif point in reg.OUTPUT_RATES:
        others = reg.OUTPUT_RATES
    elif point in reg.METERED:
        others = (reg.DAY_METERED,)
    return tuple(other for other in others if other is not point)
