"""The wait that the scheduler, the pollers and the supervisors all make."""

import asyncio
from contextlib import suppress
from math import inf


async def wait_until(event: asyncio.Event, when: float) -> None:
    """Wait for the event or for a loop time, which may be infinite."""
    with suppress(TimeoutError):
        async with asyncio.timeout_at(None if when == inf else when):
            await event.wait()
