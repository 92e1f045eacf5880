"""The repair issues of a pool that one click can settle."""

from typing import override

from homeassistant.components.repairs import ConfirmRepairFlow, RepairsFlowResult
from homeassistant.config_entries import ConfigEntryState

from ..repairs import fix_flow
from .engine import Engine
from .reports import FIX_CONFIRM, FIX_SHUT_DOWN


class _PoolFixFlow(ConfirmRepairFlow):
    """Asks, and then changes a wish."""

    def fix(self, engine: Engine, member: str) -> None:
        """Do what the issue offers."""
        raise NotImplementedError

    @override
    async def async_step_confirm(
        self, user_input: dict[str, str] | None = None
    ) -> RepairsFlowResult:
        if user_input is not None:
            assert self.data
            entry = self.hass.config_entries.async_get_entry(str(self.data["pool"]))
            if entry is None or entry.state is not ConfigEntryState.LOADED:
                return self.async_abort(reason="not_loaded")
            engine = entry.runtime_data.device.engine
            self.fix(engine, str(self.data["member"]))
            engine.refresh()
        return await super().async_step_confirm(user_input)


@fix_flow(FIX_CONFIRM)
class ConfirmWishFlow(_PoolFixFlow):
    """Lets a chemical start again."""

    @override
    def fix(self, engine: Engine, member: str) -> None:
        for driver in engine.plant.drivers:
            if driver.key == member:
                engine.wish(driver, True)


@fix_flow(FIX_SHUT_DOWN)
class ShutDownFlow(_PoolFixFlow):
    """Marks the heat pump as shut down for the season."""

    @override
    def fix(self, engine: Engine, member: str) -> None:
        engine.owner.shut_down_heater(True)
