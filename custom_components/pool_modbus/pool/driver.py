"""The only code that switches a member. It confirms, retries and backs off."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from enum import Enum, auto
import logging
from math import inf
from typing import Any, NamedTuple

from modbus_connection import ModbusError

from ..control.decision import Reason, Target, Verdict
from ..control.facts import Member, PumpFacts, Role
from ..control.wishes import Left, Standing
from ..devices.errors import DeviceError
from .links import Control, blame
from .records import IntentStore, Spawn

_LOGGER = logging.getLogger(__name__)

# Waits between tries. They grow so that a device that ignores us is not flooded.
_BACKOFF = (1.0, 2.0, 5.0, 10.0, 30.0)
# The longest wait while a pump or a chemical may be doing harm.
_URGENT_BACKOFF = 10.0
# A command that was not seen to work may still take effect for this long.
_LATE_SECONDS = 30.0
# Time for one frame to a device that may hear us though we can't hear it.
_BLIND_SECONDS = 2.0
# Another integration's switch gets this long to obey a call that it had from others.
_CALL_SECONDS = 5.0
_NO_VERDICT = Verdict(Target(None, Reason.WISH), Target(None, Reason.WISH), False)


class Job(Enum):
    """What a driver can be doing."""

    LOOK = auto()
    STOP = auto()
    START = auto()
    # Give a pump that stands its own speed back.
    RESTORE = auto()


class Tools(NamedTuple):
    """What a pool lends its drivers."""

    store: IntentStore
    spawn: Spawn
    # Decide afresh, now. A driver whose job is no longer due is cancelled by it.
    refresh: Callable[[], None]


class Driver[C: Control]:
    """Brings one member to its target."""

    def __init__(self, link: C, role: Role, tools: Tools) -> None:
        """Start with no target."""
        self.link = link
        self.key = link.key
        self.role = role
        self._tools = tools
        self._now = asyncio.get_running_loop().time
        self._verdict = _NO_VERDICT
        self._job: Job | None = None
        self._task: asyncio.Task[DeviceError | None] | None = None
        self._commands = 0
        self._tries = 0
        self._retry_at = -inf
        # Another's call that the switch has yet to obey, and how long it may take.
        self._called: tuple[bool, float] | None = None
        self._in_sight = False
        self._seen_at = -inf
        # The last command, and the time that a reading must be newer than.
        self._sent: bool | None = None
        self._read_after = -inf
        self._unconfirmed_at = -inf
        self.started_at = -inf
        self.error: DeviceError | None = None
        self.failing_since = inf
        self._fed = True

    @property
    def standing(self) -> Standing:
        """The member's wish, and how the pool left it."""
        return self._tools.store.wishes[self.key]

    @property
    def voided_by(self) -> bool | None:
        """The command, on or off, whose effect has yet to be read."""
        if self._sent is not None and self.link.read_at > self._read_after:
            self._sent = None
        return self._sent

    @property
    def expects_on(self) -> bool:
        """Whether a start that shows now is likely to be ours."""
        return self._now() < self._unconfirmed_at + _LATE_SECONDS

    def expect(self, on: bool) -> None:
        """Note that a switch has had a call from somebody else."""
        if on:
            self._unconfirmed_at = self._now()
        elif self.standing.left is Left.ON:
            self._tools.store.stand(self.key, left=Left.STOPPING)
        self._called = (on, self._now() + _CALL_SECONDS)

    # Following the decision.

    def follow(
        self, verdict: Verdict, member: Member, pump: PumpFacts, *, watched: bool
    ) -> None:
        """Start the job that is due. `watched`: a wash waits to see the member."""
        now, on = self._now(), self.link.is_on
        # A heat pump that runs while the pool's pump is off has water of its own.
        self._fed = pump.running is not False or member.on.value is None
        changed = verdict.target.on != self._verdict.target.on
        if changed and (self._tries or verdict.forbidden):
            self._recovered()
        elif on is not None and not self._in_sight:
            self._retry_at = -inf
        self._verdict, self._in_sight = verdict, on is not None
        if on is not None:
            self._seen_at = now
        job = self._due(bool(member.on.last), watched=watched)
        if self._task:
            # A start gives way at once; a stop that has been sent is seen through.
            sent = self.voided_by is not None or (
                self._job is Job.START and verdict.target.on
            )
            if job is not self._job and not (sent and job is not Job.STOP):
                self._task.cancel()
            return
        if self._called and (self._called[0] is on or now > self._called[1]):
            self._called = None
        if self._called and self._called[0] is verdict.target.on:
            return
        if job is None:
            if self._tries:
                self._recovered()
        elif self._commands and not (job is Job.STOP and verdict.forbidden):
            return
        elif now >= min(self._retry_at, self._hurried_retry(watched=watched)):
            self._begin(job)

    @property
    def settled(self) -> bool:
        """Whether it has nothing to do, as of the last decision."""
        return self._task is None and not self._tries and self.voided_by is None

    def try_now(self) -> None:
        """Forget earlier failures, since somebody waits for the next try."""
        self._recovered()

    def rest(self) -> None:
        """Leave alone a member that no longer takes part."""
        self._verdict = _NO_VERDICT
        self._recovered()
        if self._task:
            self._task.cancel()

    def _hurried_retry(self, *, watched: bool) -> float:
        return inf

    def _due(self, last: bool, *, watched: bool) -> Job | None:
        wants, on, left = self._verdict.target.on, self.link.is_on, self.standing.left
        if wants is False and (last or left is Left.STOPPING):
            return Job.STOP
        if wants and (on is False or left is not Left.ON):
            return Job.START
        unknown = on is None or self.voided_by is not None
        return Job.LOOK if watched and unknown else None

    def _recovered(self) -> None:
        self._tries, self._retry_at = 0, -inf
        self.error, self.failing_since = None, inf

    def _begin(self, job: Job) -> asyncio.Task[DeviceError | None]:
        def done(task: asyncio.Task[DeviceError | None]) -> None:
            if self._task is task:
                self._task = self._job = None

        self._job, self._task = job, self._tools.spawn(self._attempt(job))
        self._task.add_done_callback(done)
        return self._task

    async def _attempt(self, job: Job) -> DeviceError | None:
        began = self._now()
        try:
            with blame(self.link):
                await self._do(job)
        except DeviceError as err:
            _LOGGER.debug("%s did not follow: %r", self.link.name, err)
            error = err
        except Exception:
            _LOGGER.exception("Unexpected error while switching %s", self.link.name)
            error = DeviceError("command_interrupted", name=self.link.name)
        else:
            self._recovered()
            return None
        self.error, self.failing_since = error, min(self.failing_since, began)
        wait = _BACKOFF[min(self._tries, len(_BACKOFF) - 1)]
        # A heat pump has its own flow switch.
        if job is Job.STOP and self._verdict.forbidden and self.role is not Role.HEATER:
            wait = min(wait, _URGENT_BACKOFF)
        self._tries, self._retry_at = self._tries + 1, self._now() + wait
        return error

    async def _do(self, job: Job) -> None:
        if job is Job.STOP:
            await self._stop()
        elif job is Job.START:
            await self._start()
        else:
            await self._look()

    async def _look(self) -> None:
        """Get a fresh view, and let the pool decide whether the job is still due."""
        await self.link.look()
        if self.link.is_on is None:
            raise self.link.unavailable()
        self._tools.refresh()
        await asyncio.sleep(0)

    async def _stop(self) -> None:
        # It may have been switched off at its panel a moment ago, and that is a wish.
        pausing = self._verdict.wanted.on and self.standing.left is not Left.OFF
        if self.role is not Role.PUMP and (pausing or self.link.is_on is None):
            try:
                await self._look()
            except DeviceError, ModbusError:
                await self._stop_blind()
                raise
        if self.standing.left is not Left.STOPPING:
            self._note_stop()
        await self._send(False, lambda: self.link.switch(False))
        self._tools.store.stand(self.key, left=Left.OFF)

    async def _stop_blind(self) -> None:
        # After a long silence, a member that is found off may have lost its power.
        if self._now() < self._seen_at + _LATE_SECONDS:
            self._note_stop()
        with suppress(DeviceError, ModbusError, TimeoutError):
            async with asyncio.timeout(_BLIND_SECONDS):
                await self.link.switch(False)

    def _note_stop(self) -> None:
        standing = self.standing
        fed = self._fed if standing.left is Left.ON else standing.awaits_flow
        self._tools.store.stand(self.key, left=Left.STOPPING, awaits_flow=fed)

    async def _start(self) -> None:
        if self.link.is_on is None or self.voided_by is not None:
            await self._look()
        if not self.link.is_on or self.standing.left is Left.STOPPING:
            await self._send(True, lambda: self.link.switch(True))
        self._note_start()

    def _note_start(self) -> None:
        self._tools.store.stand(self.key, left=Left.ON, awaits_flow=False)

    async def _send(self, on: bool, command: Callable[[], Awaitable[Any]]) -> Any:
        """Run a command. What it may change is unknown until it has been read."""
        began = self._now()
        if on and self.link.is_on and self.standing.left is Left.ON:
            return await command()
        self._sent, self._read_after = on, inf
        if on:
            self.started_at, self._unconfirmed_at = began, inf
        confirmed = False
        try:
            self._tools.refresh()
            result = await command()
            confirmed = True
        finally:
            if on:
                self._unconfirmed_at = self._now()
            # A stop that has overtaken a start speaks for both.
            if self._sent is on:
                self._read_after = self._read_since(began) if confirmed else self._now()
        return result

    def _read_since(self, began: float) -> float:
        """Return what a reading must be newer than, after a confirmed command."""
        return -inf

    # A person's commands, whose outcome they wait for.

    async def stop(self) -> None:
        """Stop the member now, and return once it shows that."""
        while True:
            if self._task and self._job is not Job.STOP:
                await self._give_way()
                continue
            task = self._task or self._begin(Job.STOP)
            await asyncio.wait([task])
            if task.cancelled():
                if self.link.is_on is False:
                    return
                raise DeviceError("command_interrupted")
            if error := task.result():
                raise error
            return

    async def start(self, action: Callable[[], Awaitable[Any]]) -> Any:
        """Run a command that may start the member."""
        self._commands += 1
        self.started_at = self._now()
        try:
            await self._give_way()
            await self._before_command()
            return await self._send(True, action)
        finally:
            self._commands -= 1

    async def _before_command(self) -> None:
        """Undo what only the pool needed."""

    async def _give_way(self) -> None:
        if task := self._task:
            task.cancel()
            await asyncio.wait([task])
