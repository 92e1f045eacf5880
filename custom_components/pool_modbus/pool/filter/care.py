"""Decides when a pool's filter is washed, and what its owner must be told."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ...control.notices import Notice
from ...devices.errors import RefusedError
from ...devices.memory import Memory
from ...planning.filter import DAY
from ...planning.filter_washes import BackwashMode
from ..engine import Engine
from ..orders import Orders
from ..records import Record
from .gauge import Gauge
from .stopwatch import Stopwatch
from .washes import Washes

_DIRTY = Notice("pool_filter_dirty")
_STARVED = Notice("pool_pump_starved")
_SPENT = Notice("pool_wash_no_help")
_UNMEASURED = Notice("pool_filter_unmeasured")
_OVERDUE = Notice("pool_wash_overdue")

# Readings in a row, before anything is done about them.
_SURE = 3
# Percent: a dirty filter stays so until its load is below this.
_CLEAN_AGAIN = 80
# A wash is no help if it leaves this load, and a rise that is beyond noise.
_LEFT_LOAD, _LEFT_RISE = 60, 0.2
# A wash that is refused or fails is tried once more, a day later.
_TRIES = 2
# Seconds of filtering: longer than any day's quiet hours are likely to be.
_PATIENCE = 16 * 3600.0
# Days: a later wash is no prediction.
_HORIZON = 365
# Seconds: after a longer time down, the dirt may not be that of the last reading.
_SHORT_RESTART = 900.0


@dataclass(frozen=True)
class Care:
    """The owner's settings, and where the next wash stands."""

    version: int = 1
    backwash_mode: BackwashMode = BackwashMode.MANUAL
    # Days.
    backwash_interval: float = 7
    # Percent more pressure that is a load of 100 %.
    dirty_pressure_rise: float = 50
    # Readings in a row of a dirty filter.
    dirty: int = 0
    # Our tries since the filter was clean, and its age at the last wash of anybody's.
    tries: int = 0
    tried_at: float | None = None


class Filter:
    """One pool's filter."""

    def __init__(
        self, hass: HomeAssistant, engine: Engine, orders: Orders, memory: Memory
    ) -> None:
        """Go on from what was kept."""
        self._engine = engine
        self._record = Record(memory, "filter", Care())
        self.gauge = Gauge(engine, memory)
        self._stopwatch = Stopwatch(engine, memory)
        self._washes = Washes(hass, engine, orders)
        if self._stopwatch.away > _SHORT_RESTART:
            self.gauge.lose_track()
        self._updated_at = engine.facts.now
        self._was_washing = False
        waited = engine.reports.notices & {_OVERDUE, _UNMEASURED}
        self._waited = _PATIENCE if waited else 0.0

    @property
    def care(self) -> Care:
        """The settings."""
        return self._record.value

    def _keep(self, **changes: Any) -> None:
        self._record.value = replace(self.care, **changes)

    def _percent(self, rise: float) -> float:
        return 100 * rise / (self.care.dirty_pressure_rise / 100)

    # What it shows.

    @property
    def load(self) -> int | None:
        """Percent: 0 is clean, and 100 is dirty."""
        rise = self.gauge.known.rise
        return None if rise is None else round(self._percent(rise))

    @property
    def next_wash(self) -> date | None:
        """The day on which the interval ends, or else the load will be 100 %."""
        if self._mode is not BackwashMode.INTERVAL:
            days = self.gauge.known.days_until(self.care.dirty_pressure_rise / 100)
        elif self._stopwatch.in_sight and not self._spent:
            days = max(self.care.backwash_interval - self._stopwatch.seconds / DAY, 0)
        else:
            days = None
        if days is None or days > _HORIZON:
            return None
        return dt_util.as_local(dt_util.utcnow() + timedelta(days)).date()

    def notices(self) -> set[Notice]:
        """Return what needs a person."""
        known, mode = self.gauge.known, self._mode
        by_load, waited = mode is BackwashMode.WHEN_DIRTY, self._waited >= _PATIENCE
        never_clean = known.clean is None and not known.just_cleaned
        gave_up = self.care.tries >= _TRIES and not self._washes.under_way
        due = {
            _DIRTY: self._dirty and not by_load,
            _STARVED: known.starved >= _SURE,
            _SPENT: self._spent,
            _UNMEASURED: by_load and (never_clean or (waited and self._blind)),
            _OVERDUE: self._due and (gave_up or waited),
        }
        return {notice for notice, holds in due.items() if holds}

    @property
    def _mode(self) -> BackwashMode:
        has_valve = self._engine.plant.valve_link is not None
        return self.care.backwash_mode if has_valve else BackwashMode.MANUAL

    @property
    def _dirty(self) -> bool:
        return self.care.dirty >= _SURE

    @property
    def _spent(self) -> bool:
        residue = self.gauge.known.residue
        return residue >= _LEFT_RISE and self._percent(residue) >= _LEFT_LOAD

    @property
    def _blind(self) -> bool:
        by_load = self._mode is BackwashMode.WHEN_DIRTY
        return by_load and self.load is None and not self.gauge.known.starved

    @property
    def _due(self) -> bool:
        if self._spent:
            return False
        if self._mode is BackwashMode.INTERVAL:
            return self._stopwatch.seconds >= self.care.backwash_interval * DAY
        return self._mode is BackwashMode.WHEN_DIRTY and self._dirty

    # What people ask for.

    async def tune(self, **settings: Any) -> None:
        """Change settings. Choosing a mode also gives a failed wash new tries."""
        if mode := settings.get("backwash_mode"):
            if mode is BackwashMode.WHEN_DIRTY and not self.gauge.possible:
                raise RefusedError("pool_filter_not_measured")
            self._keep(tries=0, tried_at=None)
        if "dirty_pressure_rise" in settings:
            self._keep(dirty=0)
        self._keep(**settings)
        await self._save()

    async def cleaned_by_hand(self) -> None:
        """Take the filter for as clean as it gets."""
        self._cleaned(by_hand=True)
        await self._save()

    async def _save(self) -> None:
        self._engine.store.save_soon()
        self._engine.refresh()
        await self._engine.store.saved()

    # The loop.

    def update(self) -> None:
        """Follow the latest decision."""
        engine, washes, watch = self._engine, self._washes, self._stopwatch
        seconds, self._updated_at = (
            engine.facts.now - self._updated_at,
            engine.facts.now,
        )
        if watch.update():
            # Nobody saw how it went, so the next readings must tell.
            self.gauge.lose_track()
            self._keep(dirty=0, tried_at=watch.seconds)
        if washes.completed():
            self._cleaned(by_hand=False)
            engine.store.save_soon()
        if washes.under_way and not self._was_washing:
            # One that somebody cancels is not begun again a moment later.
            self._keep(tried_at=watch.seconds)
        self._was_washing = washes.under_way
        if (
            self.gauge.update(seconds, watch.seconds)
            and (load := self.load) is not None
        ):
            dirty = load >= (_CLEAN_AGAIN if self._dirty else 100)
            self._keep(dirty=min(self.care.dirty + 1, _SURE) if dirty else 0)
        washes.reconsider()
        if self._due and self._ready and washes.may_start:
            self._keep(tries=self.care.tries + 1, tried_at=watch.seconds)
            engine.store.save_soon()
            washes.start()
        if not (self._due or self._blind):
            self._waited = 0.0
        elif engine.facts.flow.value and not washes.frost:
            self._waited += seconds

    @property
    def _ready(self) -> bool:
        care, watch = self.care, self._stopwatch
        rested = care.tried_at is None or abs(watch.seconds - care.tried_at) >= DAY
        unsure = self._blind or self.gauge.known.starved
        return rested and care.tries < _TRIES and watch.in_sight and not unsure

    def _cleaned(self, *, by_hand: bool) -> None:
        self.gauge.cleaned(by_hand=by_hand)
        self._stopwatch.restart()
        self._keep(dirty=0, tries=0, tried_at=None)
