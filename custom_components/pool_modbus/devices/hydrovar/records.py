"""What is kept on disk about a drive. An entry that can't be read is left out."""

from dataclasses import dataclass, field
from typing import Self

from .inverters import SELECTORS
from .settings import ACTUATOR_FREQUENCIES


def _entries(stored: object) -> dict[object, object]:
    return stored if isinstance(stored, dict) else {}


@dataclass(frozen=True)
class Borrowed:
    """What each borrowed selector held before, by its index."""

    own_values: dict[int, int] = field(default_factory=dict)

    @classmethod
    def from_json(cls, stored: object) -> Self:
        """Read the record."""
        entries = _entries(stored)
        return cls(
            {
                index: value
                for index, point in SELECTORS.items()
                if isinstance(value := entries.get(str(index)), int)
                and 0 <= value <= 0xFFFF
                and point.decode((value,)) is not None
            }
        )

    def as_json(self) -> dict[str, int]:
        """Return the stored form."""
        return {str(index): value for index, value in self.own_values.items()}


@dataclass(frozen=True)
class SavedSpeed:
    """The actuator frequencies from before a wash, in hertz by their keys."""

    frequencies: dict[str, float]

    @classmethod
    def from_json(cls, stored: object) -> Self:
        """Read the record."""
        entries = _entries(stored)
        return cls(
            {
                key: value
                for key in ACTUATOR_FREQUENCIES
                if isinstance(value := entries.get(key), int | float)
            }
        )

    def as_json(self) -> dict[str, float]:
        """Return the stored form."""
        return dict(self.frequencies)
