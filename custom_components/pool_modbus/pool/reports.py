"""Tell a pool's owner what has happened: events, repair issues and the log."""

from collections import deque
from collections.abc import Callable, Iterable, Mapping
import logging
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.helpers import issue_registry as ir

from ..automations.texts import explain
from ..automations.washes import ON_PURPOSE, WashNews
from ..const import DOMAIN
from ..control.notices import Notice
from ..control.wash import WASHES, Wash
from ..control.wishes import Left, Wishes
from ..devices.errors import DeviceError
from ..issues import async_raise_issue, async_reword_issue
from ..names import name_of
from ..repairs import FIX

_LOGGER = logging.getLogger(__name__)

EVENT_TYPES = ["started", "ended", "failed"]
FIX_CONFIRM, FIX_SHUT_DOWN = "pool_confirm", "pool_shut_down"
_FAILED = Notice("pool_sequence_failed")
_REFUSED = Notice("pool_wash_refused")
_REFUSED_BY_HEATER = Notice("pool_wash_needs_heater")
# A restart reports one failure; this only bounds a disabled entity's queue.
_MAX_UNHEARD = 4
_SEVERITY = {
    "pool_not_safe": ir.IssueSeverity.CRITICAL,
    "pool_no_flow_source": ir.IssueSeverity.WARNING,
    "pool_left_off": ir.IssueSeverity.WARNING,
    "pool_filter_dirty": ir.IssueSeverity.WARNING,
    "pool_filter_unmeasured": ir.IssueSeverity.WARNING,
    "pool_wash_no_help": ir.IssueSeverity.WARNING,
    "pool_wash_overdue": ir.IssueSeverity.WARNING,
    "pool_own_turn": ir.IssueSeverity.WARNING,
}
_FIXES = {
    "pool_unconfirmed": FIX_CONFIRM,
    "pool_heater_silent": FIX_SHUT_DOWN,
    _REFUSED_BY_HEATER.key: FIX_SHUT_DOWN,
}

type Listener = Callable[[str, dict[str, Any]], None]


class Reports:
    """The events and repair issues of one pool. The issues outlast a restart."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry) -> None:
        """Take over the notices that an earlier run left up."""
        self._hass = hass
        self._entry = entry
        self.washes = WashNews(hass, entry)
        self._listener: Listener | None = None
        self._unheard: deque[tuple[str, dict[str, Any]]] = deque(maxlen=_MAX_UNHEARD)
        # The members' names by key, for when they are gone.
        self.names: Mapping[str, str] = {}
        # Those that end by themselves.
        self.notices = {
            Notice(issue.translation_key, str(issue.data["member"]))
            for (domain, _), issue in ir.async_get(hass).issues.items()
            if domain == DOMAIN and issue.translation_key and issue.data
            if issue.data.get("pool") == entry.entry_id and issue.data.get("lasting")
        }
        self.last_failure: dict[str, Any] | None = None

    # Events.

    def listen(self, listener: Listener | None) -> None:
        """Pass events on, starting with those from before the entity existed."""
        self._listener = listener
        while listener and self._unheard:
            listener(*self._unheard.popleft())

    def _fire(self, event_type: str, wash: Wash, **more: Any) -> None:
        details = {
            "move": wash.move and wash.move.value,
            "started_by": wash.started_by.value,
        }
        self._unheard.append((event_type, details | more))
        self.listen(self._listener)

    def started(self, wash: Wash) -> None:
        """Report the start of a wash, which settles an earlier refusal."""
        self._withdraw(_REFUSED, _REFUSED_BY_HEATER)
        self._fire("started", wash)
        self.washes.started(wash.move, wash.started_by)

    def failed(self, wash: Wash) -> None:
        """Report why a move did not run to its end."""
        assert wash.error
        key, message = wash.error.key, explain(self._hass, wash.error)
        self.last_failure = {"move": wash.move, "reason": key}
        self._fire("failed", wash, reason=key, message=message)
        if key not in ON_PURPOSE:
            self.washes.failed(wash.move, wash.started_by, wash.error)
            name = name_of(self._hass, self._entry)
            _LOGGER.warning("%s goes to its safe state: %s", name, message)
            self._tell(_FAILED, reason=message)

    def over(self, wash: Wash, pump: str) -> None:
        """Report a move's end. A wash that went well settles an earlier failure."""
        told = wash.error and wash.error.key not in ON_PURPOSE
        if wash.avoidable_pressure and not told:
            error = DeviceError("pool_turned_under_pressure", member=pump)
            self._tell(_FAILED, reason=explain(self._hass, error))
        elif wash.under_pressure and not told:
            # Not raised afresh, so that it stays ignored where the relay is wired.
            self._raise(Notice("pool_own_turn"), {})
        if wash.move in WASHES and not wash.error:
            self._withdraw(_FAILED)
            self._fire("ended", wash)
        if not told:
            self.washes.ended(wash.move, wash.started_by, cancelled=bool(wash.error))

    # Repair issues.

    def refused(self, error: DeviceError, by_heater: bool) -> None:
        """Report a wash that was refused for the want of a member."""
        self._tell(
            _REFUSED_BY_HEATER if by_heater else _REFUSED,
            reason=explain(self._hass, error),
        )

    def calibration_failed(self) -> None:
        """Report a calibration that gave too few points."""
        self._tell(Notice("pool_calibration_failed"))

    def start_at_waste(self) -> None:
        """Report a start of the pump that would have drained the pool."""
        self._tell(Notice("pool_start_at_waste"))

    def left_off(self, wishes: Wishes, keys: Iterable[str]) -> None:
        """Say which of some members were paused, and will not be resumed."""
        names = [
            self.names.get(key, key)
            for key in keys
            if (wish := wishes[key].wish)
            and wish.on
            and wishes[key].left is not Left.ON
        ]
        if names:
            self._tell(Notice("pool_left_off"), member=", ".join(sorted(names)))

    def show(
        self, notices: set[Notice], about: Mapping[Notice, dict[str, str]]
    ) -> None:
        """Keep an issue open for each notice; `about` has more of their placeholders."""
        self._withdraw(*self.notices - notices)
        for notice in notices:
            named = {"member": self.names.get(notice.member, "")}
            named |= about.get(notice, {})
            if notice in self.notices:
                async_reword_issue(self._hass, self._issue_id(notice), named)
            else:
                self._raise(notice, named, lasting=True)
        self.notices = notices

    def abandon(self) -> None:
        """Withdraw all that a pool that no longer runs can't settle."""
        self._withdraw(_FAILED, _REFUSED, _REFUSED_BY_HEATER)
        self.show(set(), {})

    def _issue_id(self, notice: Notice) -> str:
        return "_".join((*filter(None, notice), self._entry.entry_id))

    def _withdraw(self, *notices: Notice) -> None:
        for notice in notices:
            ir.async_delete_issue(self._hass, DOMAIN, self._issue_id(notice))

    def _tell(self, notice: Notice, **placeholders: str) -> None:
        # Deleted first, so that an ignored report does not hide a new one.
        self._withdraw(notice)
        self._raise(notice, placeholders)

    def _raise(
        self, notice: Notice, placeholders: dict[str, str], *, lasting: bool = False
    ) -> None:
        fix = _FIXES.get(notice.key)
        async_raise_issue(
            self._hass,
            self._issue_id(notice),
            notice.key,
            {"name": name_of(self._hass, self._entry)} | placeholders,
            data={
                "pool": self._entry.entry_id,
                "member": notice.member,
                "lasting": lasting,
                FIX: fix,
            },
            is_fixable=bool(fix) or not lasting,
            is_persistent=True,
            severity=_SEVERITY.get(notice.key, ir.IssueSeverity.ERROR),
        )
