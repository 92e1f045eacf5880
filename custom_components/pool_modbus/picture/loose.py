"""Draw devices that are in no pool, from what they show themselves."""

from homeassistant.core import HomeAssistant

from ..control.facts import TO_POOL
from ..control.states import Status
from ..coordinator import DeviceCoordinator
from ..devices.roles import Doser, Heater, Position, Pump
from ..devices.valve import Valve
from ..names import name_of
from .model import Part, Picture, Route, Story, find_entity, route
from .parts import FLOW, TEMPERATURE, device_part

_BY_POSITION = {
    Position.BACKWASH: Status.WASHING,
    Position.RINSE: Status.WASHING,
    Position.IN_TRANSIT: Status.TURNING_VALVE,
    Position.CLOSED: Status.VALVE_CLOSED,
}


def _status(position: Position | None, way: Route | None, heats: bool) -> Status | None:
    if position in _BY_POSITION:
        return _BY_POSITION[position]
    if way is Route.DRAIN:
        return Status.DRAINING
    if heats:
        return Status.HEATING
    if way is Route.POOL:
        bypassed = position is Position.CIRCULATION
        return Status.CIRCULATING if bypassed else Status.FILTERING
    return Status.RESTING if way else None


def draw_devices(hass: HomeAssistant, found: list[DeviceCoordinator]) -> Picture:
    """Return the first device of each part, and every dosing pump."""
    by_device = {each.device: each for each in found}
    pumps = [each for each in by_device if isinstance(each, Pump)]
    # Beside a pool pump, a drive most likely serves something else.
    pump = max(pumps, key=lambda each: each.MADE_FOR_FILTERS, default=None)
    valve = next((each for each in by_device if isinstance(each, Valve)), None)
    heater = next((each for each in by_device if isinstance(each, Heater)), None)

    def part(device: Pump | Valve | Heater | Doser) -> Part:
        entry = by_device[device].config_entry
        return device_part(hass, entry, device, name_of(hass, entry))

    def entity(device: Pump | Heater | None, key: str) -> str | None:
        return find_entity(
            hass, by_device[device].config_entry if device else None, key
        )

    position = valve.position if valve else Position.FILTRATION
    # Water on its way to the drain doesn't pass the heat pump.
    witness = pump or (heater if position in TO_POOL else None)
    way = route(position, witness.water_flow if witness else None)
    heats = bool(heater and heater.compressor_running)
    return Picture(
        story=Story(status=_status(position, way, heats)),
        route=way,
        pump=part(pump) if pump else None,
        valve=part(valve) if valve else None,
        heater=part(heater) if heater else None,
        dosers=[part(each) for each in by_device if isinstance(each, Doser)],
        entities={
            "temperature": entity(heater, TEMPERATURE),
            "flow": entity(pump, FLOW),
        },
    )
