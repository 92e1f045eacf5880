"""Draw a pool, from the facts that it decides by."""

from typing import Any

from homeassistant.core import HomeAssistant

from ..control.decision import Reason
from ..control.facts import TO_POOL, Facts, Role
from ..control.states import Doing
from ..devices.roles import Position
from ..names import name_of
from ..pool.config import CONF_WATER_TEMPERATURE
from ..pool.driver import Driver
from ..pool.links import DeviceLink, EntityLink
from ..pool.pool import Pool
from .model import Part, Picture, Route, find_entity, route
from .parts import FLOW, TEMPERATURE, device_part
from .story import tell

_TELLING = (
    "select.mode",
    "sensor.status",
    "sensor.activity",
    "sensor.filtration_state",
    "sensor.heating_state",
)


def _route(facts: Facts) -> Route | None:
    if facts.blind:
        return None
    position = facts.valve.position.value if facts.valve else Position.FILTRATION
    if position in TO_POOL:
        return route(position, facts.flow.value)
    pump = facts.pump
    return route(position, pump.turning.value and pump.delivering is not False)


def _member(hass: HomeAssistant, pool: Pool, driver: Driver[Any] | None) -> Part | None:
    if driver is None:
        return None
    link, plant = driver.link, pool.plant
    state = pool.view.states.get(driver.key)
    if driver is plant.pump and plant.on_relay:
        assert plant.valve_link
        shown = {True: Doing.RUNNING, False: Doing.OFF, None: Doing.UNREACHABLE}
        entity = find_entity(hass, plant.valve_link.entry, "binary_sensor.pump_relay")
        state = state or shown[link.is_on]
    elif link.gone:
        return None
    elif isinstance(link, DeviceLink):
        # Only a heat pump that is shut down for the season has no state.
        state = state or Reason.SHUT_DOWN
        return device_part(hass, link.entry, link.device, link.name, state)
    else:
        entity = link.entity_id
    return Part(
        name=link.name,
        entity=entity,
        state=state or Doing.UNREACHABLE,
        working=bool(link.is_on),
    )


def _reading(hass: HomeAssistant, driver: Driver[Any] | None, key: str) -> str | None:
    link = driver.link if driver else None
    return find_entity(hass, link.entry, key) if isinstance(link, DeviceLink) else None


def _entity(link: EntityLink | None) -> str | None:
    return link.entity_id if link and not link.gone else None


def draw_pool(hass: HomeAssistant, pool: Pool) -> Picture:
    """Return the members that a pool has, and what they do."""
    plant, valve = pool.plant, pool.plant.valve_link
    dosers = (_member(hass, pool, d) for d in plant.drivers if d.role is Role.DOSING)
    meter = plant.sensor if plant.sensor and plant.sensor.unit else None
    return Picture(
        name=name_of(hass, pool.entry),
        story=tell(hass, pool),
        route=_route(pool.engine.facts),
        pump=_member(hass, pool, plant.pump),
        valve=device_part(hass, valve.entry, valve.device, valve.name)
        if valve and not valve.gone
        else None,
        heater=_member(hass, pool, plant.heater),
        dosers=list(filter(None, dosers)),
        entities={
            "status": find_entity(hass, pool.entry, "sensor.status"),
            # A heat pump's probe is in the pipe, and the owner's may be in the pool.
            "temperature": _entity(plant.sensors.get(CONF_WATER_TEMPERATURE))
            or _reading(hass, plant.heater, TEMPERATURE),
            "flow": _reading(hass, plant.pump, FLOW) or _entity(meter),
            "filter_load": find_entity(hass, pool.entry, "sensor.filter_load"),
            "plan": find_entity(hass, pool.entry, "calendar.plan"),
        },
        telling=list(
            filter(None, (find_entity(hass, pool.entry, k) for k in _TELLING))
        ),
    )
