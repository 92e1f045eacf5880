"""The description of a calendar."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from homeassistant.components.calendar import CalendarEntityDescription, CalendarEvent

from .model import Described


@dataclass(frozen=True, kw_only=True)
class Calendar[D](CalendarEntityDescription, Described[D]):
    """A calendar whose value is a schedule."""

    # The events of a schedule that overlap the time from a start to an end.
    events_fn: Callable[[Any, datetime, datetime], Iterable[CalendarEvent]]
