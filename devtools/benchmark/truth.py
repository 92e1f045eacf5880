"""Hold every value that a device takes against what its register gave."""

from collections import defaultdict
from math import inf
from typing import Any

from custom_components.pool_modbus.devices.device import Device
from custom_components.pool_modbus.devices.points import Point
from pool_simulator import Exchange, Plant
from pool_simulator.protocol import READ_SPACES

# The simulator's latest replies are 3 s late, and a retry may accept one of them.
_FRESH_SECONDS = 10.0
# Longer than a reading can wait for its unit before it is taken.
_KEPT_SECONDS = 600.0
# The HYDROVAR's replies all look alike, and many of its registers start out equal.
# These are its actual value, effective required value, unit, errors and status.
_DISTINCT = {50: 1234, 55: 2345, 179: 9, 301: 0x0800, 302: 0x2000}


class Truth:
    """Finds values that their register did not give just before they were read."""

    def __init__(self, plant: Plant) -> None:
        """Follow a line."""
        self.checked = 0
        self.wrong: list[str] = []
        self._slaves = {slave.address: slave for slave in plant.slaves}
        self._served: dict[tuple[int, str, int], dict[int, float]] = defaultdict(dict)
        for address, word in _DISTINCT.items():
            plant.drive.holding.pin(address, word)
        plant.observe(self._note)

    def _note(self, exchange: Exchange) -> None:
        if exchange.is_write or not exchange.reply or exchange.exception is not None:
            return
        slave, space = self._slaves[exchange.slave], READ_SPACES[exchange.function]
        for address in range(exchange.address, exchange.address + exchange.count):
            word = slave.peek(space, address)
            self._served[slave.address, space, address][word] = exchange.time

    def forget_old(self, now: float) -> None:
        """Keep the records from growing, which would pass for a leak."""
        for register, words in self._served.items():
            self._served[register] = {
                word: at for word, at in words.items() if at > now - _KEPT_SECONDS
            }

    def watch(self, device: Device) -> None:
        """Check the new readings each time that the device tells its entities."""
        slave, cache = device.unit.slave.address, device.cache
        seen: dict[Point[Any], float] = {}

        def check() -> None:
            for point, words in cache.words.items():
                if seen.get(point) == (at := cache.read_at[point]):
                    continue
                seen[point] = at
                self.checked += 1
                for address, word in enumerate(words, point.address):
                    served = self._served[slave, point.space.value, address]
                    if served.get(word, -inf) < at - _FRESH_SECONDS:
                        self.wrong.append(
                            f"slave {slave}, {point.space} {address}: {word}"
                        )

        device.listen(check)
