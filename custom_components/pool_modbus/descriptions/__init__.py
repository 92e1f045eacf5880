"""The registry of device types."""

from typing import Any

from .dosing_pump import DOSING_PUMP
from .heat_pump import HEAT_PUMP
from .hydrovar import HYDROVAR
from .inverter_pump import INVERTER_PUMP
from .model import DeviceType
from .valve import VALVE

_TYPES: tuple[DeviceType[Any], ...] = (
    VALVE,
    HEAT_PUMP,
    DOSING_PUMP,
    HYDROVAR,
    INVERTER_PUMP,
)
DEVICE_TYPES = {kind.key: kind for kind in _TYPES}
