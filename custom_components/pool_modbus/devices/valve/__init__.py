"""The Fluidra VRAC automatic multiport valve."""

from .valve import Valve

__all__ = ["Valve"]
