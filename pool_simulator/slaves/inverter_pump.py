"""The Aquagem-type inverter pool pump."""

from collections.abc import Iterable
from typing import ClassVar, NamedTuple

from ..protocol import ILLEGAL_VALUE, RefusedError, Request, require
from ..water import RESISTANCE
from .base import Addresses, Write
from .motor import MotorSlave
from .registers import span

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

    def __init__(
        self,
        address: int | None = None,
        *,
        mode_code: int = 25,
        missing: Iterable[int] = (),
        max_capacity: int = MAX_CAPACITY,
    ) -> None:
        """Start at 80 %. A relative lacks the `missing` registers."""
        super().__init__(address)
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
        return self._heard is not None and self.timers.now() - self._heard < SILENCE

    def press_panel(self, capacity: int) -> bool:
        """Set a capacity, or 0 to stop, by hand; tell whether the panel took it."""
        if self.panel_locked:
            return False
        self.holding.words.update(dict.fromkeys(FLOW_UNITS, 0))
        self.holding[CAPACITY] = capacity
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
        self._complained = (
            self.reports_silence and self._heard is not None and not self.panel_locked
        )
        if self._complained:
            self.holding.words[ERRORS] |= COMMUNICATION_ERROR
        self._heard = self.timers.now()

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
            if words[address]:
                speed = words[address] * unit / self._flow_at(1)
                return min(speed, self.max_capacity)
        return words[CAPACITY]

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

    def _store(self, address: int, value: int, mask: int) -> None:
        if address == CAPACITY:
            value = min(value - value % 5, self.max_capacity)
        elif not value and self.zero_flow_stops:
            self.holding.words[CAPACITY] = 0
        super()._store(address, value, mask)

    def _switch_off(self) -> None:
        self.holding.words.update(dict.fromkeys((CAPACITY, *FLOW_UNITS), 0))

    def _elapse(self, seconds: float) -> None:
        self.holding.count(ENERGY, self._watts * seconds / 3600)

    def _publish(self) -> None:
        show, running = self.holding.show, self.running
        if self.water.is_pump(self):
            flow, pressure = self.water.flow, self.water.pressure
        else:
            flow, pressure = self.output, RESISTANCE * self.output**2
        show(STATE, int(running))
        show(RUNNING_CAPACITY, round(self.speed * running))
        show(POWER, round(self._watts))
        show(FLOW, round(flow / FLOW_UNITS[DISPLAY_UNITS[self.flow_unit]]))
        show(PRESSURE, round(pressure * 10))
