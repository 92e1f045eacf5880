"""What goes into a plan, and what comes out."""

from bisect import bisect_right
from dataclasses import dataclass, field
from datetime import date, datetime, time, tzinfo
from enum import StrEnum

import numpy as np

from .curve import Curve
from .rates import Floats, Rate, Series
from .surplus import Outlook

# An inverter pump runs from 30 %, and its panel steps by 5.
VARIABLE_SPEEDS = tuple(range(30, 101, 5))
ONE_SPEED = (100,)
# Without prices, the share of a bought kWh that a solar one is worth.
_SOLAR_WORTH = 0.25


class Reason(StrEnum):
    """Why the pump runs or rests."""

    RESTING = "resting"
    QUIET_HOURS = "quiet_hours"
    PAUSED = "paused"
    OVERRIDE = "override"
    TIMED_RUN = "timed_run"
    DOSING = "dosing"
    HEATING = "heating"
    SURPLUS = "surplus"
    LOW_PRICE = "low_price"
    # Prices are flat or unknown.
    LEAST_ENERGY = "least_energy"
    # The day's volume is out of reach, so the pump does the most that it can.
    CATCHING_UP = "catching_up"


@dataclass(frozen=True)
class Settings:
    """What the owner has set. Volumes are in m³, flows in m³/h, prices per kWh."""

    zone: tzinfo
    volume: float
    turnovers: float
    lowest_flow: float = 0.0
    minimum_hours: float = 0.0
    follow_temperature: bool = False
    # The pump rests between these local times, if both are set and differ.
    quiet_start: time | None = None
    quiet_end: time | None = None
    surcharge: float = 0.0
    export_price: float = 0.0
    # The percentages that the plan may choose from.
    speeds: tuple[int, ...] = VARIABLE_SPEEDS
    # At full speed, for a pump that doesn't measure them. Power is in watts.
    rated_flow: float | None = None
    rated_power: float | None = None


@dataclass(frozen=True)
class Window:
    """A time in which the pump's work is given. Its water counts towards the day.

    `PAUSED` and `OVERRIDE` beat all others, which beat the quiet hours. Among
    equals the highest speed counts.
    """

    start: datetime
    end: datetime
    reason: Reason
    # 0 is off. None leaves the speed to the plan, which then gives at least `flow`.
    speed: int | None = None
    flow: float = 0.0


@dataclass(frozen=True)
class Inputs:
    """All that is told, as opposed to measured. Prices are without the surcharge."""

    settings: Settings
    prices: tuple[Rate, ...] = ()
    solar: tuple[Rate, ...] = ()
    windows: tuple[Window, ...] = ()

    def tariff(self, edges: Floats) -> tuple[Floats, float]:
        """Return what a bought kWh costs between each two edges, and a solar one."""
        if not (prices := Series(self.prices)):
            return np.ones(len(edges) - 1), _SOLAR_WORTH
        settings = self.settings
        return prices.guesses(edges) + settings.surcharge, settings.export_price


@dataclass(frozen=True)
class Reading:
    """One moment's measurements, in %, m³/h, W and °C. None is unknown."""

    time: datetime
    # 0 while the pump stands, and 100 while one with a single speed runs.
    speed: int | None
    flow: float | None = None
    power: float | None = None
    # Positive while the house imports, and while its battery discharges.
    grid: float | None = None
    battery: float | None = None
    temperature: float | None = None
    # False while the water goes elsewhere than through the filter, as in a wash.
    filtering: bool = True
    # Heat demand has the pump, so its starts and changes are not the plan's.
    for_heat: bool = False


@dataclass(frozen=True)
class Progress:
    """What a day has seen so far, and what the pump does now."""

    volume: float = 0.0
    hours: float = 0.0
    starts: int = 0
    # From one running speed to another.
    changes: int = 0
    cost: float | None = None
    speed: int = 0
    # Seconds since the present run began.
    run_age: float = 0.0


@dataclass(frozen=True)
class Slot:
    """A quarter of an hour, or the part of one that now or a window cuts off."""

    start: datetime
    end: datetime
    speed: int
    flow: float
    power: float
    # With the surcharge. None where the source gave none.
    price: float | None
    reason: Reason
    # The watts that the house is expected to have to spare for the pump.
    surplus: float = 0.0

    @property
    def hours(self) -> float:
        """Its length."""
        return (self.end - self.start).total_seconds() / 3600


@dataclass(frozen=True)
class Day:
    """A local day's totals, including what was done before the plan was made."""

    date: date
    target: float
    volume: float
    hours: float
    # None without prices.
    cost: float | None
    # False if the volume or the minimum hours are out of reach.
    met: bool
    # Some of its prices are missing, and others stood in.
    prices_guessed: bool


@dataclass(frozen=True)
class Request:
    """All that a plan is made from."""

    now: datetime
    inputs: Inputs
    curve: Curve
    # The volume wanted each day.
    target: float
    progress: Progress = field(default_factory=Progress)
    outlook: Outlook = field(default_factory=Outlook)
    # The plan so far, which is kept unless a new one is clearly better.
    previous: tuple[Slot, ...] = ()
    # Only today has gone otherwise than that plan expected.
    tomorrow_stands: bool = False


@dataclass(frozen=True)
class Command:
    """What the pump should do. `until` is when its speed next changes."""

    speed: int
    reason: Reason
    # None if it doesn't before the plan's end.
    until: datetime | None


@dataclass(frozen=True)
class Plan:
    """The slots from the request's time to the end of the next local day."""

    request: Request = field(repr=False)
    slots: tuple[Slot, ...]
    days: tuple[Day, Day]
    # False if even full speed gives less than the lowest flow.
    lowest_flow_met: bool

    def since(self, now: datetime) -> tuple[Slot, ...]:
        """Return the slots that have not ended."""
        return self.slots[bisect_right(self.slots, now, key=lambda slot: slot.end) :]

    def command(self, now: datetime) -> Command | None:
        """Return what holds at a moment, or None outside the plan."""
        slots = self.since(now)
        if not slots or now < slots[0].start:
            return None
        speed = slots[0].speed
        until = next((slot.start for slot in slots if slot.speed != speed), None)
        return Command(speed, slots[0].reason, until)
