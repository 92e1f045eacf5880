"""The pump's flow and power by speed, and how they are learned."""

from dataclasses import asdict, dataclass, field
from math import exp
from typing import Any, Self

import numpy as np

from .rates import HOUR, Floats

# An inverter pump can be boosted to 120 %.
_SPEEDS = np.arange(121.0)
# Shares of the flow and power at full speed. A pump lifts no water below about
# 15 %, and its power goes with the cube of its speed, above what the drive takes.
_FLOW_SHAPE = np.maximum(_SPEEDS - 15, 0) / 85
_POWER_SHAPE = 0.02 + 0.98 * (_SPEEDS / 100) ** 3
# A small pump behind a tight filter: to be wrong means filtering too much.
_CAUTIOUS_FLOW = 12.0
_CAUTIOUS_POWER = 1000.0
# How firmly the line of flows keeps the shape's zero, against one measured speed.
_ZERO_WEIGHT = 0.02
# Seconds of running. A speed's readings are averaged over the first. The second
# lets a speed that is no longer used fade within a filter's cycle.
_AVERAGE = HOUR
_FADE = 48 * HOUR
# What a calibration point counts for, in seconds of ordinary running.
_CALIBRATION = HOUR / 4


@dataclass(frozen=True)
class Curve:
    """Flow in m³/h and power in W, for each whole percent of speed."""

    flows: tuple[float, ...]
    powers: tuple[float, ...]
    # Whether they rest on the pump's own readings.
    flow_measured: bool = False
    power_measured: bool = False

    def flow(self, speed: int) -> float:
        """Return the flow at a speed."""
        return self.flows[min(speed, len(self.flows) - 1)]

    def power(self, speed: int) -> float:
        """Return the power at a speed."""
        return self.powers[min(speed, len(self.powers) - 1)]


@dataclass
class _Point:
    """The mean of one quantity at one speed."""

    mean: float
    # How much running stands behind it, and when it was last seen, in seconds.
    seconds: float = 0.0
    seen: float = 0.0
    # Every reading was a whole number, so the truth may be half a unit away.
    whole: bool = True


@dataclass
class CurveLearner:
    """Collects steady readings by speed. Its clock is the pump's running time."""

    _flows: dict[int, _Point] = field(default_factory=dict)
    _powers: dict[int, _Point] = field(default_factory=dict)
    _running: float = 0.0

    def add(
        self, speed: int, flow: float | None, power: float | None, seconds: float
    ) -> None:
        """Take what the pump showed for some time at a steady speed."""
        if seconds <= 0 or not _FLOW_SHAPE[min(speed, 120)] or speed > 120:
            return
        self._running += seconds
        # No flow says something of the pump only below every speed that moves water.
        # Elsewhere it is a closed valve or a dead sensor.
        moving = [known for known, point in self._flows.items() if point.mean >= 1]
        if flow == 0 and speed >= min(moving, default=0):
            flow = None
        for points, value in ((self._flows, flow), (self._powers, power or None)):
            if value is None:
                continue
            point = points.setdefault(speed, _Point(value))
            point.seconds = min(point.seconds * self._fresh(point), _AVERAGE) + seconds
            point.mean += (value - point.mean) * seconds / point.seconds
            point.seen = self._running
            point.whole &= float(value).is_integer()

    def calibrate(self, speed: int, flow: float | None, power: float | None) -> None:
        """Take a measured point in place of what was known at its speed."""
        for points, value in ((self._flows, flow), (self._powers, power)):
            if value and speed in points:
                del points[speed]
        self.add(speed, flow, power, _CALIBRATION)

    def curve(
        self, rated_flow: float | None = None, rated_power: float | None = None
    ) -> Curve:
        """Fit the curve. The rated values stand in for what was never measured."""
        flows = _FLOW_SHAPE * (rated_flow or _CAUTIOUS_FLOW)
        powers = _POWER_SHAPE * (rated_power or _CAUTIOUS_POWER)
        if self._flows:
            flows = self._fit_flows()
        if self._powers:
            speeds = sorted(self._powers)
            scales = [self._powers[s].mean / _POWER_SHAPE[s] for s in speeds]
            powers = _POWER_SHAPE * np.interp(_SPEEDS, speeds, scales)
        flows, powers = (
            np.maximum.accumulate(np.where(_SPEEDS > 0, values, 0.0))
            for values in (flows, powers)
        )
        return Curve(
            tuple(flows.round(2).tolist()),
            tuple(powers.round(1).tolist()),
            bool(self._flows),
            bool(self._powers),
        )

    def _fresh(self, point: _Point) -> float:
        return exp((point.seen - self._running) / _FADE)

    def _fit_flows(self) -> Floats:
        """Fit a line, then bend it where a recent reading rules it out.

        Rounding to whole m³/h doesn't average out at one speed, but does across
        several. So each speed weighs the same, however long the pump ran at it.
        """
        speeds = sorted(self._flows)
        points = [self._flows[speed] for speed in speeds]
        means = np.array([point.mean for point in points])
        fresh = np.array([self._fresh(point) for point in points])
        shape = _FLOW_SHAPE[speeds]
        basis = np.stack([shape, np.ones_like(shape)])
        weighted = basis * (fresh + 1e-3)
        slope, offset = np.linalg.solve(
            weighted @ basis.T + np.diag([0, _ZERO_WEIGHT]), weighted @ means
        )
        line = slope * _FLOW_SHAPE + offset
        play = np.array([0.5 * point.whole for point in points])
        bends = np.clip(line[speeds], means - play, means + play) - line[speeds]
        bent: Floats = line + np.interp(_SPEEDS, speeds, bends * fresh)
        return bent

    def to_json(self) -> dict[str, Any]:
        """Return what is to be stored."""
        return {
            "flows": {str(s): asdict(point) for s, point in self._flows.items()},
            "powers": {str(s): asdict(point) for s, point in self._powers.items()},
            "running": self._running,
        }

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        """Restore what `to_json` returned."""
        flows, powers = (
            {int(speed): _Point(**point) for speed, point in data[key].items()}
            for key in ("flows", "powers")
        )
        return cls(flows, powers, data["running"])
