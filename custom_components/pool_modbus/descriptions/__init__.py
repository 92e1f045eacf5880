"""The registry of device types."""

from typing import Any

from .model import DeviceType
from .valve import VALVE

_TYPES: tuple[DeviceType[Any], ...] = (
    VALVE,
)
DEVICE_TYPES = {kind.key: kind for kind in _TYPES}
