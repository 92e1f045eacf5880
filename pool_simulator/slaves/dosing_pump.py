"""The EMEC NEXSTEP dosing pump."""

from collections import deque
from collections.abc import Collection
from typing import ClassVar, Literal, Self

from ..protocol import (
    ILLEGAL_ADDRESS,
    ILLEGAL_FUNCTION,
    ILLEGAL_VALUE,
    RefusedError,
    Request,
    require,
)
from ..timing import Watched
from . import dosing_map as reg
from .base import Addresses, Dump, Slave, Write
from .dosing_map import FIELDS, MODES, OFFSET
from .dosing_variants import VARIANTS, meant, sources
from .variants import Variants

LITRES_PER_GALLON = 3.785411784
LITRES_PER_IMPERIAL_GALLON = 4.54609
# Level alarm, stand-by, no input, temperature and pressure alarm stop the motor.
STOPPING_ALARMS = 0x166
OVERFLOW_ALARM = 0x10
HOUR = 3600
WEEK_MINUTES = 7 * 24 * 60
# Per mode: the parameter, and the share of the water that one count of it means.
PROPORTIONS = {"ppm": (40147, 1e-8), "percent": (40151, 1e-4), "mlq": (40155, 1e-7)}
# Per mode: the first of high input, low input, high rate and low rate.
RAMPS = {"volt": 40165, "ma": 40172, "pulse": 40179}


class DosingPump(Slave):
    """Doses by its working mode, whether or not water flows."""

    device_type = "nexstep"
    default_address = 1
    functions = frozenset({3, 6, 16})
    readable: ClassVar[Addresses] = {"holding": reg.wires(*FIELDS)}
    writable: ClassVar[Addresses] = {
        "holding": reg.wires(*(n for n, field in FIELDS.items() if field.writable))
    }
    counters: ClassVar[Addresses] = {
        "holding": reg.wires(*(n for n, field in FIELDS.items() if field.size == 4))
    }
    alarms = (
        "level_warning",
        "level",
        "standby",
        "overflow_warning",
        "overflow",
        "no_input",
        "temperature",
        "pressure_warning",
        "pressure",
    )
    alarm_word = ("holding", 0)
    obeys_broadcast = True
    request_gap = 0.5
    variants: ClassVar[Variants] = VARIANTS

    # Tenths of a volt or a mA, or pulses a minute, as the mode's own limits count.
    input_signal = Watched(0)

    def __init__(
        self,
        address: int | None = None,
        *,
        gallons: bool = False,
        refuses: Literal["own", "standard", "both"] | None = None,
        selects_modes: bool = True,
    ) -> None:
        """Start dosing in constant mode. `refuses` is a form of the 32-bit write."""
        super().__init__(address)
        self._sources: dict[int, int] = {}
        self.refuses = refuses
        self.selects_modes = selects_modes
        self.programs_select_weekly = True
        # Seconds into the week, from Sunday 00:00.
        self.week_time = 0.0
        self._rate = self._meter = 0.0
        for number, field in FIELDS.items():
            self._put(number, field.default)
        # What the last 24 hours and this one added to the two daily statistics.
        self._days = {
            number: deque([FIELDS[number].default // 24] * 24 + [0])
            for number in (reg.DAY_DOSED, reg.DAY_METER)
        }
        self._hour = 0.0
        self.set_unit(gallons=gallons)

    def get(self, number: int) -> int:
        """Return a whole value, by the manual's number."""
        self.sync()
        return self._get(number)

    def set(self, number: int, value: int) -> None:
        """Poke a whole value, by the manual's number."""
        self.sync()
        self._put(number, value)
        self.changed()

    @property
    def on(self) -> bool:
        """Whether it is switched on; assign to use the panel."""
        return bool(self._get(reg.ON))

    @on.setter
    def on(self, value: bool) -> None:
        self.set(reg.ON, int(value))

    @property
    def mode(self) -> str:
        """The working mode; assign to use the panel."""
        code = self._get(reg.MODE)
        return MODES[code] if code < len(MODES) else "undefined"

    @mode.setter
    def mode(self, value: str) -> None:
        self.set(reg.MODE, MODES.index(value))

    @property
    def gallons(self) -> bool:
        """Whether volumes are in gallons."""
        return bool(self._get(reg.UNIT))

    def set_unit(self, *, gallons: bool) -> None:
        """Change the unit at the panel, which converts every volume."""
        self.advance()
        if gallons != self.gallons:
            volumes = [number for number, field in FIELDS.items() if field.volume]
            self.multiply(
                [reg.CAPACITY] if "keeps_numbers" in self.varied else volumes,
                1 / self._gallon if gallons else self._gallon,
            )
            self._put(reg.UNIT, int(gallons))
        self.changed()

    def multiply(self, numbers: Collection[int], factor: float) -> None:
        """Scale stored values, within their limits."""
        for number in numbers:
            field = FIELDS[number]
            value = max(round(self._get(number) * factor), field.low)
            if field.writable and field.high is not None:
                value = min(value, field.high)
            self._put(number, value)
            if hours := self._days.get(number):
                self._days[number] = deque(round(part * factor) for part in hours)

    @property
    def _gallon(self) -> float:
        imperial = "imperial_gallons" in self.varied
        return LITRES_PER_IMPERIAL_GALLON if imperial else LITRES_PER_GALLON

    def vary(self, *names: str) -> Self:
        """Become these variants, some of which move words on the wire."""
        super().vary(*names)
        self._sources = sources(self.varied)
        return self

    def load(self, registers: Dump) -> None:
        """Take the registers of a real device, as they came over the wire."""
        words = registers.get("holding", {})
        stored = {self._sources.get(at, at): word for at, word in words.items()}
        super().load({**registers, "holding": stored})

    def read(self, request: Request) -> list[int]:
        """Answer a read, with the words in this pump's order."""
        return [
            self.peek("holding", self._sources[address])
            if address in self._sources and address not in self.missing
            else word
            for address, word in enumerate(super().read(request), request.address)
        ]

    def reset_statistics(self) -> None:
        """Zero the partial statistics at the panel."""
        self.set(reg.PARTIAL_DOSED, 0)
        self.set(reg.PARTIAL_METER, 0)

    def refusal(self, function: int, code: int) -> bytes:
        """Answer an unknown function with 0x80, as the manual prints it."""
        return super().refusal(0 if code == ILLEGAL_FUNCTION else function, code)

    def plan(self, request: Request) -> list[Write]:
        """Accept one whole value in a frame."""
        number, size = meant(request.address + OFFSET, self.varied), len(request.values)
        field = FIELDS.get(number)
        if field and size != field.size:
            rule = "several_values" if size > field.size else "partial_value"
            raise RefusedError(ILLEGAL_VALUE, rule, f"{size} words for {number}")
        if not field or not field.writable:
            raise RefusedError(ILLEGAL_ADDRESS, "read_only", f"register {number}")
        if request.count not in (1, size):
            raise RefusedError(ILLEGAL_VALUE, "malformed", request.pdu.hex(" "))
        form = "own" if request.count == 1 else "standard"
        if size == 2 and self.refuses in (form, "both"):
            raise RefusedError(ILLEGAL_VALUE)
        if request.address in self.missing:
            self.refuse_missing()
            return []
        value = int.from_bytes(request.pdu[-2 * size :])
        if size == 2 and form == "standard" and "low_word_first" in self.varied:
            value = request.values[1] << 16 | request.values[0]
        require(self._allowed(number, value), request.address, value)
        return [Write(number - OFFSET, value)]

    def react(self) -> None:
        """Work out the rate, in thousandths of the unit an hour."""
        litres = self.water.flow_to_pool * 1000
        self._meter = litres / self._gallon if self.gallons else litres
        stopping = STOPPING_ALARMS
        if not (self._get(reg.OVERFLOW_DOSES) or "overflow_only_warns" in self.varied):
            stopping |= OVERFLOW_ALARM
        if self.on and self.powered and not self._get(reg.ALARMS) & stopping:
            self._rate = min(self._mode_rate(), self._get(reg.CAPACITY))
        else:
            self._rate = 0.0
        self.dosing = self._rate > 0

    def _switch_off(self) -> None:
        self.set(40136, 0)

    def _get(self, number: int) -> int:
        return self.holding.number(number - OFFSET, FIELDS[number].size)

    def _put(self, number: int, value: int) -> None:
        self.holding.put(number - OFFSET, value, FIELDS[number].size)

    def _allowed(self, number: int, value: int) -> bool:
        field, get = FIELDS[number], self._get
        high = get(reg.CAPACITY) if field.high is None else field.high
        if number == reg.METER_VALUE:
            high = reg.METER_LIMITS[self.gallons, bool(get(reg.METER_UNIT))]
        elif number == reg.UPKEEP_MINUTES and get(reg.UPKEEP_HOURS) == 24:
            high = 0
        elif number == reg.RESERVE and not get(reg.LEVEL_ALARM) & 1:
            return False
        return field.low <= value <= high and all(
            (number != under or value < get(over))
            and (number != over or value > get(under))
            for under, over in reg.LOW_UNDER_HIGH
        )

    def _store(self, address: int, value: int, mask: int) -> None:
        number = address + OFFSET
        if number == reg.UNIT:
            self.set_unit(gallons=bool(value))
            return
        self._put(number, value)
        if number == reg.UPKEEP_HOURS and value == 24:
            self._put(reg.UPKEEP_MINUTES, 0)
        mode = FIELDS[number].mode
        if mode == "weekly" and not self.programs_select_weekly:
            return
        if mode and self.selects_modes:
            self._put(reg.MODE, MODES.index(mode))

    def _mode_rate(self) -> float:
        mode, get = self.mode, self._get
        if mode == "constant":
            return get(reg.CONSTANT_RATE)
        if mode in PROPORTIONS:
            number, share = PROPORTIONS[mode]
            strength = max(get(number + 2), 1) / 1000
            return self._meter * 1000 * get(number) * share / strength
        if mode in RAMPS:
            high, low, top, bottom = (get(RAMPS[mode] + step) for step in (0, 1, 2, 4))
            share = (self.input_signal - low) / max(high - low, 1)
            return bottom + (top - bottom) * min(max(share, 0), 1)
        if mode == "cc_per_pulse":
            value = max(get(reg.METER_VALUE), 1) / 10
            pulses = self._meter * (1 / value if get(reg.METER_UNIT) else value)
            # Ten-thousandths of a ml, or of a fluid ounce, of which a gallon has 128.
            return pulses * get(40143) / 10_000 * (1000 / 128 if self.gallons else 1)
        if mode == "pause_work":
            work, pause = get(40186), get(40187)
            return get(40188) * (self.week_time / 60 % max(work + pause, 1) < work)
        if mode == "weekly":
            return sum(self._program_rate(first) for first in reg.PROGRAMS)
        return get(reg.CONTACT_RATE) * (mode == "external" and self.input_signal > 0)

    def _program_rate(self, first: int) -> float:
        if not (days := self._get(first)) & 1:
            return 0.0
        hour, minute, hours, minutes, quantity = (
            self._get(first + step) for step in range(1, 6)
        )
        length = hours * 60 + minutes
        for day in range(7):
            start = (day * 24 + hour) * 60 + minute
            if (
                days & 2 << day
                and (self.week_time / 60 - start) % WEEK_MINUTES < length
            ):
                return quantity * 60 / length
        return 0.0

    def _elapse(self, seconds: float) -> None:
        self.week_time += seconds
        metered = self._meter * (1000 if "meter_in_thousandths" in self.varied else 1)
        while seconds > 0:
            step = min(seconds, HOUR - self._hour)
            seconds -= step
            self._hour += step
            for rate, partial, total, day in (
                (self._rate, reg.PARTIAL_DOSED, reg.TOTAL_DOSED, reg.DAY_DOSED),
                (metered, reg.PARTIAL_METER, reg.TOTAL_METER, reg.DAY_METER),
            ):
                added = self.holding.count(total - OFFSET, rate * step / HOUR, 4)
                self.holding.count(partial - OFFSET, added, 4)
                self._days[day][-1] += added
                expired = min(self._days[day][0] * step / HOUR, self._get(day))
                self.holding.count(day - OFFSET, added - expired, 4)
            if self._hour >= HOUR:
                self._hour = 0.0
                for hours in self._days.values():
                    hours.popleft()
                    hours.append(0)

    def _publish(self) -> None:
        get, show = self._get, self.holding.show
        show(reg.RATE - OFFSET, round(self._rate), 2)
        speed = self._rate / max(get(reg.CAPACITY), 1)
        show(reg.FREQUENCY - OFFSET, round(speed * 100_000), 2)
        current = 0.0
        if get(reg.MA_OUTPUT_MODE) == 1 and self.mode == "ma":
            current = self.input_signal
        elif get(reg.MA_OUTPUT_MODE) == 2:
            share = (self._rate - get(40131)) / max(get(40129) - get(40131), 1)
            current = get(40134) + (get(40133) - get(40134)) * min(max(share, 0), 1)
        if "output_in_hundredths" in self.varied:
            current *= 10
        elif "output_in_whole_ma" in self.varied:
            current /= 10
        show(reg.MA_OUTPUT - OFFSET, round(current))
