"""Announces each new repair issue of a pool or a device."""

from math import inf

from homeassistant.config_entries import ConfigEntryState
from homeassistant.core import Event, HomeAssistant, callback
from homeassistant.helpers import issue_registry as ir

from ..const import DOMAIN
from ..pool.config import entry_of
from .news import Topic, async_announce
from .texts import headline

# A reload withdraws a device's issues. They are back by then, if they still hold.
_RELOAD_SECONDS = 120.0
# One mishap may be reported by each layer that its error passes.
_ECHO_SECONDS = 1.0


@callback
def async_watch_issues(hass: HomeAssistant) -> None:
    """Follow the issue registry, which knows what a restart only raises again."""
    # By issue id: until when its return is no news.
    known: dict[str, float] = {}

    @callback
    def changed(event: Event[ir.EventIssueRegistryUpdatedData]) -> None:
        action, issue_id = event.data["action"], event.data["issue_id"]
        entries = hass.config_entries.async_entries(DOMAIN)
        entry = next((e for e in entries if issue_id.endswith(e.entry_id)), None)
        if event.data["domain"] != DOMAIN or entry is None:
            return
        now = hass.loop.time()
        if action == "remove" and entry.state is ConfigEntryState.UNLOAD_IN_PROGRESS:
            known[issue_id] = now + _RELOAD_SECONDS
        issue = ir.async_get(hass).async_get_issue(DOMAIN, issue_id)
        if action != "create" or issue is None:
            return
        is_news = now > known.get(issue_id, -inf)
        known[issue_id] = now + _ECHO_SECONDS
        if is_news:
            member = entry_of(hass, str((issue.data or {}).get("member")))
            variables = {
                "reason": issue.translation_key,
                "message": headline(hass, issue),
                "severity": issue.severity and issue.severity.value,
            }
            others = [member] if member else []
            async_announce(hass, Topic.ATTENTION_NEEDED, entry, variables, others)

    hass.bus.async_listen(ir.EVENT_REPAIRS_ISSUE_REGISTRY_UPDATED, changed)
