"""Tell a pool's user what has happened: events, repair issues and the log."""

from collections import deque
from collections.abc import Callable, Mapping
import logging
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.helpers import issue_registry as ir
from homeassistant.helpers.translation import async_get_cached_translations

from ..const import DOMAIN
from ..devices.errors import DeviceError
from ..devices.roles import Position

_LOGGER = logging.getLogger(__name__)

EVENT_TYPES = ["started", "ended", "failed"]
_WASHES = (Position.BACKWASH, Position.RINSE, Position.WASTE)
_FAILED = "pool_sequence_failed"
# A restart reports one failure; this only bounds a disabled entity's queue.
_MAX_UNHEARD = 4
_SEVERITY = {
    "pool_not_safe": ir.IssueSeverity.CRITICAL,
    "pool_no_flow_source": ir.IssueSeverity.WARNING,
}

type Listener = Callable[[str, dict[str, Any]], None]
# An issue's translation key, and the key of the member that it is about.
type Condition = tuple[str, str]


class Reports:
    """The events and repair issues of one pool."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry) -> None:
        """Start with no listener."""
        self._hass = hass
        self._entry = entry
        self._listener: Listener | None = None
        self._unheard: deque[tuple[str, dict[str, Any]]] = deque(maxlen=_MAX_UNHEARD)
        self._conditions: Mapping[Condition, str] = {}
        self.last_failure: dict[str, Any] | None = None

    def listen(self, listener: Listener | None) -> None:
        """Pass events on, starting with those from before the entity existed."""
        self._listener = listener
        while listener and self._unheard:
            listener(*self._unheard.popleft())

    def _fire(self, event_type: str, record: Mapping[str, Any], **more: str) -> None:
        move = record["move"] and str(record["move"])
        details = {"move": move, "started_by": record["started_by"]} | more
        self._unheard.append((event_type, details))
        self.listen(self._listener)

    def _issue_id(self, *parts: str) -> str:
        return "_".join((*filter(None, parts), self._entry.entry_id))

    def started(self, record: Mapping[str, Any]) -> None:
        """Report the start of a wash."""
        self._fire("started", record)

    def ended(self, record: Mapping[str, Any]) -> None:
        """Report a move that went well. A wash settles an earlier failure."""
        if record["move"] in _WASHES:
            self.forget_failure()
            self._fire("ended", record)

    def forget_failure(self) -> None:
        """Withdraw the notice of the last failure."""
        ir.async_delete_issue(self._hass, DOMAIN, self._issue_id(_FAILED))

    def failed(self, record: Mapping[str, Any], error: DeviceError) -> None:
        """Report why a move did not run to its end."""
        message = self._explain(error)
        _LOGGER.warning("%s goes to its safe state: %s", self._entry.title, message)
        self.last_failure = {"move": record["move"], "reason": error.key}
        self._fire("failed", record, reason=error.key, message=message)
        # Deleted first, so that an ignored report does not hide a new one.
        self.forget_failure()
        cancelled = error.key == "pool_cancelled"
        ir.async_create_issue(
            self._hass,
            DOMAIN,
            self._issue_id(_FAILED),
            is_fixable=True,
            is_persistent=True,
            severity=ir.IssueSeverity.WARNING if cancelled else ir.IssueSeverity.ERROR,
            translation_key=_FAILED,
            translation_placeholders={"name": self._entry.title, "reason": message},
        )

    def _explain(self, error: DeviceError) -> str:
        hass, key = self._hass, f"component.{DOMAIN}.exceptions.{error.key}.message"
        messages = async_get_cached_translations(
            hass, hass.config.language, "exceptions", DOMAIN
        )
        return messages.get(key, error.key).format(**error.placeholders)

    def show(self, conditions: Mapping[Condition, str]) -> None:
        """Keep an issue open for each condition, with the name of its member."""
        for condition in self._conditions.keys() - conditions.keys():
            ir.async_delete_issue(self._hass, DOMAIN, self._issue_id(*condition))
        for key, member in conditions.keys() - self._conditions.keys():
            ir.async_create_issue(
                self._hass,
                DOMAIN,
                self._issue_id(key, member),
                is_fixable=False,
                severity=_SEVERITY.get(key, ir.IssueSeverity.ERROR),
                translation_key=key,
                translation_placeholders={
                    "name": self._entry.title,
                    "member": conditions[key, member],
                },
            )
        self._conditions = conditions

    def left_off(self, names: list[str]) -> None:
        """Say what was paused, and will not be resumed."""
        ir.async_create_issue(
            self._hass,
            DOMAIN,
            self._issue_id("pool_left_off"),
            is_fixable=True,
            is_persistent=True,
            severity=ir.IssueSeverity.WARNING,
            translation_key="pool_left_off",
            translation_placeholders={
                "name": self._entry.title,
                "member": ", ".join(names),
            },
        )
