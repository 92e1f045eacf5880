"""Between a pool and its entities."""

from typing import Any, override

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.helpers.device_registry import DeviceEntryType, DeviceInfo

from ..const import DOMAIN
from ..coordinator import Coordinator
from ..descriptions.model import Described
from .descriptions import describe_pool
from .filter.descriptions import describe_filter
from .inputs import declare_inputs
from .pool import Pool
from .program.descriptions import describe_program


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
        self._shown: dict[int, tuple[Any, ...]] = {}
        entry.async_on_unload(pool.engine.listen(self.async_update_listeners))
        sensors = [pool.plant.sensor, *pool.plant.sensors.values()]
        entry.async_on_unload(declare_inputs(hass, [*filter(None, sensors)]))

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
        pool = self.device
        attributes = description.attributes_fn and description.attributes_fn(pool)
        shown = (description.value(pool), description.is_available(pool), attributes)
        if shown == self._shown.get(id(description)):
            return False
        self._shown[id(description)] = shown
        return True

    def diagnostics(self) -> dict[str, Any]:
        """Return the pool's view of things."""
        return self.device.diagnostics()
