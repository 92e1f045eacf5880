"""What a dosing pump's values mean, and which ones it can be given."""

import asyncio
from typing import Any, cast, override

from ..device import Device
from ..errors import DeviceError, RefusedError, check_range
from ..points import Point
from . import registers as reg, scales
from .records import Records
from .registers import Mode, VolumeUnit
from .word_order import TELLING, OrderingReader, WordOrder, is_wide

_THOUSANDTHS = 1000


class PumpValues(Device):
    """A NEXSTEP, as far as it is read."""

    DIALECT = reg.DIALECT
    LAYOUT = reg.LAYOUT
    ALARMS = reg.ALARMS
    ALARM_NAMES = tuple(reg.ALARM_BITS.values())

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        """Prepare a pump whose habits are still to be seen."""
        super().__init__(*args, **kwargs)
        self.reader = self._reader = OrderingReader(
            self.cache, self.select, self.findings
        )
        self.reader.learn(self.ESSENTIAL)
        self.records = Records(self.memory)
        # The loop time since which it has been seen to dose in weekly mode.
        self.program_runs_since: float | None = None
        # It has dosed at a time when, by our clock, no programme was due.
        self.clock_is_off = False
        self._also_polled: set[Point[Any]] = set()

    @override
    async def identify(self) -> bool:
        await self.read(reg.MODE)
        if self.get(reg.MODE) is None:
            return False
        # Neither is ever 0, which rules out a slave that answers 0 to anything.
        for point in (reg.INPUT_TIMEOUT, reg.SLOW_MODE):
            await self.read(point)
            if self.get(point) is not None:
                return True
        return False

    @property
    def word_order(self) -> WordOrder:
        """The order in which it gives the words of a value."""
        return self._reader.order

    @override
    def on_reading(self) -> None:
        if not self.cache.changed:
            return
        scales.settle(self.get, self.findings, self.records)
        if self.get(reg.MODE) is not Mode.WEEKLY or not self._is_dosing:
            self.program_runs_since = None
        elif self.program_runs_since is None:
            self.program_runs_since = asyncio.get_running_loop().time()
        if self.word_order.totals_in_doubt:
            self._also_poll(reg.DAY_DOSED)
        if "overflow" in (self.get(reg.ALARMS) or ()):
            self._also_poll(reg.DOSE_ON_OVERFLOW)

    def _also_poll(self, point: Point[Any]) -> None:
        if point not in self._also_polled:
            self._also_polled.add(point)
            self.poller.want((point,))

    @property
    @override
    def issues(self) -> frozenset[str]:
        order, last = self.word_order, self.records.last_total
        answered = self.has(reg.MAX_RATE) or self.lacks(reg.MAX_RATE)
        asked = answered and (self._reader.has_asked or order.is_disputed)
        raised = {
            "dosing_order_unknown": order.low_first is None and asked,
            "dosing_totals_unreadable": order.totals_in_doubt
            and self.has(reg.DAY_DOSED),
            "dosing_imperial_gallons": self._is_imperial,
            "dosing_totals_not_converted": last and last.left_behind,
            "dosing_clock_off": self.clock_is_off,
        }
        return frozenset(key for key, is_raised in raised.items() if is_raised)

    # Reading.

    @override
    def get[T](self, point: Point[T]) -> T | None:
        value = super().get(point)
        if cast("object", point) is reg.ALARMS and value:
            return cast("T", self._as_acted_on(cast("frozenset[str]", value)))
        return value

    @property
    def _is_dosing(self) -> bool:
        rate = self.get(reg.DOSING_RATE)
        return bool(rate)

    def _as_acted_on(self, alarms: frozenset[str]) -> frozenset[str]:
        """Call an overflow a warning if it doesn't stop the pump as an alarm would."""
        blocks = "overflow" in alarms and self.get(reg.DOSE_ON_OVERFLOW) is False
        if blocks and self._is_dosing:
            return alarms - {"overflow"} | {"overflow_warning"}
        return alarms

    @property
    def _is_imperial(self) -> bool:
        in_gallons = self.get(reg.UNIT) is VolumeUnit.GALLONS
        return in_gallons and bool(self.findings.get("imperial_gallons"))

    def _is_meaningful(self, point: Point[Any]) -> bool:
        """Tell whether a value counts in the unit that the pump is set to."""
        if None in self.cache.scale(point):
            return False
        if point in reg.STATISTICS and (last := self.records.last_total):
            return last.unit is self.get(reg.UNIT)
        if point in reg.OUTPUT_RATES:
            return not self.findings.get("output_limits_swapped")
        return True

    @property
    def _has_known_unit(self) -> bool:
        """Whether it counts in litres or US gallons, as far as its maximum shows."""
        if self.get(reg.UNIT) is not VolumeUnit.GALLONS:
            return True
        if (imperial := self.findings.get("imperial_gallons")) is not None:
            return not imperial
        return self.has(reg.MAX_RATE) or self.lacks(reg.MAX_RATE)

    def shown(self, point: Point[Any]) -> Any:
        """Return a point's value in its entity's unit, or None if that isn't sure."""
        if (value := self.get(point)) is None or not self._is_meaningful(point):
            return None
        if reg.UNIT in point.scaled_by and not self._has_known_unit:
            return None
        if point is reg.OUTPUT_CURRENT:
            return scales.output_current(value, self.findings)
        if point in reg.METERED and self.findings.get("meter_in_thousandths"):
            return value / _THOUSANDTHS
        return value

    def in_litres(self, point: Point[float]) -> float | None:
        """Return a volume, or a volume an hour, in litres."""
        if (value := self.get(point)) is None or not self._is_meaningful(point):
            return None
        if self._is_imperial:
            return value * scales.IMPERIAL_GALLON
        if self.get(reg.UNIT) is VolumeUnit.LITRES:
            return value
        return value * scales.US_GALLON if self._has_known_unit else None

    # What may be written.

    def limits(self, point: Point[Any]) -> tuple[float, float]:
        """Return a number's range on this pump, as far as that is known."""
        assert point.limits
        low, high = point.limits
        if point in reg.RATES:
            high = self.get(reg.MAX_RATE) or high
        elif point is reg.METER_CONSTANT:
            high = reg.METER_CONSTANT_LIMITS.get(tuple(self.cache.scale(point)), high)
        return low, high

    async def accept[T](self, point: Point[T], value: Any) -> T:
        """Refuse a value that this pump can't take, or return it as it is stored."""
        if point in reg.RATES:
            await self.max_rate()
        if point.limits:
            check_range(value, *self.limits(point))
        point.check(value)
        await self.require_word_order(point)
        stored = point.decode(point.encode(value))
        assert stored is not None
        return stored

    async def require_word_order(self, *points: Point[Any]) -> None:
        """Refuse to go on with 32-bit values that could not be read back."""
        if not any(map(is_wide, points)):
            return
        for point in TELLING:
            if self.word_order.low_first is None:
                await self.read(point)
        if self.word_order.low_first is None:
            raise DeviceError("dosing_order_unknown")

    async def max_rate(self) -> float:
        """Return the most that the pump doses in an hour, in its unit."""
        if self.get(reg.MAX_RATE) is None:
            await self.read(reg.MAX_RATE)
        if self.get(reg.MAX_RATE) is None:
            await self.require_word_order(reg.MAX_RATE)
        return self.require(reg.MAX_RATE)

    async def volume_unit(self) -> VolumeUnit:
        """Return the unit that was last shown, which is what a request means."""
        if not self.has(reg.UNIT):
            await self.read(reg.UNIT)
        unit = self.require(reg.UNIT)
        if not self._has_known_unit:
            await self.read(reg.MAX_RATE)
        if self._is_imperial:
            raise RefusedError("dosing_imperial_gallons")
        return unit

    async def check_unit(self, meant: VolumeUnit) -> None:
        """Refuse to go on unless the pump still counts in this unit."""
        if await self.fetch(reg.UNIT) is not meant:
            raise DeviceError("unit_changed")
