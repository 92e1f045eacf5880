"""Keep prices, forecast and defaults up to date, and tell when they change."""

import asyncio
from collections.abc import Callable, Mapping
from contextlib import suppress
import logging
from typing import Any

from homeassistant.config_entries import (
    SIGNAL_CONFIG_ENTRY_CHANGED,
    ConfigEntry,
    ConfigEntryChange,
)
from homeassistant.core import CALLBACK_TYPE, HomeAssistant, callback
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.dispatcher import async_dispatcher_connect
from homeassistant.util import dt as dt_util

from ..planning.rates import Rate
from .energy import SIGNAL_SETTINGS, Defaults, async_get_defaults
from .prices import Origin, PriceFeed
from .slots import DAY, Rates, midnight
from .solar import SolarForecast
from .source import Problem

_LOGGER = logging.getLogger(__name__)

# Seconds between looks when nothing has hinted at a change.
_INTERVAL = 300
# An integration writes its entities one after another.
_SETTLE = 0.25
# A source may be loading or reloading. After this long, the owner is told.
_GRACE = 180


class Tariffs:
    """A pool's view of electricity. The package's docstring describes it."""

    def __init__(
        self,
        hass: HomeAssistant,
        price_entity: str | None,
        stored: Mapping[str, Any] | None,
        on_change: Callable[[], None],
    ) -> None:
        """Know nothing until started."""
        self._hass = hass
        self._price_entity = price_entity
        self._stored = dict(stored or {})
        self._on_change = on_change
        self._feed: PriceFeed | None = None
        self._forecast = SolarForecast(hass)
        self._woken = asyncio.Event()
        self._failing_since: float | None = None
        self._on_stop: list[CALLBACK_TYPE] = []
        self._task: asyncio.Task[None] | None = None
        self.prices: Rates = ()
        self.origin: Origin | None = None
        self.solar: Rates = ()
        self.defaults = Defaults()
        self.problem: Problem | None = None
        self._told = self._shown()

    @property
    def stored(self) -> dict[str, Any]:
        """Return the last prices and the learned pattern, as JSON."""
        return self._feed.stored if self._feed else self._stored

    async def async_start(self) -> None:
        """Take up the stored prices, and begin to follow the sources."""
        hass = self._hass
        await self._async_follow_settings()
        self._on_stop = [
            async_dispatcher_connect(hass, SIGNAL_SETTINGS, self._wake),
            async_dispatcher_connect(
                hass, SIGNAL_CONFIG_ENTRY_CHANGED, self._entry_changed
            ),
            hass.bus.async_listen(er.EVENT_ENTITY_REGISTRY_UPDATED, self._wake),
        ]
        self._task = hass.async_create_background_task(
            self._async_run(), "tariffs", eager_start=False
        )

    @callback
    def async_stop(self) -> None:
        """Stop following. What is known stays."""
        if self._task:
            self._task.cancel()
        while self._on_stop:
            self._on_stop.pop()()
        if self._feed:
            self._feed.stop()

    @callback
    def _wake(self, *_: object) -> None:
        self._woken.set()

    @callback
    def _entry_changed(self, _: ConfigEntryChange, entry: ConfigEntry) -> None:
        if entry.entry_id in self.defaults.solar_forecasts:
            self._wake()

    async def _async_run(self) -> None:
        while True:
            self._woken.clear()
            try:
                await self._async_look()
            except Exception:
                _LOGGER.exception("Prices and forecasts could not be updated")
            # Just after each five minutes of the clock, and so after midnight.
            wait = _INTERVAL - (dt_util.utcnow().timestamp() - 1) % _INTERVAL
            if self._failing_since is not None and not self.problem:
                wait = min(wait, self._failing_since + _GRACE - self._hass.loop.time())
            with suppress(TimeoutError):
                async with asyncio.timeout(max(wait, 1)):
                    await self._woken.wait()
            await asyncio.sleep(_SETTLE)

    async def _async_look(self) -> None:
        await self._async_follow_settings()
        if self._feed:
            await self._feed.async_read()
        self._take_prices()
        self.solar = await self._forecast.async_read(self.defaults.solar_forecasts)
        if self._told != (shown := self._shown()):
            self._told = shown
            self._on_change()

    def _shown(self) -> object:
        return self.prices, self.origin, self.solar, self.defaults, self.problem

    async def _async_follow_settings(self) -> None:
        self.defaults = await async_get_defaults(self._hass)
        picked = self._price_entity or self.defaults.price_entity
        if picked == (self._feed.picked if self._feed else None):
            return
        if self._feed:
            self._feed.stop()
        self._stored = self.stored
        self._feed = None
        if picked:
            self._feed = PriceFeed(self._hass, picked, self._stored, self._wake)
        self._take_prices()

    def _take_prices(self) -> None:
        self.prices, self.origin, problem = (), None, None
        if self._feed:
            self.prices, self.origin = self._feed.prices(dt_util.utcnow())
            problem = self._feed.problem
        elif (price := self.defaults.fixed_price) is not None:
            today = dt_util.now().date()
            self.prices = (Rate(midnight(today), midnight(today + 2 * DAY), price),)
            self.origin = Origin.FIXED

        now = self._hass.loop.time()
        if problem is None:
            self._failing_since = self.problem = None
        elif self._failing_since is None:
            self._failing_since = now
        elif now - self._failing_since >= _GRACE:
            self.problem = problem
