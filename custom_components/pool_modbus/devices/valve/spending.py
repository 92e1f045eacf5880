"""What the valve has sent to the drain lately, and how that is stored."""

from dataclasses import dataclass, field, replace
from enum import StrEnum
import logging
from typing import Any, NamedTuple, Self

_LOGGER = logging.getLogger(__name__)

WINDOW = 24 * 3600.0
_VERSION = 1


class Loss(StrEnum):
    """The two limits, each by the key of its refusal and of its repair issue."""

    WASH = "wash_budget_spent"
    WASTE = "waste_budget_spent"


class Stay(NamedTuple):
    """A time at waste."""

    began: float
    ended: float


class Overrun(NamedTuple):
    """When a limit was last met with a refusal or exceeded, and what it then was."""

    at: float
    limit: int


@dataclass(kw_only=True)
class Spending:
    """The last 24 hours. Times are the loop's; on disk they count from the save."""

    washes: list[float] = field(default_factory=list)
    stays: list[Stay] = field(default_factory=list)
    # The wash under way is in `washes`.
    washing: bool = False
    # While the last stay goes on: until when it should, if we lose sight of it.
    stay_until: float | None = None
    overruns: dict[Loss, Overrun] = field(default_factory=dict)
    # When the owner allowed one more move, until that is made.
    passes: dict[Loss, float] = field(default_factory=dict)

    def seconds_at_waste(self, until: float) -> float:
        """Return the time at waste in the 24 hours that end then."""
        since = until - WINDOW
        return sum(max(0, ended - max(began, since)) for began, ended in self.stays)

    def expire(self, now: float) -> None:
        """Forget what is over 24 hours old."""
        since = now - WINDOW
        self.washes = [at for at in self.washes if at > since]
        if self.stay_until is None:
            self.stays = [stay for stay in self.stays if stay.ended > since]
        self.overruns = {
            k: each for k, each in self.overruns.items() if each.at > since
        }
        self.passes = {k: at for k, at in self.passes.items() if at > since}

    def shifted(self, by: float) -> Self:
        """Return the same events, this many seconds later."""
        return replace(
            self,
            washes=[at + by for at in self.washes],
            stays=[Stay(began + by, ended + by) for began, ended in self.stays],
            stay_until=None if self.stay_until is None else self.stay_until + by,
            overruns={k: Overrun(at + by, n) for k, (at, n) in self.overruns.items()},
            passes={k: at + by for k, at in self.passes.items()},
        )


@dataclass(frozen=True)
class BudgetRecord:
    """Spending as it is stored, with two clocks that can tell how long ago that was."""

    spending: Spending
    wall_clock: float
    hours_since_backwash: int | None

    def to_json(self) -> dict[str, Any]:
        """Return the stored form."""
        spending = self.spending
        return {
            "version": _VERSION,
            "wall_clock": self.wall_clock,
            "hours_since_backwash": self.hours_since_backwash,
            "washes": spending.washes,
            "stays": [list(stay) for stay in spending.stays],
            "washing": spending.washing,
            "stay_until": spending.stay_until,
            "overruns": {k.value: list(each) for k, each in spending.overruns.items()},
            "passes": {k.value: at for k, at in spending.passes.items()},
        }

    @classmethod
    def from_json(cls, data: Any) -> Self | None:
        """Return the record, or None if there is none that can be read."""
        if data is None:
            return None
        try:
            if data["version"] == _VERSION:
                return cls._parse(data)
        except AttributeError, KeyError, TypeError, ValueError:
            pass
        _LOGGER.warning("The valve's record of lost water is unreadable: %r", data)
        return None

    @classmethod
    def _parse(cls, data: Any) -> Self:
        stays = [Stay(float(began), float(ended)) for began, ended in data["stays"]]
        until, hours = data["stay_until"], data["hours_since_backwash"]
        spending = Spending(
            washes=[float(at) for at in data["washes"]],
            stays=stays,
            washing=bool(data["washing"]),
            stay_until=None if until is None or not stays else float(until),
            overruns={
                Loss(key): Overrun(float(at), int(limit))
                for key, (at, limit) in data["overruns"].items()
            },
            passes={Loss(key): float(at) for key, at in data["passes"].items()},
        )
        return cls(
            spending, float(data["wall_clock"]), None if hours is None else int(hours)
        )
