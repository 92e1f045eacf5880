"""How the day's volume follows the water's temperature."""

from dataclasses import dataclass, field
from statistics import median_high

# The rule of thumb is an hour of filtering for every 2 °C. So the volume goes with
# the temperature, and is what the owner set at this one.
_REFERENCE = 24.0
_COLDEST, _WARMEST = 8.0, 36.0
# Six hours of running, sampled every ten minutes. The first few come each minute,
# and from standing water too, so that a new pool needn't wait.
_KEPT, _EVERY = 36, 600.0
_FIRST, _FIRST_EVERY = 5, 60.0
# Degrees by which the water must move. Late in the day a small rise would only
# make the pump hurry.
_MORNING_STEP, _AFTERNOON_STEP = 1.0, 3.0


@dataclass
class Temperature:
    """The median of the water's last readings. It outlasts its sensor."""

    samples: list[float] = field(default_factory=list)
    accepted: float | None = None
    waited: float = _EVERY

    def measure(
        self, seconds: float, celsius: float | None, flowing: bool, hour: int
    ) -> None:
        """Take a reading, some seconds after the last, at a local hour."""
        self.waited += seconds
        new = len(self.samples) < _FIRST
        if celsius is None or not (new or flowing):
            return
        if self.waited < (_FIRST_EVERY if new else _EVERY):
            return
        self.waited = 0.0
        self.samples = [*self.samples, celsius][-_KEPT:]
        median = median_high(self.samples)
        step = _MORNING_STEP if new or hour < 12 else _AFTERNOON_STEP
        if self.accepted is None or abs(median - self.accepted) >= step:
            self.accepted = median

    @property
    def factor(self) -> float:
        """What the day's volume is multiplied by."""
        if self.accepted is None:
            return 1.0
        return min(max(self.accepted, _COLDEST), _WARMEST) / _REFERENCE
