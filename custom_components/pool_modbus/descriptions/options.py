"""Options that new entries and older ones start with differently."""

from typing import Any

import probatio


class StoredWhenAdded(probatio.Required):
    """An option that a new entry gets as `initial`. Older ones keep to `default`."""

    def __init__(self, key: str, *, initial: Any, default: Any) -> None:
        """Name the option."""
        super().__init__(key, default=default)
        self.initial = initial


def initial_options(schema: dict[Any, Any]) -> dict[str, Any]:
    """Return the options that a new entry has without being asked."""
    return {k.schema: k.initial for k in schema if isinstance(k, StoredWhenAdded)}
