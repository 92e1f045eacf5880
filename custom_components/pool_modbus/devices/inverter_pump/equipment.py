"""What this very pump measures, and in which unit, as its readings show."""

from math import inf
from typing import Any

from ..device import Device
from ..points import Point
from . import registers as reg
from .registers import Control
from .set_points import SetPoint
from .variants import Variant

_GAUGES: dict[Point[Any], Variant] = {
    reg.FLOW: Variant.NO_FLOW_READING,
    reg.PRESSURE: Variant.NO_PRESSURE_READING,
}
# Older firmware ends before these, and is said to order its alarm bits otherwise.
_LATER = (reg.ENERGY, reg.MODE_CODE, reg.SOFTWARE_VERSION)
# Longer than a pump takes to prime, or to settle on a flow.
_STEADY_TIME = 120.0
# Times the model's largest flow at the present speed. Open pipework may give more
# than that flow, and the nearest wrong unit gives 3.7 times as much.
_IMPOSSIBLE = 2.5
# How near a pump keeps to its flow set point, as a share of it.
_NEAR = 0.25


class Equipment:
    """Tells a reading from a reserved register's 0, and checks the flow's unit."""

    def __init__(self, pump: Device, display_unit: Control) -> None:
        """Judge a pump's readings. `display_unit` is what its owner has chosen."""
        self._pump = pump
        self._findings = pump.findings
        self._display_unit = display_unit
        # Kept while the pump is silent, so that its ranges and entities are too.
        self._mode_code: int | None = None
        self._running_at: SetPoint | None = None
        self._steady_at = self._impossible_since = inf
        self.unit_is_wrong = False

    @property
    def model(self) -> reg.Model:
        """The pump's size, or one that covers all."""
        return reg.MODELS.get(self._mode_code or 0, reg.ANY_MODEL)

    @property
    def flow_unit(self) -> Control:
        """The unit of the measured flow."""
        fixed = self._findings.get(Variant.FLOW_ALWAYS_M3H)
        return Control.M3H if fixed else self._display_unit

    @property
    def flow_is_impossible(self) -> bool:
        """Whether the flow's reading can't be in `flow_unit`."""
        return self._impossible_since < inf

    @property
    def names_alarms(self) -> bool:
        """Whether the alarm bits can be trusted to be in the manual's order."""
        return self._findings.get(Variant.NO_ENERGY_REGISTERS) is False

    def absent(self, point: Point[Any]) -> bool:
        """Tell whether a register's 0 would be no reading."""
        if point in _GAUGES:
            return self._mode_code == reg.CAPACITY_ONLY_CODE or (
                self._mode_code not in reg.MODELS
                and self._findings.get(_GAUGES[point]) is not False
            )
        return point in _LATER and bool(self._findings.get(Variant.NO_ENERGY_REGISTERS))

    def update(self, running_at: SetPoint | None, now: float) -> None:
        """Take in the last readings. `running_at` is None unless the motor turns."""
        values, refused = self._pump.cache.values, self._pump.reader.lacking
        self._mode_code = values.get(reg.MODE_CODE, self._mode_code)
        if running_at != self._running_at:
            self._running_at = running_at
            self._steady_at = inf if running_at is None else now + _STEADY_TIME
        if any(map(values.get, _LATER)):
            self._findings.settle(Variant.NO_ENERGY_REGISTERS, False)
        elif all(point in refused or values.get(point) == 0 for point in _LATER):
            self._findings.settle(Variant.NO_ENERGY_REGISTERS, True)
        steady = now >= self._steady_at
        for point, variant in _GAUGES.items():
            if point in refused or self._mode_code == reg.CAPACITY_ONLY_CODE:
                self._findings.settle(variant, True)
            elif values.get(point):
                self._findings.settle(variant, False)
            elif steady and self.absent(point):
                self._findings.settle(variant, True)
        reading = self._pump.get(reg.FLOW) or 0
        if steady and running_at:
            self._compare(reading, running_at)
        self._check(reading, now)

    def _compare(self, reading: int, set_point: SetPoint) -> None:
        """Under flow control, the set point gives the reading's unit away."""
        if set_point.control is Control.CAPACITY or self._display_unit is Control.M3H:
            return
        wanted = set_point.value * reg.FLOW_UNITS[set_point.control]
        for unit in (Control.M3H, self._display_unit):
            if abs(reading * reg.FLOW_UNITS[unit] - wanted) <= _NEAR * wanted:
                self._findings.settle(Variant.FLOW_ALWAYS_M3H, unit is Control.M3H)

    def _check(self, reading: int, now: float) -> None:
        capacity = self._pump.get(reg.RUNNING_CAPACITY) or reg.MAX_CAPACITY
        share = max(capacity, reg.MIN_CAPACITY) / reg.MAX_CAPACITY
        most = _IMPOSSIBLE * share * self.model.ranges[Control.M3H][1]
        if reading * reg.FLOW_UNITS[self.flow_unit] > most:
            self._impossible_since = min(self._impossible_since, now)
        else:
            self._impossible_since = inf
        # A pump at rest proves nothing, so the verdict stands until it runs again.
        if reading:
            self.unit_is_wrong = self.flow_is_impossible and (
                self.unit_is_wrong or now >= self._impossible_since + _STEADY_TIME
            )
