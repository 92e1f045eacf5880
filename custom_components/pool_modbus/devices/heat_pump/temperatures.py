"""What the heat pump's temperature words mean, in either unit."""

from enum import StrEnum
import time
from typing import NamedTuple

from ..errors import check_range
from ..memory import Memory
from ..records import recall, remember


class Degrees(StrEnum):
    """The unit in which the heat pump works."""

    CELSIUS = "celsius"
    FAHRENHEIT = "fahrenheit"


class SetpointScale(NamedTuple):
    """How a set point is held in one unit."""

    low: int
    high: int
    step: float
    per_degree: int

    def decode(self, word: int | None) -> float | None:
        """Return the set point, or None for a word that isn't one in this unit."""
        if word is None or not self.low <= word / self.per_degree <= self.high:
            return None
        return word / self.per_degree

    def encode(self, value: float) -> int:
        """Return the word for the nearest step, or refuse a value out of range."""
        # A range's end in the other unit may lie just outside this one.
        if not self.low - self.step / 2 < value < self.high + self.step / 2:
            check_range(value, self.low, self.high)
        return round(round(value / self.step) * self.step * self.per_degree)


SETPOINT_SCALES = {
    Degrees.CELSIUS: SetpointScale(12, 40, 0.5, 10),
    # The manual gives no range in °F; these are the whole degrees within 12-40 °C.
    Degrees.FAHRENHEIT: SetpointScale(54, 104, 1, 1),
}

# From this word up, the air is below zero by the remainder.
_BELOW_ZERO = 1000
# Tenths. No probe reads boiling water, or air below -40°, where the units meet.
_BOILING = {Degrees.CELSIUS: 1000, Degrees.FAHRENHEIT: 2120}
_COLDEST_AIR = _BELOW_ZERO + 400
# °F. Air this near to 100 °F or to 0 °F can't reach the other within hours.
_HOT = 75
_COLD = 25
_TREND_HOURS = 2
# °F. The most that air at a heat pump reads, above zero and below.
_HOTTEST_WHOLE = 140
_COLDEST_WHOLE = _BELOW_ZERO + 39
_TREND_KEY = "air_trend"


def water_temperature(word: int | None, degrees: Degrees) -> float | None:
    """Return the water's temperature, which is never negative."""
    return None if word is None or word >= _BOILING[degrees] else word / 10


def may_be_whole(word: int) -> bool:
    """Tell whether the air's word is a mild or hot day in whole °F."""
    return _COLD < word <= _HOTTEST_WHOLE


def only_tenths(word: int) -> bool:
    """Tell whether the air's word, in °F, makes no sense in whole degrees."""
    return _HOTTEST_WHOLE < word < _BELOW_ZERO or _COLDEST_WHOLE < word <= _COLDEST_AIR


class Trend(NamedTuple):
    """Whether the air was last hot or cold, and in which hour since 1970."""

    side: str
    hour: int


class AirProbe:
    """Reads the air's word, in which 101.5 °F and -1.5 °F are the same number."""

    def __init__(self, memory: Memory) -> None:
        """Go on from the last readings, before a restart too."""
        self._memory = memory

    def interpret(
        self, word: int | None, degrees: Degrees, *, too_cold: bool
    ) -> float | None:
        """Return the temperature, or None if nothing tells which it is."""
        if word is None or word > _COLDEST_AIR:
            return None
        hour = int(time.time() // 3600)
        negative = word >= _BELOW_ZERO
        if negative and degrees is Degrees.FAHRENHEIT:
            signs = {"cold"} if too_cold else set()
            last = recall(self._memory, _TREND_KEY, Trend)
            if last and 0 <= hour - last.hour <= _TREND_HOURS:
                signs.add(last.side)
            if len(signs) != 1:
                return None
            negative = "cold" in signs
        value = (_BELOW_ZERO - word if negative else word) / 10
        self._note(value if degrees is Degrees.FAHRENHEIT else value * 1.8 + 32, hour)
        return value

    def _note(self, fahrenheit: float, hour: int) -> None:
        # Only the side and the hour are kept, so that the disk is seldom written.
        side = "hot" if fahrenheit >= _HOT else "cold" if fahrenheit <= _COLD else None
        if side:
            remember(self._memory, _TREND_KEY, Trend(side, hour))
        else:
            self._memory.set(_TREND_KEY, None)
