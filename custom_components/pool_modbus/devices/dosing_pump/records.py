"""What is kept on disk about a dosing pump, beside its counters and findings."""

from dataclasses import asdict, dataclass, replace

from ..memory import Memory, Save
from .registers import VolumeUnit

_HALF_CHANGED = "half_changed"
_LAST_TOTAL = "last_total"


@dataclass(frozen=True)
class LastTotal:
    """The lifetime total, in the last unit that it is known to have counted in."""

    total: float
    unit: VolumeUnit
    # The pump is now set to the other unit, and has not converted the total.
    left_behind: bool = False


class Records:
    """A pump's memory, by type."""

    def __init__(self, memory: Memory) -> None:
        """Take up what was kept. A total that can't be read is found again."""
        self._memory = memory
        self._last_total: LastTotal | None = None
        match memory.get(_LAST_TOTAL):
            case {
                "total": float() | int() as total,
                "unit": "litres" | "gallons" as unit,
                "left_behind": bool() as left_behind,
            }:
                self._last_total = LastTotal(total, VolumeUnit(unit), left_behind)

    @property
    def last_total(self) -> LastTotal | None:
        """The total as it was last trusted."""
        return self._last_total

    def keep_total(self, record: LastTotal) -> None:
        """Note the total."""
        last, self._last_total = self._last_total, record
        # A total that only counts on is read from the pump again after a kill.
        counts_on = (
            last and replace(last, total=max(last.total, record.total)) == record
        )
        stored = asdict(record) | {"unit": record.unit.value}
        self._memory.set(
            _LAST_TOTAL, stored, Save.RECOVERABLE if counts_on else Save.SOON
        )

    @property
    def half_changed(self) -> bool:
        """Whether the pump may hold a mix of parameters that doses too much."""
        return bool(self._memory.get(_HALF_CHANGED))

    async def mark_half_changed(self) -> None:
        """Have that on disk before returning."""
        await self._memory.commit(_HALF_CHANGED, True)

    async def finish_change(self) -> None:
        """Note that the parameters are whole again."""
        await self._memory.release(_HALF_CHANGED)

    def accept_change(self) -> None:
        """Note that a person has accepted the parameters as they are."""
        self._memory.set(_HALF_CHANGED, None)
