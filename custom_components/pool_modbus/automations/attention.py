"""Announces each new repair issue of a pool or a device."""

from math import inf

from homeassistant.config_entries import ConfigEntryState
from homeassistant.core import Event, HomeAssistant, callback
from homeassistant.helpers import issue_registry as ir

from ..const import DOMAIN
from ..pool.config import entry_of, is_pool
from .news import Topic, async_announce
from .texts import headline

# A reload or a restart withdraws a device's issues until it has been read again.
# Its slowest values are read every five minutes.
_RETURN_SECONDS = 330.0
# One mishap may be reported by each layer that its error passes.
_ECHO_SECONDS = 1.0


@callback
def async_watch_issues(hass: HomeAssistant) -> None:
    """Follow the issue registry."""
    # By issue id: until when its return is no news.
    known = {
        issue.issue_id: hass.loop.time() + _RETURN_SECONDS
        for issue in ir.async_get(hass).issues.values()
        if issue.domain == DOMAIN and not issue.active
    }

    @callback
    def changed(event: Event[ir.EventIssueRegistryUpdatedData]) -> None:
        action, issue_id = event.data["action"], event.data["issue_id"]
        entries = hass.config_entries.async_entries(DOMAIN)
        entry = next((e for e in entries if issue_id.endswith(e.entry_id)), None)
        if event.data["domain"] != DOMAIN or entry is None:
            return
        now = hass.loop.time()
        leaving = entry.state is ConfigEntryState.UNLOAD_IN_PROGRESS
        if action == "remove" and leaving and not is_pool(entry):
            known[issue_id] = now + _RETURN_SECONDS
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
