"""Between config entries and buses."""

from collections.abc import Mapping
from dataclasses import asdict
from functools import partial
from typing import Any

from homeassistant.const import (
    CONF_DEVICE,
    CONF_HOST,
    CONF_PORT,
    CONF_PROTOCOL,
    CONF_TYPE,
    EVENT_HOMEASSISTANT_STOP,
)
from homeassistant.core import Event, HomeAssistant, callback
from homeassistant.helpers.singleton import singleton
from homeassistant.util.hass_dict import HassKey

from ..bus import (
    BusRegistry,
    BusSettings,
    LineFormat,
    NetworkSettings,
    Protocol,
    SerialSettings,
)
from ..bus.direct import DirectLink
from ..bus.link import Link, OnStray
from ..bus.shared import SharedLink
from ..bus.trace import Trace
from ..const import (
    CONF_BAUDRATE,
    CONF_LINE_FORMAT,
    CONF_SHARED,
    DOMAIN,
    TYPE_NETWORK,
    TYPE_SERIAL,
)
from .sharing import async_borrow_unit

_BUSES: HassKey[BusRegistry] = HassKey(f"{DOMAIN}_buses")


def bus_settings(data: Mapping[str, Any]) -> BusSettings:
    """Return the bus that a device entry's data describes."""
    shared = data.get(CONF_SHARED, False)
    if data[CONF_TYPE] == TYPE_SERIAL:
        line_format = LineFormat(data[CONF_LINE_FORMAT])
        return SerialSettings(
            data[CONF_DEVICE], data[CONF_BAUDRATE], line_format, shared
        )
    protocol = Protocol(data[CONF_PROTOCOL])
    return NetworkSettings(data[CONF_HOST], data[CONF_PORT], protocol, shared)


def bus_data(settings: BusSettings) -> dict[str, Any]:
    """Return the part of a device entry's data that describes its bus."""
    kind = TYPE_SERIAL if isinstance(settings, SerialSettings) else TYPE_NETWORK
    return {CONF_TYPE: kind} | {
        key: str(value) if isinstance(value, str) else value
        for key, value in asdict(settings).items()
    }


@callback
@singleton(_BUSES)
def async_get_buses(hass: HomeAssistant) -> BusRegistry:
    """Return the buses, which entries, flows and actions all share."""

    def make_link(settings: BusSettings, trace: Trace, on_stray: OnStray) -> Link:
        if settings.shared:
            source = partial(async_borrow_unit, hass, settings)
            return SharedLink(settings, trace, on_stray, source)
        return DirectLink(settings, trace, on_stray)

    buses = BusRegistry(make_link)

    async def close(event: Event) -> None:
        await buses.close()

    hass.bus.async_listen_once(EVENT_HOMEASSISTANT_STOP, close)
    return buses
