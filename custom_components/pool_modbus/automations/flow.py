"""Whether water flows, for a pump or a heat pump that has no pool to judge it."""

from collections.abc import Iterable

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, callback
from homeassistant.util.hass_dict import HassKey

from ..const import DOMAIN
from ..control.facts import TO_POOL, Fact
from ..devices.roles import Heater, Pump
from .valve import VALVE_WATCHES

# By entry id.
_MOVING: HassKey[dict[str, Fact[bool]]] = HassKey(f"{DOMAIN}_moving")


@callback
def async_watch_flow(
    hass: HomeAssistant, entry: ConfigEntry, device: Pump | Heater
) -> None:
    """Keep since when a device has shown water to move."""
    facts, key = hass.data.setdefault(_MOVING, {}), entry.entry_id
    facts[key] = Fact()

    @callback
    def look() -> None:
        facts[key] = facts[key].then(device.water_flow, hass.loop.time())

    @callback
    def forget() -> None:
        del facts[key]

    entry.async_on_unload(forget)
    entry.async_on_unload(device.listen(look))


def lone_flow(
    hass: HomeAssistant, entry: ConfigEntry, beside: Iterable[ConfigEntry]
) -> Fact[bool]:
    """Tell whether a device moves water, and the valves beside it lead to the pool."""
    flow = hass.data.get(_MOVING, {}).get(entry.entry_id, Fact())
    watches = hass.data.get(VALVE_WATCHES, {})
    for each in beside:
        if flow.value and (watch := watches.get(each.entry_id)):
            position = watch.position
            leads = None if position.value is None else position.value in TO_POOL
            flow = Fact(leads, since=max(flow.since, position.since))
    return flow
