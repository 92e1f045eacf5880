"""The description of a thermostat, in the vocabulary of `model`."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass

from homeassistant.components.climate import ClimateEntityDescription, HVACAction

from ..devices.device import Device
from .model import Writable


@dataclass(frozen=True, kw_only=True)
class Climate[D: Device](ClimateEntityDescription, Writable[D]):
    """A heater. Its value is whether it is on; temperatures are in `unit_fn`'s unit."""

    # Also called while the device is silent.
    unit_fn: Callable[[D], str]
    celsius_range: tuple[float, float]
    current_fn: Callable[[D], float | None]
    target_fn: Callable[[D], float | None]
    set_target_fn: Callable[[D, float], Awaitable[None]]
    action_fn: Callable[[D], HVACAction | None]
