"""Typed records in a device's memory."""

import logging
from typing import Any, Protocol, get_type_hints

from .memory import Memory, Save

_LOGGER = logging.getLogger(__name__)


class _Record(Protocol):
    def _asdict(self) -> dict[str, Any]: ...


def _fits(value: object, kind: type) -> bool:
    # JSON has one kind of number.
    return type(value) is kind or (kind is float and type(value) is int)


def recall[R: _Record](memory: Memory, key: str, kind: type[R]) -> R | None:
    """Return a named tuple of plain values as it was kept, or None without one."""
    if (stored := memory.get(key)) is None:
        return None
    fields = get_type_hints(kind)
    if isinstance(stored, dict) and all(
        _fits(stored.get(name), each) for name, each in fields.items()
    ):
        return kind(**{name: stored[name] for name in fields})
    _LOGGER.warning("The stored %s is damaged and starts afresh: %r", key, stored)
    return None


def remember(memory: Memory, key: str, record: _Record, save: Save = Save.SOON) -> None:
    """Keep a named tuple of plain values, by its fields' names."""
    memory.set(key, record._asdict(), save)
