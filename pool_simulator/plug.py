"""A smart plug: no part of the line, but it shares the water and the mains."""

from collections.abc import Callable

from .timing import Timers
from .water import Water


class Plug:
    """Feeds a chlorinator, or with `feeds_pump` a single-speed pump."""

    def __init__(self, water: Water, *, feeds_pump: bool = False) -> None:
        """Start switched on."""
        self.timers = Timers()
        self.feeds_pump = feeds_pump
        self.comes_back_off = False
        self.powered = self.on = True
        # Called after each change, as a radio would report it.
        self.listeners: list[Callable[[], None]] = []
        self._water = water
        water.plugs.append(self)
        self._changed()

    @property
    def dosing(self) -> bool:
        """Whether its chlorinator works."""
        return self.on and self.powered and not self.feeds_pump

    def switch(self, on: bool) -> None:
        """Switch it, by radio or by its button."""
        if self.powered:
            self.on = on
            self._changed()

    def run_programme(self, seconds: float) -> None:
        """Let its own timer switch it on now, and off after a time."""
        self.switch(True)
        self.timers.start("programme", seconds, lambda: self.switch(False))

    def cut_power(self) -> None:
        """Take its mains away."""
        self.powered = False
        self._changed()

    def restore_power(self) -> None:
        """Give its mains back."""
        if not self.powered:
            self.powered, self.on = True, self.on and not self.comes_back_off
            self._changed()

    def _changed(self) -> None:
        if self.feeds_pump:
            self._water.switch_on = self.on and self.powered
        self._water.changed()
        for listener in self.listeners:
            listener()
