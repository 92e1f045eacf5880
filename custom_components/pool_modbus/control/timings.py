"""How long a pump takes to stop and to prime, learned by watching it."""

from dataclasses import dataclass, replace
from math import inf

# Longer than this, something other than the ramp or the priming was timed.
_LONGEST_STOP = 60.0
_LONGEST_PRIMING = 180.0
# Less is only the time that it takes to see flow.
_LEAST_PRIMING = 10.0
# A pump that has stood for longer primes for longer than it would in a wash.
_SHORT_REST = 300.0
# Percent: one step of the inverter pump.
_NEAR = 5
# A ramp up of less says no more than the cautious default does.
_LONG_RISE = 13.0


@dataclass(frozen=True)
class Timings:
    """Seconds, as last measured on one pump."""

    pump: str = ""
    stop: float | None = None
    # The percent from which that stop began, where the speed can be set.
    stop_from: float | None = None
    priming: float = 0.0
    # The flow sensor is ahead of the valve, so it sees a wash's water too.
    sensor_sees_drain: bool = False


class Stopwatch:
    """Times each stop and each start."""

    def __init__(self, timings: Timings, wash_speed: int) -> None:
        """Go on from what was measured."""
        self.timings = timings
        self._wash_speed = wash_speed
        self._stop: tuple[float, float | None] | None = None
        self._turning: bool | None = None
        self._turned_at = -inf
        # inf while it stands; None while it runs and there is nothing to time.
        self._priming_since: float | None = None
        self._dry_for = 0.0
        self._speed = 0.0
        self._rise = 0.0

    @property
    def stop_time(self) -> float | None:
        """How long a stop from wash speed takes; None while nothing tells."""
        seconds, speed = self.timings.stop, self.timings.stop_from
        if seconds is None:
            # A drive ramps down about as it ramps up.
            return self._rise + 2 if self._rise > _LONG_RISE else None
        scale = max(self._wash_speed / speed, 1) if speed else 1
        return min(seconds * scale, _LONGEST_STOP)

    @property
    def priming_time(self) -> float:
        """How long the pump turns before it moves water."""
        priming = self.timings.priming
        return min(priming, _LONGEST_PRIMING) if priming > _LEAST_PRIMING else 0

    @property
    def timing(self) -> bool:
        """Whether a stop is being timed."""
        return self._stop is not None

    def watch_stop(
        self, now: float, turning: bool | None, *, told: bool, upset: bool
    ) -> None:
        """Follow a stop. `told`: it has been sent one; `upset`: with a hitch."""
        if upset or (self._stop and now > self._stop[0] + _LONGEST_STOP):
            self._stop = None
        elif self._stop is None:
            if told and self._turning:
                self._stop = (now, self._speed or None)
        elif turning is False:
            (began, speed), self._stop = self._stop, None
            self._note_stop(round(now - began, 1), speed)

    def _note_stop(self, seconds: float, speed: float | None) -> None:
        old = self.timings
        fastest = min(old.stop_from or 0, self._wash_speed)
        telling = speed is None or speed >= fastest - _NEAR
        if telling or seconds > (old.stop or 0):
            self.timings = replace(old, stop=seconds, stop_from=speed)

    def watch_run(
        self,
        now: float,
        turning: bool | None,
        speed: float | None,
        delivering: bool | None,
        *,
        washed_from: float | None,
    ) -> None:
        """Follow a start. `washed_from`: when a wash started the pump, if one has."""
        self._turning = turning
        if turning and speed:
            if washed_from is not None and speed > self._speed:
                self._rise = now - washed_from
            self._speed = speed
        if turning is False:
            self._speed = 0
        self._watch_priming(now, turning, delivering, washed_from is not None)
        if turning:
            self._turned_at = now

    def _watch_priming(
        self, now: float, turning: bool | None, delivering: bool | None, washing: bool
    ) -> None:
        if turning is False:
            if self._dry_for > self.timings.priming:
                # It never got there, so this is the least that it needs.
                self.timings = replace(self.timings, priming=round(self._dry_for))
            self._dry_for, self._priming_since = 0, inf
        elif turning and self._priming_since == inf:
            like_a_wash = washing or now < self._turned_at + _SHORT_REST
            self._priming_since = now if like_a_wash else None
        if turning and self._priming_since is not None and delivering is not None:
            self._dry_for = now - self._priming_since
            if delivering:
                self.timings = replace(self.timings, priming=round(self._dry_for))
                self._dry_for, self._priming_since = 0, None
