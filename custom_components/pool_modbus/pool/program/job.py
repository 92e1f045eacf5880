"""Make one plan at a time, off the event loop."""

import asyncio
from collections.abc import Awaitable, Callable
import logging
from math import inf

from ..driver import Tools

_LOGGER = logging.getLogger(__name__)

# Seconds. A planner that has failed is not asked again at every reading.
_RETRY = 300.0


class PlanJob[T]:
    """Hands each plan to `take`, and None for one that failed."""

    def __init__(
        self,
        tools: Tools,
        make: Callable[[], Awaitable[T]],
        take: Callable[[T | None], None],
    ) -> None:
        """Start with nothing under way."""
        self._tools = tools
        self._make = make
        self._take = take
        self._now = asyncio.get_running_loop().time
        self._task: asyncio.Task[None] | None = None
        self._failed_at = -inf

    @property
    def failed(self) -> bool:
        """Whether the last try ended in an error."""
        return self._failed_at > -inf

    def forgive(self) -> None:
        """Forget a failure, since no plan is wanted."""
        self._failed_at = -inf

    def start(self) -> None:
        """Begin a plan, unless one is being made or has just failed."""
        if self._task is None and self._now() >= self._failed_at + _RETRY:
            self._task = self._tools.spawn(self._run())

    async def wait(self) -> None:
        """Wait for the plan that is being made."""
        while self._task:
            await asyncio.wait([self._task])
            self._tools.refresh()

    async def _run(self) -> None:
        try:
            self._take(await self._make())
            self.forgive()
        except Exception:
            _LOGGER.exception("Unexpected error while planning")
            self._failed_at = self._now()
            self._take(None)
        finally:
            self._task = None
