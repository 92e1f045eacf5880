"""Call a reader no more often than its web service deserves."""

import asyncio
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
import logging

from homeassistant.util import dt as dt_util

from .actions import MARKET_ZONE, Call, Reader
from .slots import DAY, Rates, midnight, overlay

_LOGGER = logging.getLogger(__name__)

# The day-ahead auction's results come out from then on.
_PUBLICATION = time(12, 45)
# Seconds between tries while an answer is missing, the last repeated. Each is a little
# short of a multiple of the five minutes between looks.
_WAITS = (270, 570, 1170, 1770)
# However often an integration hints at news.
_SHORTEST_WAIT = 60
_TIMEOUT = 60
# The 23-hour day, of which OMIE loses an hour.
_FULL_DAY = timedelta(hours=22)


@dataclass
class _Question:
    """When an answer was last asked for and is next due, on the loop's clock."""

    asked: float = -_SHORTEST_WAIT
    due: float = 0
    misses: int = 0
    error: str | None = None


def _market_days(now: datetime) -> list[date]:
    """Return the market days from local midnight to the last that may be published."""
    first = midnight(dt_util.as_local(now).date()).astimezone(MARKET_ZONE).date()
    market = now.astimezone(MARKET_ZONE)
    last = market.date() + DAY * (market.time() >= _PUBLICATION)
    return [first + DAY * days for days in range((last - first).days + 1)]


class Fetcher:
    """Remembers what one source has been asked."""

    def __init__(self) -> None:
        """Begin with everything to ask."""
        self._questions: dict[date | None, _Question] = {}
        self.error: str | None = None

    def hurry(self) -> None:
        """Ask again for what is missing, as the integration has news."""
        for question in self._questions.values():
            if question.misses:
                question.due = min(question.due, question.asked + _SHORTEST_WAIT)

    async def async_fetch(self, reader: Reader, call: Call, now: datetime) -> Rates:
        """Return the answers that were due, and note why the present day's failed."""
        today = now.astimezone(MARKET_ZONE).date()
        days = _market_days(now) if reader.by_day else [None]
        self._questions = {day: self._questions.get(day) or _Question() for day in days}
        rates: Rates = ()
        for day, question in self._questions.items():
            if asyncio.get_running_loop().time() >= question.due:
                answer = await self._async_ask(reader, call, day or today, question)
                rates = overlay(rates, answer)
        # Some raise for a day that is not yet published, so only today's error counts.
        self.error = self._questions[today if reader.by_day else None].error
        return rates

    async def _async_ask(
        self, reader: Reader, call: Call, day: date, question: _Question
    ) -> Rates:
        question.asked = asyncio.get_running_loop().time()
        rates: Rates = ()
        try:
            async with asyncio.timeout(_TIMEOUT):
                rates = await reader.read(call, day)
        except Exception as err:
            # Several actions let their library's own errors through.
            _LOGGER.debug("No prices from %s for %s", call.domain, day, exc_info=True)
            question.error = str(err) or type(err).__name__
        else:
            question.error = None
        known = sum((rate.end - rate.start for rate in rates), timedelta())
        if known >= _FULL_DAY or (rates and not reader.by_day) or not reader.lasts:
            question.misses, wait = 0, reader.lasts
        else:
            wait = _WAITS[min(question.misses, len(_WAITS) - 1)]
            question.misses += 1
        question.due = question.asked + wait
        return rates
