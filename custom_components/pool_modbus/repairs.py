"""Repair issues: what a device needs a person for. Each ends by itself."""

from homeassistant.components.repairs import ConfirmRepairFlow, RepairsFlow
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import issue_registry as ir

from .const import DOMAIN
from .devices.device import Device

_SEVERITY = {
    "drain_not_ended": ir.IssueSeverity.CRITICAL,
    "line_failing": ir.IssueSeverity.WARNING,
}


async def async_create_fix_flow(
    hass: HomeAssistant, issue_id: str, data: dict[str, str | int | float | None] | None
) -> RepairsFlow:
    """Let a person acknowledge a report of something that is over."""
    return ConfirmRepairFlow()


class DeviceIssues:
    """Keeps the issue registry in step with one device."""

    def __init__(
        self, hass: HomeAssistant, entry_id: str, name: str, device: Device
    ) -> None:
        """Take over the issues that an earlier session left open."""
        self._hass = hass
        self._suffix = f"_{entry_id}"
        self._name = name
        self._device = device
        self._open = {
            issue_id.removesuffix(self._suffix)
            for domain, issue_id in ir.async_get(hass).issues
            if domain == DOMAIN and issue_id.endswith(self._suffix)
        }
        self._raised: set[str] = set()

    @callback
    def async_update(self) -> None:
        """Raise what is new, and clear what is over."""
        present = set(self._device.all_issues)
        for key in present - self._raised:
            ir.async_create_issue(
                self._hass,
                DOMAIN,
                key + self._suffix,
                is_fixable=False,
                severity=_SEVERITY.get(key, ir.IssueSeverity.ERROR),
                translation_key=key,
                translation_placeholders={"name": self._name},
            )
        self._raised = present
        self._open |= present
        self.async_clear(keep=present)

    @callback
    def async_clear(self, keep: set[str] | None = None) -> None:
        """Delete the device's issues."""
        for key in self._open - (keep or set()):
            ir.async_delete_issue(self._hass, DOMAIN, key + self._suffix)
            self._open.remove(key)
