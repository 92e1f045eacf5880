"""The set point at which a stopped pump starts again."""

from collections.abc import Callable
from typing import Any

from ..memory import Memory
from .registers import Control
from .set_points import STOP, SetPoint

_KEY = "resume"
# Enough flow for a heater's flow switch, and within every relative's range.
_DEFAULT = SetPoint(Control.CAPACITY, 80)


def to_json(set_point: SetPoint) -> list[Any]:
    """Return a set point as it is stored."""
    return [set_point.control.value, set_point.value]


def from_json(stored: Any) -> SetPoint | None:
    """Return a stored set point, or None for anything else."""
    try:
        control, value = stored
        set_point = SetPoint(Control(control), int(value))
    except TypeError, ValueError:
        return None
    return set_point if set_point.is_documented else None


class Resume:
    """Follows the set point in force, but for those that are only for a wash."""

    def __init__(self, memory: Memory, save: Callable[[str], None]) -> None:
        """Go on from what was kept; `save` puts a key on disk without delay."""
        self._memory = memory
        self._save = save
        kept = memory.get(_KEY) or {}
        self.set_point = from_json(kept.get("set_point")) or _DEFAULT
        self._wash = [each for each in map(from_json, kept.get("wash", ())) if each]
        self._washing: bool = kept.get("washing", False)

    def observe(self, in_force: SetPoint) -> None:
        """Note what the pump is set to, whoever set it."""
        if in_force in self._wash:
            return
        if not self._washing:
            self._wash = []
        if in_force != STOP and in_force.is_documented:
            self.set_point = in_force
        self._keep()

    def choose(self, set_point: SetPoint) -> None:
        """Remember a set point that was asked for, even if a wash used it too."""
        self.set_point, self._wash, self._washing = set_point, [], False
        self._keep()

    def begin_wash(self, set_point: SetPoint) -> None:
        """Pass over a set point from now on."""
        self._wash = list(dict.fromkeys([*self._wash, set_point, set_point.capped]))
        self._washing = True
        self._keep()

    def end_wash(self, set_point: SetPoint | None) -> None:
        """Go back to a set point, though the pump may still hold the wash's."""
        self.set_point, self._washing = set_point or self.set_point, False
        self._keep()

    def _keep(self) -> None:
        state = {
            "set_point": to_json(self.set_point),
            "wash": [to_json(each) for each in self._wash],
            "washing": self._washing,
        }
        if state != self._memory.get(_KEY):
            self._memory.set(_KEY, state)
            self._save(_KEY)
