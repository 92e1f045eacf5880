"""Cuts the time until the end of tomorrow into slots, and says what each allows."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo

import numpy as np

from .curve import Curve
from .model import Reason, Request, Settings, Window
from .rates import HOUR, Floats
from .solver import Bools, Ints

SLOT = HOUR / 4
SHORTEST_RUN = HOUR
# Seconds by which a run may be shorter because the pump obeyed late.
GRACE = 60.0
# Among windows that overlap, the later in this list gives the slot its reason.
_RANKS = (
    (Reason.QUIET_HOURS,),
    (Reason.DOSING, Reason.TIMED_RUN, Reason.HEATING),
    (Reason.OVERRIDE, Reason.PAUSED),
)


@dataclass(frozen=True)
class Timeline:
    """The slots of today and tomorrow."""

    # Timestamps, one more than there are slots.
    edges: Floats
    # The first slot of tomorrow.
    midnight: int
    # Each slot's local time of day, in hours.
    clock: Floats
    # The columns of `allowed`, rising from 0.
    speeds: list[int]
    allowed: Bools
    # The reason of the window that a slot lies in.
    reasons: list[Reason | None]
    # The slot before which a run that starts here may not end; 0 if none may start.
    run_end: Ints


def local_time(day: date, at: time, zone: tzinfo) -> datetime:
    """Return a local time in UTC. One that a clock change repeats is the first."""
    return datetime.combine(day, at, zone).astimezone(UTC)


def timeline(request: Request) -> Timeline:
    """Lay out the slots. A window's edge cuts a slot in two."""
    settings, now = request.inputs.settings, request.now.timestamp()
    today = request.now.astimezone(settings.zone).date()
    midnight, end = (
        local_time(today + timedelta(days), time(), settings.zone).timestamp()
        for days in (1, 2)
    )
    windows = [*quiet_hours(settings, today), *request.inputs.windows]
    spans = [(window.start.timestamp(), window.end.timestamp()) for window in windows]
    grid = np.arange(now // SLOT * SLOT, end, SLOT)
    edges = np.unique(np.r_[grid, midnight, end, np.ravel(spans)].clip(now, end))
    starts = edges[:-1].tolist()

    given = {window.speed or 0 for window in windows}
    speeds = sorted({0, request.progress.speed, *settings.speeds, *given})
    free = _speeds_for(settings, request.curve, 0.0)
    allowed = np.tile(np.isin(speeds, [0, *free]), (len(starts), 1))
    reasons: list[Reason | None] = [None] * len(starts)
    covering: dict[int, list[Window]] = {}
    for window, span in zip(windows, spans, strict=True):
        for slot in range(*np.searchsorted(starts, span)):
            covering.setdefault(slot, []).append(window)
    for slot, overlapping in covering.items():
        reasons[slot], choice = _resolve(overlapping, settings, request.curve)
        allowed[slot] = [speed in choice for speed in speeds]

    local = (datetime.fromtimestamp(start, settings.zone) for start in starts)
    return Timeline(
        edges,
        int(np.searchsorted(edges, midnight)),
        np.array([moment.hour + moment.minute / 60 for moment in local]),
        speeds,
        allowed,
        reasons,
        _run_ends(edges, allowed),
    )


def quiet_hours(settings: Settings, today: date, days: int = 2) -> list[Window]:
    """Return the quiet hours that touch some days."""
    start, end, zone = settings.quiet_start, settings.quiet_end, settings.zone
    if start is None or end is None or start == end:
        return []
    return [
        Window(
            local_time(day, start, zone),
            local_time(day + timedelta(end < start), end, zone),
            Reason.QUIET_HOURS,
            0,
        )
        for day in (today + timedelta(ahead) for ahead in range(-1, days))
    ]


def _speeds_for(settings: Settings, curve: Curve, flow: float) -> list[int]:
    """Return the speeds that give a flow and the lowest flow, or else the highest."""
    least = max(flow, settings.lowest_flow, 0.1)
    enough = [speed for speed in settings.speeds if curve.flow(speed) >= least]
    return enough or [max(settings.speeds)]


def _resolve(
    windows: list[Window], settings: Settings, curve: Curve
) -> tuple[Reason, list[int]]:
    """Return the reason and the speeds of a slot that lies in some windows."""
    rank = next(
        rank for rank in reversed(_RANKS) if any(w.reason in rank for w in windows)
    )
    ruling = [window for window in windows if window.reason in rank]
    reason = max((window.reason for window in ruling), key=rank.index)
    if reason is Reason.PAUSED:
        return reason, [0]
    given = [window.speed for window in ruling if window.speed is not None]
    flows = [window.flow for window in ruling if window.speed is None]
    if not flows:
        return reason, [max(given)]
    speeds = _speeds_for(settings, curve, max(flows))
    if given or any(window.reason is Reason.QUIET_HOURS for window in windows):
        # No faster than it has to be.
        return reason, [max([*given, min(speeds)])]
    return reason, speeds


def _run_ends(edges: Floats, allowed: Bools) -> Ints:
    """A run lasts an hour. Only one that a window asks for may be cut short."""
    count = len(allowed)
    hour_over = np.searchsorted(edges, edges[:-1] + SHORTEST_RUN).clip(max=count)
    stops = np.r_[np.flatnonzero(~allowed[:, 1:].any(axis=1)), count]
    next_stop = stops[np.searchsorted(stops, np.arange(count))]
    ends: Ints = np.where(
        (next_stop >= hour_over) | ~allowed[:, 0], np.minimum(hour_over, next_stop), 0
    )
    return ends
