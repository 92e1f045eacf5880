"""The Fluidra VRAC automatic multiport valve."""

from collections import deque
from typing import ClassVar

from ..protocol import ILLEGAL_VALUE, WORD, RefusedError, Space, require
from ..timing import Watched
from ..water import Water
from .base import Addresses
from .fluidra import (
    ALARMS,
    LATCHED,
    REQUEST,
    WATCHDOG_ALARM,
    WATCHDOG_CONFIG,
    FluidraSlave,
)
from .fluidra_variants import VALVE
from .registers import span
from .variants import Variants

# In the order of the status codes and of the limit switches.
POSITIONS = (
    "closed",
    "filtration",
    "waste",
    "circulation",
    "backwash",
    "rinse",
    "in_transit",
)
STATUS, SWITCHES, SINCE_BACKWASH, TO_BACKWASH, SINCE_WASTE, ENCLOSURE = 0, 2, 3, 4, 5, 6
DAILY_LIMIT = 0x13
BACKWASH_TIME, RINSE_TIME, MAX_DAYS, PRESSURE_TIME = 0x24, 0x25, 0x26, 0x27
PRESSURE_COUNT, BUTTON_COUNT = 0x30, 0x31
ARRIVAL_COUNTS = {
    "backwash": 0x32,
    "rinse": 0x33,
    "waste": 0x34,
    "circulation": 0x35,
    "closed": 0x36,
}

WASTE_REQUEST, WASTE_CONFIRM, MANUAL, PUMP_SOLENOID = 0x20, 0x40, 0x80, 0x400
MOVES = {
    0x01: "filtration",
    0x02: "backwash",
    0x04: "rinse",
    0x08: "circulation",
    0x10: "closed",
    WASTE_CONFIRM: "waste",
}
REQUEST_BITS = 0x7F
MAINTENANCE_ALARM = 0x800
# The manual's limits, in seconds: a wash stage, and between the two waste frames.
MAX_STAGE = 640
WASTE_WINDOW = 10.0
DAY = 86400
# How often the variant that samples its request word looks at it.
SAMPLE_TIME = 0.25

DEFAULTS = {
    0x03: 178,
    0x05: 4120,
    0x07: 4,
    0x08: 5,
    0x09: 0x0012,
    0x0A: 0xD687,
    0x0C: 2419,
    WATCHDOG_CONFIG: 1,
    DAILY_LIMIT: 4,
    MAX_DAYS: 14,
    PRESSURE_TIME: 7,
    PRESSURE_COUNT: 9,
    BUTTON_COUNT: 12,
    0x32: 41,
    0x33: 43,
    0x34: 3,
    0x35: 2,
    0x36: 1,
}
SETTINGS = frozenset({0, 1, 0x10, 0x11, 0x13, 0x20, 0x21}) | span(0x24, 0x27)
COILS = span(0x200, 0x217) | {0x21A}


class Valve(FluidraSlave):
    """Turns on request, times its own washes, and guards itself by watchdog."""

    device_type = "vrac_valve"
    default_address = 11
    functions = frozenset({1, 2, 3, 4, 15, 16})
    readable: ClassVar[Addresses] = {
        "holding": SETTINGS | span(0x02, 0x0C) | span(0x30, 0x42),
        "input": span(0, 6),
        "coil": COILS,
        "discrete": span(0x10, 0x1C) | span(0x1F, 0x2A) | {0, 7},
    }
    writable: ClassVar[Addresses] = {"holding": SETTINGS, "coil": COILS}
    counters: ClassVar[Addresses] = {"holding": span(0x30, 0x42)}
    alarms = (
        "closed_switch",
        "filtration_switch",
        "waste_switch",
        "circulation_switch",
        "backwash_switch",
        "rinse_switch",
        "distributor_up_switch",
        "distributor_security_switch",
        "ratchet_switch",
        "",
        "too_many_backwashes",
        "maintenance",
        "motor_overload",
        "",
        "",
        "watchdog",
    )
    alarm_counters: ClassVar[dict[int, int]] = {
        **{bit: 0x37 + bit for bit in range(9)},
        10: 0x41,
        12: 0x42,
    }

    variants: ClassVar[Variants] = VALVE

    pressure_switch = Watched(False)
    # The time clock that asks for the pump while water goes to the pool.
    pump_clock = Watched(True)

    def __init__(
        self,
        address: int | None = None,
        *,
        transit_time: float = 4.0,
        four_port: bool = False,
    ) -> None:
        """Start at filtration."""
        super().__init__(address)
        self.transit_time = transit_time
        # From a request until the valve shows a move; the manual allows 10 s.
        self.start_delay = 0.0
        self.return_delay = 0.0
        self.four_port = four_port
        self.keypad_backwash_time = 120.0
        self.keypad_rinse_time = 30.0
        self.watchdog_locks = False
        self.pressure_switch_sticks = False
        self.position = self.target = "filtration"
        self.moves: list[tuple[float, str]] = []
        self._jam: str | None = None
        self._times_at_start: dict[int, int] = {}
        self._pressure_washes: deque[float] = deque()
        self.holding.words.update(DEFAULTS)
        self.input.words.update({SINCE_BACKWASH: 12, SINCE_WASTE: 730, ENCLOSURE: 31})
        self.sync()

    @property
    def locked(self) -> bool:
        """Whether an error keeps the valve at filtration."""
        harmless = 0 if self.watchdog_locks else WATCHDOG_ALARM
        if "maintenance_locks" not in self.varied:
            harmless |= MAINTENANCE_ALARM
        return bool(self.input.words[ALARMS] & ~harmless)

    @property
    def pump_relay(self) -> bool:
        """Whether the relay for the filtration pump is closed."""
        request = self.holding.words[REQUEST]
        if not self.powered:
            return False
        if request & MANUAL:
            return bool(request & PUMP_SOLENOID)
        if self.position in ("filtration", "circulation"):
            return self.pump_clock
        return self.position not in ("closed", "in_transit")

    def press_backwash_button(self) -> None:
        """Ask for a wash at the keypad."""
        if self._ready():
            self.holding.count(BUTTON_COUNT)
            self._turn("backwash")
            self.changed()

    def place(self, position: str) -> None:
        """Be at a position at once, as if it had just been reached."""
        if position not in POSITIONS[:-1]:
            raise ValueError(f"{position!r} is not one of {POSITIONS[:-1]}")
        self.target = position
        self._settle()
        self.changed()

    def jam(self, *, stuck: bool = False) -> None:
        """Fail this move or the next: overload and go back, or stay in transit."""
        self._jam = "stuck" if stuck else "overload"

    def unjam(self) -> None:
        """Free the valve; a stuck move goes on."""
        self._jam = None
        if self.position == "in_transit" and "move" not in self.timers:
            self._turn(self.target)

    def power_cycle(self) -> None:
        """Forget errors and requests, and go to filtration."""
        super().power_cycle()
        self.holding.words[REQUEST] = 0
        if self.position != "filtration":
            self._turn("filtration")
        self.changed()

    def join(self, water: Water) -> None:
        """Steer the water, if no other valve does."""
        super().join(water)
        water.valve = water.valve or self

    def peek(self, space: Space, address: int) -> int:
        """Leave the faults out of the live alarms, in the variant that does."""
        value = super().peek(space, address)
        if (space, address) == self.alarm_word and "faults_only_latched" in self.varied:
            return value & (MAINTENANCE_ALARM | WATCHDOG_ALARM)
        return value

    def overhear(self, addressed: bool) -> None:
        """Feed the watchdog, whoever the frame is for."""
        self._watchdog.feed()
        if not self.watchdog_locks:
            self.input.words[ALARMS] &= ~WATCHDOG_ALARM

    def react(self) -> None:
        """Start the timers for what the valve does by itself."""
        if not self.pressure_switch:
            self.timers.cancel("pressure")
        elif "pressure" not in self.timers and self._ready():
            delay = self.holding.words[PRESSURE_TIME]
            self.timers.start("pressure", delay, self._pressure_trip)
        if self._own_move() and "own" not in self.timers:
            self.timers.start("own", 0, self._move_by_itself)

    def _own_move(self) -> str | None:
        if self.locked:
            return None if self.target == "filtration" else "filtration"
        days = self.holding.words[MAX_DAYS]
        due = 0 < days * 24 < self.input.words[SINCE_BACKWASH]
        return "backwash" if due and self._ready() else None

    def _move_by_itself(self) -> None:
        if self.powered and (target := self._own_move()):
            self._turn(target)
            self.changed()

    def _ready(self) -> bool:
        return self.position == "filtration" and self.powered and not self.locked

    def _pressure_trip(self) -> None:
        if not self._ready():
            return
        now, washes = self.timers.now(), self._pressure_washes
        while washes and washes[0] < now - DAY:
            washes.popleft()
        self.holding.count(PRESSURE_COUNT)
        if len(washes) >= self.holding.words[DAILY_LIMIT]:
            self.raise_alarm("too_many_backwashes")
        else:
            washes.append(now)
            self._turn("backwash")
            self.changed()

    def _bite(self) -> None:
        super()._bite()
        reset_only, state = divmod(self.holding.words[WATCHDOG_CONFIG], 256)
        target = POSITIONS[state] if state < len(POSITIONS) - 1 else "filtration"
        if self.powered and not (reset_only or self.locked) and target != self.target:
            self._turn(target)
            self.changed()

    def _turn_home(self) -> None:
        if self.target != "filtration":
            self._turn("filtration")

    def _turn(self, target: str) -> None:
        if self.position == "filtration" and "times_fixed_at_start" in self.varied:
            self._times_at_start = dict(self.holding.words)
        self.target = target
        self._enter("in_transit")
        self.timers.start("move", self.transit_time, self._arrive)

    def _enter(self, position: str) -> None:
        if position != self.position:
            self.position = position
            self.moves.append((self.timers.now(), position))

    def _arrive(self) -> None:
        if self._jam == "stuck":
            return
        if self._jam:
            self._jam = None
            self._turn("filtration")
            self.raise_alarm("motor_overload")
            return
        self.advance()
        self._settle()
        if self.position in ARRIVAL_COUNTS:
            self.holding.count(ARRIVAL_COUNTS[self.position])
        if self.position == "backwash":
            self.input.words[SINCE_BACKWASH] = 0
            # A clean filter lets the pressure fall.
            self.pressure_switch = self.pressure_switch and self.pressure_switch_sticks
        elif self.position == "waste":
            self.input.words[SINCE_WASTE] = 0
        self.changed()

    def _settle(self) -> None:
        self._enter(self.target)
        self.timers.cancel("move")
        self._drop_requests()
        words = self._times_at_start or self.holding.words
        if self.position == "backwash":
            self._stay(words[BACKWASH_TIME] or self.keypad_backwash_time, "rinse")
        elif self.position == "rinse":
            self._stay(words[RINSE_TIME] or self.keypad_rinse_time, "filtration")

    def _drop_requests(self) -> None:
        if "requests_stay_set" not in self.varied:
            self.holding.words[REQUEST] &= ~REQUEST_BITS

    def _stay(self, seconds: float, then: str) -> None:
        def leave() -> None:
            self._turn(then)
            self.changed()

        self.timers.start("move", seconds, leave)

    def _asked(self, value: int, mask: int) -> int:
        asked = value & mask & REQUEST_BITS
        rewritten = mask == WORD and asked & WASTE_CONFIRM == 0
        if rewritten or "requests_stay_set" in self.varied:
            # Writing the word back with a pending request in it asks nothing new.
            asked &= ~self.holding.words[REQUEST]
        return asked

    def _check(self, address: int, value: int, mask: int) -> None:
        super()._check(address, value, mask)
        if address == WATCHDOG_CONFIG:
            require(value >> 8 <= 1 and value & 0xFF <= 5, address, value)
        elif address == DAILY_LIMIT:
            require(3 <= value <= 10, address, value)
        elif address in (BACKWASH_TIME, RINSE_TIME):
            require(value <= MAX_STAGE, address, value)
        elif address == LATCHED:
            require(not value & ~self.holding.words[LATCHED], address, value)
        elif address == REQUEST:
            known = REQUEST_BITS | MANUAL | PUMP_SOLENOID
            require(not value & mask & ~known, address, value)
            self._check_move(self._asked(value, mask))

    def _check_move(self, asked: int) -> None:
        detail = f"request {asked:#04x} at {self.position}"
        if asked & WASTE_REQUEST and asked & WASTE_CONFIRM:
            raise RefusedError(ILLEGAL_VALUE, "waste_in_one_frame", detail)
        if asked.bit_count() > 1:
            raise RefusedError(ILLEGAL_VALUE, "several_moves", detail)
        if asked > 1 and self.position != "filtration":
            raise RefusedError(ILLEGAL_VALUE, "move_not_from_filtration", detail)

    def _store(self, address: int, value: int, mask: int) -> None:
        if address != REQUEST:
            super()._store(address, value, mask)
            return
        asked, words = self._asked(value, mask), self.holding.words
        kept = REQUEST_BITS if "keeps_requests" in self.varied else asked
        words[REQUEST] = value & ~kept | words[REQUEST] & kept
        target = MOVES.get(asked)
        if target == "filtration":
            self._request_home()
        elif not self._ready():
            return
        elif asked == WASTE_REQUEST:
            words[REQUEST] |= asked
            self.timers.start("waste", WASTE_WINDOW, self._forget_waste)
            if "samples_requests" in self.varied:
                self.timers.start("sample", SAMPLE_TIME, lambda: None)
        elif target and self._can_reach(target):
            words[REQUEST] |= asked
            self._begin(target)

    def _request_home(self) -> None:
        if "finishes_wash" in self.varied and self.target in ("backwash", "rinse"):
            return

        def turn() -> None:
            self._turn_home()
            self.changed()

        self._drop_requests()
        if not self.return_delay or self.position in ("filtration", "in_transit"):
            self._turn_home()
        elif "return" not in self.timers:
            self.timers.start("return", self.return_delay, turn)
        self.holding.words[REQUEST] |= self.position != "filtration"

    def _begin(self, target: str) -> None:
        """Start a move that was asked for. A later request doesn't call it back."""

        def turn() -> None:
            if self._ready():
                self._turn(target)
                self.changed()

        if not self.start_delay:
            self._turn(target)
        elif "begin" not in self.timers:
            self.timers.start("begin", self.start_delay, turn)

    def _lose_power(self) -> None:
        self.timers.cancel("begin")
        self.timers.cancel("return")
        self.timers.cancel("move")

    def _can_reach(self, target: str) -> bool:
        if target == "waste":
            asked = self.holding.words[REQUEST] & WASTE_REQUEST
            return bool(asked) and "sample" not in self.timers
        return not (self.four_port and target in ("circulation", "closed"))

    def _forget_waste(self) -> None:
        if self.target != "waste":
            self.holding.words[REQUEST] &= ~WASTE_REQUEST

    def _elapse(self, seconds: float) -> None:
        self.input.count(SINCE_BACKWASH, seconds / 3600)
        self.input.count(SINCE_WASTE, seconds / 3600)

    def _publish(self) -> None:
        code = POSITIONS.index(self.position)
        error = bool(self.input.words[ALARMS])
        self.input.show(STATUS, code << 8 | self.pump_relay << 7 | error)
        # In transit the code is 6, which is also the bit of "distributor up".
        switches = 1 << code | self.pressure_switch << 9 | self.pump_clock << 10
        self.input.show(SWITCHES, switches)
        left = self.holding.words[MAX_DAYS] * 24 - self.input.words[SINCE_BACKWASH]
        self.input.show(TO_BACKWASH, min(max(left, 0), WORD))

    def _adopt(self) -> None:
        # A download without the status leaves the last published one, filtration.
        code = self.input.words[STATUS] >> 8
        if code < len(POSITIONS) - 1:
            self.place(POSITIONS[code])
        elif code == len(POSITIONS) - 1:
            self._turn("filtration")
