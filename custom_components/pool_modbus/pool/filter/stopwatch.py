"""Counts the time since a pool's filter was clean, whatever the wall clock does."""

from dataclasses import dataclass, field, replace
import time
from typing import Any

from ...devices.memory import Memory
from ...devices.valve import registers as reg
from ...planning.filter_washes import Age
from ..engine import Engine
from ..records import Record

_COUNTERS = (reg.HOURS_SINCE_BACKWASH, reg.OPERATION_COUNTS["backwash"])
# A restart makes up the time since the last stamp. This spares an SD card.
_STAMP_SECONDS = 3600.0


@dataclass(frozen=True)
class _Stored:
    version: int = 1
    age: Age = field(default_factory=Age)


class Stopwatch:
    """Runs on the loop's clock. The valve's counters tell what that can't."""

    def __init__(self, engine: Engine, memory: Memory) -> None:
        """Go on from the record."""
        self._engine = engine
        self._record = Record(memory, "filter_age", _Stored())
        self._stamped_at = engine.facts.now
        # The time down, by a clock that may have been wrong, until it is counted.
        self.away = max(time.time() - (self._age.wall or time.time()), 0)
        self.in_sight = False

    @property
    def _age(self) -> Age:
        return self._record.value.age

    @property
    def seconds(self) -> float:
        """The time since the filter was clean."""
        return self._age.seconds + self._engine.facts.now - self._stamped_at

    def restart(self) -> None:
        """Count from now."""
        self._stamp(seconds=0.0)

    def update(self) -> bool:
        """Follow the valve, and tell whether it has washed out of sight."""
        plant, age = self._engine.plant, self._age
        since = self._engine.facts.now - self._stamped_at
        if plant.valve_link is None:
            if self.away or since >= _STAMP_SECONDS or age.wall is None:
                self._stamp(seconds=self.seconds + self.away)
            return False
        valve, was_in_sight = plant.valve, self.in_sight
        self.in_sight = bool(
            valve and all(valve.has(each) or valve.lacks(each) for each in _COUNTERS)
        )
        if not (valve and self.in_sight):
            return False
        counted, washes = map(valve.get, _COUNTERS)
        hours = counted or 0
        missed = not was_in_sight and age.missed_wash(hours, washes)
        news = (hours, washes) != (age.hours, age.washes)
        if news or not was_in_sight or since >= _STAMP_SECONDS:
            seconds = (
                hours * 3600.0 if missed else age.by_valve(hours, since + self.away)
            )
            self._stamp(seconds=seconds, hours=hours, washes=washes)
        return missed

    def _stamp(self, **changes: Any) -> None:
        facts = self._engine.facts
        self._record.value = _Stored(age=replace(self._age, wall=facts.wall, **changes))
        self._stamped_at, self.away = facts.now, 0.0
