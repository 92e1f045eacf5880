"""What a pool counts: its water, and each dosing pump's dose of the day."""

from math import isclose

from homeassistant.util import dt as dt_util

from ..devices.memory import Memory
from ..devices.roles import Doser, Position
from .plant import STAGES, Plant

_WATER = "water"
_DOSE = "dose_"
_LITRES_PER_GALLON = 3.785
# What a dosing pump can give between two readings is far less, in litres.
_LEAP = 1.0


def is_meter(key: str) -> bool:
    """Tell whether a key of a pool's memory is a meter's."""
    return key == _WATER or key.startswith(_DOSE)


def _today() -> str:
    return dt_util.now().date().isoformat()


class WaterMeter:
    """Adds up the measured flow. While the flow is unknown, nothing is added."""

    def __init__(self, plant: Plant) -> None:
        """Go on from what was kept."""
        self._plant = plant
        kept = plant.memory.get(_WATER) or {}
        self.day: str = kept.get("day", _today())
        # Both in m³.
        self.filtered_today: float = kept.get("filtered", 0.0)
        self.drained: float = kept.get("drained", 0.0)
        self._last: tuple[float, float, Position | None] = (plant.now(), 0, None)

    def update(self) -> None:
        """Add the water since the last look."""
        plant = self._plant
        then, rate, position = self._last
        self._last = (plant.now(), plant.rate or 0, plant.position)
        volume = rate * (plant.now() - then) / 3600
        if position is Position.FILTRATION:
            self.filtered_today += volume
        elif position in (*STAGES, Position.WASTE):
            self.drained += volume
        if (today := _today()) != self.day:
            self.day, self.filtered_today = today, 0.0
        if volume:
            plant.memory.set(
                _WATER,
                {
                    "day": today,
                    "filtered": self.filtered_today,
                    "drained": self.drained,
                },
            )


class DoseMeter:
    """The litres that a dosing pump has given since local midnight.

    Its own total is the measure, so a dose given while we were not looking
    counts too. Between two steps of that total, its rate fills in.
    """

    def __init__(self, memory: Memory, device_id: str) -> None:
        """Go on from what was kept."""
        self._memory = memory
        self._key = _DOSE + device_id
        kept = memory.get(self._key) or {}
        self.day: str = kept.get("day", _today())
        self._counted: float = kept.get("counted", 0.0)
        self._estimate: float = kept.get("estimate", 0.0)
        self._total: float | None = kept.get("total")
        # It never falls within a day, though the total may correct the estimate.
        self.litres: float = kept.get("litres", 0.0)
        self._last: tuple[float, float] = (0, 0)

    def _rise_to(self, total: float) -> float:
        """Return the dose that a new total shows, unless it is on another footing."""
        if self._total is None or total < self._total:
            return self._estimate
        rise = total - self._total
        # The manual doesn't say that a change of unit converts the total.
        relabelled = isclose(total, self._total * _LITRES_PER_GALLON, rel_tol=0.01)
        return self._estimate if relabelled and rise > self._estimate + _LEAP else rise

    def update(self, doser: Doser | None, now: float) -> bool:
        """Count what is new, and tell whether a kill would lose it for good."""
        then, rate = self._last
        self._last = (now, (doser.litres_per_hour if doser else 0) or 0)
        self._estimate += rate * (now - then) / 3600
        if (today := _today()) != self.day:
            # The total has yet to show yesterday's last part.
            self.day, self._counted, self.litres = today, -self._estimate, 0.0
        total, first = doser.litres_dosed if doser else None, self._total is None
        if total is not None and total != self._total:
            self._counted += self._rise_to(total)
            self._total, self._estimate = total, 0.0
        self.litres = max(self.litres, self._counted + self._estimate)
        self._memory.set(
            self._key,
            {
                "litres": self.litres,
                "day": self.day,
                "counted": self._counted,
                "estimate": self._estimate,
                "total": self._total,
            },
        )
        return first and total is not None
