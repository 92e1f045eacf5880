"""The only code that changes a wish: for a command, or for a change at a panel."""

import asyncio
from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import inf
import time
from typing import Any, Protocol

from ..control.decision import Decision
from ..control.facts import Facts, Role
from ..control.wishes import (
    Left,
    Mode,
    Override,
    Source,
    Standing,
    Wish,
    after_sight,
    doubted,
    is_panel_change,
    unhurried,
)
from .driver import Driver
from .links import DeviceLink, SwitchControl
from .pump import PumpDriver
from .records import IntentStore

# No restart takes this long, so the record may be a backup's.
_STALE_SECONDS = 12 * 3600.0
# Two requests in a row left unanswered are a power cut rather than noise.
_LAPSE_FAILURES = 2
_LAPSE_WINDOW = 5.0
# For a device to start up and be read in full.
_LAPSE_SECONDS = 15.0
# Every device is read at least every 5 s, so a longer silence of all may be a power cut.
_DARK_SECONDS = 6.0
# Two switches in one scene are one command, not a second one.
_SECOND_COMMAND = 1.0


class Context(Protocol):
    """What a change of wish needs of its pool."""

    def program_for(self, role: Role) -> tuple[bool | None, float] | None:
        """Return whether a member's program has it on, and its next change's wall time."""

    def pump_commanded(self, on: bool) -> None:
        """Give up whatever a person's wish for the pump overrules."""


@dataclass
class _Sight:
    """How well a member has been in view."""

    on: bool | None = None
    speed: float | None = None
    read_at: float = -inf
    # The last command for off.
    off_at: float = -inf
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
        self._wall = store.intent.wall or time.time()
        self._links = {driver.key: driver.link for driver in drivers}
        self._began = inf
        # By how much the clock was behind at the start, until it is put right.
        self._behind = max(self._wall - time.time(), 0.0)
        self._sights = {driver.key: _Sight() for driver in drivers}
        if time.time() > (store.intent.wall or inf) + _STALE_SECONDS:
            for driver in drivers:
                # A pump that is found running may be the wash's doing.
                if not (store.intent.wash and driver.role is Role.PUMP):
                    store.stand(driver.key, doubted(driver.standing, driver.role))

    def wish(
        self,
        driver: Driver[Any],
        on: bool,
        by: Source = Source.COMMAND,
        user: str | None = None,
        *,
        own_speed: bool = False,
        speed: int | None = None,
    ) -> None:
        """Take somebody's wish. Under a program it lasts until the next change."""
        standing, wall = driver.standing, time.time()
        asked, until = self._context.program_for(driver.role) or (None, None)
        # Under a program, the stored wish is from another time.
        earlier = standing.wish if until is None else None
        if standing.override:
            earlier, asked = standing.override.wish, standing.override.program_on
        repeated = bool(earlier and earlier.on is on)
        again = earlier and abs(wall - earlier.wall) > _SECOND_COMMAND
        wish = Wish(on, by, wall, user, at_once=bool(repeated and again and not on))
        # Heat demand is a program in manual mode too, but there the switch still rules.
        manual = self._store.wishes.mode is Mode.MANUAL
        if until is None or manual:
            standing = replace(standing, wish=wish)
        if until is None or (manual and on and not own_speed):
            standing = replace(standing, override=None)
        elif own_speed or not (on and (asked or repeated)):
            standing = replace(standing, override=Override(wish, until, speed, asked))
        elif not repeated:
            standing = replace(standing, override=None)
        if not repeated:
            standing = replace(standing, awaits_flow=False)
        self._store.stand(driver.key, standing)
        if not on and by is Source.COMMAND:
            self._sights[driver.key].off_at = asyncio.get_running_loop().time()
        if driver.role is Role.HEATER and on:
            self.shut_down_heater(False)
        elif driver.role is Role.PUMP:
            self._context.pump_commanded(on)

    def override(
        self,
        driver: Driver[Any],
        on: bool,
        seconds: float,
        speed: int | None,
        user: str | None,
    ) -> None:
        """Take a boost or a pause of the pump."""
        wish = Wish(on, Source.COMMAND, time.time(), user)
        asked, _ = self._context.program_for(driver.role) or (None, None)
        if earlier := driver.standing.override:
            asked = earlier.program_on
        self._store.stand(
            driver.key, override=Override(wish, wish.wall + seconds, speed, asked)
        )
        self._context.pump_commanded(on)

    def end_overrides(self, ended_by: float = inf) -> None:
        """Drop the overrides that end by a wall time."""
        for key, standing in self._store.wishes.members.items():
            if standing.override and standing.override.until_wall <= ended_by:
                self._store.stand(key, override=None)

    def follow_clock(self, wall: float) -> None:
        """End overrides on time. A clock that steps back makes none longer."""
        step, self._wall = wall - self._wall, wall
        shift = step if step < -_SECOND_COMMAND else 0.0
        if step >= self._behind > _SECOND_COMMAND:
            shift, self._behind = self._behind, 0.0
        for key, standing in self._store.wishes.members.items():
            if shift and (override := standing.override):
                wish = replace(override.wish, wall=override.wish.wall + shift)
                moved = replace(
                    override, wish=wish, until_wall=override.until_wall + shift
                )
                self._store.stand(key, override=moved)
        self.end_overrides(wall)

    def set_mode(
        self, mode: Mode, wishes: Mapping[Driver[Any], bool], user: str | None
    ) -> None:
        """Take a mode, and the wishes that it starts with."""
        self.end_overrides()
        for driver, on in wishes.items():
            self._store.stand(
                driver.key, wish=Wish(on, Source.COMMAND, time.time(), user)
            )
        self._store.update(wishes=replace(self._store.wishes, mode=mode))

    def take_back(self, driver: Driver[Any], earlier: Standing) -> None:
        """Go back to an earlier wish, after a command that its sender saw fail."""
        self._store.stand(driver.key, wish=earlier.wish, override=earlier.override)

    def shut_down_heater(self, shut_down: bool) -> None:
        """Mark the heat pump as out of use for the season, or end that."""
        store = self._store
        store.update(wishes=replace(store.wishes, heater_shut_down=shut_down))

    def watch_room(self, facts: Facts) -> None:
        """Lose sight of the plugs with the devices: a radio hides a short power cut."""
        readings = [
            max(link.device.cache.read_at.values(), default=-inf)
            for member in facts.members
            if isinstance(link := self._links[member.key], DeviceLink)
            if link.device and not member.at_panel
        ]
        if facts.valve:
            readings.append(facts.valve.position.read_at)
        self._began = min(self._began, facts.now)
        if readings and facts.now > max(self._began, *readings) + _DARK_SECONDS:
            for key, link in self._links.items():
                if isinstance(link, SwitchControl):
                    self._sights[key].lapsed_at = facts.now

    def observe(self, driver: Driver[Any], decision: Decision, now: float) -> None:
        """Take in what a member shows, given what the pool last made of it."""
        link, sight = driver.link, self._sights[driver.key]
        sight.note_failures(link.failures, now)
        was, sight.on = sight.on, (on := link.is_on)
        if on is None:
            # One that is silent once its panel is given back may have lost its power.
            lapsed = now < sight.lapsed_at + _LAPSE_SECONDS
            sight.at_panel = link.at_panel or (sight.at_panel and not lapsed)
            return
        handed_back, sight.at_panel = sight.at_panel, False
        verdict = decision.get(driver.key)
        if (
            verdict
            and verdict.wanted.on
            and (calm := unhurried(driver.standing)) is not driver.standing
        ):
            self._store.stand(driver.key, calm)
        free = verdict is not None and not verdict.forbidden
        seen = was is not None and was != on and now > sight.lapsed_at + _LAPSE_SECONDS
        # A start that may have come before a command for off doesn't undo that.
        overruled, sight.read_at = sight.read_at < sight.off_at, link.read_at
        by_hand = (seen or handed_back) and not (
            on and (driver.expects_on or overruled)
        )
        if by_hand and is_panel_change(driver.standing, on, free=free):
            self._store.stand(driver.key, left=Left.ON if on else Left.OFF)
            self.wish(driver, on, Source.PANEL, own_speed=True)
            return
        if isinstance(driver, PumpDriver) and driver.device:
            before, sight.speed = sight.speed, driver.device.speed
            if (
                handed_back
                and on
                and free
                and before
                and sight.speed not in (None, before)
            ):
                speed = driver.device.own_speed
                self.wish(driver, True, Source.PANEL, own_speed=True, speed=speed)
        allowed = verdict is not None and verdict.target.on is not False
        standing = driver.standing
        after = after_sight(
            standing, driver.role, on, allowed=allowed, wall=time.time()
        )
        if after is not standing:
            self._store.stand(driver.key, after)
