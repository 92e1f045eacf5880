"""The Lowara HYDROVAR drive, alone or as the master of a cascade."""

from .drive import Hydrovar
from .scale import CONF_DECIMALS

__all__ = ["CONF_DECIMALS", "Hydrovar"]
