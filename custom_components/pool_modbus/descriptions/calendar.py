"""The description of a calendar."""

from collections.abc import Awaitable, Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from homeassistant.components.calendar import CalendarEntityDescription, CalendarEvent

from ..devices.reader import Points
from ..devices.roles import Order
from .model import Described


class Occurrence(NamedTuple):
    """A series, and the event from which on it is to change, if one is named."""

    uid: str
    recurrence_id: str | None


@dataclass(frozen=True, kw_only=True)
class Editing[D]:
    """How a calendar's series are changed, each as a whole."""

    # Takes an event's fields, and the occurrence that it replaces, if any.
    # Returns the key of a message if the owner won't see the event.
    save_fn: Callable[[D, Mapping[str, Any], Occurrence | None], Awaitable[str | None]]
    delete_fn: Callable[[D, str], Awaitable[None]]
    order: Order


@dataclass(frozen=True, kw_only=True)
class Calendar[D](CalendarEntityDescription, Described[D]):
    """A calendar whose value is a schedule."""

    # The events of a schedule that overlap the time from a start to an end.
    events_fn: Callable[[Any, datetime, datetime], Iterable[CalendarEvent]]
    # What must be polled as well in the device's present state.
    needs_fn: Callable[[D], Points] = lambda _: ()
    editing: Editing[D] | None = None
