"""The water's temperature, from a balance of heat."""

from dataclasses import dataclass
from math import ceil, exp

# Wh that warm a m³ of water by 1 K.
CAPACITY = 1163.0
_ZERO = 273.15
# W/m²K⁴, times the emissivity of water.
_RADIANCE = 0.95 * 5.67e-8
_GROUND = 12.0
# Litres between the pool and the heat pump's probe.
_PIPE = 60.0


def _vapour(celsius: float) -> float:
    """Return the pressure of saturated vapour in kPa, after Magnus."""
    return 0.611 * exp(17.62 * celsius / (243.1 + celsius))


@dataclass
class Warmth:
    """A pool, its weather and its heat pump, in °C, m, W and %."""

    # A little below the heat pump's set point.
    temperature: float = 24.0
    volume: float = 50.0
    area: float = 32.0
    # The share of the surface's losses that a cover holds back.
    cover: float = 0.8
    # On level ground, in W/m², and the share of it that ends up in the water.
    sun: float = 0.0
    absorbed: float = 0.7
    # In m/s, at the water.
    wind: float = 0.5
    humidity: float = 60.0
    # The heat pump's electricity in air of 20 °C, and its share of Carnot's COP.
    rating: float = 2300.0
    quality: float = 0.5
    # Hours in which a standing pipe goes most of the way to the air's temperature.
    # With None, the probe is as good as in the pool.
    pipe_hours: float | None = None
    _pipe_offset: float = 0.0

    @property
    def probe(self) -> float:
        """The temperature in the pipe at the heat pump."""
        return self.temperature + self._pipe_offset

    def electricity(self, air: float) -> float:
        """Return what the running heat pump draws. Warm vapour is denser, and takes more."""
        return self.rating * (1 + 0.006 * (air - 20))

    def heat(self, water: float, air: float) -> float:
        """Return what the running heat pump gives."""
        condenser, evaporator = water + 14, air - 11
        cop = self.quality * (condenser + _ZERO) / max(condenser - evaporator, 18)
        return cop * self.electricity(air)

    def balance(self, water: float, air: float) -> float:
        """Return the sun's heat less all losses."""
        dryness = _vapour(water) - _vapour(air) * self.humidity / 100
        evaporation = (50 + 45 * self.wind) * dryness
        convection = (3.1 + 4.1 * self.wind) * (water - air)
        sky = 0.0552 * (air + _ZERO) ** 1.5
        radiation = _RADIANCE * ((water + _ZERO) ** 4 - (sky + 6) ** 4)
        surface = (evaporation + convection + radiation) * (1 - self.cover)
        walls = 0.8 * (water - _GROUND)
        return float(self.area * (self.absorbed * self.sun - surface - walls))

    def elapse(self, hours: float, air: float, *, heating: bool, flow: float) -> None:
        """Let time pass in which nothing was switched."""
        for _ in range(steps := ceil(hours * 4)):
            watts = self.balance(self.temperature, air)
            if heating:
                watts += self.heat(self.temperature, air)
            self.temperature += watts * hours / steps / (CAPACITY * self.volume)
        if flow:
            self._pipe_offset *= exp(-flow * hours * 1000 / _PIPE)
        elif self.pipe_hours:
            self._pipe_offset += (air - self.probe) * (
                1 - exp(-hours / self.pipe_hours)
            )
