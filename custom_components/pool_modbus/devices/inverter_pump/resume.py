"""The set point at which a stopped pump starts again."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ..memory import Memory
from .registers import Control
from .set_points import STOP, SetPoint

_KEY = "resume"
# Enough flow for a heater's flow switch, and within every relative's range.
_DEFAULT = SetPoint(Control.CAPACITY, 80)


def to_json(set_point: SetPoint | None) -> list[Any] | None:
    """Return a set point as it is stored."""
    return set_point and [set_point.control.value, set_point.value]


def from_json(stored: Any) -> SetPoint | None:
    """Return a stored set point, or None for anything else."""
    try:
        control, value = stored
        set_point = SetPoint(Control(control), int(value))
    except TypeError, ValueError, OverflowError:
        return None
    return set_point if set_point.is_documented else None


class _Kept(NamedTuple):
    set_point: SetPoint | None = None
    # The set points that are passed over: a wash's, or one that did not work.
    wash: tuple[SetPoint, ...] = ()
    washing: bool = False

    @classmethod
    def from_json(cls, stored: object) -> _Kept:
        """Read as much of a stored record as is sound."""
        if not isinstance(stored, dict):
            return cls()
        wash = stored["wash"] if isinstance(stored.get("wash"), list) else ()
        return cls(
            from_json(stored.get("set_point")),
            tuple(filter(None, map(from_json, wash))),
            stored.get("washing") is True,
        )

    def to_json(self) -> dict[str, object]:
        """Return the record as it is stored."""
        return {
            "set_point": to_json(self.set_point),
            "wash": list(map(to_json, self.wash)),
            "washing": self.washing,
        }


class Resume:
    """Follows the set point in force, but for those that are only for a wash."""

    def __init__(self, memory: Memory, save: Callable[[str], None]) -> None:
        """Go on from what was kept; `save` puts a key on disk without delay."""
        self._memory = memory
        self._save = save
        self._kept = _Kept.from_json(memory.get(_KEY))

    @property
    def seen(self) -> SetPoint | None:
        """The last set point of its own that the pump has shown."""
        return self._kept.set_point

    @property
    def set_point(self) -> SetPoint:
        """What a start would run at."""
        return self.seen or _DEFAULT

    @property
    def washing(self) -> bool:
        """Whether a wash has yet to give the set point back."""
        return self._kept.washing

    def observe(self, in_force: SetPoint) -> None:
        """Note what the pump is set to, whoever set it."""
        set_point, wash, washing = self._kept
        if in_force in wash:
            return
        if in_force != STOP and in_force.is_documented:
            set_point = in_force
        self._keep(_Kept(set_point, wash if washing else (), washing))

    def choose(self, set_point: SetPoint) -> None:
        """Remember a set point that was asked for, even if a wash used it too."""
        self._keep(_Kept(set_point))

    def go_back(self, set_point: SetPoint | None, failed: SetPoint) -> None:
        """Pass over a set point that did not work, though the pump may still hold it."""
        self._keep(_Kept(set_point, (failed,)))

    def begin_wash(self, set_point: SetPoint) -> None:
        """Pass over a set point from now on."""
        wash = dict.fromkeys([*self._kept.wash, set_point, set_point.capped])
        self._keep(_Kept(self.seen, tuple(wash), washing=True))

    def end_wash(self, set_point: SetPoint | None) -> None:
        """Go back to a set point, though the pump may still hold the wash's."""
        self._keep(_Kept(set_point or self.seen, self._kept.wash))

    def _keep(self, kept: _Kept) -> None:
        if kept != self._kept:
            self._kept = kept
            self._memory.set(_KEY, kept.to_json())
            self._save(_KEY)
