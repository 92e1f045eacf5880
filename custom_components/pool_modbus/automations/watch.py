"""Follows a loaded device or pool for the triggers."""

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, callback

from ..coordinator import DeviceCoordinator
from ..devices.roles import Heater, Pump
from ..devices.valve import Valve
from ..pool.engine import Engine
from .flow import async_watch_flow
from .news import Topic, async_announce
from .texts import alarm_details
from .valve import ValveWatch


@callback
def async_watch_device(coordinator: DeviceCoordinator) -> None:
    """Announce each alarm that comes or goes, and follow valves and flow."""
    hass, entry, device = coordinator.hass, coordinator.config_entry, coordinator.device
    known: frozenset[str] | None = None

    @callback
    def look() -> None:
        nonlocal known
        if (active := device.get(device.ALARMS)) is None:
            return
        # What was on before we first looked did not begin now.
        before, known = active if known is None else known, active
        for topic, alarms in (
            (Topic.ALARM_CLEARED, before - active),
            (Topic.ALARM_RAISED, active - before),
        ):
            for alarm in sorted(alarms):
                async_announce(hass, topic, entry, alarm_details(hass, alarm))

    entry.async_on_unload(device.listen(look))
    if isinstance(device, Valve):
        ValveWatch(coordinator, device)
    if isinstance(device, Pump | Heater):
        async_watch_flow(hass, entry, device)


@callback
def async_watch_pool(hass: HomeAssistant, entry: ConfigEntry) -> None:
    """Announce the start of a frost, once the air is known to have been milder."""
    engine: Engine = entry.runtime_data.device.engine
    cold = engine.frost.cold

    @callback
    def look() -> None:
        nonlocal cold
        before, cold = cold, engine.frost.cold
        if cold and before is False:
            variables = {"protected": engine.frost.enabled}
            async_announce(hass, Topic.FROST_STARTED, entry, variables)

    entry.async_on_unload(engine.listen(look))
