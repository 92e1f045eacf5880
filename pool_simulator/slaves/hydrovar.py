"""The HYDROVAR drive: a master inverter and the other units of its cascade."""

from collections.abc import Iterable
from datetime import date, datetime, timedelta
from typing import ClassVar, Literal

from ..protocol import ILLEGAL_VALUE, WORD, RefusedError, Request, Space, require
from ..timing import Watched
from . import hydrovar_map as reg
from .base import Addresses, Dump, Settings
from .hydrovar_map import READ_ONLY, SELECTORS, SETTINGS, VERSIONS, WRITE_ONLY
from .hydrovar_variants import VARIANTS
from .motor import MotorSlave
from .registers import pack
from .variants import Variants

# The pump on the drive: 20 m³/h, and a fifth of the sensor's range, at 50 Hz.
RATED_FREQUENCY = 500
RATED_FLOW = 20.0
RATED_SHARE = 0.2
# Code in index 180, counts in one bar, and decimals.
PRESSURE_UNITS = {"bar": (0, 100.0, 2), "psi": (1, 145.038, 1)}
# Each index that sets the clock is this far above the one that reads it.
CLOCK_SHIFT = 3
# Seconds after the master's motor: a late unit stops, a second master starts.
LATE_STOP, TAKEOVER = 15.0, 3.0


def _wires(*tables: Iterable[int]) -> frozenset[int]:
    return frozenset(index - 1 for table in tables for index in table)


class Hydrovar(MotorSlave):
    """`units[n][wire_address]` holds what lies behind the four selectors."""

    device_type = "hydrovar"
    # The factory's 1 is the dosing pump's too.
    default_address = 2
    pump_kind = "drive"
    full_speed = RATED_FREQUENCY
    functions = frozenset({3, 6})
    readable: ClassVar[Addresses] = {"holding": _wires(READ_ONLY, SETTINGS)}
    writable: ClassVar[Addresses] = {"holding": _wires(SETTINGS, WRITE_ONLY)}
    counters: ClassVar[Addresses] = {"holding": _wires((72, 73, reg.MOTOR_HOURS))}
    alarms = (
        "overcurrent",
        "overload",
        "overvoltage",
        "phase_loss",
        "inverter_overheat",
        "motor_overheat",
        "lack_of_water",
        "minimum_threshold",
        "sensor_1",
        "sensor_2",
        "setpoint_1",
        "setpoint_2",
        "",
        "",
        "",
        "internal",
    )
    alarm_word = ("holding", reg.ERRORS - 1)
    address_register = reg.ADDRESS - 1
    obeys_broadcast = True
    speaks_ascii = True
    variants: ClassVar[Variants] = VARIANTS

    external_release = Watched(True)
    warning = Watched(False)
    # Index 50 of the second master, which has an address of its own.
    second_master_on = Watched(True)

    def __init__(
        self,
        address: int | None = None,
        *,
        version: Literal["V01.3", "V01.4", "HVL"] = "V01.4",
        units: int = 1,
    ) -> None:
        """Start running; more than one unit makes it a serial cascade."""
        super().__init__(address)
        # Unit 2's speed while the master rests, and the master's last one.
        self._alone = self._last_speed = 0.0
        self._resting = self._rested = False
        self.byte_calibration = False
        self.failed_units: set[int] = set()
        self.idle_units: set[int] = set()
        self.units: dict[int, dict[int, int]] = {}
        self._fraction = self._minute = 0.0
        self._turning: list[int] = []
        words = self.holding.words
        words.update({index - 1: value for index, value in READ_ONLY.items()})
        words.update({index - 1: item.default for index, item in SETTINGS.items()})
        words[reg.SOFTWARE - 1] = VERSIONS[version]
        if version == "V01.3":
            self.missing.update(_wires(reg.ABSENT_IN_V013))
        self.set_cascade(units)

    def get(self, index: int) -> int:
        """Peek by the manual's index."""
        return self.holding[index - 1]

    def set(self, index: int, value: int) -> None:
        """Poke by the manual's index."""
        self.holding[index - 1] = value

    def set_cascade(self, units: int) -> None:
        """Have this many units, each with hours and a temperature of its own."""
        words = self.holding.words
        self.units = {}
        self._turning = []
        for unit in range(1, units + 1):
            values = {index - 1: words[index - 1] for index in SELECTORS}
            values[reg.MOTOR_HOURS - 1] -= 100 * (unit - 1)
            values[134 - 1] += unit - 1
            self.units[unit] = values
        words[reg.MAX_UNITS - 1] = units
        words[reg.MODE - 1] = reg.CASCADE_SERIAL if units > 1 else 0
        self.changed()

    def set_unit(self, unit: Literal["bar", "psi"]) -> None:
        """Change between bar and psi at the panel, which converts the values."""
        words = self.holding.words
        code, counts, decimals = PRESSURE_UNITS[unit]
        old = PRESSURE_UNITS["psi" if words[reg.DIMENSION - 1] == 1 else "bar"][1]
        for index in reg.PROCESS_SETTINGS:
            words[index - 1] = round(words[index - 1] * counts / old)
        words[reg.DIMENSION - 1], words[reg.DECIMALS - 1] = code, decimals
        self.changed()

    def set_clock(self, time: datetime) -> None:
        """Set the clock at the panel."""
        self.advance()
        self._set_date(time)
        for index, value in enumerate((time.hour, time.minute, time.second), reg.HOUR):
            self.holding.words[index - 1] = value

    def power_cycle(self) -> None:
        """Forget the errors; run again only with auto-start."""
        self.holding.words[reg.RUN - 1] &= self._get(reg.AUTO_START)
        super().power_cycle()

    def load(self, registers: Dump) -> None:
        """Take the size of the cascade and the selectors before what they select."""
        words = registers.get("holding", {})
        selectors = {
            address: words[address]
            for address in _wires(SELECTORS.values())
            if address in words
        }
        present = [n for n in range(1, 9) if words.get(reg.EXTENDED + n - 1, 0) & 1]
        lone = "lone_unit_by_address" in self.varied
        self.set_cascade(1 if lone else min(max([1, *present, *selectors.values()]), 8))
        self.holding.words.update(selectors)
        if "range_without_decimals" in self.varied:
            counts = 10 ** words.get(reg.DECIMALS - 1, 0)
            whole = _wires(reg.UNLISTED_SETTINGS) & words.keys()
            words = {**words, **{address: words[address] * counts for address in whole}}
            registers = {**registers, "holding": words}
        if words.get(reg.SOFTWARE - 1) == VERSIONS["V01.3"]:
            self.missing.update(_wires(reg.ABSENT_IN_V013) - words.keys())
        super().load(registers)

    def connect(self, settings: Settings) -> None:
        """Show the line's settings in indexes 271 and 272."""
        if settings.baudrate in reg.BAUDRATES:
            code = reg.BAUDRATES.index(settings.baudrate) + 1
            self.holding.words[reg.BAUDRATE - 1] = code
        self.holding.words[reg.FORMAT - 1] = reg.FORMATS.index(settings.line_format)

    def peek(self, space: Space, address: int) -> int:
        """Look behind the selector; a unit that isn't there reads 0."""
        if address + 1 in SELECTORS and address not in self.holding.pinned:
            selected = self._selected(address + 1)
            return selected[0][address] if selected else 0
        return super().peek(space, address)

    def poke(self, space: Space, address: int, value: int) -> None:
        """Store behind the selector."""
        if address + 1 in SELECTORS:
            for values in self._selected(address + 1):
                values[address] = value
        else:
            super().poke(space, address, value)

    def read(self, request: Request) -> list[int]:
        """Answer for one register only."""
        if request.count > 1:
            detail = f"{request.count} registers from {request.address:#x}"
            raise RefusedError(ILLEGAL_VALUE, "several_registers", detail)
        index, words = request.address + 1, super().read(request)
        if index in reg.ABSENT_IN_V013 and "early_software_reads_zero" in self.varied:
            return [0]
        return [words[0] // self._counts(index)]

    def advance(self) -> None:
        """Let unit 2 run on, or take over, when the master's motor rests."""
        super().advance()
        late, second = "late_unit" in self.varied, "second_master" in self.varied
        if self.speed:
            self._last_speed = self.speed
            self._resting = self._rested = False
            self.timers.cancel("rest")
        elif (late or second) and not self._resting:
            self._resting = True
            self.timers.start("rest", LATE_STOP if late else TAKEOVER, self._end_rest)
        runs = second and self.second_master_on if self._rested else late
        self._alone = self._last_speed * (self._resting and runs)
        self.output = max(self.output, self._flow_at(self._alone))

    def _end_rest(self) -> None:
        self._rested = True
        self.changed()

    def react(self) -> None:
        """Note which units turn."""
        running = self.running
        self._turning = [
            unit
            for unit in self.units
            if (running or (unit == 2 and self._alone and self.water.powers(self)))
            and self._available(unit)
        ]

    def _counts(self, index: int) -> int:
        """Return how many stored counts make one on the wire."""
        whole = "range_without_decimals" in self.varied
        decimals = self._get(reg.DECIMALS) * (whole and index in reg.UNLISTED_SETTINGS)
        return int(10**decimals)

    def _number(self, unit: int) -> int:
        """Return the number that a unit goes by on the bus."""
        by_address = "lone_unit_by_address" in self.varied and len(self.units) == 1
        return self._get(reg.PUMP_ADDRESS) if by_address else unit

    def _get(self, index: int) -> int:
        return self.holding.words[index - 1]

    def _selected(self, index: int) -> list[dict[int, int]]:
        selector = SELECTORS[index]
        if selector in (106, 133) and "readings_not_selected" in self.varied:
            return [self.units[1]]
        shared = selector == 254 and "test_run_shared" in self.varied
        return self._meant(0 if shared else self._get(selector))

    def _meant(self, number: int) -> list[dict[int, int]]:
        return [
            values
            for unit, values in self.units.items()
            if number in (0, self._number(unit))
        ]

    def _available(self, unit: int) -> bool:
        enabled = self._get(reg.UNIT_ENABLED + unit - 1)
        return bool(enabled) and not (
            unit in self.failed_units or unit in self.idle_units
        )

    def _required(self, first: int) -> int:
        return self._get(first + (self._get(reg.SWITCH_REQUIRED) == 1))

    def _flow_at(self, speed: float) -> float:
        return RATED_FLOW * speed / RATED_FREQUENCY

    def _switch_off(self) -> None:
        self.holding.words[reg.RUN - 1] = 0

    def _wanted_speed(self) -> float:
        get = self._get
        if not get(reg.RUN) or get(reg.ERRORS) or not self.external_release:
            return 0.0
        if get(reg.MODE) == reg.ACTUATOR:
            frequency: float = self._required(reg.ACTUATOR_1)
        else:
            rated = max(get(reg.SENSOR_RANGE), 1) * RATED_SHARE
            frequency = (
                RATED_FREQUENCY * (self._required(reg.REQUIRED_1) / rated) ** 0.5
            )
        master = self.units[1]
        low, high = master[reg.MIN_FREQUENCY - 1], master[reg.MAX_FREQUENCY - 1]
        return min(max(frequency, low), high)

    def _check(self, address: int, value: int, mask: int) -> None:
        number, low, high = self._ranged(address + 1, value)
        if low <= number <= high or "clamps_values" in self.varied:
            return
        # A limit that only this variant has is no breach of the manual.
        if (
            address + 1 == reg.MIN_FREQUENCY and "min_frequency_to_30" in self.varied
        ) or (low < 0 and "calibration_in_one_byte" in self.varied):
            raise RefusedError(ILLEGAL_VALUE)
        require(False, address, value)

    def _ranged(self, index: int, value: int) -> tuple[int, int, int]:
        """Return the number that a written word means, and its two limits."""
        setting = SETTINGS.get(index) or WRITE_ONLY[index]
        number, low, high = value * self._counts(index), setting.low, setting.high
        if low < 0:
            top = 0xFF if "calibration_in_one_byte" in self.varied else WORD
            number -= (top + 1) * (value > top // 2)
        if index == reg.OVERVALUE and "overvalue_to_10000" in self.varied:
            high = 10000
        if index == reg.MIN_FREQUENCY and "min_frequency_to_30" in self.varied:
            high = 300
        if index == reg.LANGUAGE and self._get(reg.SOFTWARE) <= VERSIONS["V01.3"]:
            high = 6
        # A unit's own limits bind its own settings, and the master's all others.
        units = self._selected(index) if SELECTORS.get(index) == reg.INVERTER else []
        limits = self.holding.words | (units[0] if units else self.units[1])
        if setting.at_most:
            high = min(high, limits[setting.at_most - 1])
        if setting.at_least:
            low = max(low, limits[setting.at_least - 1])
        return number, low, high

    def _store(self, address: int, value: int, mask: int) -> None:
        index, words = address + 1, self.holding.words
        if "clamps_values" in self.varied:
            number, low, high = self._ranged(index, value)
            value = min(max(number, low), high) & WORD
        else:
            value *= self._counts(index)
        if index == reg.CLEAR_ERRORS:
            self._clear_errors(value)
        elif index == reg.CLEAR_HOURS:
            for values in self._meant(value):
                values[reg.MOTOR_HOURS - 1] = 0
                values[reg.MOTOR_MINUTES - 1] *= "keeps_motor_minutes" in self.varied
        elif index in WRITE_ONLY:
            words[address - CLOCK_SHIFT] = value
        elif index in reg.CALIBRATIONS and self.byte_calibration:
            words[address] = value & 0xFF
        else:
            super()._store(address, value, mask)
        if index in (reg.BAUDRATE, reg.FORMAT):
            baudrate = reg.BAUDRATES[self._get(reg.BAUDRATE) - 1]
            self.settings = Settings(baudrate, reg.FORMATS[self._get(reg.FORMAT)])

    def _clear_errors(self, unit: int) -> None:
        if "keeps_errors" not in self.varied:
            self.failed_units -= {unit} if unit else {*self.units}
            if unit in (0, self._number(1)):
                self.holding.words[reg.ERRORS - 1] = 0

    def _set_date(self, day: date) -> None:
        for index, value in enumerate((day.day, day.month, day.year % 100), reg.DAY):
            self.holding.words[index - 1] = value

    def _elapse(self, seconds: float) -> None:
        whole, self._fraction = divmod(self._fraction + seconds, 1)
        if whole:
            self._run_clock(int(whole))
        minutes, self._minute = divmod(self._minute + seconds / 60, 1)
        if not minutes:
            return
        words = self.holding.words
        hours, words[reg.MINUTES - 1] = divmod(
            self._get(reg.MINUTES) + int(minutes), 60
        )
        self.holding.count(reg.HOURS_HIGH - 1, hours, 2)
        for unit in self._turning:
            values = self.units[unit]
            hours, values[reg.MOTOR_MINUTES - 1] = divmod(
                values[reg.MOTOR_MINUTES - 1] + int(minutes), 60
            )
            values[reg.MOTOR_HOURS - 1] = values[reg.MOTOR_HOURS - 1] + hours & WORD

    def _run_clock(self, carry: int) -> None:
        get, words = self._get, self.holding.words
        for index, base in ((reg.SECOND, 60), (reg.MINUTE, 60), (reg.HOUR, 24)):
            carry, words[index - 1] = divmod(get(index) + carry, base)
        if carry:
            # Field-by-field writes can leave a date such as 31 February.
            month = date(2000 + get(reg.YEAR) % 100, (get(reg.MONTH) - 1) % 12 + 1, 1)
            self._set_date(month + timedelta(get(reg.DAY) - 1 + carry))

    def _publish(self) -> None:
        get = self._get

        def show(index: int, value: int) -> None:
            self.holding.show(index - 1, value)

        frequency = self.speed * self.running
        rated = get(reg.SENSOR_RANGE) * RATED_SHARE
        others = frequency or self._alone * bool(self._turning)
        show(reg.ACTUAL, round(rated * (others / RATED_FREQUENCY) ** 2))
        show(reg.FREQUENCY, round(frequency))
        show(reg.EFFECTIVE, self._required(reg.REQUIRED_1))
        show(reg.SPECIFICATION + 1, get(reg.SPECIFICATION))
        release, key, error = (
            self.external_release,
            get(reg.RUN) > 0,
            get(reg.ERRORS) > 0,
        )
        show(reg.STATUS, pack(False, release, key, error, self.warning))
        show(reg.UNITS_RUNNING, self._running_bits())
        units = {self._number(unit): unit for unit in self.units}
        for number in range(1, 9):
            unit = units.get(number, 0)
            turning, master, status = unit in self._turning, unit == 1, 0
            if unit:
                failed = unit in self.failed_units or (master and error)
                warning = master and self.warning
                second = unit == 2 and "second_master" in self.varied
                on = self.second_master_on if second else key
                status = pack(True, not failed, failed, warning, release, on, turning)
                status |= (
                    unit << 8 | pack(master or second, master, False, turning) << 12
                )
            show(reg.UNIT_FREQUENCY + number - 1, round(others * turning))
            show(reg.EXTENDED + number, status)
            if master:
                show(reg.EXTENDED, status)

    def _running_bits(self) -> int:
        mode, varied = self._get(reg.MODE), self.varied
        if mode == reg.CASCADE_SYNCHRONOUS and "synchronous_unlisted" in varied:
            return 0
        count = 5 if mode == reg.CASCADE_RELAY else 8
        top = 8 if "relays_from_bit_7" in varied else count
        return sum(
            1 << (unit - 1 if "units_from_bit_0" in varied else top - unit)
            for unit in self._turning
            if unit <= count
        )
