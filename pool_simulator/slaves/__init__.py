"""The five devices, each written from its own manual."""

from .base import Slave
from .dosing_pump import DosingPump
from .heat_pump import HeatPump
from .hydrovar import Hydrovar
from .inverter_pump import InverterPump
from .valve import Valve

SLAVE_TYPES: dict[str, type[Slave]] = {
    kind.device_type: kind
    for kind in (Valve, HeatPump, DosingPump, Hydrovar, InverterPump)
}

__all__ = [
    "SLAVE_TYPES",
    "DosingPump",
    "HeatPump",
    "Hydrovar",
    "InverterPump",
    "Slave",
    "Valve",
]
