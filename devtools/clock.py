"""Loop time that stands still while code runs, and jumps when everything waits.

Sockets and pseudo-terminals stay real. With the simulator on the same loop, only a
timer can come next when no descriptor is ready and no thread is working.
"""

import asyncio
from collections.abc import Callable, Iterator
from contextlib import contextmanager
import select
from typing import Any
from unittest.mock import patch

# Each turn of the loop takes a moment, so that nothing can spin on one instant.
_TICK = 1e-6


class LoopClock:
    """Stands in for a selector loop's time, selector and executor."""

    def __init__(self, loop: Any) -> None:
        """Start at the loop's present time."""
        self._loop = loop
        self._selector = loop._selector  # noqa: SLF001
        self._select = self._selector.select
        self._run_in_executor = loop.run_in_executor
        self._now: float = loop.time()
        self._threads: set[asyncio.Future[Any]] = set()

    def monotonic(self) -> float:
        """Return the virtual time."""
        return self._now

    def _in_thread(self, executor: Any, job: Callable[..., Any], *args: Any) -> Any:
        self._threads.add(future := self._run_in_executor(executor, job, *args))
        future.add_done_callback(self._threads.discard)
        return future

    def _wait(self, timeout: float | None) -> Any:
        self._now += _TICK
        if (events := self._select(0)) or timeout == 0:
            return events
        if self._threads or timeout is None:
            return self._select(0.05)
        # A pseudo-terminal passes bytes on a moment later, unless it is asked.
        if select.select(list(self._selector.get_map()), [], [], 0)[0]:
            return self._select(0.001)
        self._now += timeout
        return []

    @contextmanager
    def installed(self) -> Iterator[None]:
        """Run the loop on this clock for a block."""
        with (
            patch.object(self._loop, "time", self.monotonic),
            patch.object(self._loop, "run_in_executor", self._in_thread),
            patch.object(self._selector, "select", self._wait),
        ):
            yield
