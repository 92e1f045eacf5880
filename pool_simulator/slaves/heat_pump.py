"""The AstralPool Heat II heat pump."""

from collections import deque
from dataclasses import dataclass
from typing import ClassVar

from ..protocol import (
    DEVICE_BUSY,
    DEVICE_FAILURE,
    ILLEGAL_ADDRESS,
    WORD,
    RefusedError,
    Request,
    Space,
    require,
)
from ..timing import Watched
from .base import Addresses, Dump, Write
from .fluidra import (
    ALARMS,
    LATCHED,
    REQUEST,
    WATCHDOG_ALARM,
    WATCHDOG_CONFIG,
    WATCHDOG_TIME,
    FluidraSlave,
)
from .fluidra_variants import HEAT_PUMP
from .registers import pack, span
from .variants import Variants

MODE, DIGITAL, STATUS, HOURS, SINCE_SETPOINT, POWER_CUTS, AIR, WATER = 0, *range(2, 9)
# Holding 0x12 and 0x22 can only be reached as coils.
CONFIG, HANDSHAKE = 0x12, 0x22
POOL_SETPOINT, SPA_SETPOINT = 0x24, 0x25
SINCE_DEFROST, DEFROSTS = 0x30, 0x31
HISTORY_INDEX = 0x40
HISTORY_SIZE = 12

HEAT, MODE_BITS, COMFORT, SPA, BOTH, CELSIUS = 0x2, 0x6, 0x8, 0x100, 0x200, 0x8000
REQUEST_BITS = 0x831E
PUMP_CONTROL, CONSOLE, SPA_ENABLED, REVERSIBLE = 0x1, 0x2, 0x8, 0x10
COMFORT_ENABLED, SPA_COMFORT_ENABLED = 0x100, 0x200

OFF, ALARM, SATISFIED, HEATING, TOO_COLD, DEFROSTING, NO_FLOW = 0, 1, 2, 4, 6, 7, 8
# °C. The manual gives neither; both are usual for an air-source pool heater.
HYSTERESIS = 0.5
COLDEST_AIR = -5.0
# An alarm enters the history after a minute; its age counts in quarter hours.
HISTORY_DELAY = 60.0
QUARTER = 900

SETTINGS = frozenset({0, 1, 0x10, 0x11, 0x20, 0x21, 0x24, 0x25, 0x40}) | span(
    0x31, 0x3D
)
COILS = (
    span(0x120, 0x125)
    | span(0x128, 0x12C)
    | span(0x200, 0x20B)
    | span(0x211, 0x214)
    | {0x20F, 0x218, 0x219}
    | span(0x21F, 0x221)
)


@dataclass(slots=True)
class PastAlarm:
    """One entry of the alarm history; the temperatures are register values."""

    word: int
    time: float
    power_cuts: int
    water: int
    air: int


class HeatPump(FluidraSlave):
    """Heats while water flows and the set point asks for it."""

    device_type = "heat_ii"
    default_address = 6
    functions = frozenset({1, 2, 3, 4, 5, 6, 15, 16, 22})
    readable: ClassVar[Addresses] = {
        "holding": SETTINGS | span(0x41, 0x45) | {SINCE_DEFROST},
        "input": span(0, 8),
        "coil": COILS,
        "discrete": span(0, 6)
        | span(0x0F, 0x1B)
        | span(0x1F, 0x26)
        | span(0x30, 0x34)
        | {8, 9, 0x3B, 0x3D, 0x3E},
    }
    writable: ClassVar[Addresses] = {"holding": SETTINGS, "coil": COILS}
    counters: ClassVar[Addresses] = {
        "holding": span(0x31, 0x3D),
        "input": frozenset({HOURS, POWER_CUTS}),
    }
    alarms = (
        "power_supply",
        "thermal_switch",
        "too_many_retries",
        "fan",
        "four_way_valve",
        "defrost",
        "low_pressure",
        "high_pressure",
        "air_probe",
        "water_flow",
        "water_probe",
        "evaporator_probe",
        "",
        "",
        "",
        "watchdog",
    )
    alarm_counters: ClassVar[dict[int, int]] = {bit: 0x32 + bit for bit in range(12)}

    variants: ClassVar[Variants] = HEAT_PUMP

    defrosting = Watched(False)
    external_stop = Watched(False)

    def __init__(self, address: int | None = None, *, fahrenheit: bool = False) -> None:
        """Start heating the pool, in comfort mode."""
        super().__init__(address)
        self.busy_time = 2.0
        self.run_on = 3.0
        self.minimum_run = 0.0
        self._started_at = self.timers.now()
        self.flow_switch_delay = 2.0
        self.has_four_way_valve = True
        self.history: deque[PastAlarm] = deque(maxlen=HISTORY_SIZE)
        self._busy_until = 0.0
        # What holding 0x21 shows, in the variants where it is only what was written.
        self._written: int | None = None
        self._demand = True
        self._status = OFF
        self.holding.words.update(
            {
                CONFIG: 0x327,
                HANDSHAKE: 0,
                REQUEST: CELSIUS | COMFORT | HEAT,
                POOL_SETPOINT: 280,
                SPA_SETPOINT: 350,
                SINCE_DEFROST: 96,
                DEFROSTS: 17,
                HISTORY_INDEX: 1,
            }
        )
        self.input.words.update({HOURS: 4210, SINCE_SETPOINT: 9, POWER_CUTS: 6})
        self.set_unit(fahrenheit=fahrenheit)

    @property
    def fahrenheit(self) -> bool:
        """Whether the device works in °F."""
        return not self.holding.words[REQUEST] & CELSIUS

    @property
    def on(self) -> bool:
        """Whether it is asked to heat; assign to use the panel's key."""
        return bool(self.holding.words[REQUEST] & MODE_BITS)

    @on.setter
    def on(self, value: bool) -> None:
        self.set_mode(int(value))

    def set_mode(self, mode: int) -> None:
        """Choose a mode at the panel. The manual names 0, off, and 1, heat."""
        self._request(self.holding.words[REQUEST] & ~MODE_BITS | HEAT * mode)
        self.changed()

    def detach_request_word(self) -> None:
        """From now on, let only writes change what holding 0x21 shows."""
        self._written = self.holding.words[REQUEST]

    def set_unit(self, *, fahrenheit: bool) -> None:
        """Change the unit at the panel, which converts the set points."""
        self._request(
            self.holding.words[REQUEST] & ~CELSIUS | CELSIUS * (not fahrenheit)
        )
        self.changed()

    def record_alarm(self, word: int, *, age: float = 0, power_cuts: int = 0) -> None:
        """Put an alarm word into the history, `age` seconds ago."""

        def whole(celsius: float) -> int:
            degrees = round(self._in_unit(celsius))
            return self.fahrenheit << 15 | (degrees < 0) << 7 | min(abs(degrees), 127)

        water, air = whole(self._probe), whole(self.water.air_temperature)
        time = self.timers.now() - age
        self.history.appendleft(PastAlarm(word, time, power_cuts, water, air))

    def power_cycle(self) -> None:
        """Forget the alarms and count the cut."""
        super().power_cycle()
        self.input.count(POWER_CUTS)
        for entry in self.history:
            entry.power_cuts = min(entry.power_cuts + 1, 255)
        self._busy_until = self.timers.now() + self.busy_time

    def load(self, registers: Dump) -> None:
        """Take the mode and the unit first; a poll may have read only input 0."""
        request = registers.get("holding", {}).get(REQUEST)
        request = registers.get("input", {}).get(MODE) if request is None else request
        if request is not None:
            self._request(request & REQUEST_BITS)
        self._busy_until = 0.0
        super().load(registers)

    def overhear(self, addressed: bool) -> None:
        """Feed the watchdog with its own queries only."""
        if addressed or "watchdog_hears_all" in self.varied:
            self._watchdog.feed()
            self.input.words[ALARMS] &= ~WATCHDOG_ALARM

    def peek(self, space: Space, address: int) -> int:
        """Show a request word that has fallen behind."""
        if self._written is not None and (space, address) == ("holding", REQUEST):
            return self._written
        return super().peek(space, address)

    def plan(self, request: Request) -> list[Write]:
        """Refuse to zero counters, in the variants that do."""
        if request.function in (6, 16) and DEFROSTS <= request.address < HISTORY_INDEX:
            several = request.count > 1 and "zeroes_one_counter" in self.varied
            if several or "counters_read_only" in self.varied:
                raise RefusedError(ILLEGAL_ADDRESS)
        return super().plan(request)

    def poke(self, space: Space, address: int, value: int) -> None:
        """Hold a poked temperature, which would else drift; time a new alarm."""
        if space == "input" and address in (AIR, WATER):
            self.input.pin(address, value)
        elif (space, address) == self.alarm_word:
            new = value & ~self.input.words[ALARMS]
            if new and self.on and self.water.flow_to_pool:
                self.timers.start("history", HISTORY_DELAY, self._record_lasting_alarm)
        super().poke(space, address, value)

    def read(self, request: Request) -> list[int]:
        """Answer busy for the operating mode while that changes."""
        values = super().read(request)
        first_word = {4: 1, 2: 16}.get(request.function, 0)
        if request.address < first_word and self.timers.now() < self._busy_until:
            raise RefusedError(DEVICE_BUSY)
        return values

    def react(self) -> None:
        """Run the thermostat and the compressor."""
        words = self.holding.words
        setpoint = words[SPA_SETPOINT if words[REQUEST] & SPA else POOL_SETPOINT]
        target = (setpoint - 32) / 1.8 if self.fahrenheit else setpoint / 10
        margin = 0 if self._demand else HYSTERESIS
        demand = self._probe < target - margin
        if self._demand and not demand:
            self.input.words[SINCE_SETPOINT] = 0
        self._demand = demand
        status = self._work_out_status()
        if status == DEFROSTING != self._status:
            self.holding.count(DEFROSTS)
            words[SINCE_DEFROST] = 0
        self._status = status
        if status in (HEATING, DEFROSTING):
            if not self.heating:
                self._started_at = self.timers.now()
            self.heating = True
            self.timers.cancel("stop")
        elif self.heating and "stop" not in self.timers:
            owed = self._started_at + self.minimum_run - self.timers.now()
            dry = status == NO_FLOW
            delay = self.flow_switch_delay if dry else max(self.run_on, owed)
            if delay and status != ALARM:
                self.timers.start("stop", delay, self._stop_compressor)
            else:
                self.heating = False

    def advance(self) -> None:
        """Close the pump's relay before the water works out its flow."""
        super().advance()
        request = self.holding.words[REQUEST]
        working = self.powered and (self.on or self.heating)
        self.own_flow = bool(working and request & SPA and self.water.spa_pump)
        self.calls_for_pump = bool(working and request & COMFORT and not self.own_flow)

    @property
    def power(self) -> float:
        """The watts that a meter in its supply would show."""
        water = self.water
        return water.warmth.electricity(water.air_temperature) * self.heating

    @property
    def _probe(self) -> float:
        # Asking for the pool's temperature brings the pipe's up to date.
        pool = self.water.temperature
        return pool if self.own_flow else self.water.warmth.probe

    @property
    def _wet(self) -> bool:
        return bool(self.water.flow_to_pool or self.own_flow)

    def _lose_power(self) -> None:
        self.timers.cancel("stop")
        self.heating = False

    def _switch_off(self) -> None:
        self.holding.words[REQUEST] &= ~MODE_BITS

    def _work_out_status(self) -> int:
        if self.input.words[ALARMS] & ~WATCHDOG_ALARM:
            return ALARM
        if not (self.on and self.powered) or self.external_stop:
            return OFF
        if not self._wet:
            return NO_FLOW
        if self.defrosting:
            return DEFROSTING
        if not self._demand:
            return SATISFIED
        return TOO_COLD if self.water.air_temperature < COLDEST_AIR else HEATING

    def _stop_compressor(self) -> None:
        self.heating = False
        self.changed()

    def _record_lasting_alarm(self) -> None:
        if word := self.input.words[ALARMS]:
            self.record_alarm(word, age=HISTORY_DELAY)

    def _bite(self) -> None:
        super()._bite()
        if not self.holding.words[WATCHDOG_CONFIG] & 0xFF:
            self.on = False

    def _in_unit(self, celsius: float) -> float:
        return celsius * 1.8 + 32 if self.fahrenheit else celsius

    def _request(self, value: int) -> None:
        words = self.holding.words
        changes, words[REQUEST] = words[REQUEST] ^ value, value
        if changes & MODE_BITS:
            self._busy_until = self.timers.now() + self.busy_time
        if changes & CELSIUS:
            self.input.release(AIR)
            self.input.release(WATER)
            if "keeps_setpoint_words" in self.varied:
                return
            for address in (POOL_SETPOINT, SPA_SETPOINT):
                if value & CELSIUS:
                    words[address] = round((words[address] - 32) / 0.9) * 5
                else:
                    words[address] = round(words[address] * 0.18 + 32)

    def _check(self, address: int, value: int, mask: int) -> None:
        super()._check(address, value, mask)
        config = self.holding.words[CONFIG]
        written = value & mask
        unavailable: object = False
        if address == WATCHDOG_TIME:
            require(value <= 255, address, value)
            unavailable = not value and not config & CONSOLE
        elif address == LATCHED:
            require(not written, address, value, ILLEGAL_ADDRESS)
        elif address in (POOL_SETPOINT, SPA_SETPOINT):
            valid = range(54, 105) if self.fahrenheit else range(120, 401, 5)
            require(value in valid, address, value, DEVICE_FAILURE)
            narrow = self.fahrenheit and "narrow_fahrenheit_range" in self.varied
            unavailable = narrow and not 59 <= value <= 95
        elif address == HISTORY_INDEX:
            require(1 <= value <= HISTORY_SIZE, address, value, DEVICE_FAILURE)
            unused = value > max(len(self.history), 1)
            unavailable = unused and "history_ends_early" in self.varied
        elif DEFROSTS <= address < HISTORY_INDEX:
            require(not value, address, value)
        elif address == REQUEST:
            known = REQUEST_BITS if "more_modes" in self.varied else REQUEST_BITS & ~0x4
            require(not written & ~known, address, value)
            spa = config & SPA_ENABLED or "spa_always_allowed" in self.varied
            require(not (value & SPA and value & BOTH), address, value)
            unavailable = (written & COMFORT and not config & COMFORT_ENABLED) or (
                written & (SPA | BOTH) and not spa
            )
        elif address == CONFIG:
            comfort = written & (COMFORT_ENABLED | SPA_COMFORT_ENABLED)
            unavailable = (
                (mask & ~value & CONSOLE and not self.holding.words[WATCHDOG_TIME])
                or (written & REVERSIBLE and not self.has_four_way_valve)
                or (comfort and not value & PUMP_CONTROL)
            )
        if unavailable:
            raise RefusedError(DEVICE_FAILURE)

    def _store(self, address: int, value: int, mask: int) -> None:
        if address == REQUEST:
            acts = WORD
            if self._written is not None:
                if "acts_on_change" in self.varied:
                    acts = self._written ^ value
                self._written = value
            self._request(self.holding.words[REQUEST] & ~acts | value & acts)
            return
        super()._store(address, value, mask)
        if address == CONFIG:
            if not value & COMFORT_ENABLED:
                self.holding.words[REQUEST] &= ~COMFORT
            if not value & SPA_ENABLED:
                self.holding.words[REQUEST] &= ~(SPA | BOTH)

    def _elapse(self, seconds: float) -> None:
        self.input.count(HOURS, seconds / 3600)
        self.input.count(SINCE_SETPOINT, seconds / QUARTER)
        self.holding.count(SINCE_DEFROST, seconds / QUARTER)

    def _publish(self) -> None:
        show, request, status = (
            self.input.show,
            self.holding.words[REQUEST],
            self._status,
        )
        alarm = bool(self.input.words[ALARMS])
        defrost = status == DEFROSTING
        standby = status in (SATISFIED, NO_FLOW)
        show(MODE, request & REQUEST_BITS | alarm | defrost << 5 | standby << 6)
        flow, running = self._wet, self.heating
        # The manual's example of normal running shows both external inputs at 1.
        closed = not self.external_stop
        pump = self.on and bool(request & COMFORT)
        external = closed != ("external_inputs_inverted" in self.varied)
        show(DIGITAL, pack(flow, running, running, defrost, external, external, pump))
        flags = pack(self.on and self._demand, False, bool(request & SPA), not closed)
        show(STATUS, alarm | status << 1 | flags << 11)
        whole = self.fahrenheit and "air_in_whole_degrees" in self.varied
        air = round(self._in_unit(self.water.air_temperature) * (1 if whole else 10))
        show(AIR, air if air >= 0 else 1000 - air)
        show(WATER, max(0, round(self._in_unit(self._probe) * 10)))
        page = (WORD if "unused_history_all_ones" in self.varied else 0,) * 5
        if 1 <= (index := self.holding.words[HISTORY_INDEX]) <= len(self.history):
            past = self.history[index - 1]
            age = min(int((self.timers.now() - past.time) / QUARTER), 0xFFFF)
            page = (past.word, age, past.power_cuts, past.water, past.air)
        for address, value in enumerate(page, HISTORY_INDEX + 1):
            self.holding.show(address, value)
