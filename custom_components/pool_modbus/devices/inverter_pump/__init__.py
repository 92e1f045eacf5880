"""The Aquagem-type inverter pool pump."""

from .pump import InverterPump

__all__ = ["InverterPump"]
