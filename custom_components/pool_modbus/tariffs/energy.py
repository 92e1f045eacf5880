"""Read the Energy dashboard's settings."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
import logging
from typing import Any

from homeassistant.core import HomeAssistant, valid_entity_id
from homeassistant.helpers.dispatcher import async_dispatcher_send
from homeassistant.helpers.importlib import async_import_module
from homeassistant.helpers.singleton import singleton

from ..const import DOMAIN
from .units import number, present_price

_LOGGER = logging.getLogger(__name__)

SIGNAL_SETTINGS = f"{DOMAIN}_energy_settings"


@dataclass(frozen=True)
class Defaults:
    """What the Energy dashboard knows. Prices are per kWh; powers add up."""

    price_entity: str | None = None
    fixed_price: float | None = None
    # The fixed one, or the present value of its entity.
    export_price: float | None = None
    # Positive while taking from the grid.
    grid_power: tuple[str, ...] = ()
    # Positive while discharging.
    battery_power: tuple[str, ...] = ()
    solar_power: tuple[str, ...] = ()
    # The ids of config entries.
    solar_forecasts: tuple[str, ...] = ()


@singleton(f"{DOMAIN}_energy_manager")
async def _async_get_manager(hass: HomeAssistant) -> Any:
    """Return core's keeper of the settings, or False if core has changed it."""

    async def changed() -> None:
        async_dispatcher_send(hass, SIGNAL_SETTINGS)

    try:
        energy = await async_import_module(hass, "homeassistant.components.energy")
        manager = await energy.async_get_manager(hass)
        # A listener can't be removed, so all pools share this one.
        manager.async_listen_updates(changed)
    except Exception:
        _LOGGER.warning("The Energy dashboard's settings can't be read", exc_info=True)
        return False
    return manager


def _entities(sources: Iterable[Mapping[str, Any]], key: str) -> tuple[str, ...]:
    # A statistic from outside Home Assistant has no state to read.
    ids = (str(source.get(key)) for source in sources)
    return tuple(dict.fromkeys(filter(valid_entity_id, ids)))


def _number(sources: Iterable[Mapping[str, Any]], key: str) -> float | None:
    values = (number(source.get(key)) for source in sources)
    return next((value for value in values if value is not None), None)


async def async_get_defaults(hass: HomeAssistant) -> Defaults:
    """Return the settings as they are now."""
    settings = getattr(await _async_get_manager(hass), "data", None)
    sources = settings.get("energy_sources", ()) if isinstance(settings, dict) else ()
    grids, batteries, panels = (
        [source for source in sources if source.get("type") == kind]
        for kind in ("grid", "battery", "solar")
    )
    export_price = _number(grids, "number_energy_price_export")
    if export_entities := _entities(grids, "entity_energy_price_export"):
        export_price = present_price(hass.states.get(export_entities[0]))
    # Where a sensor is inverted or split in two, stat_rate is one that core has made.
    return Defaults(
        price_entity=next(iter(_entities(grids, "entity_energy_price")), None),
        fixed_price=_number(grids, "number_energy_price"),
        export_price=export_price,
        grid_power=_entities(grids, "stat_rate"),
        battery_power=_entities(batteries, "stat_rate"),
        solar_power=_entities(panels, "stat_rate"),
        solar_forecasts=tuple(
            dict.fromkeys(
                entry_id
                for source in panels
                for entry_id in source.get("config_entry_solar_forecast") or ()
            )
        ),
    )
