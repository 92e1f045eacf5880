"""The AstralPool Heat II heat pump."""

from .heat_pump import HeatPump

__all__ = ["HeatPump"]
