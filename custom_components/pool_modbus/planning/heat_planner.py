"""The heat planner's memory: it takes readings, and says when and from what to plan."""

from dataclasses import dataclass
from datetime import date, datetime
from statistics import fmean
from typing import Any

from .heat_plan import HeatInputs, HeatPlan, HeatRequest
from .rates import HOUR, Series
from .surplus import Surplus
from .warming import USUAL_AIR, Probe, WarmingLearner
from .weather import Sky

# Seconds that a reading holds.
_LONGEST_GAP = 900.0
# Watts of a common 12 kW heat pump, until one is measured or entered.
_USUAL_POWER = 2500.0
# Seconds over which the heat pump's power, and an hour's air, are averaged.
_AVERAGE = HOUR / 2
# A plan is made again after these seconds, or when the water is off by these K.
_REPLAN, _DRIFT = 3 * HOUR, 0.15
# Or this often, if the sun is off by this share of the power.
_SUN_EVERY, _SUN_DRIFT = 900.0, 0.25


@dataclass(frozen=True)
class HeatReading:
    """One moment's measurements, in °C and W. None is unknown."""

    time: datetime
    # The pool's water goes through the heat pump, and it is being heated.
    flowing: bool
    compressor: bool | None
    water: float | None = None
    air: float | None = None
    power: float | None = None
    pump_power: float = 0.0
    # Positive while the house imports, and while its battery discharges.
    grid: float | None = None
    battery: float | None = None


@dataclass
class Bill:
    """What the heat pump has cost on a day. None until a price and a power are known."""

    day: date = date.min
    cost: float | None = None
    # Some of it follows from a rating, and not from a sensor.
    estimated: bool = False


class HeatPlanner:
    """One pool's water, its heat pump's power and cost, and the present heat plan."""

    def __init__(self, told: HeatInputs, stored: dict[str, Any] | None = None) -> None:
        """Start afresh, or from what `to_json` returned."""
        self.warming, self._surplus, self._probe = WarmingLearner(), Surplus(), Probe()
        self.bill = Bill()
        self._last: HeatReading | None = None
        self._measured_power: float | None = None
        # By local hour.
        self._air: dict[int, float] = {}
        self._flowed = [True] * 24
        if stored is not None:
            self.warming = WarmingLearner.from_json(stored["warming"])
            self._surplus = Surplus.from_json(stored["surplus"])
            day, cost, estimated = stored["bill"]
            self.bill = Bill(date.fromisoformat(day), cost and float(cost), estimated)
            self._measured_power = stored["power"] and float(stored["power"])
            self._air = {int(hour): float(air) for hour, air in stored["air"]}
            self._flowed = [bool(stored["flowed"][hour]) for hour in range(24)]
            if stored["time"]:
                time = datetime.fromisoformat(stored["time"])
                self._last = HeatReading(time, False, None)
        self.plan: HeatPlan | None = None
        self._take(told)

    def to_json(self) -> dict[str, Any]:
        """Return what is to be stored. The plan is not: it is made anew."""
        return {
            "time": self._last.time.isoformat() if self._last else None,
            "warming": self.warming.to_json(),
            "surplus": self._surplus.to_json(),
            "bill": [self.bill.day.isoformat(), self.bill.cost, self.bill.estimated],
            "power": self._measured_power,
            "air": [list(each) for each in self._air.items()],
            "flowed": list(self._flowed),
        }

    @property
    def power(self) -> float:
        """The watts that heating takes, with the pump's."""
        return self._heater_power + self.told.pump_power

    @property
    def _heater_power(self) -> float:
        return self._measured_power or self.told.rating or _USUAL_POWER

    @property
    def surplus(self) -> float | None:
        """The watts that the house has had to spare lately, with the pool's own."""
        return self._surplus.calm

    @property
    def warming_rate(self) -> float:
        """The K an hour by which heating raises the water just now."""
        model, water = self.warming.model, self.warming.water
        if self._last is None or water is None:
            return model.heater
        air = self._air_at(self._last)
        return model.heat(air) + model.drift(water, air, 0.0)

    def update(self, reading: HeatReading, told: HeatInputs) -> float:
        """Take a reading and the inputs, and return the seconds since the last."""
        last, self._last = self._last, reading
        step = (reading.time - last.time).total_seconds() if last else 0.0
        seconds, seen = max(step, 0.0), 0 <= step <= _LONGEST_GAP
        if last:
            heating = last.compressor if seen else None
            sun = self._sky.sun(last.time.timestamp())
            self.warming.elapse(seconds, self._air_at(last), sun, heating)
            if seen and seconds:
                self._learn(last, seconds)
                self._charge(last, seconds)
        if told is not self.told and told != self.told:
            self._take(told)
        if (today := self._local(reading).date()) > self.bill.day:
            self.bill = Bill(today)
        water = self._probe.read(seconds, reading.water, reading.flowing and seen)
        if water is not None:
            self.warming.see(water)
        own = reading.pump_power + self._drawn(reading)
        self._surplus.measure(seconds, reading.grid, reading.battery, own)
        return seconds

    def _take(self, told: HeatInputs) -> None:
        self.told, self._sky = told, Sky(told.weather)
        self._prices, self._solar = (
            Series(told.inputs.prices),
            Series(told.inputs.solar),
        )

    def _local(self, reading: HeatReading) -> datetime:
        return reading.time.astimezone(self.told.inputs.settings.zone)

    def _usual_air(self, hour: int) -> float:
        if hour in self._air:
            return self._air[hour]
        return fmean(self._air.values()) if self._air else USUAL_AIR

    def _air_at(self, reading: HeatReading) -> float:
        """Learning from what plans are made from takes up that source's bias."""
        air = self._sky.air.at(reading.time.timestamp())
        return self._usual_air(self._local(reading).hour) if air is None else air

    def _drawn(self, reading: HeatReading) -> float:
        if reading.power is not None:
            return max(reading.power, 0.0)
        return self._heater_power if reading.compressor else 0.0

    def _learn(self, reading: HeatReading, seconds: float) -> None:
        hour, weight = self._local(reading).hour, seconds / _AVERAGE
        forecast = self._solar.at(reading.time.timestamp()) or 0.0
        self._surplus.learn(seconds, hour, forecast if self._solar else None)
        self._flowed[hour] = reading.flowing
        if reading.air is not None:
            air = self._air.get(hour, reading.air)
            self._air[hour] = air + (reading.air - air) * weight
        if reading.compressor and reading.power is not None and reading.power > 0:
            power = self._heater_power
            self._measured_power = power + (reading.power - power) * weight
        elif reading.compressor and self.told.rating:
            # With no sensor to go by, the owner's figure is the better one.
            self._measured_power = None

    def _charge(self, reading: HeatReading, seconds: float) -> None:
        price, settings = (
            self._prices.at(reading.time.timestamp()),
            self.told.inputs.settings,
        )
        measured = reading.power is not None
        if price is None or not (measured or self._measured_power or self.told.rating):
            return
        power = self._drawn(reading)
        spare = (self._surplus.latest or 0.0) - reading.pump_power
        solar = min(max(spare, 0.0), power)
        hourly = (power - solar) * (price + settings.surcharge)
        hourly += solar * settings.export_price
        self.bill.cost = (self.bill.cost or 0.0) + hourly / 1e3 * seconds / HOUR
        self.bill.estimated |= bool(power) and not measured

    @property
    def can_plan(self) -> bool:
        """Whether enough is known for a plan."""
        known = self.warming.water is not None and self.told.set_point is not None
        return known and self.warming.learned

    @property
    def due(self) -> bool:
        """Whether the last reading and inputs call for a new plan."""
        plan, water = self.plan, self.warming.water
        if self._last is None or water is None or not self.can_plan:
            return False
        if plan is None or (
            plan.request.told is not self.told and plan.request.told != self.told
        ):
            return True
        age = (self._last.time - plan.request.now).total_seconds()
        then, spare = (
            max(w or 0.0, 0.0) for w in (plan.request.outlook.now, self.surplus)
        )
        return (
            not 0 <= age < _REPLAN
            or abs(plan.expected(self._last.time) - water) > _DRIFT
            or (age >= _SUN_EVERY and abs(spare - then) > _SUN_DRIFT * self.power)
        )

    def request(self) -> HeatRequest:
        """Freeze what `make_heat_plan` needs, as of the last reading."""
        if self._last is None or self.warming.water is None:
            raise ValueError("A heat plan needs the water's temperature first")
        return HeatRequest(
            self._last.time,
            self.told,
            self.warming.model,
            self.warming.water,
            self.power,
            bool(self._last.compressor),
            self._surplus.outlook(bool(self._solar)),
            tuple(map(self._usual_air, range(24))),
            tuple(self.told.makes_flow or flowed for flowed in self._flowed),
        )
