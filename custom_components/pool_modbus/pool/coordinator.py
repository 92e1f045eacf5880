"""Between a pool and its entities."""

from math import inf
from typing import Any, override

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.helpers.device_registry import DeviceEntryType, DeviceInfo

from ..const import DOMAIN
from ..control.states import Activity
from ..coordinator import Coordinator
from ..descriptions.model import Described, Sensor
from .descriptions import describe_pool
from .filter.descriptions import describe_filter
from .pool import Pool
from .program.descriptions import describe_program

# A total rises all day; a state a minute is enough, and spares the recorder.
_TOTAL_INTERVAL = 60.0


class PoolCoordinator(Coordinator[Pool]):
    """A pool decides every second, so this passes on only what has changed."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry, pool: Pool) -> None:
        """Follow a pool that is running."""
        described = [
            *describe_pool(pool),
            *describe_program(hass, pool),
            *describe_filter(pool),
        ]
        super().__init__(hass, entry, pool, described)
        self._shown: dict[int, tuple[Any, float, Activity]] = {}
        entry.async_on_unload(pool.engine.listen(self.async_update_listeners))

    @override
    async def _async_update_data(self) -> None:
        self.device.engine.refresh()

    @override
    def device_info(self, description: Described[Pool]) -> DeviceInfo:
        entry = self.config_entry
        return DeviceInfo(
            identifiers={(DOMAIN, entry.entry_id)},
            entry_type=DeviceEntryType.SERVICE,
            model="Pool",
            name=entry.title,
        )

    @override
    def is_news(self, description: Described[Pool]) -> bool:
        pool, now = self.device, self.hass.loop.time()
        activity = pool.view.activity
        before, then, doing = self._shown.get(
            id(description), ((None,), -inf, activity)
        )
        total = isinstance(description, Sensor) and description.state_class
        if (
            total
            and before[0] is not None
            and now < then + _TOTAL_INTERVAL
            and doing is activity
        ):
            return False
        attributes = description.attributes_fn and description.attributes_fn(pool)
        shown = (description.value(pool), description.is_available(pool), attributes)
        if shown == before:
            return False
        self._shown[id(description)] = (shown, now, activity)
        return True

    def diagnostics(self) -> dict[str, Any]:
        """Return the pool's view of things."""
        return self.device.diagnostics()
