"""The entities through which a pool's members can be commanded, for blueprints."""

from homeassistant.const import Platform
from homeassistant.core import CALLBACK_TYPE, Event, HomeAssistant, callback
from homeassistant.helpers import entity_registry as er

from .links import DeviceLink, Link, SwitchControl

_COMMANDING = (Platform.SWITCH, Platform.CLIMATE, Platform.NUMBER, Platform.SELECT)


class Roster:
    """Looks the entities up once, and again after each change of the registry."""

    def __init__(self, hass: HomeAssistant) -> None:
        """Know none yet."""
        self._hass = hass
        self._known: dict[str, list[str]] = {}

    def listen(self) -> CALLBACK_TYPE:
        """Follow the registry until the result is called."""

        @callback
        def forget(_: Event[er.EventEntityRegistryUpdatedData]) -> None:
            self._known.clear()

        return self._hass.bus.async_listen(er.EVENT_ENTITY_REGISTRY_UPDATED, forget)

    def of(self, link: Link) -> list[str]:
        """Return a member's entity ids."""
        if link.key not in self._known:
            self._known[link.key] = self._look_up(link)
        return self._known[link.key]

    def _look_up(self, link: Link) -> list[str]:
        if isinstance(link, SwitchControl):
            return [link.entity_id] if link.entity_id else []
        if not (isinstance(link, DeviceLink) and link.entry):
            return []
        registry = er.async_get(self._hass)
        return sorted(
            each.entity_id
            for each in er.async_entries_for_config_entry(registry, link.entry.entry_id)
            if each.domain in _COMMANDING and not each.disabled
        )
