"""What a pool counts: its water, and each chemical's share of the day."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from math import inf, isclose
import time

from homeassistant.util import dt as dt_util

from ..control.day import Day
from ..control.facts import STAGES
from ..control.settings import Settings
from ..devices.memory import Memory, Save
from ..devices.roles import Doser, Position
from .plant import Plant
from .records import Record

_LITRES_PER_GALLON = 3.785
# What a dosing pump can give between two readings is far less, in litres.
_LEAP = 1.0
# A rate that creeps up is not saved anew for each step.
_HEADROOM = 1.25


@dataclass(frozen=True)
class _Water:
    day: str
    # Both in m³.
    filtered: float = 0.0
    drained: float = 0.0


@dataclass(frozen=True)
class _Dose:
    day: str
    litres: float = 0.0
    # By the pump's total up to its last step, and by its rate since.
    counted: float = 0.0
    estimate: float = 0.0
    total: float | None = None
    # A rate in L/h that it has not exceeded today, and when it was last looked at.
    peak: float = 0.0
    wall: float | None = None


@dataclass(frozen=True)
class _OnTime:
    day: str
    minutes: float = 0.0
    # When it was last looked at, if it was on.
    wall: float | None = None


def _today() -> date:
    return dt_util.now().date()


def _unsaved_seconds(wall: float | None) -> float:
    """Return how long a record may have gone on after its save, before a kill."""
    if wall is None:
        return 0
    gap = time.time() - wall
    return gap if 0 <= gap < Save.RUNNING else Save.RUNNING


class WaterMeter:
    """Adds up the measured flow. While the flow is unknown, nothing is added."""

    def __init__(self, memory: Memory) -> None:
        """Go on from what was kept."""
        self._record = Record(memory, "water", _Water(_today().isoformat()))
        self.day = Day(date.fromisoformat(self._record.value.day))
        self._last: tuple[float, float, Position | None] = (0, 0, None)

    @property
    def filtered_today(self) -> float:
        """The m³ through the filter."""
        return self._record.value.filtered

    @property
    def drained(self) -> float:
        """The m³ ever sent to the drain."""
        return self._record.value.drained

    def update(self, rate: float | None, position: Position | None, now: float) -> None:
        """Add the water since the last look."""
        (then, flow, place), self._last = self._last, (now, rate or 0, position)
        volume, kept = flow * (now - then) / 3600, self._record.value
        earlier = 0.0 if self.day.begins(_today(), now) else kept.filtered
        filtered = earlier + volume * (place is Position.FILTRATION)
        drained = kept.drained + volume * (place in (*STAGES, Position.WASTE))
        self._record.value = _Water(self.day.date.isoformat(), filtered, drained)


class DoseMeter:
    """The litres that a dosing pump has given today.

    Its own total is the measure, so a dose given while we were not looking
    counts too. Between two steps of that total, its rate fills in.
    """

    def __init__(self, memory: Memory, device_id: str) -> None:
        """Go on from what was kept."""
        self._record = Record(memory, f"dose_{device_id}", _Dose(_today().isoformat()))
        self.day = Day(date.fromisoformat(self._record.value.day))
        self._last: tuple[float, float] = (0, 0)
        self._seen = True
        # What it is taken to have given while silent, until its total tells.
        self._assumed = 0.0
        # The most that a kill can have lost. It counts unless the total tells.
        kept = self._record.value
        self._forgotten = kept.peak * _unsaved_seconds(kept.wall) / 3600
        if kept.total is None:
            self._record.value = replace(kept, estimate=kept.estimate + self._forgotten)
            self._forgotten = 0

    @property
    def litres(self) -> float:
        """The day's dose. Only an assumed part of it is ever taken back."""
        return self._record.value.litres + self._assumed

    def _rise_to(self, total: float, kept: _Dose, expected: float) -> float | None:
        """Return the dose that a new total shows, unless it is on another footing."""
        if kept.total is None or total < kept.total:
            return None
        rise = total - kept.total
        # The manual doesn't say that a change of unit converts the total.
        relabelled = isclose(total, kept.total * _LITRES_PER_GALLON, rel_tol=0.01)
        return None if relabelled and rise > expected + _LEAP else rise

    def update(self, doser: Doser | None, now: float) -> bool:
        """Count what is new, and tell whether a kill would lose it for good."""
        (then, rate), kept = self._last, self._record.value
        given = rate * (now - then) / 3600
        if self._seen:
            kept = replace(kept, estimate=kept.estimate + given)
        else:
            self._assumed += given
        shown = doser.litres_per_hour if doser else None
        # One that has fallen silent may well dose on.
        self._last, self._seen = (
            (now, rate if shown is None else shown),
            shown is not None,
        )
        if urgent := self.day.begins(_today(), now):
            # The total has yet to show yesterday's last part.
            owed = kept.estimate + self._assumed
            kept = _Dose(self.day.date.isoformat(), 0, -owed, owed, kept.total)
            self._assumed = self._forgotten = 0
        if doser and (total := doser.litres_dosed) is not None:
            if total != kept.total:
                expected = kept.estimate + self._assumed + self._forgotten
                if (rise := self._rise_to(total, kept, expected)) is None:
                    rise, urgent = expected, True
                counted = kept.counted + rise
                kept = replace(kept, counted=counted, estimate=0, total=total)
            self._assumed = self._forgotten = 0
        if shown and shown > kept.peak:
            kept, urgent = replace(kept, peak=shown * _HEADROOM), True
        litres = max(kept.litres, kept.counted + kept.estimate)
        wall = time.time() if kept.peak else None
        self._record.value = replace(kept, litres=litres, wall=wall)
        return urgent


class TimeMeter:
    """The minutes for which a switch has been on today, or was last seen on."""

    def __init__(self, memory: Memory, key: str) -> None:
        """Go on from what was kept."""
        self._record = Record(memory, f"time_{key}", _OnTime(_today().isoformat()))
        self.day = Day(date.fromisoformat(self._record.value.day))
        self._last = (0.0, False)
        # In doubt it stayed on, so that a kill gives no more than the limit.
        kept = self._record.value
        minutes = kept.minutes + _unsaved_seconds(kept.wall) / 60
        self._record.value = _OnTime(kept.day, minutes)

    @property
    def minutes(self) -> float:
        """The day's time."""
        return self._record.value.minutes

    def update(self, on: bool | None, now: float) -> bool:
        """Add the time since the last look, and tell whether a kill would miscount."""
        then, was = self._last
        on = was if on is None else on
        self._last = (now, on)
        minutes = self.minutes + was * (now - then) / 60
        if new_day := self.day.begins(_today(), now):
            minutes = 0
        wall = time.time() if on else None
        self._record.value = _OnTime(self.day.date.isoformat(), minutes, wall)
        return new_day or on != was


class Meters:
    """All of a pool's counts, and the daily limits on them."""

    def __init__(
        self,
        plant: Plant,
        settings: Settings,
        memory: Memory,
        flush: Callable[[], object],
    ) -> None:
        """Go on from what was kept; `flush` puts it on disk."""
        self._plant = plant
        self._settings = settings
        self._flush = flush
        self._spent: set[str] = set()
        self.water = WaterMeter(memory)
        self.doses = {each.key: DoseMeter(memory, each.key) for each in plant.dosers}
        self.times = {each.key: TimeMeter(memory, each.key) for each in plant.switches}

    def update(self, now: float) -> set[str]:
        """Count, and return the members that have had their share of the day."""
        plant, settings = self._plant, self._settings
        position = plant.valve.position if plant.valve else None
        if plant.valve_link is None:
            position = Position.FILTRATION
        self.water.update(plant.rate, position, now)
        spent, urgent = set(), False
        for doser in plant.dosers:
            dose = self.doses[doser.key]
            urgent |= dose.update(doser.link.device, now)
            if dose.litres >= settings.daily_limits.get(doser.key, inf):
                spent.add(doser.key)
        for switch in plant.switches:
            meter, limit = (
                self.times[switch.key],
                settings.daily_minutes.get(switch.key),
            )
            # Without a limit, a switch that is busy is not worth the writes.
            urgent |= meter.update(switch.link.is_on, now) and limit is not None
            if limit is not None and meter.minutes >= limit:
                spent.add(switch.key)
        if urgent or spent - self._spent:
            self._flush()
        self._spent = spent
        return spent
