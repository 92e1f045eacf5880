"""Draw a plant, and what happens to it, from a seed."""

from dataclasses import dataclass, replace
from random import Random
from typing import NamedTuple

FOR_GOOD = float("inf")
# The other readings of a manual that bear on switching and turning.
_VARIANTS = {
    "inverter": ("mode_code_15", "keeps_set_points", "set_points_read_zero"),
    "valve": (
        "samples_requests",
        "finishes_wash",
        "requests_stay_set",
        "keeps_requests",
    ),
    "heater": ("request_word_lags", "acts_on_change"),
}


@dataclass(frozen=True)
class Layout:
    """A plant. Times are in seconds."""

    pump: str
    members: tuple[str, ...]
    ramp: float = 0
    ramps_by_speed: bool = False
    priming: float = 0
    turn: float = 4
    start_delay: float = 0
    minimum_run: float = 0
    # Ahead of the valve, a flow sensor sees a wash's water too.
    sensor: str | None = None
    # The heat pump's relay runs the pump too.
    comfort: bool = False
    # What the valve's relay does to the pump: "stops" it, or "feeds" it.
    wiring: str | None = None
    come_back_off: tuple[str, ...] = ()
    # A radio plug is not missed in a short power cut of the room.
    plugs_linger: bool = False
    # A member, and its variant in the simulator.
    variant: tuple[str, str] | None = None
    in_turns: bool = False
    # A timed run "begins" or "ends" within two minutes.
    timed_run: str | None = None
    # Asked for once all has come to rest, to show that the pool is not stuck.
    last_move: str | None = None

    @property
    def switched(self):
        """The members that have a wish."""
        return [each for each in self.members if each not in ("valve", "sensor")]

    @property
    def chemicals(self):
        return [each for each in self.switched if each not in ("pump", "heater")]

    @property
    def gauge(self):
        """Whether the pump measures its flow."""
        return self.pump == "inverter" and self.variant != ("pump", "mode_code_15")

    @property
    def measured(self):
        return self.gauge or bool(self.sensor)

    @property
    def slaves(self):
        """The members on the line."""
        kinds = ["valve", "heater", "doser"] + ["pump"] * (self.pump != "switch")
        return [each for each in self.members if each in kinds]


class Event(NamedTuple):
    """A method of `Room`, called `at` seconds into the run."""

    at: float
    name: str
    arguments: tuple = ()

    def __str__(self):
        return f"{self.at:6.1f} {self.name}{self.arguments}"


def _layout(rng):
    pump = rng.choice(("inverter", "inverter", "drive", "switch", "relay"))
    motor = pump in ("inverter", "drive")
    odds = {
        "valve": 1 if pump == "relay" else 0.9,
        "pump": pump != "relay",
        "heater": 0.6,
        "doser": 0.6,
        "plug": 0.6,
        "second_plug": 0.15,
        "sensor": 0.35,
    }
    members = tuple(name for name, odd in odds.items() if rng.random() < odd)
    variants = [
        (member, name)
        for member in members
        for name in _VARIANTS.get(pump if member == "pump" else member, ())
    ]
    wirings = (None, None, "stops", "feeds" if motor else None)
    layout = Layout(
        pump,
        members,
        ramp=rng.choice((0, 3, 8, 12)) * motor,
        ramps_by_speed=motor and rng.random() < 0.5,
        turn=rng.choice((2.5, 4, 4, 12)),
        start_delay=rng.choice((0, 0, 2, 9)),
        minimum_run=rng.choice((0, 0, 0, 45)),
        sensor=rng.choice(("ahead", "behind")) if "sensor" in members else None,
        comfort="heater" in members and not motor and rng.random() < 0.3,
        wiring=rng.choice(wirings) if {"valve", "pump"} <= set(members) else None,
        come_back_off=tuple(each for each in members if rng.random() < 0.4),
        plugs_linger=rng.random() < 0.5,
        variant=rng.choice(variants) if variants and rng.random() < 0.3 else None,
    )
    timed = "pump" in members and rng.random() < 0.2
    tried = "valve" in members and rng.random() < 0.15
    return replace(
        layout,
        priming=rng.choice((0, 0, 4, 25 * layout.measured)),
        in_turns=len(layout.chemicals) > 1 and rng.random() < 0.3,
        timed_run=rng.choice(("begins", "ends")) if timed else None,
        last_move=rng.choice(("closed", "rinse")) if tried else None,
    )


def _move(rng):
    moves = ("backwash", "backwash", "rinse", "waste", "closed", "circulation")
    return rng.choice([("move", (move,)) for move in moves] + [("own_wash", ())] * 2)


def _stop(rng, layout):
    """Stop the water, in one of the ways that the plant allows."""
    stops = [("blockage", (45,))] * layout.measured
    if "pump" not in layout.members:
        return rng.choice([*stops, ("time_clock", (45,))])
    stops += [("wish", ("pump", False)), ("switch", ("pump", False))]
    stops += [("override", (False, 45)), ("panel", ("pump",))]
    stops += [("lever", ())] * 2 * ("valve" in layout.members)
    return rng.choice(stops)


def _happening(rng, layout):
    pick, on = rng.choice, rng.random() < 0.5
    seconds = pick((1, 3, 8, 20, 45, 80))
    lasting = FOR_GOOD if rng.random() < 0.08 else seconds
    slave, member = pick(layout.slaves or [None]), pick(layout.members)
    switched = pick(layout.switched or [None])
    plug = pick([each for each in layout.members if "plug" in each] or [None])
    valve, pump = "valve" in layout.members, "pump" in layout.members
    modes = ["service", "manual"] + ["schedule"] * bool(layout.timed_run)
    # The weight, which is 0 where the plant lacks the part.
    choices = [
        (3 * valve, _move(rng)),
        (2 * valve, ("move", ("filtration",))),
        (3 * bool(switched), ("wish", (switched, on))),
        (3 * bool(switched), ("switch", (switched, on))),
        (2 * bool(switched), ("panel", (switched,))),
        (1, _stop(rng, layout)),
        (2 * pump, ("override", (on, pick((20, 45, 3600))))),
        (pump, ("resume", ())),
        (pump, ("mode", (pick(modes),))),
        (pump, ("service", (seconds,))),
        (bool(plug), ("programme", (plug, seconds))),
        (layout.pump == "relay", ("time_clock", (seconds,))),
        (2 * bool(slave), ("lose_replies", (slave, seconds))),
        (bool(slave), ("ignore_writes", (slave, seconds))),
        (layout.measured, ("blockage", (lasting,))),
        (valve, ("jam", (seconds,))),
        (bool(slave), ("gateway_away", (seconds,))),
        (bool(slave), ("noise", (seconds,))),
        (2, ("silence", (member, lasting))),
        (2, ("power_cut", ((member,), lasting))),
        (1, ("power_cut", (layout.members, seconds))),
        (1, ("blackout", (seconds,))),
        (2, ("kill", (seconds,))),
        (2, ("shutdown", (seconds,))),
        (2, ("reload", (pick([*layout.slaves, "pool"]),))),
        (1, ("clock_step", (pick((-25, -1, 1, 13)),))),
        (1, ("full_disk", (lasting,))),
    ]
    weights, happenings = zip(*choices, strict=True)
    return rng.choices(happenings, weights)[0]


def draw(seed):
    """Return a plant and its events. Most begin with a move or a stop, to upset it."""
    rng = Random(seed)
    layout, events, at = _layout(rng), [], 0.0
    if layout.timed_run:
        events.append(Event(0, "mode", ("schedule",)))
    if (opening := rng.random()) < 0.35:
        events.append(Event(0, *_stop(rng, layout)))
        at = rng.choice((0.0, 10.0))
    elif opening < 0.8 and "valve" in layout.members:
        events.append(Event(0, *_move(rng)))
    for _ in range(rng.randint(3, 7)):
        at = round(at + rng.uniform(0, rng.choice((2, 15, 30))), 1)
        events.append(Event(at, *_happening(rng, layout)))
    return layout, events
