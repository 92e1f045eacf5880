"""Timed runs. They follow from the clock alone, so no missed moment loses one."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from typing import NamedTuple

_DAY = timedelta(days=1)
# Every weekly run has its next start within this many days.
_DAYS_AHEAD = 8
# A dosing program may last until the second day after its start.
_DAYS_BACK = 2


@dataclass(frozen=True)
class TimedRun:
    """From a local time on some weekdays, 0 being Monday, to the next `end`."""

    start: time
    end: time
    days: frozenset[int] = frozenset(range(7))
    # Percent; None is the pump's own speed.
    speed: int | None = None
    heat: bool = False


class Span(NamedTuple):
    """A stretch of time in which something runs."""

    start: datetime
    end: datetime
    speed: int | None = None
    heat: bool = False


def starts(days: Iterable[int], at: time, today: date, zone: tzinfo) -> list[datetime]:
    """Return a weekly time's local moments, from before today to beyond a week."""
    dates = (today + _DAY * ahead for ahead in range(-_DAYS_BACK, _DAYS_AHEAD + 1))
    return [datetime.combine(day, at, zone) for day in dates if day.weekday() in days]


def _occurrences(run: TimedRun, today: date, zone: tzinfo) -> Iterable[Span]:
    for start in starts(run.days, run.start, today, zone):
        end = datetime.combine(
            start.date() + _DAY * (run.end <= run.start), run.end, zone
        )
        first, last = start.astimezone(UTC), end.astimezone(UTC)
        # A start in the hour that summer time skips comes an hour later.
        yield Span(
            first, last if last > first else first + (end - start), run.speed, run.heat
        )


def spans(runs: Iterable[TimedRun], today: date, zone: tzinfo) -> list[Span]:
    """Return the runs around a day, in order. Where they overlap, the faster counts."""
    all_runs = [span for run in runs for span in _occurrences(run, today, zone)]
    edges = sorted({edge for span in all_runs for edge in span[:2]})
    merged: list[Span] = []
    for start, end in zip(edges, edges[1:], strict=False):  # noqa: RUF007
        if not (active := [s for s in all_runs if s.start <= start < s.end]):
            continue
        speed = max(each.speed or 0 for each in active) or None
        span = Span(start, end, speed, any(each.heat for each in active))
        if merged and merged[-1].end == start and merged[-1][2:] == span[2:]:
            span = span._replace(start=merged.pop().start)
        merged.append(span)
    return merged


def at(ordered: Sequence[Span], now: datetime) -> tuple[Span | None, datetime | None]:
    """Return the span that holds now, if one does, and the time of the next change."""
    for span in ordered:
        if now < span.start:
            return None, span.start
        if now < span.end:
            endless = span.end - now > _DAY * (_DAYS_AHEAD - 1)
            return span, None if endless else span.end
    return None, None
