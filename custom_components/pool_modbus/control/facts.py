"""What is known of a plant at one moment. None always means unknown."""

from enum import StrEnum
from math import inf
from typing import NamedTuple

from ..devices.errors import DeviceError
from ..devices.roles import Position

TO_POOL = (Position.FILTRATION, Position.CIRCULATION)
STAGES = (Position.BACKWASH, Position.RINSE)
# Longer than a reload, a reconnect or a start of Home Assistant.
UNKNOWN_SECONDS = 60.0


class Fact[T](NamedTuple):
    """A reading and its age."""

    value: T | None = None
    # While it is unknown: what it last was, or what a command may have made it.
    last: T | None = None
    # It has had this value, or been unknown, since then.
    since: float = -inf
    read_at: float = -inf

    def then(self, value: T | None, now: float, read_at: float = inf) -> Fact[T]:
        """Return the fact after another look."""
        since = self.since if value == self.value and self.since > -inf else now
        if value is None:
            return Fact(None, self.last, since, self.read_at)
        return Fact(value, value, since, min(read_at, now))

    def voided(self, now: float, perhaps: T | None = None) -> Fact[T]:
        """Return the fact after a command that may have changed it."""
        unknown = self.then(None, now)
        return unknown if perhaps is None else unknown._replace(last=perhaps)


class Role(StrEnum):
    """The part that a switched member plays."""

    PUMP = "pump"
    HEATER = "heater"
    # A dosing pump, or another switch that needs flow.
    DOSING = "dosing"


class Member(NamedTuple):
    """Something that the pool switches."""

    key: str
    role: Role
    name: str = ""
    on: Fact[bool] = Fact()
    # `on` is also unknown for a moment after each command; this is not that.
    silent_since: float = inf
    # When it was last seen on, and when the pool last started it.
    ran_at: float = -inf
    started_at: float = -inf
    # Why the last try at switching it failed, and since when tries have.
    error: DeviceError | None = None
    failing_since: float = inf
    at_limit: bool = False
    # It is not being read, so that somebody can use its panel.
    at_panel: bool = False


class ValveFacts(NamedTuple):
    """The multiport valve."""

    name: str = ""
    position: Fact[Position] = Fact()
    # The earliest that it can have reached its last position.
    arrived_at: float = -inf
    # A move has been asked of it, and has yet to show.
    requested: bool = False
    # The end of a drain that is under way or being cleared up.
    drain_ends_at: float | None = None
    longest_drain: float = inf
    # Its own switch denies the position that it reports.
    unseated: bool = False
    needs_power_cycle: bool = False

    @property
    def moving(self) -> bool:
        """Whether it turns, or will turn again by itself."""
        if self.position.last is Position.WASTE:
            return self.drain_ends_at is not None
        return self.position.last in (Position.IN_TRANSIT, *STAGES)


class PumpFacts(NamedTuple):
    """The filtration pump, be it a member or on the valve's relay."""

    # It is switched on and turns.
    running: bool | None = None
    # It puts pressure on the valve, as it still does a while after a stop.
    turning: Fact[bool] = Fact()
    # It moves water, wherever that goes. None also if nothing measures it.
    delivering: bool | None = None
    # Seconds from a stop at wash speed to rest, and from a start to flow.
    stop_time: float | None = 0.0
    priming_time: float = 0.0
    # It has a speed of ours in place of its own.
    borrowed: bool = False


class HeaterFacts(NamedTuple):
    """The heat pump."""

    compressor: Fact[bool] = Fact()
    # When the compressor was last seen to run.
    warm_at: float = -inf
    # Its own flow switch.
    flow: bool | None = None
    # It can start a pump itself, as in Comfort mode.
    commands_pump: bool = False
    heats_spa: bool = False


class Facts(NamedTuple):
    """The plant. A member that has been removed or disabled is left out."""

    now: float
    wall: float = 0.0
    members: tuple[Member, ...] = ()
    valve: ValveFacts | None = None
    pump: PumpFacts = PumpFacts()
    heater: HeaterFacts = HeaterFacts()
    # Water flows to the pool.
    flow: Fact[bool] = Fact()
    frost: bool = False
    # Home Assistant is starting, so other integrations may be slow to appear.
    starting_up: bool = False
    # Home Assistant or an entry is stopping, so nothing can be waited out.
    closing: bool = False
    # No member can see the water, so `flow` is only taken for granted.
    blind: bool = False

    def first(self, role: Role) -> Member | None:
        """Return the pump or the heat pump, if the pool switches one."""
        for member in self.members:
            if member.role is role:
                return member
        return None

    def all(self, *roles: Role) -> list[Member]:
        """Return the members that play one of some parts."""
        return [member for member in self.members if member.role in roles]

    def moment(self, wall: float) -> float:
        """Convert a time on the wall clock."""
        return self.now + wall - self.wall

    @property
    def seen_flow(self) -> Fact[bool]:
        """The flow, unless it is only taken for granted."""
        return Fact() if self.blind else self.flow

    @property
    def seen_pumping(self) -> bool:
        """Whether a pump is seen to run, be it one that the pool doesn't switch."""
        return bool(self.pump.running or self.seen_flow.value)

    @property
    def dry(self) -> bool:
        """Whether water does not flow, or has not been known to for too long."""
        flow, patience = self.flow, UNKNOWN_SECONDS * (1 + self.starting_up)
        lost = flow.value is None and self.now > flow.since + patience
        return flow.last is False or lost


def agreed(signs: list[bool | None]) -> bool | None:
    """Return what several signs say together. Any no is a no."""
    if False in signs:
        return False
    return None if None in signs else True
