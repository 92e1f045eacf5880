"""Loop timers that can all be cancelled, and attributes that announce a change."""

import asyncio
from collections.abc import Callable, Hashable
from typing import Protocol


class Timers:
    """Named one-shot timers; starting a name again replaces it."""

    def __init__(self) -> None:
        """Bind to the running loop."""
        self._loop = asyncio.get_running_loop()
        self._handles: dict[Hashable, asyncio.TimerHandle] = {}
        self._closed = False

    def __contains__(self, name: Hashable) -> bool:
        """Tell whether a timer is pending."""
        return name in self._handles

    def now(self) -> float:
        """Return the loop's time."""
        return self._loop.time()

    def start(self, name: Hashable, delay: float, action: Callable[[], object]) -> None:
        """Run an action after a delay. None is a name that replaces nothing."""
        if self._closed:
            return
        key = object() if name is None else name
        self.cancel(key)
        self._handles[key] = self._loop.call_later(delay, self._fire, key, action)

    def _fire(self, key: Hashable, action: Callable[[], object]) -> None:
        del self._handles[key]
        action()

    def cancel(self, name: Hashable) -> None:
        """Drop a timer if it is pending."""
        if handle := self._handles.pop(name, None):
            handle.cancel()

    def close(self) -> None:
        """Drop every timer and start no more."""
        self._closed = True
        for name in list(self._handles):
            self.cancel(name)


class Watchdog:
    """Bites once when it has not been fed for a time."""

    # Both Fluidra manuals hold their watchdog off for this long after power-on.
    SLEEP = 30.0

    def __init__(
        self, timers: Timers, limit: Callable[[], int], bite: Callable[[], None]
    ) -> None:
        """Take the limit in seconds from a callable; 0 means off."""
        self._timers = timers
        self._limit = limit
        self._bite = bite
        self._fed = self._awake = timers.now()

    def feed(self) -> None:
        """Note a frame. The pending timer is left to find that out, which is cheap."""
        self._fed = self._timers.now()
        if self not in self._timers:
            self._arm()

    def restart(self, *, power_on: bool = False) -> None:
        """Count afresh, after a new limit or a power-on."""
        if power_on:
            self._awake = self._timers.now() + self.SLEEP
        self._timers.cancel(self)
        self.feed()

    def _arm(self) -> None:
        if limit := self._limit():
            left = max(self._fed, self._awake) + limit - self._timers.now()
            # A timer may fire a clock tick early.
            if left < 1e-3:
                self._bite()
            else:
                self._timers.start(self, left, self._arm)


class Changing(Protocol):
    """Something that works out its state again after a change."""

    def changed(self) -> None:
        """Work out the state again."""


class Watched[T]:
    """An attribute whose assignment takes effect at once."""

    def __init__(self, default: T) -> None:
        """Give the value that it has until it is assigned."""
        self._default = default
        self._name = ""

    def __set_name__(self, owner: type, name: str) -> None:
        """Learn the attribute's name."""
        self._name = f"_watched_{name}"

    def __get__(self, instance: Changing, owner: type | None = None) -> T:
        """Return the value."""
        value: T = getattr(instance, self._name, self._default)
        return value

    def __set__(self, instance: Changing, value: T) -> None:
        """Store the value and tell its owner."""
        setattr(instance, self._name, value)
        instance.changed()
