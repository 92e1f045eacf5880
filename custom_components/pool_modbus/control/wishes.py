"""What the owner wants, and the few things that may change it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum

from .facts import Role


class Source(StrEnum):
    """Where a wish came from."""

    COMMAND = "command"
    PANEL = "panel"
    # The member was like this when the pool first saw it.
    FOUND = "found"


@dataclass(frozen=True)
class Wish:
    """On or off, and who said so."""

    on: bool
    by: Source = Source.COMMAND
    wall: float = 0.0
    user: str | None = None
    # False: it may be out of date, so it starts no chemical.
    confirmed: bool = True
    # A stop that does not wait for the run-on.
    at_once: bool = False


@dataclass(frozen=True)
class Override:
    """A wish that outranks the program for a time."""

    wish: Wish
    until_wall: float
    # Percent; None is the pump's own speed.
    speed: int | None = None
    # What the program asked for. A plan takes the override in, and so forgets that.
    program_on: bool | None = None


class Left(StrEnum):
    """How the pool last left or accepted a member. Any other change is not ours."""

    ON = "on"
    STOPPING = "stopping"
    OFF = "off"


@dataclass(frozen=True)
class Standing:
    """One member's wish, and what the pool has done to it."""

    wish: Wish | None = None
    override: Override | None = None
    left: Left = Left.OFF
    # A heat pump that was paused while the pool's pump fed it.
    awaits_flow: bool = False


class Mode(StrEnum):
    """Who runs the filtration."""

    MANUAL = "manual"
    SCHEDULE = "schedule"
    AUTOMATIC = "automatic"
    SERVICE = "service"


_UNSEEN = Standing()


@dataclass(frozen=True)
class Wishes:
    """All that the owner wants."""

    members: Mapping[str, Standing] = field(default_factory=dict)
    mode: Mode = Mode.MANUAL
    heater_shut_down: bool = False

    def __getitem__(self, key: str) -> Standing:
        """Return a member's standing."""
        return self.members.get(key, _UNSEEN)

    def having(self, key: str, standing: Standing) -> Wishes:
        """Return the wishes with one member's standing replaced."""
        return replace(self, members={**self.members, key: standing})


def is_panel_change(standing: Standing, on: bool, *, free: bool) -> bool:
    """Tell whether a change that was seen to happen is somebody's wish."""
    if on:
        # What came on while it was forbidden is no wish, nor is its end.
        return free and standing.left is Left.OFF
    return standing.left is Left.ON


def after_sight(
    standing: Standing, role: Role, on: bool, *, allowed: bool, wall: float
) -> Standing:
    """Return a standing after a reading. `allowed`: the pool lets it run now."""
    wish, left = standing.wish, standing.left
    if wish is None:
        left = Left.ON if on else Left.OFF
        return replace(standing, wish=Wish(on, Source.FOUND, wall), left=left)
    if not (wish.on or wish.confirmed):
        # If it runs, its owner may have started it since that wish: stop it, and ask.
        return Standing(
            replace(wish, on=on, confirmed=not on),
            left=Left.STOPPING if on else Left.OFF,
        )
    if on and allowed and left is not Left.STOPPING:
        if left is Left.ON and wish.confirmed:
            return standing
        return Standing(replace(wish, confirmed=True), standing.override, Left.ON)
    if on or left is Left.OFF:
        return standing
    if role is Role.DOSING and left is Left.ON and wish.on:
        # It stopped out of sight: a power cut, or a person with a reason.
        wish = replace(wish, confirmed=False)
    return replace(standing, wish=wish, left=Left.OFF)


def unhurried(standing: Standing) -> Standing:
    """Return a standing for a new run, whose end no earlier second "off" hurries."""
    wish, override = standing.wish, standing.override
    if wish and wish.at_once:
        standing = replace(standing, wish=replace(wish, at_once=False))
    if override and override.wish.at_once:
        calm = replace(override, wish=replace(override.wish, at_once=False))
        standing = replace(standing, override=calm)
    return standing


def doubted(standing: Standing, role: Role) -> Standing:
    """Return a standing from a record that may be an old backup's."""
    wish = standing.wish
    if wish and role is Role.DOSING:
        return replace(standing, wish=replace(wish, confirmed=False))
    # Water that moves now was started since.
    return replace(standing, override=None) if wish and wish.on else Standing()
