"""The Lowara HYDROVAR drive, alone or as the master of a cascade."""

from .drive import CONF_DECIMALS, Hydrovar

__all__ = ["CONF_DECIMALS", "Hydrovar"]
