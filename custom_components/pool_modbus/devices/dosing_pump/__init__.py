"""The EMEC NEXSTEP dosing pump."""

from .pump import DosingPump

__all__ = ["DosingPump"]
