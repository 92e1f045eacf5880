"""Draw a device of ours by the part that it plays."""

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant

from ..control.states import Doing, MemberState
from ..devices.device import Device
from ..devices.roles import Doser, Heater, Pump, Switchable
from ..devices.valve import Valve
from .model import Part, find_entity

_CONTROLS = ("climate.heat_pump", "switch.run", "switch.dosing", "sensor.position")
_READINGS = ("sensor.running_capacity", "sensor.frequency", "sensor.dosing_rate")
FLOW = "sensor.flow"
TEMPERATURE = "sensor.water_temperature"


def _state(device: Device | None) -> MemberState:
    if device and device.paused:
        return Doing.PANEL_ACCESS
    if isinstance(device, Valve) and device.position is not None:
        return Doing.RUNNING
    if isinstance(device, Switchable) and device.switched_on is not None:
        return Doing.RUNNING if device.switched_on else Doing.OFF
    return Doing.UNREACHABLE


def _working(device: Device | None) -> bool:
    match device:
        case Pump():
            return bool(device.turning)
        case Heater():
            return bool(device.compressor_running)
        case Doser():
            return bool(device.litres_per_hour)
    return False


def device_part(
    hass: HomeAssistant,
    entry: ConfigEntry | None,
    device: Device | None,
    name: str,
    state: MemberState | None = None,
) -> Part:
    """Return a device's part. Its pool, if it has one, knows its state better."""
    return Part(
        name=name,
        entity=find_entity(hass, entry, *_CONTROLS),
        state=state or _state(device),
        working=_working(device),
        alarm=bool(device and device.problem),
        reading=find_entity(hass, entry, *_READINGS),
        position=device.position if isinstance(device, Valve) else None,
    )
