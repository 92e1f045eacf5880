"""The EMEC NEXSTEP dosing pump."""

from .forms import CONF_OWN_FORM
from .pump import DosingPump

__all__ = ["CONF_OWN_FORM", "DosingPump"]
