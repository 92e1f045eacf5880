"""What each day has seen, kept whole through any step of the clock."""

from dataclasses import asdict, dataclass, field, replace
from datetime import date
from typing import Any, Self

from .model import Progress
from .rates import HOUR
from .timeline import SHORTEST_RUN

# Seconds until a speed counts as steady: after a change, and after a start, when
# the pump primes for three minutes.
_RAMP = 45.0
_PRIMING = 240.0
# Percent by which a drive's speed may wander and still be the same.
_WANDER = 2
# Under a clock that is behind, midnight ends only a day that is this old.
_SHORTEST_DAY = 12 * HOUR
_DAYS_KEPT = 4


@dataclass
class _Tally:
    volume: float = 0.0
    hours: float = 0.0
    starts: int = 0
    changes: int = 0
    cost: float | None = None
    # Seconds since it began.
    age: float = 0.0
    # The clock leapt to this date, so it may have been wrong.
    leapt: bool = False


@dataclass
class Ledger:
    """Counts water, hours, starts, changes and cost by local date.

    A day begins only on a later date. While the clock shows an earlier one, that
    date goes on from its own count or from today's, and all is counted for the
    latest date too. So the clock may return, or turn out to have been ahead.
    """

    # The date that the clock shows comes last.
    _days: dict[date, _Tally] = field(default_factory=dict)
    # The last known speed, and the last steady one of this run.
    _speed: int | None = None
    _settled: int = 0
    _run_age: float = 0.0
    _speed_age: float = 0.0
    # Heat demand has had this run, which so need not last its hour.
    _for_heat: bool = False

    @property
    def steady(self) -> bool:
        """Whether the pump runs, and neither primes nor ramps."""
        return bool(self._speed) and (
            self._run_age >= _PRIMING and self._speed_age >= _RAMP
        )

    @property
    def day(self) -> date | None:
        """The date that today's counts belong to."""
        return next(reversed(self._days), None)

    def progress(self, wanted: int = 0) -> Progress:
        """Return today's counts. A pump that primes is taken to be at `wanted`."""
        day = next(reversed(self._days.values()), _Tally())
        speed = self._settled
        if self._speed and (not speed or abs(speed - wanted) <= _WANDER):
            speed = wanted or self._speed
        return Progress(
            day.volume,
            day.hours,
            day.starts,
            day.changes,
            day.cost,
            speed,
            max(self._run_age, SHORTEST_RUN * (self._for_heat and bool(speed))),
        )

    def turn_to(self, today: date, leapt: bool) -> None:
        """Follow the clock's date. `leapt` says that it did not run there."""
        shown = self.day
        if shown is None:
            self._days[today] = _Tally()
        if shown is None or today == shown:
            return
        later = today > shown
        known = self._days.pop(today, None)
        if known and not (later and known.leapt and not leapt):
            day = known
        elif today > max(self._days) or (
            later and (known or self._days[shown].age >= _SHORTEST_DAY)
        ):
            day = _Tally(leapt=leapt)
        else:
            day = replace(self._days[shown], age=self._days[shown].age * later)
        self._days[today] = day
        if len(self._days) > _DAYS_KEPT:
            del self._days[next(iter(self._days))]

    def _open(self) -> list[_Tally]:
        dates = {next(reversed(self._days)), max(self._days)} if self._days else ()
        return [self._days[day] for day in dates]

    def wait(self, seconds: float) -> None:
        """Let time pass, whether or not the pump was in sight."""
        self._speed_age += seconds
        self._run_age += seconds * bool(self._speed)
        for day in self._open():
            day.age += seconds

    def count(self, volume: float, hours: float, cost: float | None) -> None:
        """Add what the pump did."""
        for day in self._open():
            day.volume += volume
            day.hours += hours
            if cost is not None:
                day.cost = (day.cost or 0.0) + cost

    def interrupt(self) -> None:
        """Note a wash. Its stops and starts don't count, but the pump primes anew."""
        self._speed_age = -_PRIMING

    def see(self, speed: int, *, for_heat: bool = False) -> None:
        """Note the pump's speed. A ramp is one change, and priming is none."""
        changed = False
        if self.steady and self._speed:
            changed = bool(self._settled) and abs(self._settled - self._speed) > _WANDER
            self._settled = self._speed
        self._for_heat = for_heat or (self._for_heat and bool(speed))
        for day in [] if for_heat else self._open():
            day.starts += self._speed == 0 and speed > 0
            day.changes += changed
        if self._speed is None or abs(speed - self._speed) > _WANDER:
            self._speed_age = min(self._speed_age, 0.0)
        if not speed:
            self._settled, self._run_age = 0, 0.0
        elif self._speed is None:
            # It ran before anyone looked.
            self._run_age = SHORTEST_RUN
        self._speed = speed

    def to_json(self) -> dict[str, Any]:
        """Return what is to be stored."""
        return {
            "days": [[day.isoformat(), asdict(t)] for day, t in self._days.items()],
            "speed": self._speed,
            "settled": self._settled,
            "run_age": self._run_age,
        }

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        """Restore what `to_json` returned."""
        days = {date.fromisoformat(day): _Tally(**t) for day, t in data["days"]}
        return cls(days, data["speed"], data["settled"], data["run_age"])
