"""Whether there is frost, from air temperatures that may be wrong or missing."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from math import inf

# °C. Beyond these a probe is broken.
_COLDEST, _WARMEST = -60.0, 70.0
_HYSTERESIS = 1.0
# One wrong reading may start the pump, but must not stop it.
_THAW_SECONDS = 180.0


@dataclass(frozen=True)
class Air:
    """The last reading, which stands in for a sensor that is lost."""

    celsius: float | None = None
    frost: bool = False


class FrostWatch:
    """Goes by the coldest sensor that still reports."""

    def __init__(self, air: Air, now: float) -> None:
        """Go on from the last reading."""
        self.air = air
        self.blind_since = now
        self._mild_since = inf

    def update(
        self, readings: Iterable[float | None], threshold: float, now: float
    ) -> None:
        """Take each sensor's reading in °C."""
        sound = [c for c in readings if c is not None and _COLDEST < c < _WARMEST]
        self.blind_since = inf if sound else min(self.blind_since, now)
        if (celsius := min(sound, default=self.air.celsius)) is None:
            return
        mild = celsius > threshold + _HYSTERESIS
        self._mild_since = min(self._mild_since, now) if mild else inf
        # A last reading that was not seen to last may have been the sensor's end.
        thawed = bool(sound) and now >= self._mild_since + _THAW_SECONDS
        frost = celsius <= threshold or (self.air.frost and not thawed)
        self.air = replace(self.air, celsius=celsius, frost=frost)
