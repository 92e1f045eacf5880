"""Heat demand: when a heating mode wants the heat pump, and the water's temperature.

Home Assistant and the season benchmark drive it alike:

    heating.update(reading, told, mode)  # on every change, and every few minutes
    if heating.due:
        heating.planner.plan = make_heat_plan(heating.planner.request())
    heating.decide(own_pump=True)  # then see `heat`, `sampling` and `runs`
"""

from dataclasses import asdict, dataclass
from datetime import UTC, datetime, timedelta
from math import ceil
from typing import Any

from ..planning.heat_plan import HeatInputs, Run
from ..planning.heat_planner import HeatPlanner, HeatReading
from ..planning.rates import DAY, HOUR
from ..planning.timeline import SLOT
from .tuning import HeatingMode

VERSION = 1
# Seconds. Oil must return to a compressor, and its pressures even out.
SHORTEST_RUN, SHORTEST_REST = 900.0, 600.0
# K below the set point at which water is cold. A thermostat would not start sooner.
_COLD = 0.5
# Seconds of flow after which a compressor that stands is taken to be satisfied or
# unable, and the seconds for which it is then left alone.
_IDLE, _LEFT_ALONE = 600.0, HOUR
# Seconds between samples, and the longest that one takes.
_SAMPLE_EVERY, _LONGEST_SAMPLE = HOUR, 900.0
# Each sample primes the pump, so with a plan they are few: but in the last hours
# before the ready time, one can still put an error right.
_PLANNED_EVERY, _LAST_HOURS, _LAST_EVERY = 22 * HOUR, 4 * HOUR, 3 * HOUR
# The shares of heating's power that must be spare to start, and to go on.
_SURPLUS_TO_START, _SURPLUS_TO_GO_ON = 1.05, 0.9
# Seconds after a restart for which the demand stands, while its inputs are unknown.
_STARTING = 420.0
# The furthest that the end of an unplanned run is foretold, in hours.
_FORESEEN = 12.0


@dataclass
class _State:
    """The demand, and some ages in seconds, which no step of the clock turns back."""

    heat: bool = False
    sampling: bool = False
    # A sample has brought no reading.
    blind: bool = False
    # Since the compressor started, and since it was last seen to run.
    ran: float = 0.0
    rested: float = DAY
    idle: float = 0.0
    given_up: float = DAY
    sampled: float = DAY


class Heating:
    """One pool's heat demand."""

    def __init__(self, told: HeatInputs, stored: dict[str, Any] | None = None) -> None:
        """Start afresh, or from what `to_json` returned."""
        self._state = _State()
        if stored is not None:
            if stored["version"] != VERSION:
                raise ValueError(f"Unknown heating version {stored['version']}")
            kinds = {key: type(value) for key, value in asdict(self._state).items()}
            self._state = _State(**{k: kinds[k](stored["demand"][k]) for k in kinds})
        self.planner = HeatPlanner(told, stored and stored["planner"])
        # The last try at a plan ended in an error.
        self.failed = False
        self.runs: tuple[Run, ...] = ()
        self._mode: HeatingMode | None = None
        self._reading = HeatReading(datetime.min.replace(tzinfo=UTC), False, None)
        self._run: Run | None = None
        self._uptime: float | None = None

    def to_json(self) -> dict[str, Any]:
        """Return what is to be stored."""
        return {
            "version": VERSION,
            "demand": asdict(self._state),
            "planner": self.planner.to_json(),
        }

    @property
    def heat(self) -> bool:
        """Whether the heat pump is wanted, and flow for it."""
        return self._state.heat and self._mode is not None

    @property
    def sampling(self) -> bool:
        """Whether flow is wanted, only to read the water."""
        return self._state.sampling

    @property
    def blind(self) -> bool:
        """Whether water has flowed, and its temperature could not be read."""
        return self._state.blind

    @property
    def rested(self) -> bool:
        """Whether the compressor may start."""
        return self._state.rested >= SHORTEST_REST

    @property
    def planned(self) -> bool:
        """Whether a plan says when to heat."""
        return self._mode is HeatingMode.CHEAPEST and self.planner.can_plan

    @property
    def due(self) -> bool:
        """Whether a new plan is called for."""
        return self.planned and self.planner.due

    @property
    def _starting(self) -> bool:
        return (self._uptime or 0.0) < _STARTING

    def update(
        self, reading: HeatReading, told: HeatInputs, mode: HeatingMode | None
    ) -> None:
        """Take a reading. `mode` is None while heat is not the pool's to ask for."""
        state, last = self._state, self._reading
        seconds = self.planner.update(reading, told)
        self._reading = reading
        self._mode = None if mode is HeatingMode.WITH_FILTRATION else mode
        self._uptime = 0.0 if self._uptime is None else self._uptime + seconds
        state.given_up += seconds
        state.sampled += seconds
        ran = last.compressor or reading.compressor
        state.rested = 0.0 if ran else state.rested + seconds
        if reading.compressor is False:
            state.ran = 0.0
        elif last.compressor is not False:
            state.ran += seconds
        waiting = self.heat and last.flowing and not ran and self.rested
        state.idle = state.idle + seconds if waiting else 0.0
        if not self.planned:
            self.planner.plan = None

    def decide(self, *, own_pump: bool) -> None:
        """Work out the demand. Without a pump of its own, a pool takes no samples."""
        state, now = self._state, self._reading.time
        if self._mode is None:
            # A mode that is chosen later takes over the run that it finds.
            state.heat = bool(self._reading.compressor)
            state.sampling = state.blind = False
            self.runs, self._run = (), None
            return
        if own_pump and state.idle >= _IDLE:
            state.given_up = 0.0
        free = state.given_up >= _LEFT_ALONE and not any(
            rest.start <= now < rest.end for rest in self.planner.told.rests(now)
        )
        if self._mode is HeatingMode.SURPLUS:
            share = _SURPLUS_TO_GO_ON if state.heat else _SURPLUS_TO_START
            if (surplus := self.planner.surplus) is None:
                free &= state.heat and self._starting
            else:
                free &= surplus >= share * self.planner.power
        wanted = free and self._wanted(own_pump)
        if state.heat:
            young = bool(self._reading.compressor) and state.ran < SHORTEST_RUN
            state.heat = wanted or young
        else:
            # A pump that runs already may as well wait for the compressor's rest.
            running = state.sampling or bool(self._reading.compressor)
            state.heat = wanted and (self.rested or running)
        self._sample(own_pump and free and not state.heat)
        self._lay_out(now)

    def _wanted(self, own_pump: bool) -> bool:
        state, planner = self._state, self.planner
        water, set_point = planner.warming.water, planner.told.set_point
        if self.planned and not self.failed:
            if planner.plan is None:
                return state.heat
            assert water is not None
            assert set_point is not None
            now = self._reading.time
            due = any(run.start <= now < run.end for run in planner.plan.runs)
            return due and water < set_point
        if set_point is None and self._starting:
            return state.heat
        if not own_pump or state.blind or set_point is None:
            # The thermostat decides.
            return True
        if water is None:
            return state.heat or bool(self._reading.compressor)
        return water < set_point if state.heat else water <= set_point - _COLD

    def _sample_every(self) -> float:
        planner = self.planner
        if not self.planned or self.failed:
            return _SAMPLE_EVERY
        warm = (planner.warming.water or 0.0) >= (planner.told.set_point or 0.0) + _COLD
        last = planner.told.until_ready(self._reading.time) <= _LAST_HOURS
        return _LAST_EVERY if last and not warm else _PLANNED_EVERY

    def _sample(self, may: bool) -> None:
        state, age = self._state, self.planner.warming.age
        every = self._sample_every()
        state.blind &= age >= _SAMPLE_EVERY
        if not may or age < every:
            state.sampling = False
        elif state.sampling and state.sampled >= _LONGEST_SAMPLE:
            state.sampling, state.blind = False, self._reading.flowing
        elif not state.sampling and state.sampled >= _SAMPLE_EVERY:
            state.sampling, state.sampled = True, 0.0

    def _lay_out(self, now: datetime) -> None:
        """Keep the runs as still as may be: each change costs a filtration plan."""
        plan, run = self.planner.plan, self._run
        ahead = [each for each in plan.runs if each.end > now] if plan else []
        present = ahead.pop(0) if ahead and ahead[0].start <= now else None
        if not self.heat:
            run = None
        elif present or run is None or not run.start <= now < run.end:
            end = present.end if present else self._likely_end(now)
            run = Run(min(run.start, now) if run else now, end)
        self._run, self.runs = run, (*([run] if run else []), *ahead)

    def _likely_end(self, now: datetime) -> datetime:
        planner, hours = self.planner, 0.0
        water, set_point = planner.warming.water, planner.told.set_point
        if (
            self._mode is not HeatingMode.SURPLUS
            and water
            and set_point
            and not planner.plan
        ):
            hours = (set_point - water) / max(planner.warming_rate, 1e-3)
        end = now + timedelta(hours=min(max(hours, SHORTEST_RUN / HOUR), _FORESEEN))
        end = datetime.fromtimestamp(ceil(end.timestamp() / SLOT) * SLOT, UTC)
        return min([end, *(r.start for r in planner.told.rests(now) if r.start > now)])
