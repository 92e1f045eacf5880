"""A picture of a plant. Readings are entity ids, which the browser formats."""

from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from typing import NamedTuple

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry as er

from ..control.facts import TO_POOL
from ..control.states import Activity, MemberState, Status
from ..control.wash import WASHES
from ..devices.roles import Position


class Route(StrEnum):
    """Where the water goes."""

    STILL = "still"
    POOL = "pool"
    DRAIN = "drain"


def route(position: Position | None, moving: bool | None) -> Route | None:
    """Return where the water goes, if that is known."""
    if moving is False or position is Position.CLOSED:
        return Route.STILL
    if moving and position in TO_POOL:
        return Route.POOL
    return Route.DRAIN if moving and position in WASHES else None


@dataclass(frozen=True, kw_only=True)
class Part:
    """One piece of equipment."""

    name: str
    # What a tap opens.
    entity: str | None
    state: MemberState
    # Its motor turns, its compressor runs, or it doses.
    working: bool = False
    alarm: bool = False
    reading: str | None = None
    position: Position | None = None


class Issue(NamedTuple):
    """A repair issue, whose title the browser translates."""

    key: str
    placeholders: dict[str, str]


@dataclass(frozen=True, kw_only=True)
class Story:
    """What is happening, why, and until when."""

    status: Status | None
    activity: Activity = Activity.IDLE
    why: str | None = None
    until: datetime | None = None
    issues: list[Issue] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Picture:
    """A pool, or devices that are in none."""

    # The pool's.
    name: str | None = None
    story: Story
    route: Route | None
    pump: Part | None
    valve: Part | None
    heater: Part | None
    dosers: list[Part]
    # `status`, `temperature`, `flow`, `filter_load` and `plan`, as far as they exist.
    entities: dict[str, str | None]
    # A change of one of these is a reason to ask again.
    telling: list[str] = field(default_factory=list)

    @property
    def entity_ids(self) -> set[str]:
        """All that it tells of."""
        parts = filter(None, (self.pump, self.valve, self.heater, *self.dosers))
        ids = [each for part in parts for each in (part.entity, part.reading)]
        return set(filter(None, (*ids, *self.entities.values())))


def find_entity(
    hass: HomeAssistant, entry: ConfigEntry | None, *keys: str
) -> str | None:
    """Return an entry's first enabled entity of some `platform.key`."""
    if entry is None:
        return None
    registry = er.async_get(hass)
    for key in keys:
        platform, _, name = key.partition(".")
        entity_id = registry.async_get_entity_id(
            platform, entry.domain, f"{entry.entry_id}_{name}"
        )
        if entity_id and not registry.entities[entity_id].disabled:
            return entity_id
    return None
