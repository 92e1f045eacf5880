"""The repair issues of a pool that one click can settle."""

from typing import override

from ..repairs import EntryFixFlow, IssueData, fix_flow
from .engine import Engine
from .pool import Pool
from .reports import FIX_CONFIRM, FIX_SHUT_DOWN


class _PoolFixFlow(EntryFixFlow[Pool]):
    """Asks, and then changes a wish."""

    entry_key = "pool"

    def fix(self, engine: Engine, member: str) -> None:
        """Do what the issue offers."""
        raise NotImplementedError

    @override
    async def async_fix(self, device: Pool, data: IssueData) -> None:
        self.fix(device.engine, str(data["member"]))
        device.engine.refresh()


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
