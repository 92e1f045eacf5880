"""The entries of devices, seen by the line that they are on."""

import asyncio
from collections.abc import Awaitable, Callable, Collection, Sequence
from itertools import count
import socket

from homeassistant.config_entries import ConfigEntry, ConfigEntryState
from homeassistant.core import HomeAssistant, callback
from homeassistant.util.hass_dict import HassKey

from ..bus import BusSettings
from ..const import DOMAIN
from ..pool.config import is_pool
from ..runtime.lines import bus_settings

_PAUSE_LOCK: HassKey[asyncio.Lock] = HassKey(f"{DOMAIN}_pause_lock")


@callback
def async_device_entries(hass: HomeAssistant) -> list[ConfigEntry]:
    """Return the entries of all devices, disabled ones too, loaded ones first."""
    entries = hass.config_entries.async_entries(DOMAIN, include_ignore=False)
    return sorted(
        (entry for entry in entries if not is_pool(entry)),
        key=lambda entry: entry.state is not ConfigEntryState.LOADED,
    )


def _resolve(host: str) -> set[str | int]:
    try:
        return {info[4][0] for info in socket.getaddrinfo(host, None)}
    except OSError, UnicodeError:
        return set()


def _same_line(one: BusSettings, other: BusSettings) -> bool:
    if one.endpoint() == other.endpoint():
        return True
    first, second = one.gateway, other.gateway
    return bool(
        first
        and second
        and first.port == second.port
        and _resolve(first.host) & _resolve(second.host)
    )


async def async_entries_on(
    hass: HomeAssistant, settings: BusSettings
) -> list[ConfigEntry]:
    """Return the entries on a port or gateway, however they spell it."""
    lines = {bus_settings(entry.data) for entry in async_device_entries(hass)}
    same = await hass.async_add_executor_job(
        lambda: {line for line in lines if _same_line(line, settings)}
    )
    return [e for e in async_device_entries(hass) if bus_settings(e.data) in same]


def free_title(title: str, taken: Collection[str]) -> str:
    """Return the title, numbered if it is taken."""
    titles = (title if number == 1 else f"{title} {number}" for number in count(1))
    return next(each for each in titles if each not in taken)


async def async_while_unloaded[T](
    hass: HomeAssistant,
    entries: Sequence[ConfigEntry],
    work: Callable[[], Awaitable[T]],
) -> T:
    """Run the work with the entries unloaded, and load them again whatever happens.

    A caller that goes away, as a closed browser tab does, doesn't stop it halfway.
    """
    task = hass.async_create_task(_while_unloaded(hass, entries, work))
    # Marks an error as seen, for the case that the caller has gone.
    task.add_done_callback(lambda _: task.cancelled() or task.exception())
    await asyncio.wait([task])
    return task.result()


async def _while_unloaded[T](
    hass: HomeAssistant,
    entries: Sequence[ConfigEntry],
    work: Callable[[], Awaitable[T]],
) -> T:
    manager = hass.config_entries
    async with hass.data.setdefault(_PAUSE_LOCK, asyncio.Lock()):
        active = [e for e in entries if e.state is not ConfigEntryState.NOT_LOADED]
        ran_with = {
            entry.entry_id: bus_settings(entry.data)
            for entry in active
            if entry.state is ConfigEntryState.LOADED
        }
        try:
            await asyncio.gather(*(manager.async_unload(e.entry_id) for e in active))
            return await work()
        finally:
            # A port runs one setting, and those that had it keep it.
            kept = [
                e for e in active if ran_with.get(e.entry_id) == bus_settings(e.data)
            ]
            for group in (kept, [e for e in active if e not in kept]):
                await asyncio.gather(
                    *(
                        manager.async_reload(entry.entry_id)
                        for entry in group
                        if manager.async_get_entry(entry.entry_id)
                    )
                )
