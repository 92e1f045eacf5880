"""The Aquagem-type inverter pool pump."""

from collections.abc import Iterable
from functools import partial
import math
from typing import ClassVar, NamedTuple

from ..filter import RESISTANCE
from ..protocol import ILLEGAL_FUNCTION, ILLEGAL_VALUE, RefusedError, Request, require
from .base import Addresses, Write
from .motor import MotorSlave
from .registers import span
from .variants import NO_REPLY, Variant, Variants

ERRORS, STATE, RUNNING_CAPACITY, POWER, FLOW, PRESSURE = range(2001, 2007)
ENERGY, MODE_CODE, VERSION = range(2007, 2010)
CAPACITY, IMP_GPM, US_GPM, LITRES, CUBIC = range(3001, 3006)

# m³/h in one count of each flow register, highest priority first.
FLOW_UNITS = {CUBIC: 1.0, LITRES: 0.06, US_GPM: 0.227125, IMP_GPM: 0.272765}
DISPLAY_UNITS = {"m3/h": CUBIC, "l/min": LITRES, "us_gpm": US_GPM, "imp_gpm": IMP_GPM}
FLOW_STEPS = {CUBIC: 1, LITRES: 20, US_GPM: 5, IMP_GPM: 5}
MIN_CAPACITY, MAX_CAPACITY = 30, 120
# Seconds without a frame after which the manual lets it report an error.
SILENCE = 15.0
COMMUNICATION_ERROR = 0x2
# Pressure sensor, communication, clock and display errors leave the motor running.
WARNINGS = 0x1B
OLDER_NO_WATER_BIT = 8
# A mode code that no manual lists.
RELATIVE_CODE = 10


class Model(NamedTuple):
    """Rated watts, and the least and most of each flow register."""

    watts: int
    limits: dict[int, tuple[int, int]]


def _model(watts: int, *limits: tuple[int, int]) -> Model:
    return Model(watts, dict(zip(FLOW_UNITS, limits, strict=True)))


MODELS = {
    20: _model(800, (5, 20), (80, 320), (20, 85), (15, 70)),
    25: _model(1050, (5, 25), (80, 420), (20, 110), (15, 95)),
    30: _model(1400, (5, 30), (80, 520), (20, 135), (15, 120)),
    40: _model(1750, (8, 35), (140, 620), (35, 160), (30, 145)),
}


def _set(summary: str, **attributes: object) -> Variant:
    return Variant(summary, lambda pump: vars(pump).update(attributes))


def _without(summary: str, *addresses: int) -> Variant:
    return Variant(summary, lambda pump: pump.missing.update(addresses))


def _become_code_15(pump: InverterPump) -> None:
    pump.holding.words[MODE_CODE] = 15
    pump.vary("no_flow_reading", "no_pressure_reading", "no_flow_control")


def _reserve(address: int, pump: InverterPump) -> None:
    pump.holding.pin(address, 0)
    # The manual's own models have all its registers.
    if pump.holding.words[MODE_CODE] in MODELS:
        pump.holding.words[MODE_CODE] = RELATIVE_CODE


VARIANTS: Variants = {
    "mode_code_15": Variant(
        "Flow and pressure are reserved, and it has no flow control.", _become_code_15
    ),
    "no_flow_reading": Variant(
        "A relative whose 2005 reads 0.", partial(_reserve, FLOW)
    ),
    "no_pressure_reading": Variant(
        "A relative whose 2006 reads 0.", partial(_reserve, PRESSURE)
    ),
    "no_gauge_registers": _without("It lacks 2005 and 2006.", FLOW, PRESSURE),
    "no_energy_registers": _without(
        "It lacks 2007 to 2009.", ENERGY, MODE_CODE, VERSION
    ),
    "older_alarm_order": Variant(
        "It lacks 2007 to 2009, and reports no water as 0x0100.",
        lambda pump: pump.vary("no_energy_registers"),
    ),
    "no_flow_set_points": _without("It lacks 3002 to 3005.", *FLOW_UNITS),
    "no_flow_control": Variant("It stores a flow set point and takes no notice of it."),
    "smaller_than_its_code": Variant("It refuses flows beyond the smallest model's."),
    "limits_flow": Variant("It lowers a flow to the most of the smallest model."),
    "stops_at_100": _set("It lowers a capacity to 100 %.", max_capacity=100),
    "refuses_above_100": Variant("It refuses a capacity above 100 %."),
    "display_in_litres": _set(
        "Its display, and so 2005, is in L/min.", flow_unit="l/min"
    ),
    "flow_always_m3h": Variant("2005 is in m³/h whatever its display shows."),
    "energy_wraps_early": Variant("2007 wraps at 32,768 Wh."),
    "refuses_function_6": Variant("It answers function 6 with exception 1."),
    "refuses_function_16": Variant("It answers function 16 with exception 1."),
    "ignores_function_16": Variant("It doesn't answer function 16."),
    "keeps_set_points": Variant(
        "A 0 acts, but the register goes on reading as before."
    ),
    "set_points_read_zero": Variant("3001 to 3005 act, but always read 0."),
    "one_set_point": Variant("Writing a set point clears the others."),
    "zero_flow_stops": _set("A 0 in a flow register stops it.", zero_flow_stops=True),
    "panel_not_mirrored": Variant("A speed from the panel leaves 3001 at 0."),
    "panel_leaves_3001": Variant("A speed from the panel leaves 3001 as it was."),
    "panel_never_locks": _set("The panel works while it is polled.", panel_lock_time=0),
    "panel_locks_longer": _set(
        "The panel unlocks a minute after the last frame.", panel_lock_time=60
    ),
    "reports_silence": _set(
        "It reports a communication error after 15 s of silence.", reports_silence=True
    ),
    "slow_ramp": _set("The motor takes 45 s to follow.", ramp_time=45),
}


class InverterPump(MotorSlave):
    """Runs at the set point of highest priority that is not 0."""

    device_type = "inverter_pump"
    default_address = 0xAA
    pump_kind = "inverter"
    full_speed = 100
    functions = frozenset({3, 6, 16})
    readable: ClassVar[Addresses] = {
        "holding": span(ERRORS, VERSION) | span(CAPACITY, CUBIC)
    }
    writable: ClassVar[Addresses] = {"holding": span(CAPACITY, CUBIC)}
    counters: ClassVar[Addresses] = {"holding": frozenset({ENERGY})}
    alarms = (
        "pressure_sensor",
        "communication",
        "no_water",
        "clock",
        "display_eeprom",
        "circuit_board",
        "motor_overload",
        "pfc_protection",
        "dc_voltage",
        "current_sampling",
        "phase_loss",
        "driver_board",
        "heat_sink_sensor",
        "heat_sink_overheat",
        "overcurrent",
        "input_voltage",
    )
    alarm_word = ("holding", ERRORS)
    read_gap = 1.0
    quiet_time = 0.05
    variants = VARIANTS

    def __init__(
        self,
        address: int | None = None,
        *,
        mode_code: int = 25,
        missing: Iterable[int] = (),
        max_capacity: int = MAX_CAPACITY,
    ) -> None:
        """Start at 80 %. A relative lacks the `missing` registers."""
        # Set points that act but don't show, and what 3001 to 3005 show instead.
        self._panel_capacity = 0
        self._kept: dict[int, int] = {}
        super().__init__(address)
        self.panel_lock_time = SILENCE
        self.missing.update(missing)
        self.max_capacity = max_capacity
        self.flow_unit = "m3/h"
        self.zero_flow_stops = False
        self.reports_silence = False
        self._watts = 0.0
        self._heard: float | None = None
        self._complained = False
        self.holding.words.update(
            {ENERGY: 12_345, MODE_CODE: mode_code, VERSION: 12, CAPACITY: 80}
        )
        self.changed()

    @property
    def panel_locked(self) -> bool:
        """Whether recent frames lock the touch panel."""
        return self._silence < self.panel_lock_time

    @property
    def _silence(self) -> float:
        return math.inf if self._heard is None else self.timers.now() - self._heard

    def press_panel(self, capacity: int) -> bool:
        """Set a capacity, or 0 to stop, by hand; tell whether the panel took it."""
        if self.panel_locked:
            return False
        self.holding.words.update(dict.fromkeys(FLOW_UNITS, 0))
        if capacity and "panel_leaves_3001" in self.varied:
            self._panel_capacity = capacity
            self.changed()
            return True
        self._panel_capacity = capacity * ("panel_not_mirrored" in self.varied)
        self.holding[CAPACITY] = capacity - self._panel_capacity
        return True

    def reset_energy(self) -> None:
        """Zero the energy counter, as owners see it happen."""
        self.holding[ENERGY] = 0

    def power_cycle(self) -> None:
        """Forget the errors and the energy counter."""
        super().power_cycle()
        self.reset_energy()

    def overhear(self, addressed: bool) -> None:
        """Show a silence in the first reply after it."""
        if not addressed:
            return
        if self._complained:
            self.holding.words[ERRORS] &= ~COMMUNICATION_ERROR
        self._complained = self.reports_silence and SILENCE <= self._silence < math.inf
        if self._complained:
            self.holding.words[ERRORS] |= COMMUNICATION_ERROR
        self._heard = self.timers.now()

    def admit(self, request: Request) -> None:
        """Turn down a write function that this variant lacks."""
        if f"refuses_function_{request.function}" in self.varied:
            raise RefusedError(ILLEGAL_FUNCTION)
        if f"ignores_function_{request.function}" in self.varied:
            raise RefusedError(NO_REPLY)
        super().admit(request)

    def read(self, request: Request) -> list[int]:
        """Answer, with the set points as this variant shows them."""
        values = super().read(request)
        if request.address < CAPACITY:
            return values
        if "set_points_read_zero" in self.varied:
            return [0] * len(values)
        return [
            value or self._kept.get(address, 0)
            for address, value in enumerate(values, request.address)
        ]

    def plan(self, request: Request) -> list[Write]:
        """Accept one set point in a frame."""
        if request.count > 1:
            detail = f"{request.count} registers from {request.address}"
            raise RefusedError(ILLEGAL_VALUE, "several_values", detail)
        return super().plan(request)

    def react(self) -> None:
        """Draw power by the cube of the speed."""
        self._watts = (
            self.running * self._model.watts * (self.speed / MAX_CAPACITY) ** 3
        )

    def _alarm_bit(self, alarm: str | int) -> int:
        if alarm == "no_water" and "older_alarm_order" in self.varied:
            return OLDER_NO_WATER_BIT
        return super()._alarm_bit(alarm)

    @property
    def _model(self) -> Model:
        return MODELS.get(self.holding.words[MODE_CODE], MODELS[25])

    def _flow_at(self, speed: float) -> float:
        return self._model.limits[CUBIC][1] * speed / MAX_CAPACITY

    def _wanted_speed(self) -> float:
        words = self.holding.words
        if words[ERRORS] & ~WARNINGS:
            return 0.0
        for address, unit in FLOW_UNITS.items():
            if words[address] and "no_flow_control" not in self.varied:
                speed = words[address] * unit / self._flow_at(1)
                return min(speed, self.max_capacity)
        return self._panel_capacity or words[CAPACITY]

    def _check(self, address: int, value: int, mask: int) -> None:
        if address == CAPACITY:
            valid = MIN_CAPACITY <= value <= MAX_CAPACITY
        elif self.holding.words[MODE_CODE] in MODELS:
            low, high = self._model.limits[address]
            valid = value in range(low, high + 1, FLOW_STEPS[address])
        else:
            # No manual gives a relative's limits, so a master can't breach them.
            valid = True
        require(valid or not value, address, value)
        if address == CAPACITY:
            refused = "refuses_above_100" in self.varied and value > 100
        else:
            most = MODELS[20].limits[address][1]
            refused = "smaller_than_its_code" in self.varied and value > most
        if refused:
            raise RefusedError(ILLEGAL_VALUE)

    def _store(self, address: int, value: int, mask: int) -> None:
        words, self._panel_capacity = self.holding.words, 0
        if "keeps_set_points" in self.varied:
            self._kept[address] = words[address] or self._kept.get(address, 0)
        if value and "one_set_point" in self.varied:
            words.update(dict.fromkeys((CAPACITY, *FLOW_UNITS), 0))
        if address == CAPACITY:
            value = min(value - value % 5, self.max_capacity)
        elif not value and self.zero_flow_stops:
            words[CAPACITY] = 0
        elif "limits_flow" in self.varied:
            value = min(value, MODELS[20].limits[address][1])
        super()._store(address, value, mask)

    def _switch_off(self) -> None:
        self._panel_capacity = 0
        self.holding.words.update(dict.fromkeys((CAPACITY, *FLOW_UNITS), 0))

    def _elapse(self, seconds: float) -> None:
        self.holding.count(ENERGY, self._watts * seconds / 3600)
        if "energy_wraps_early" in self.varied:
            self.holding.words[ENERGY] &= 0x7FFF

    def _publish(self) -> None:
        show, running = self.holding.show, self.running
        if self.water.is_pump(self):
            flow, pressure = self.water.flow, self.water.pressure
        else:
            flow, pressure = self.output, RESISTANCE * self.output**2
        show(STATE, int(running))
        show(RUNNING_CAPACITY, round(self.speed * running))
        show(POWER, round(self._watts))
        unit = "m3/h" if "flow_always_m3h" in self.varied else self.flow_unit
        show(FLOW, round(flow / FLOW_UNITS[DISPLAY_UNITS[unit]]))
        show(PRESSURE, round(pressure * 10))
