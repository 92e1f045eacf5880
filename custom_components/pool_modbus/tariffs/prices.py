"""Follow the prices of one picked entity, whichever way they are to be had."""

from collections.abc import Callable, Mapping
from datetime import datetime
from enum import StrEnum
from typing import Any

from homeassistant.config_entries import ConfigEntryState
from homeassistant.const import STATE_ON, STATE_UNAVAILABLE, STATE_UNKNOWN
from homeassistant.core import (
    CALLBACK_TYPE,
    Event,
    EventStateChangedData,
    HomeAssistant,
    callback,
)
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.event import async_track_state_change_event
from homeassistant.util import dt as dt_util

from .actions import Call, Reader, find_reader
from .attributes import has_prices, present_entity, publisher, read_published
from .fetching import Fetcher
from .pattern import WeeklyPattern
from .slots import DAY, Rates, covers, midnight, overlay, parse_rows
from .source import Problem, Source, SourceError
from .units import is_price, present_price

_VERSION = 1


class Origin(StrEnum):
    """Where prices come from."""

    PUBLISHED = "published"
    LEARNED = "learned"
    FIXED = "fixed"


class PriceFeed:
    """One entity's prices. It calls `wake` when they are worth reading again."""

    def __init__(
        self,
        hass: HomeAssistant,
        picked: str,
        stored: Mapping[str, Any] | None,
        wake: Callable[[], None],
    ) -> None:
        """Take up what was stored, if it is about the same entity."""
        self._hass = hass
        self.picked = picked
        self._wake = wake
        if not stored or stored.get("version") != _VERSION or not self._is_ours(stored):
            stored = {}
        self._registry_id: str | None = stored.get("registry_id")
        self._published = parse_rows(stored.get("published"))
        self._pattern = WeeklyPattern.from_json(stored.get("pattern"))
        self._fetcher = Fetcher()
        self._present: str | None = None
        self._free_to_ask = False
        self._watched: set[str] = set()
        self._subscriptions: list[CALLBACK_TYPE] = []
        self.problem: Problem | None = None

    def _is_ours(self, stored: Mapping[str, Any]) -> bool:
        registered = er.async_get(self._hass).async_get(self.picked)
        return stored.get("picked") == self.picked or (
            registered is not None and registered.id == stored.get("registry_id")
        )

    @property
    def stored(self) -> dict[str, Any]:
        """Return what should outlast a restart."""
        return {
            "version": _VERSION,
            "picked": self.picked,
            "registry_id": self._registry_id,
            "published": [
                {
                    "start": r.start.isoformat(),
                    "end": r.end.isoformat(),
                    "price": r.value,
                }
                for r in self._published
            ],
            "pattern": self._pattern.to_json(),
        }

    def prices(self, now: datetime) -> tuple[Rates, Origin | None]:
        """Return the best prices that there are, from local midnight on."""
        start = midnight(dt_util.as_local(now).date())
        published = tuple(rate for rate in self._published if rate.end > start)
        if not (published and published[-1].end > now) and (
            learned := self._pattern.rates(now)
        ):
            return learned, Origin.LEARNED
        return published, Origin.PUBLISHED if published else None

    async def async_read(self) -> None:
        """Read the source. If that fails, say why and keep what is known."""
        source = self._find()
        self._watch(source)
        try:
            await self._async_read(source, dt_util.utcnow())
        except SourceError as err:
            self.problem = Problem(err.key, {"member": source.name} | err.placeholders)
        else:
            self.problem = None

    def _find(self) -> Source:
        # By registry id first, which outlasts a renaming.
        registry = er.async_get(self._hass)
        registered = registry.async_get(self._registry_id or self.picked)
        registered = registered or registry.async_get(self.picked)
        if registered is None:
            return Source(self._hass, self.picked, None)
        self._registry_id = registered.id
        return Source(self._hass, registered.entity_id, registered)

    async def _async_read(self, source: Source, now: datetime) -> None:
        entry = source.entry
        if found := find_reader(source):
            if not entry or entry.state is not ConfigEntryState.LOADED:
                raise SourceError("prices_unavailable")
            await self._async_fetch(*found, now)
        elif (rates := read_published(source, now)) is not None:
            self._keep(rates, now)
        else:
            self._learn(source, now)
            return
        self._pattern.observe(now, None)
        # A gap is no fault while prices for the rest of the day follow.
        end = midnight(dt_util.as_local(now).date() + DAY)
        if not any(rate.end > now and rate.start < end for rate in self._published):
            if error := self._fetcher.error:
                raise SourceError("prices_failed", error=error)
            raise SourceError("prices_outdated")

    async def _async_fetch(self, reader: Reader, call: Call, now: datetime) -> None:
        self._free_to_ask = not reader.lasts
        self._keep(await self._fetcher.async_fetch(reader, call, now), now)

    def _keep(self, rates: Rates, now: datetime) -> None:
        # A day more than is shown, in case the clock is set back.
        self._published = tuple(
            rate for rate in overlay(self._published, rates) if rate.end > now - 2 * DAY
        )

    def _learn(self, source: Source, now: datetime) -> None:
        """Make do with a present price, and raise if there should be more."""
        self._present = present_entity(source)
        state = self._hass.states.get(self._present)
        self._pattern.observe(now, price := present_price(state))
        if state is None and source.registered is None:
            raise SourceError("prices_missing")
        for each in (publisher(source), source.registered):
            if each and each.disabled:
                raise SourceError("prices_disabled", entity=each.entity_id)
        silent = state is None or state.state in (STATE_UNAVAILABLE, STATE_UNKNOWN)
        if silent or publisher(source) or covers(self._published, now):
            raise SourceError("prices_unavailable")
        if price is None:
            raise SourceError("prices_not_found")

    def _watch(self, source: Source) -> None:
        entry = source.entry
        entity_ids = {source.entity_id, *(each.entity_id for each in source.siblings)}
        watched = entity_ids | {entry.entry_id if entry else ""}
        if watched == self._watched:
            return
        self.stop()
        self._watched = watched

        @callback
        def state_changed(event: Event[EventStateChangedData]) -> None:
            old, new = event.data["old_state"], event.data["new_state"]
            # Nord Pool's "Tomorrow price available".
            news = new and new.domain == "binary_sensor" and new.state == STATE_ON
            if news:
                self._fetcher.hurry()
            # A meter among the siblings may report every second.
            if (
                news
                or event.data["entity_id"] == self._present
                or has_prices(old)
                or has_prices(new)
                or (self._free_to_ask and new and is_price(new))
            ):
                self._wake()

        @callback
        def entry_changed() -> None:
            # It may come back with another currency or interval.
            if entry and entry.state is ConfigEntryState.LOADED:
                self._fetcher = Fetcher()
            self._wake()

        self._subscriptions = [
            async_track_state_change_event(self._hass, entity_ids, state_changed)
        ]
        if entry:
            self._subscriptions.append(entry.async_on_state_change(entry_changed))

    def stop(self) -> None:
        """Stop listening."""
        while self._subscriptions:
            self._subscriptions.pop()()
        self._watched = set()
