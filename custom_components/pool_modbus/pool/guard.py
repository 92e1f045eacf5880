"""The interlocks: stop what must not run, and give back what is held."""

import asyncio
from dataclasses import dataclass
import logging
from typing import Any

from ..devices.errors import DeviceError
from ..devices.roles import Position
from ..devices.valve import registers as reg
from .members import Member, blame
from .plant import TO_POOL, UNKNOWN_SECONDS, Plant
from .pump import PumpMember
from .sequence import Sequence

_LOGGER = logging.getLogger(__name__)

# Waits between tries at a member that did not follow. A stop is tried again
# soon; the waits grow so that a device that ignores us is not flooded.
_BACKOFF = (1.0, 2.0, 5.0, 10.0, 30.0)


@dataclass
class _Trouble:
    """A member that is not as it should be."""

    stop: bool
    since: float
    tries: int = 0
    retry_at: float = 0


class Guard:
    """Compares each member with what it should be, and puts it right."""

    def __init__(self, plant: Plant) -> None:
        """Start with no trouble."""
        self._plant = plant
        self._troubles: dict[Member[Any], _Trouble] = {}
        self.sequence: Sequence | None = None
        # A user's stop of the pump is waiting for the run-on.
        self.stopping_pump = False

    @property
    def in_sequence(self) -> bool:
        """Whether a sequence has the members in hand."""
        return self.sequence is not None and self.sequence.in_control

    def objection(self, member: Member[Any]) -> str | None:
        """Return the key of the reason why a member must not run now."""
        plant, settings = self._plant, self._plant.settings
        if member is plant.pump:
            locked = self.sequence and self.sequence.pump_locked
            if (locked or plant.valve_moving) and not plant.pump.driven:
                return "pool_busy"
            closed = plant.last_position is Position.CLOSED and plant.valve_left_closed
            return "pool_valve_closed" if closed else None
        if self.in_sequence:
            return "pool_busy"
        if member is plant.heater:
            if plant.last_position not in (None, *TO_POOL):
                return "pool_needs_flow"
            dry = plant.flowing is False and plant.compressor_running
            return "pool_needs_flow" if dry and settings.run_on_interlock else None
        if member in plant.at_limit:
            return "pool_dose_limit"
        if settings.dosing_interlock and (plant.dry or self.stopping_pump):
            return "pool_needs_flow"
        return None

    def may_resume(self, member: Member[Any]) -> bool:
        """Tell whether a member that has no objection may be started again."""
        plant = self._plant
        if self.in_sequence or self.stopping_pump or not plant.valve_settled:
            return False
        if member is plant.pump or plant.now() >= plant.steady_at:
            return True
        if member is plant.heater:
            # It was waiting for flow by itself before the move, and does so again.
            return bool((member.hold or {}).get("dry")) and plant.pump_left_off
        pump_due = plant.pump and plant.pump.held
        return not (plant.settings.dosing_interlock or self.sequence or pump_due)

    def failing(self) -> list[tuple[Member[Any], bool]]:
        """List the members that have long failed to stop (True) or to start."""
        overdue = self._plant.now() - UNKNOWN_SECONDS
        return [
            (member, trouble.stop)
            for member, trouble in self._troubles.items()
            if trouble.since < overdue
        ]

    def tend(self) -> None:
        """Start the work that is due."""
        for member in self._plant.members:
            stop = self._due(member)
            trouble = self._troubles.get(member)
            if trouble and trouble.stop is not stop:
                # A start gives way at once; a stop that has begun is seen through.
                if member.chore and not trouble.stop and self.objection(member):
                    member.chore.cancel()
                if member.chore:
                    continue
                del self._troubles[member]
            if stop is None:
                continue
            now = self._plant.now()
            trouble = self._troubles.setdefault(member, _Trouble(stop, now))
            if not (member.chore or member.busy or now < trouble.retry_at):
                self._assign(member, trouble)

    def _due(self, member: Member[Any]) -> bool | None:
        """Return True if a member must be stopped, False if given back, else None."""
        if member.link.gone:
            return None
        if self.objection(member):
            # One that is out of sight may still be running.
            return True if member.last_on else None
        owed = member.held or (isinstance(member, PumpMember) and member.borrowed)
        if not owed:
            return None
        # Somebody who has switched it on has taken it over.
        taken = member.is_on and not (member.stop_pending or member is self._plant.pump)
        return False if taken or self.may_resume(member) else None

    def _assign(self, member: Member[Any], trouble: _Trouble) -> None:
        def done(task: asyncio.Task[None]) -> None:
            member.chore = None
            wait = _BACKOFF[min(trouble.tries, len(_BACKOFF) - 1)]
            trouble.tries += not task.cancelled()
            trouble.retry_at = self._plant.now() + wait
            self._plant.changed()

        member.chore = self._plant.spawn(self._put_right(member, trouble.stop))
        member.chore.add_done_callback(done)

    async def _put_right(self, member: Member[Any], stop: bool) -> None:
        plant = self._plant
        try:
            if stop:
                # The pump's stop can't wait for a look, which may take a second.
                await member.pause(look=member is not plant.pump, dry=plant.resting)
                _LOGGER.debug("Paused %s", member.link.name)
                return
            if member is plant.pump and plant.valve_link:
                with blame(plant.valve_link):
                    valve = plant.valve_link.require()
                    await valve.read(reg.POSITION)
            if self._due(member) is False:
                await member.resume()
                _LOGGER.debug("Resumed %s", member.link.name)
        except DeviceError as err:
            _LOGGER.debug("%s did not follow: %r", member.link.name, err)
