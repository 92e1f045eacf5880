"""The air's temperature and the sun's strength, forecast or usual."""

from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache
from math import radians, sin

from astral import Observer  # type: ignore[import-untyped]
from astral.sun import elevation  # type: ignore[import-untyped]
import numpy as np

from .rates import HOUR, Floats, Rate, Series

# Percent of the sky, where no forecast says.
_USUAL_CLOUD = 50.0
# The share of the sun that a closed sky holds back.
_OVERCAST = 0.75
_QUARTER = HOUR / 4


@dataclass(frozen=True)
class Weather:
    """Where the pool is, and the forecast in °C and percent of cloud."""

    latitude: float = 0.0
    longitude: float = 0.0
    air: tuple[Rate, ...] = ()
    cloud: tuple[Rate, ...] = ()


@lru_cache(maxsize=512)
def _height(latitude: float, longitude: float, quarter: int) -> float:
    moment = datetime.fromtimestamp((quarter + 0.5) * _QUARTER, UTC)
    return max(sin(radians(elevation(Observer(latitude, longitude), moment))), 0.0)


class Sky:
    """A forecast, looked up by timestamp."""

    def __init__(self, weather: Weather) -> None:
        """Index the forecast."""
        self._place = (weather.latitude, weather.longitude)
        self.air, self._cloud = Series(weather.air), Series(weather.cloud)

    def sun(self, time: float) -> float:
        """Return the sun on the water: 1 is overhead, in a clear sky."""
        cloud = self._cloud.at(time)
        share = min(max(_USUAL_CLOUD if cloud is None else cloud, 0.0), 100.0) / 100
        return _height(*self._place, int(time // _QUARTER)) * (1 - _OVERCAST * share**2)

    def suns(self, edges: Floats) -> Floats:
        """Return the sun between each two edges."""
        return np.array([self.sun(time) for time in edges[:-1].tolist()])
