"""The planner's memory: it takes readings, and says when and from what to plan."""

from dataclasses import asdict, replace
from datetime import UTC, date, datetime, time
from math import isfinite
from typing import Any

from .curve import Curve, CurveLearner
from .ledger import Ledger
from .model import Command, Inputs, Plan, Progress, Reading, Request
from .rates import HOUR, Series
from .surplus import Surplus
from .temperature import Temperature
from .timeline import local_time

VERSION = 1
# Seconds that a reading holds. Nothing is counted for a longer silence.
_LONGEST_GAP = 900.0
# Seconds between two fits of the curve. A new steady speed is fitted at once.
_REFIT = 900.0
# A new plan is due when the day is off by this share of its volume or these hours,
# or the curve by these shares of its flow or power.
_DRIFT, _DRIFT_HOURS = 0.005, 0.08
_FLOW_DRIFT, _POWER_DRIFT = 0.03, 0.1
# The sun gets a new plan at most this often, in seconds, and only if it is off by
# this share of the pump's full power.
_SUN_EVERY, _SUN_DRIFT = 900.0, 0.08


class Planner:
    """One pool's ledger, pump curve, house load and present plan."""

    def __init__(self, inputs: Inputs, stored: dict[str, Any] | None = None) -> None:
        """Start afresh, or from what `to_json` returned."""
        self._ledger, self._learner = Ledger(), CurveLearner()
        self._surplus, self._temperature = Surplus(), Temperature()
        self._last: Reading | None = None
        if stored is not None:
            if stored["version"] != VERSION:
                raise ValueError(f"Unknown planner version {stored['version']}")
            self._ledger = Ledger.from_json(stored["ledger"])
            self._learner = CurveLearner.from_json(stored["curve"])
            self._surplus = Surplus.from_json(stored["surplus"])
            self._temperature = Temperature(**stored["temperature"])
            if stored["time"]:
                self._last = Reading(datetime.fromisoformat(stored["time"]), None)
        self.plan: Plan | None = None
        self._fitted_at = 0
        self._take(inputs)

    def to_json(self) -> dict[str, Any]:
        """Return what is to be stored. The plan is not: it is made anew."""
        return {
            "version": VERSION,
            "time": self._last.time.isoformat() if self._last else None,
            "ledger": self._ledger.to_json(),
            "curve": self._learner.to_json(),
            "surplus": self._surplus.to_json(),
            "temperature": asdict(self._temperature),
        }

    @property
    def target(self) -> float:
        """The volume wanted each day, in m³."""
        settings = self._inputs.settings
        factor = self._temperature.factor if settings.follow_temperature else 1.0
        return settings.volume * settings.turnovers * factor

    @property
    def day(self) -> date | None:
        """The date of `today`, which turns with the first reading after midnight."""
        return self._ledger.day

    @property
    def today(self) -> Progress:
        """Today so far. Its cost is None until a price and a power were known."""
        command = self.command(self._last.time) if self._last else None
        return self._ledger.progress(command.speed if command else 0)

    @property
    def curve(self) -> Curve:
        """The pump's curve as it is known now."""
        return self._curve

    @property
    def surplus(self) -> float | None:
        """The watts that the house has had to spare lately, with the pump's own."""
        calm = self._surplus.calm
        return None if calm is None else max(calm, 0.0)

    def command(self, now: datetime) -> Command | None:
        """Return the speed for a moment, why and until when; None without a plan."""
        return self.plan.command(now) if self.plan else None

    def calibrate(self, speed: int, flow: float | None, power: float | None) -> None:
        """Take a point that was measured at a steady speed."""
        self._learner.calibrate(speed, _amount(flow), _amount(power))
        self._refit()

    def update(self, reading: Reading, inputs: Inputs | None = None) -> None:
        """Take a reading, and the inputs that hold from now on.

        Call it whenever the pump's speed changes, and every few minutes at least.
        """
        reading = _sound(reading)
        last, self._last = self._last, reading
        zone = (inputs or self._inputs).settings.zone
        local = reading.time.astimezone(zone)
        step = (reading.time - last.time).total_seconds() if last else 0.0
        seconds = max(step, 0.0)
        ran = last is not None and 0 <= step <= _LONGEST_GAP
        self._ledger.wait(seconds)
        if last and ran:
            midnight = local_time(local.date(), time(), zone)
            before = max((midnight - last.time).total_seconds(), 0.0)
            self._count(last, before)
            self._ledger.turn_to(local.date(), leapt=False)
            self._count(last, seconds - before)
            self._learn(last, reading, seconds)
        else:
            self._ledger.turn_to(local.date(), leapt=True)
        if not reading.filtering:
            self._ledger.interrupt()
        elif reading.speed is not None:
            self._ledger.see(reading.speed, for_heat=reading.for_heat)
        pump = reading.power
        if pump is None:
            pump = self._curve.power(reading.speed or 0)
        self._surplus.measure(seconds, reading.grid, reading.battery, pump)
        flowing = bool(reading.speed) and self._ledger.steady
        self._temperature.measure(seconds, reading.temperature, flowing, local.hour)
        if inputs is not None and inputs != self._inputs:
            self._take(inputs)

    def _take(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self._prices, self._solar = Series(inputs.prices), Series(inputs.solar)
        self._refit()

    def _refit(self) -> None:
        settings = self._inputs.settings
        self._curve = self._learner.curve(settings.rated_flow, settings.rated_power)
        self._unfitted = 0.0

    def _count(self, reading: Reading, seconds: float) -> None:
        """Enter some seconds of a reading in the ledger."""
        if reading.speed is None or not seconds:
            return
        hours, settings = seconds / HOUR, self._inputs.settings
        flow = self._curve.flow(reading.speed)
        if reading.flow is not None:
            # The curve knows a flow better than a reading that is rounded.
            play = 0.5 if reading.flow and float(reading.flow).is_integer() else 0.0
            flow = min(max(flow, reading.flow - play), reading.flow + play)
        power, cost = reading.power, None
        if power is None and (self._curve.power_measured or settings.rated_power):
            power = self._curve.power(reading.speed)
        price = self._prices.at(reading.time.timestamp())
        if power is not None and price is not None:
            solar = min(max(self._surplus.latest or 0.0, 0.0), power)
            bought = (power - solar) * (price + settings.surcharge)
            cost = (bought + solar * settings.export_price) / 1e3 * hours
        filtered = hours if reading.speed and reading.filtering else 0.0
        self._ledger.count(flow * filtered, filtered, cost)

    def _learn(self, last: Reading, reading: Reading, seconds: float) -> None:
        forecast = self._solar.at(last.time.timestamp()) or 0.0
        hour = last.time.astimezone(self._inputs.settings.zone).hour
        self._surplus.learn(seconds, hour, forecast if self._solar else None)
        if (
            reading.speed
            and reading.speed == last.speed
            and reading.filtering
            and last.filtering
            and self._ledger.steady
        ):
            self._learner.add(reading.speed, reading.flow, reading.power, seconds)
            self._unfitted += seconds
            if self._unfitted >= _REFIT or reading.speed != self._fitted_at:
                self._fitted_at = reading.speed
                self._refit()

    @property
    def due(self) -> bool:
        """Whether the last reading and inputs call for a new plan."""
        if self._last is None:
            return False
        if self.plan is None:
            return True
        now = self._last.time
        return (
            self._outdated(self.plan, now)
            or self._drifted(self.plan, now)
            or self._sun_moved(self.plan, now)
        )

    def _outdated(self, plan: Plan, now: datetime) -> bool:
        asked = plan.request
        return (
            now < asked.now
            or now.astimezone(asked.inputs.settings.zone).date() != plan.days[0].date
            or (asked.inputs, asked.target) != (self._inputs, self.target)
            or self._curve_moved(asked.curve)
        )

    def _drifted(self, plan: Plan, now: datetime) -> bool:
        done, then = self._ledger.progress(), plan.request.progress
        volume, hours = done.volume - then.volume, done.hours - then.hours
        for slot in plan.slots:
            if slot.start >= now:
                break
            passed = (min(slot.end, now) - slot.start).total_seconds() / HOUR
            volume -= slot.flow * passed
            hours -= bool(slot.speed) * passed
        return abs(volume) > _DRIFT * max(self.target, 1.0) or abs(hours) > _DRIFT_HOURS

    def _curve_moved(self, old: Curve) -> bool:
        new = self._curve
        return new is not old and any(
            abs(new.flow(speed) - old.flow(speed)) > _FLOW_DRIFT * old.flow(speed)
            or abs(new.power(speed) - old.power(speed))
            > _POWER_DRIFT * old.power(speed)
            for speed in self._inputs.settings.speeds
        )

    def _sun_moved(self, plan: Plan, now: datetime) -> bool:
        if (now - plan.request.now).total_seconds() < _SUN_EVERY:
            return False
        if (real := self.surplus) is None:
            return False
        full = self._curve.power(max(self._inputs.settings.speeds))
        expected = plan.since(now)[0].surplus
        return abs(min(real, full) - min(expected, full)) > _SUN_DRIFT * full

    def request(self) -> Request:
        """Freeze what `make_plan` needs, as of the last reading."""
        if self._last is None:
            raise ValueError("A plan needs a reading first")
        return Request(
            self._last.time,
            self._inputs,
            self._curve,
            self.target,
            self.today,
            self._surplus.outlook(bool(self._solar)),
            self.plan.slots if self.plan else (),
            self.plan is not None and not self._outdated(self.plan, self._last.time),
        )


def _number(value: float | None) -> float | None:
    return value if value is not None and isfinite(value) else None


def _amount(value: float | None) -> float | None:
    return value if value is not None and isfinite(value) and value >= 0 else None


def _sound(reading: Reading) -> Reading:
    """Return a reading in UTC, without the values that can't be true."""
    speed = _amount(reading.speed)
    return replace(
        reading,
        time=reading.time.astimezone(UTC),
        speed=None if speed is None else round(speed),
        flow=_amount(reading.flow),
        power=_amount(reading.power),
        grid=_number(reading.grid),
        battery=_number(reading.battery),
        temperature=_number(reading.temperature),
    )
