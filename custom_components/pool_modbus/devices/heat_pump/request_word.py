"""The request word, holding 0x21, and input 0, which says what is in force.

The manual calls one a reflection of the other. It doesn't say that the request
word follows the keypad or the watchdog, so input 0 has the last word.
"""

from math import inf
from typing import Any

from modbus_connection import model

from ..device import BUSY, Device
from ..points import Point
from . import registers as reg

# Longer than a change of mode, during which the two words may well differ.
_LASTING = 45.0


def _field(point: Point[Any]) -> model.PackedBitsField:
    assert isinstance(point.field, model.PackedBitsField)
    return point.field


def _mask(*points: Point[Any]) -> int:
    fields = {_field(point).start: _field(point).width for point in points}
    return sum(((1 << width) - 1) << start for start, width in fields.items())


_ALL = _mask(*reg.IN_FORCE)


class Setting:
    """One field of both words."""

    def __init__(self, device: Device, requested: Point[Any]) -> None:
        """Know nothing yet."""
        self._device = device
        self._requested = requested
        self._asked: Any = None
        self._seen_at = -inf
        self.value: Any = None
        # When input 0 first gave this value, if the request word didn't before.
        self.since = -inf

    def update(self) -> None:
        """Take input 0, or a change of the request while that can't be read."""
        cache, live = self._device.cache, reg.IN_FORCE[self._requested]
        if (asked := cache.values.get(self._requested)) is None:
            self._take(None, -inf)
        elif self._asked not in (None, asked) or self._device.lacks(live):
            self._take(asked, max(cache.read_at[self._requested], self._seen_at))
            self.since = -inf
        self._asked = asked
        if asked is not None and cache.read_at.get(live, -inf) > self._seen_at:
            self._take(cache.values[live], cache.read_at[live])

    def _take(self, value: Any, read_at: float) -> None:
        self._seen_at = read_at
        if value != self.value:
            self.value, self.since = value, read_at
            self._device.cache.changed = True


class RequestWord:
    """Reads the two words as one, and changes a field without changing another."""

    def __init__(self, device: Device) -> None:
        """Know nothing yet."""
        self._device = device
        self.settings = {
            point: Setting(device, point)
            for point in reg.IN_FORCE
            if point is not reg.REQUESTED_MODE
        }
        # What we have written, until both words show it.
        self._pending: dict[Point[Any], Any] = {}
        self._last_word: int | None = None
        self._apart_since = inf

    def _words(self) -> tuple[int, int] | None:
        """Return the request and what is in force, if both are known."""
        cache, points = self._device.cache, (reg.REQUESTED_MODE, reg.MODE)
        if any(cache.values.get(point) is None for point in points):
            return None
        requested, live = (cache.words[point][0] & _ALL for point in points)
        return requested, live

    def _stale_bits(self) -> int:
        requested, live = self._words() or (0, 0)
        return (requested ^ live) & ~_mask(*self._pending)

    def update(self) -> None:
        """Follow a reading, and note whether the request word follows the keypad."""
        for setting in self.settings.values():
            setting.update()
        if (words := self._words()) is None:
            self._last_word, self._apart_since = None, inf
            return
        device = self._device
        last, self._last_word = self._last_word, words[0]
        if last is not None and (last ^ words[0]) & ~_mask(*self._pending):
            device.findings.settle("request_word_lags", False)
        values, read_at = device.cache.values, device.cache.read_at
        self._pending = {
            point: value
            for point, value in self._pending.items()
            if not values.get(point) == values.get(reg.IN_FORCE[point]) == value
        }
        times = (read_at[reg.REQUESTED_MODE], read_at[reg.MODE])
        if not self._stale_bits():
            self._apart_since = inf
            return
        self._apart_since = min(self._apart_since, max(times))
        if min(times) > self._apart_since + _LASTING:
            device.findings.settle("request_word_lags", True)

    async def look(self) -> bool:
        """Read both words, and tell whether input 0 answered. Never waits for it."""
        device = self._device
        answered = True
        try:
            await device.reader.fetch(
                await device.reader.plan((reg.MODE,)), device.unit
            )
        except BUSY:
            answered = False
        await device.read(reg.REQUESTED_MODE)
        return answered

    async def write[T](self, point: Point[T], value: T, *also: Point[Any]) -> None:
        """Put a value in the request word, and read it back with `also`.

        It goes out as coils, which can't undo a key pressed at the panel
        meanwhile. But a heat pump may act on the whole word, so one that has
        fallen behind is written whole, with its other fields as they are in force.
        """
        device, field, mask = self._device, _field(point), _mask(point)
        code = point.to_field(value)
        whole = None
        behind = self._stale_bits() & ~mask and await self.look()
        if behind and (stale := self._stale_bits() & ~mask):
            whole = field.merge(device.cache.words[point][0] & _ALL ^ stale, code)
            self._pending |= {
                each: device.cache.values[live]
                for each, live in reg.IN_FORCE.items()
                if stale & _mask(each)
            }
        self._pending[point] = value

        async def put() -> None:
            if whole is not None:
                await device.unit.write_register(point.address, whole)
                return
            bits = [bool(code >> place & 1) for place in range(field.width)]
            await device.unit.write_coils(reg.REQUEST_COIL + field.start, bits)

        await device.send(
            put, lambda: device.cache.values.get(point) == value, point, *also
        )
