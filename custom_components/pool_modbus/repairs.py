"""Repair issues: what a device needs a person for, and the flows that fix them."""

from collections.abc import Callable
from typing import override

from homeassistant.components.repairs import (
    ConfirmRepairFlow,
    RepairsFlow,
    RepairsFlowResult,
)
from homeassistant.config_entries import ConfigEntryState
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import issue_registry as ir

from .const import DOMAIN
from .devices.device import Device
from .devices.fixable import Fixable
from .issues import async_raise_issue

type IssueData = dict[str, str | int | float | None]

# The key of an issue's data that names its flow.
FIX = "fix"
_DEVICE_FIX = "device"
_FLOWS: dict[str, Callable[[], RepairsFlow]] = {}

_SEVERITY = {
    "drain_not_ended": ir.IssueSeverity.CRITICAL,
    "line_failing": ir.IssueSeverity.WARNING,
}


def fix_flow[F: RepairsFlow](name: str) -> Callable[[type[F]], type[F]]:
    """Make a class the flow of the issues whose data has this name under `FIX`."""

    def register(flow: type[F]) -> type[F]:
        _FLOWS[name] = flow
        return flow

    return register


async def async_create_fix_flow(
    hass: HomeAssistant, issue_id: str, data: IssueData | None
) -> RepairsFlow:
    """Return the flow that an issue names. Without one it is only acknowledged."""
    return _FLOWS.get(str((data or {}).get(FIX)), ConfirmRepairFlow)()


class EntryFixFlow[D](ConfirmRepairFlow):
    """Asks, and then acts on the device of a loaded entry."""

    # The key of the issue's data that holds the entry's id.
    entry_key = "entry_id"

    async def async_fix(self, device: D, data: IssueData) -> None:
        """Do what the issue offers."""
        raise NotImplementedError

    @override
    async def async_step_confirm(
        self, user_input: dict[str, str] | None = None
    ) -> RepairsFlowResult:
        """Ask, and then fix."""
        if user_input is not None:
            assert self.data
            entry_id = str(self.data[self.entry_key])
            entry = self.hass.config_entries.async_get_entry(entry_id)
            if entry is None or entry.state is not ConfigEntryState.LOADED:
                return self.async_abort(reason="not_loaded")
            await self.async_fix(entry.runtime_data.device, self.data)
        return await super().async_step_confirm(user_input)


@fix_flow(_DEVICE_FIX)
class DeviceFixFlow(EntryFixFlow[Fixable]):
    """Has a device settle one of its issues."""

    @override
    async def async_fix(self, device: Fixable, data: IssueData) -> None:
        # A form that was left open must not settle the same issue twice.
        if (issue := str(data["issue"])) in device.fixable_issues:
            await device.fix(issue)


class DeviceIssues:
    """Keeps the issue registry in step with one device."""

    def __init__(
        self,
        hass: HomeAssistant,
        entry_id: str,
        name: Callable[[], str],
        device: Device,
    ) -> None:
        """Take over the issues that an earlier session left open."""
        self._hass = hass
        self._entry_id = entry_id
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
            self._async_raise(key)
        self._raised = present
        self._open |= present
        self.async_clear(keep=present)

    @callback
    def _async_raise(self, key: str) -> None:
        device = self._device
        fixable = device.fixable_issues if isinstance(device, Fixable) else {}
        data: IssueData = {FIX: _DEVICE_FIX, "entry_id": self._entry_id, "issue": key}
        async_raise_issue(
            self._hass,
            key + self._suffix,
            key,
            {"name": self._name(), **fixable.get(key, {})},
            data=data if key in fixable else None,
            is_fixable=key in fixable,
            is_persistent=key in fixable,
            severity=_SEVERITY.get(key, ir.IssueSeverity.ERROR),
        )

    @callback
    def async_clear(self, keep: set[str] | None = None) -> None:
        """Delete the device's issues."""
        for key in self._open - (keep or set()):
            ir.async_delete_issue(self._hass, DOMAIN, key + self._suffix)
            self._open.remove(key)
