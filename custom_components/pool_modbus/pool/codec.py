"""Frozen dataclasses to JSON and back, by their annotations."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from datetime import time
from enum import Enum
from functools import cache
from types import NoneType
from typing import Any, Union, get_args, get_origin, get_type_hints

_hints = cache(get_type_hints)


def dump(value: Any) -> Any:
    """Return a value as JSON."""
    if is_dataclass(value):
        return {each.name: dump(getattr(value, each.name)) for each in fields(value)}
    if isinstance(value, Mapping):
        return {key: dump(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [dump(each) for each in value]
    if isinstance(value, time):
        return value.isoformat()
    return value.value if isinstance(value, Enum) else value


def load[T](kind: type[T], data: Any) -> T:
    """Return JSON as a value, or raise `TypeError` or `ValueError`."""
    value: T = _load(kind, data)
    return value


def _load(kind: Any, data: Any) -> Any:
    origin, arguments = get_origin(kind), get_args(kind)
    if kind is Any:
        return data
    if origin is Union:
        (present,) = (each for each in arguments if each is not NoneType)
        return None if data is None else _load(present, data)
    if origin is Mapping:
        return {key: _load(arguments[1], each) for key, each in dict(data).items()}
    if isinstance(kind, type) and is_dataclass(kind):
        # A field that a later release has added is passed over.
        hints, given = _hints(kind), dict(data)
        return kind(
            **{key: _load(hints[key], given[key]) for key in hints & given.keys()}
        )
    if kind is time:
        return time.fromisoformat(data)
    if issubclass(kind, Enum):
        return kind(data)
    if not isinstance(data, int | float if kind is float else kind):
        raise TypeError(f"{data!r} is no {kind.__name__}")
    return data
