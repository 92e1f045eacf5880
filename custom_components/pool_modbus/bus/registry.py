"""One bus per line, however it is spelled and however many use it."""

import asyncio
from collections import Counter
from types import TracebackType

from .bus import Bus
from .errors import LineInUseError
from .link import LinkFactory
from .settings import BusSettings, agree


class Lease:
    """A hold on a bus. The link closes behind the last one."""

    def __init__(self, registry: BusRegistry, bus: Bus) -> None:
        """Take over a counted hold."""
        self.bus = bus
        self._registry: BusRegistry | None = registry

    async def release(self) -> None:
        """Give up the hold. A second call does nothing."""
        registry, self._registry = self._registry, None
        if registry:
            await registry.release(self.bus)

    async def __aenter__(self) -> Bus:
        """Hold the bus for a block."""
        return self.bus

    async def __aexit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        """Give up the hold."""
        await self.release()


class BusRegistry:
    """Hands out buses. A closed one is kept, so that pacing survives a reload."""

    def __init__(self, make_link: LinkFactory) -> None:
        """Start with no bus."""
        self._make_link = make_link
        self._holds: Counter[Bus] = Counter()
        self._lock = asyncio.Lock()

    async def _find(self, settings: BusSettings) -> Bus | None:
        # Resolved anew each time: a replugged adapter gets another device node.
        buses = sorted(self._holds, key=self._holds.__getitem__, reverse=True)

        def find() -> Bus | None:
            endpoint = settings.endpoint()
            return next((b for b in buses if b.settings.endpoint() == endpoint), None)

        return await asyncio.get_running_loop().run_in_executor(None, find)

    async def running(self, settings: BusSettings) -> Bus | None:
        """Return the bus that is in use on this port or gateway, if any."""
        bus = await self._find(settings)
        return bus if bus and self._holds[bus] else None

    async def acquire(self, settings: BusSettings) -> Lease:
        """Hold the bus of a line, or raise `LineInUseError`."""
        async with self._lock:
            if (bus := await self._find(settings)) is None:
                bus = Bus(settings, self._make_link)
            elif not self._holds[bus]:
                await bus.retune(settings)
            elif not agree(bus.settings, settings):
                raise LineInUseError(bus.settings)
            self._holds[bus] += 1
            return Lease(self, bus)

    async def release(self, bus: Bus) -> None:
        """Drop one hold; use `Lease.release`."""
        self._holds[bus] -= 1
        async with self._lock:
            if not self._holds[bus]:
                await bus.close()

    async def close(self) -> None:
        """Disconnect every bus."""
        await asyncio.gather(*(bus.close() for bus in self._holds))
