"""What the triggers say of a wash, be it a pool's or a lone valve's."""

from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant

from ..control.facts import STAGES
from ..control.wash import Starter
from ..devices.errors import DeviceError
from ..devices.roles import Position
from ..pool.config import CONF_VALVE
from .news import Topic, async_announce
from .targets import members
from .texts import explain

# The owner did these, and needs no telling.
ON_PURPOSE = (
    "pool_cancelled",
    "pool_pump_switched_off",
    "pool_service_chosen",
    "valve_move_cancelled",
)
# These refusals show nothing wrong with the plant.
_HARMLESS = (*ON_PURPOSE, "out_of_range", "pool_busy", "pool_in_service", "valve_busy")


class WashNews:
    """Announces backwashes and rinses, and no other move."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry) -> None:
        """Speak for a pool, or for a valve that has none."""
        self._hass = hass
        self._entry = entry
        # Of the last wash. One that was under way before counts from now.
        self.started_at = hass.loop.time()

    def started(self, move: Position | None, by: Starter) -> None:
        """Announce a start."""
        self.started_at = self._hass.loop.time()
        self._announce(Topic.WASH_STARTED, move, by)

    def ended(self, move: Position | None, by: Starter, *, cancelled: bool) -> None:
        """Announce an end that was no failure."""
        self._announce(Topic.WASH_ENDED, move, by, cancelled=cancelled)

    def failed(self, move: Position | None, by: Starter, error: DeviceError) -> None:
        """Announce a failure, and its cause."""
        message = explain(self._hass, error)
        self._announce(Topic.WASH_FAILED, move, by, reason=error.key, message=message)

    def refused(self, move: Position, error: DeviceError) -> None:
        """Announce a wash that could not begin: an automation's error reaches nobody."""
        if error.key not in _HARMLESS:
            self.failed(move, Starter.USER, error)

    def _announce(
        self, topic: Topic, move: Position | None, by: Starter, **more: Any
    ) -> None:
        if move and move in STAGES:
            variables = {"move": move.value, "started_by": by.value} | more
            valves = members(self._hass, self._entry, CONF_VALVE)
            async_announce(self._hass, topic, self._entry, variables, valves)
