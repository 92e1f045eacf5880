"""Feeds what a pool's pump shows to what is known of its filter."""

from dataclasses import dataclass, field, replace

from ...devices.memory import Memory
from ...devices.roles import Position
from ...planning.filter import Known
from ...planning.filter_readings import Reading, Sampler
from ..engine import Engine
from ..records import Record

# The water filtered is added to the record this often.
_COUNT_SECONDS = 60.0


@dataclass(frozen=True)
class _Learned:
    version: int = 1
    pump: str = ""
    known: Known = field(default_factory=Known)


class Gauge:
    """Reads the filter while water goes through it steadily."""

    def __init__(self, engine: Engine, memory: Memory) -> None:
        """Go on from what was learned, if that was of the same pump."""
        self._engine = engine
        key = engine.plant.pump.key if engine.plant.pump else ""
        self._record = Record(memory, "filter_load", _Learned(pump=key))
        if self._record.value.pump != key:
            self._record.value = _Learned(pump=key)
        self.has_pump = bool(engine.plant.own_pump) and not engine.plant.pump_is_switch
        self._sampler = Sampler()
        self._volume = self._seconds = 0.0
        # The pump has been seen to give a pressure, with a flow beside it.
        self.possible = bool(self.known.points)

    @property
    def known(self) -> Known:
        """What has been learned."""
        return self._record.value.known

    @known.setter
    def known(self, known: Known) -> None:
        self._record.value = replace(self._record.value, known=known)

    def lose_track(self) -> None:
        """Don't take the next reading to be of the same dirt as the last."""
        if self.known.last:
            self.known = replace(self.known, last=None)

    def update(self, seconds: float, age: float) -> bool:
        """Let time pass, and tell whether it gave a reading."""
        engine = self._engine
        facts, plant = engine.facts, engine.plant
        if not self.has_pump:
            return False
        if engine.washing:
            self.lose_track()
        position = facts.valve.position.value if facts.valve else Position.FILTRATION
        if facts.flow.value is not False and position in (Position.FILTRATION, None):
            self._volume += (plant.rate or 0) * seconds / 3600
            self._seconds += seconds
        sample = self._sample()
        filters = facts.flow.value and position is Position.FILTRATION
        reading = self._sampler.add(sample if filters else None, facts.now)
        if reading or self._seconds >= _COUNT_SECONDS:
            known = self.known.having_filtered(self._volume, self._seconds / 3600)
            self.known = known.having_read(reading, age) if reading else known
            self._volume = self._seconds = 0.0
        return reading is not None

    def cleaned(self, *, by_hand: bool) -> None:
        """Take the next reading for the clean one."""
        self._sampler = Sampler()
        self.known = self.known.cleaned(by_hand=by_hand)

    def _sample(self) -> Reading | None:
        plant = self._engine.plant
        if (pump := plant.pump_device) is None:
            return None
        if (flow := plant.rate) is None or (pressure := pump.pressure) is None:
            return None
        self.possible = True
        if not (speed := pump.speed) or pressure <= 0 or self._engine.washing:
            return None
        # With no speed of its own or of ours it keeps a flow, until it is flat out.
        keeps = pump.own_speed is None and not self._engine.facts.pump.borrowed
        top = speeds[1] if (speeds := pump.speed_range) else 0
        held = keeps and pump.flow is not None and speed < top
        return Reading(speed, flow, pressure, held)
