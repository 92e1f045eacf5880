"""Bound the water that the valve sends to the drain in any 24 hours."""

import asyncio
from contextlib import suppress
from math import floor
import time

from ..errors import DeviceError, RefusedError
from ..roles import Move, Position
from . import registers as reg
from .actuator import WASHING, Actuator
from .options import ValveOptions
from .spending import BudgetRecord, Loss, Overrun, Spending, Stay

_KEY = "budget"
_HOUR = 3600
# A stay is timed by polls, so drains that add up to the limit may seem to exceed
# it. The turn to waste, which is part of a drain's duration, makes up for this.
_SLACK = 5
# The valve may have arrived a poll ago. Without this, short drains would be free.
_UNSEEN = 1.0
# The wall clock has been set if it has moved this much more than the loop's.
_CLOCK_STEP = 10.0


class Budget:
    """Counts washes and time at waste, whoever began them, and refuses ours.

    It runs on the loop's clock, which nobody sets. The wall clock only measures
    the time that Home Assistant was down.
    """

    def __init__(self, valve: Actuator, options: ValveOptions) -> None:
        """Go on from the record, as if no time had passed until the valve answers."""
        self._valve = valve
        self._loop = asyncio.get_running_loop()
        self._enforced = options.enforce_budget
        self._limits = {Loss.WASH: options.wash_limit, Loss.WASTE: options.waste_limit}
        self._unsaved = asyncio.Event()
        self._clock_offset = time.time() - self._loop.time()
        self._stay_reported = False
        self._spending = Spending()
        self._hours: int | None = None
        # The time down by the wall clock, until the valve's own clock has been read.
        self._away: float | None = None
        if record := BudgetRecord.from_json(valve.memory.get(_KEY)):
            self._spending = spending = record.spending.shifted(self._loop.time())
            self._hours = record.hours_since_backwash
            self._away = max(0, time.time() - record.wall_clock)
            # A new limit is the owner's answer to its notice.
            spending.overruns = {
                loss: overrun
                for loss, overrun in spending.overruns.items()
                if overrun.limit == self._limits[loss]
            }

    @property
    def overruns(self) -> dict[Loss, int]:
        """The limits that the owner must hear about."""
        return {loss: each.limit for loss, each in self._spending.overruns.items()}

    # Moves of ours.

    def check(self, move: Move) -> None:
        """Refuse a move that the budget doesn't cover. This spends nothing."""
        if not self._enforced or (loss := self._exceeded_by(move)) is None:
            return
        self._report(loss)
        self._valve.publish()
        limit = self._limits[loss]
        if loss is Loss.WASH:
            raise RefusedError("wash_budget_spent", limit=limit)
        left = limit - self._spending.seconds_at_waste(self._loop.time())
        raise RefusedError("waste_budget_spent", limit=limit, left=max(0, floor(left)))

    def _exceeded_by(self, move: Move) -> Loss | None:
        spending, now = self._spending, self._loop.time()
        spending.expire(now)
        if move.position in WASHING:
            loss, total = Loss.WASH, len(spending.washes) + 1.0
        elif move.position is Position.WASTE:
            seconds = move.duration or 0
            # No 24 hours hold more of this drain than those that end with it.
            before = spending.seconds_at_waste(now + seconds)
            loss, total = Loss.WASTE, before + seconds - _SLACK
        else:
            return None
        over = 0 < self._limits[loss] < total
        return loss if over and loss not in spending.passes else None

    def begun(self, move: Move) -> None:
        """Count a move that the valve has shown, however short its stages are."""
        if move.position in WASHING:
            self._count_wash()
            self._spending.passes.pop(Loss.WASH, None)
        elif move.position is Position.WASTE:
            if self._exceeded_by(move):
                self._report(Loss.WASTE)
            self._spending.passes.pop(Loss.WASTE, None)
        self._save()

    async def allow(self, loss: Loss) -> None:
        """End a notice, and let one more move of its kind through."""
        self._spending.overruns.pop(loss, None)
        self._spending.passes[loss] = self._loop.time()
        self.stamp()
        await self._commit()

    # What the valve shows.

    def observe(self, drain_ends_at: float | None) -> None:
        """Follow the valve. A drain of ours says when it is to end."""
        valve = self._valve
        hours = valve.get(reg.HOURS_SINCE_BACKWASH)
        if self._away is not None:
            point = reg.HOURS_SINCE_BACKWASH
            if not (valve.has(point) or valve.lacks(point)):
                return
            self._catch_up(self._away, hours)
        if (position := valve.position) is not None:
            self._follow_wash(position)
            self._follow_stay(position, drain_ends_at)
        now = self._loop.time()
        self._spending.expire(now)
        stepped = abs(time.time() - now - self._clock_offset) > _CLOCK_STEP
        if stepped or hours not in (None, self._hours):
            self._hours = self._hours if hours is None else hours
            self.stamp()

    def _catch_up(self, away: float, hours: int | None) -> None:
        """Let the time down pass, as far as the valve's hour counter bears it out."""
        if hours is not None and self._hours is not None:
            counted = hours - self._hours if hours >= self._hours else hours
            away = min(away, (counted + 1) * _HOUR)
        self._spending = self._spending.shifted(-away)
        self._away = None

    def _follow_wash(self, position: Position) -> None:
        if position in WASHING:
            self._count_wash()
        elif position is not Position.IN_TRANSIT and self._spending.washing:
            self._spending.washing = False
            self.stamp()

    def _count_wash(self) -> None:
        spending = self._spending
        if spending.washing:
            return
        if self._exceeded_by(Move(Position.BACKWASH)):
            self._report(Loss.WASH)
        spending.washing = True
        spending.washes.append(self._loop.time())
        self._save()

    def _follow_stay(self, position: Position, drain_ends_at: float | None) -> None:
        spending, now = self._spending, self._loop.time()
        until = spending.stay_until
        if position is not Position.WASTE:
            if until is not None:
                began, _ = spending.stays[-1]
                spending.stays[-1] = Stay(began, min(now, until))
                spending.stay_until = None
                self._stay_reported = False
                self._save()
            return
        began = now - _UNSEEN if until is None else spending.stays.pop().began
        spending.stays.append(Stay(began, now))
        spending.stay_until = max(now, drain_ends_at or now)
        if until is None:
            self._save()
        # A drain of ours was judged when it began.
        if drain_ends_at is None and not self._stay_reported:
            total = spending.seconds_at_waste(now) - _SLACK
            if 0 < self._limits[Loss.WASTE] < total:
                self._stay_reported = True
                self._report(Loss.WASTE)

    def _report(self, loss: Loss) -> None:
        new = loss not in self._spending.overruns
        self._spending.overruns[loss] = Overrun(self._loop.time(), self._limits[loss])
        # An automation may be refused every minute, and the disk be an SD card.
        if new:
            self._save()
        else:
            self.stamp()

    # The disk.

    def stamp(self) -> None:
        """Bring the record up to now, for the memory's next save."""
        now, wall_clock = self._loop.time(), time.time()
        self._clock_offset = wall_clock - now
        record = BudgetRecord(
            self._spending.shifted(-now), wall_clock - (self._away or 0), self._hours
        )
        empty = record.spending == Spending()
        self._valve.memory.set(_KEY, None if empty else record.to_json())

    def _save(self) -> None:
        self.stamp()
        self._unsaved.set()

    async def keep_saved(self) -> None:
        """Write what must outlast a crash, without holding up a move or its end."""
        while True:
            await self._unsaved.wait()
            self._unsaved.clear()
            await self._commit()

    async def _commit(self) -> None:
        memory = self._valve.memory
        # A full disk must not keep the filter from being washed. The count goes
        # on in memory, and is written with the next change.
        with suppress(DeviceError):
            await memory.commit(_KEY, memory.get(_KEY))
