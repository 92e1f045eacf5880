"""The only code that changes a wish: for a command, or for a change at a panel."""

from dataclasses import dataclass, replace
from math import inf
import time
from typing import Any, Protocol

from ..control.decision import Decision
from ..control.facts import Role
from ..control.wishes import (
    Left,
    Override,
    Source,
    Standing,
    Wish,
    after_sight,
    doubted,
    is_panel_change,
)
from .driver import Driver
from .records import IntentStore

# No restart takes this long, so the record may be a backup's.
_STALE_SECONDS = 12 * 3600.0
# Two requests in a row left unanswered are a power cut rather than noise.
_LAPSE_FAILURES = 2
_LAPSE_WINDOW = 5.0
# For a device to start up and be read in full.
_LAPSE_SECONDS = 15.0
# Two switches in one scene are one command, not a second one.
_SECOND_COMMAND = 1.0


class Context(Protocol):
    """What a change of wish needs of its pool."""

    def override_until(self, role: Role) -> float | None:
        """Return the wall time of a member's next planned change, if it has a program."""

    def pump_switched_off(self) -> None:
        """Give up whatever needs the pump."""


@dataclass
class _Sight:
    """How well a member has been in view."""

    on: bool | None = None
    at_panel: bool = False
    failures: int = 0
    # The count of failures, and the time, at the start of the latest run of them.
    run: tuple[int, float] = (0, -inf)
    lapsed_at: float = -inf

    def note_failures(self, failures: int, now: float) -> None:
        if failures > self.failures:
            if now > self.run[1] + _LAPSE_WINDOW:
                self.run = (self.failures, now)
            if failures >= self.run[0] + _LAPSE_FAILURES:
                self.lapsed_at = now
        self.failures = failures


class Owner:
    """Keeps the wishes."""

    def __init__(
        self, store: IntentStore, drivers: list[Driver[Any]], context: Context
    ) -> None:
        """Doubt the wishes if their record is old."""
        self._store = store
        self._context = context
        self._sights = {driver.key: _Sight() for driver in drivers}
        if time.time() > (store.intent.wall or inf) + _STALE_SECONDS:
            for driver in drivers:
                store.stand(driver.key, doubted(driver.standing, driver.role))

    def wish(
        self,
        driver: Driver[Any],
        on: bool,
        by: Source = Source.COMMAND,
        user: str | None = None,
    ) -> None:
        """Take somebody's wish. Under a program it lasts until the next change."""
        standing, wall = driver.standing, time.time()
        earlier = standing.override.wish if standing.override else standing.wish
        repeated = bool(earlier and earlier.on is on)
        again = earlier and abs(wall - earlier.wall) > _SECOND_COMMAND
        wish = Wish(on, by, wall, user, at_once=bool(repeated and again and not on))
        if (until := self._context.override_until(driver.role)) is None:
            standing = replace(standing, wish=wish, override=None)
        else:
            standing = replace(standing, override=Override(wish, until))
        if not repeated:
            standing = replace(standing, awaits_flow=False)
        self._store.stand(driver.key, standing)
        if driver.role is Role.HEATER and on:
            self.shut_down_heater(False)
        elif driver.role is Role.PUMP and not on:
            self._context.pump_switched_off()

    def take_back(self, driver: Driver[Any], earlier: Standing) -> None:
        """Go back to an earlier wish, after a command that its sender saw fail."""
        self._store.stand(driver.key, wish=earlier.wish, override=earlier.override)

    def shut_down_heater(self, shut_down: bool) -> None:
        """Mark the heat pump as out of use for the season, or end that."""
        store = self._store
        store.update(wishes=replace(store.wishes, heater_shut_down=shut_down))

    def observe(self, driver: Driver[Any], decision: Decision, now: float) -> None:
        """Take in what a member shows, given what the pool last made of it."""
        link, sight = driver.link, self._sights[driver.key]
        sight.note_failures(link.failures, now)
        was, sight.on = sight.on, (on := link.is_on)
        if on is None:
            sight.at_panel |= link.at_panel
            return
        handed_back, sight.at_panel = sight.at_panel, False
        verdict = decision.get(driver.key)
        free = verdict is not None and not verdict.forbidden
        seen = was is not None and was != on and now > sight.lapsed_at + _LAPSE_SECONDS
        by_hand = (seen or handed_back) and not (on and driver.expects_on)
        if by_hand and is_panel_change(driver.standing, on, free=free):
            self._store.stand(driver.key, left=Left.ON if on else Left.OFF)
            self.wish(driver, on, Source.PANEL)
            return
        allowed = verdict is not None and verdict.target.on is not False
        standing = driver.standing
        after = after_sight(
            standing, driver.role, on, allowed=allowed, wall=time.time()
        )
        if after is not standing:
            self._store.stand(driver.key, after)
