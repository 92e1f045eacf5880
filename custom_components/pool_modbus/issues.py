"""The one way into the issue registry, so that names stay text and stay current."""

from collections.abc import Mapping
from typing import Any

from homeassistant.core import Event, HomeAssistant, callback
from homeassistant.helpers import device_registry as dr, issue_registry as ir

from .const import DOMAIN
from .markup import PLAIN, escaped, plain
from .names import is_rename, name_of

# The placeholders that a title may use.
_IN_TITLES = ("name", "member")


def _placeholders(values: Mapping[str, str]) -> dict[str, str]:
    return escaped(values) | plain({k: values[k] for k in _IN_TITLES if k in values})


@callback
def async_raise_issue(
    hass: HomeAssistant,
    issue_id: str,
    key: str,
    placeholders: Mapping[str, str],
    **details: Any,
) -> None:
    """Raise an issue. Its id must end in the id of the entry that {name} names."""
    ir.async_create_issue(
        hass,
        DOMAIN,
        issue_id,
        translation_key=key,
        translation_placeholders=_placeholders(placeholders),
        **details,
    )


@callback
def async_reword_issue(
    hass: HomeAssistant, issue_id: str, placeholders: Mapping[str, str]
) -> None:
    """Change placeholders of an issue, if it is open. An ignored one stays so."""
    issue = ir.async_get(hass).async_get_issue(DOMAIN, issue_id)
    if not (issue and issue.active and issue.severity and issue.translation_key):
        return
    before = issue.translation_placeholders or {}
    if (after := before | _placeholders(placeholders)) != before:
        ir.async_create_issue(
            hass,
            DOMAIN,
            issue_id,
            data=issue.data,
            is_fixable=bool(issue.is_fixable),
            is_persistent=issue.is_persistent,
            severity=issue.severity,
            translation_key=issue.translation_key,
            translation_placeholders=after,
        )


def _ours(hass: HomeAssistant) -> list[ir.IssueEntry]:
    return [
        each for each in ir.async_get(hass).issues.values() if each.domain == DOMAIN
    ]


@callback
def async_keep_issues_named(hass: HomeAssistant) -> None:
    """Escape the issues that an earlier release stored, and follow renames."""
    for issue in _ours(hass):
        stored = issue.translation_placeholders or {}
        if f"{PLAIN}name" not in stored:
            async_reword_issue(hass, issue.issue_id, stored)

    @callback
    def changed(_: Event[dr.EventDeviceRegistryUpdatedData]) -> None:
        for entry in hass.config_entries.async_entries(DOMAIN):
            for issue in _ours(hass):
                if issue.issue_id.endswith(entry.entry_id):
                    name = name_of(hass, entry)
                    async_reword_issue(hass, issue.issue_id, {"name": name})

    hass.bus.async_listen(dr.EVENT_DEVICE_REGISTRY_UPDATED, changed, is_rename)
