"""What the valve and the heat pump share: Fluidra's Modbus bridge."""

from typing import ClassVar

from ..protocol import Space, require
from ..timing import Watchdog
from .base import Settings, Slave

COM_SETUP = 0x01
WATCHDOG_TIME = 0x10
WATCHDOG_CONFIG = 0x11
LATCHED = 0x20
REQUEST = 0x21
ALARMS = 0x01
WATCHDOG_ALARM = 0x8000

COM_SETUPS = tuple(
    Settings(baudrate, line_format)
    for line_format in ("8e1", "8n2", "8n1")
    for baudrate in (9600, 19200)
)


class FluidraSlave(Slave):
    """Address, line settings, a watchdog, and latched and counted alarms."""

    address_register = 0x00
    alarm_word = ("input", ALARMS)
    # The holding register that counts each alarm bit.
    alarm_counters: ClassVar[dict[int, int]]

    def __init__(self, address: int | None = None) -> None:
        """Start with the watchdog off, powered on long ago."""
        super().__init__(address)
        self.watchdog_trips = 0
        self._next_address: int | None = None
        self._watchdog = Watchdog(
            self.timers, lambda: self.holding.words[WATCHDOG_TIME], self._bite
        )

    def connect(self, settings: Settings) -> None:
        """Show the line's settings in COM_Setup."""
        if settings in COM_SETUPS:
            self.holding.words[COM_SETUP] = COM_SETUPS.index(settings)

    def power_cycle(self) -> None:
        """Forget all alarms, and let the watchdog sleep."""
        super().power_cycle()
        self.holding.words[LATCHED] = 0
        self._watchdog.restart(power_on=True)
        self.address, self._next_address = self._next_address or self.address, None

    def peek(self, space: Space, address: int) -> int:
        """Show an address that has yet to apply."""
        if self._next_address and (space, address) == (
            "holding",
            self.address_register,
        ):
            return self._next_address
        return super().peek(space, address)

    def poke(self, space: Space, address: int, value: int) -> None:
        """Latch and count new alarms; restart a watchdog with a new time."""
        if (space, address) == self.alarm_word:
            new = value & ~self.input.words[ALARMS]
            self.holding.words[LATCHED] |= new
            for bit, counter in self.alarm_counters.items():
                self.holding.count(counter, new >> bit & 1)
        super().poke(space, address, value)
        if (space, address) == ("holding", WATCHDOG_TIME):
            self._watchdog.restart()

    def _bite(self) -> None:
        self.watchdog_trips += 1
        self.raise_alarm("watchdog")

    def _check(self, address: int, value: int, mask: int) -> None:
        if address == self.address_register:
            require(1 <= value <= 255, address, value)
        elif address == COM_SETUP:
            require(value < len(COM_SETUPS), address, value)

    def _store(self, address: int, value: int, mask: int) -> None:
        if address == self.address_register and "address_at_power_on" in self.varied:
            self._next_address = value
            return
        if address == COM_SETUP:
            self.settings = COM_SETUPS[value]
        super()._store(address, value, mask)
