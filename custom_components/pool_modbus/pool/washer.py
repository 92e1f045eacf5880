"""Runs a pool's washes: moves the machine on, and does what each step asks of the valve."""

import asyncio
from collections.abc import Callable, Coroutine
from dataclasses import replace
import logging
from typing import Any

from ..control import steps
from ..control.decision import Decision
from ..control.facts import STAGES, TO_POOL, Facts, Role, ValveFacts
from ..control.settings import Settings
from ..control.wash import (
    GOING_HOME,
    PREPARING,
    WASHES,
    Lengths,
    Starter,
    Step,
    Wash,
    fail,
    fitted,
    inherit,
)
from ..devices.errors import DeviceError
from ..devices.roles import Move, Position
from ..devices.valve import Valve, registers as reg
from .driver import Tools
from .links import DeviceLink, blame, named_after
from .reports import Reports

_LOGGER = logging.getLogger(__name__)

_TIMES = (reg.BACKWASH_TIME, reg.RINSE_TIME)

# Changes the wash once the valve has done its part.
type Outcome = Callable[[Wash, float], Wash]
type Work = Callable[[Valve], Coroutine[Any, Any, Outcome]]


class Washer:
    """One move at a time."""

    def __init__(
        self,
        link: DeviceLink[Valve],
        settings: Settings,
        tools: Tools,
        reports: Reports,
        facts: Callable[[], Facts],
    ) -> None:
        """Prepare; `take_up` goes on with what an earlier run left."""
        self._link = link
        self._settings = settings
        self._tools = tools
        self._reports = reports
        self._facts = facts
        self._loop = asyncio.get_running_loop()
        self.wash: Wash | None = None
        self._move = Move(Position.FILTRATION)
        # An earlier run may have sent a request that the valve has yet to show.
        self._request_inherited = False
        self._work: Work | None = None
        self._task: asyncio.Task[None] | None = None
        # They wait for the valve to begin what they asked for.
        self._callers: list[asyncio.Future[DeviceError | None]] = []

    @property
    def in_control(self) -> bool:
        """Whether a wash has the members."""
        return self.wash is not None and self.wash.in_control

    @property
    def next_lengths(self) -> Lengths | None:
        """What a wash that names no times would take; None while that is unread."""
        if (valve := self._link.device) is None:
            return None
        backwash, rinse = map(valve.stage_times.own, _TIMES)
        if backwash is None or rinse is None:
            return None
        own = Lengths(backwash, rinse)
        return self._fitted(own) or own

    def take_up(self) -> None:
        """Finish or unwind the wash that an earlier run left."""
        if stored := self._tools.store.intent.wash:
            self._request_inherited = stored.step in (Step.REQUESTING, *GOING_HOME)
            wash = inherit(stored, self._loop.time())
            self.wash = wash if stored.failed else replace(wash, error=None)
            self._take(wash)

    # What people ask for.

    async def begin(self, move: Move) -> None:
        """Start a move, and return once the valve has begun it."""
        facts = self._facts()
        if self.wash:
            self._take(self.wash.at(Step.DONE, facts.now))
        # Nothing may keep the valve closed or at waste.
        at_once = move.position is Position.FILTRATION and not self._leads_to_pool
        self._move = move
        self._take(
            Wash(move.position, Step.HALTING if at_once else Step.PAUSING, facts.now)
        )
        await self._answered()

    async def cancel(self) -> None:
        """Go to filtration, and return once the valve is on its way."""
        assert self.wash
        if self.wash.move is not Position.FILTRATION:
            self.abort(DeviceError("pool_cancelled"))
        valve = self._facts().valve
        if self.in_control and self.wash.step is not Step.ARRIVING:
            self._take(replace(self.wash, cancelled=True))
            await self._answered()
        elif (
            not self.in_control
            and valve
            and valve.position.last is not Position.FILTRATION
        ):
            # It had yet to leave another position.
            await self.begin(Move(Position.FILTRATION))

    def abort(self, error: DeviceError) -> None:
        """Go to the safe state."""
        if self.wash and self.in_control:
            self._take(fail(self.wash, error, self._facts()))

    def close(self) -> None:
        """Let go of those who still wait."""
        self._answer(DeviceError("command_interrupted"))

    @property
    def _leads_to_pool(self) -> bool:
        valve = self._facts().valve
        return bool(valve and valve.position.value in TO_POOL)

    async def _answered(self) -> None:
        self._callers.append(caller := self._loop.create_future())
        self._tools.refresh()
        if error := await caller:
            raise error

    def _answer(self, error: DeviceError | None) -> None:
        while self._callers:
            if not (caller := self._callers.pop()).done():
                caller.set_result(error)

    # Moving on.

    def advance(self, decide: Callable[[Wash | None], Decision]) -> Decision:
        """Take every step that the facts allow, and return the decision at the last."""
        facts = self._facts()
        valve = facts.valve or ValveFacts(self._link.name)
        while True:
            wash, decision = self.wash, decide(self.wash)
            wishes = self._tools.store.wishes
            scene = steps.Scene(facts, valve, wishes, self._settings, decision)
            if wash is None:
                if valve.position.value is None or not valve.moving:
                    break
                self._take(steps.follow(scene))
            elif (moved := steps.advance(wash, scene)) is not wash:
                self._take(moved)
            else:
                break
        self._assign(wash)
        return decision

    def _take(self, wash: Wash) -> None:
        before, reports = self.wash, self._reports
        if wash.move in WASHES and not (before and before.move):
            reports.started(wash)
        if wash.error and not (before and before.error):
            wash = replace(wash, error=named_after(self._link, wash.error))
            reports.failed(wash)
            self._answer(wash.error)
        elif before and before.step is Step.REQUESTING and wash.step is Step.TURNING:
            self._answer(None)
        if wash.step is Step.ARRIVING or not wash.in_control:
            self._answer(None)
        if wash.step is Step.DONE:
            pump = self._facts().first(Role.PUMP)
            reports.over(wash, pump.name if pump else "")
        self.wash = None if wash.step is Step.DONE else wash
        self._tools.store.update(wash=self.wash and self.wash.stored)

    # The valve's part.

    def _assign(self, wash: Wash | None) -> None:
        work: Work | None = None
        if wash is None or not wash.in_control or wash.step in PREPARING:
            pass
        elif wash.step is Step.REQUESTING:
            work = self._request
        elif wash.step is Step.RETURNING:
            work = self._return
        elif wash.started_by is Starter.VALVE and wash.lengths is None:
            work = None if wash.step in (Step.INHERITED, *GOING_HOME) else self._learn
        if work != self._work:
            if self._task:
                self._task.cancel()
            self._work = work
            self._task = work and self._tools.spawn(self._do(work))

    async def _do(self, work: Work) -> None:
        outcome: Outcome | DeviceError
        try:
            # So that the pool's own turn of the loop has ended.
            await asyncio.sleep(0)
            with blame(self._link):
                outcome = await work(self._link.require())
        except DeviceError as err:
            outcome = err
        except Exception:
            _LOGGER.exception("Unexpected error in a pool's wash")
            outcome = DeviceError("command_interrupted")
        self._work = self._task = None
        if (wash := self.wash) is None:
            return
        if not isinstance(outcome, DeviceError):
            self._take(outcome(wash, self._loop.time()))
        elif wash.step is Step.RETURNING:
            self._take(steps.returned(wash, outcome, self._loop.time()))
            self._answer(outcome)
        else:
            self.abort(outcome)

    async def _lengths(self, valve: Valve) -> Lengths:
        await valve.read(*_TIMES)
        return Lengths(*(valve.get(point) or 0 for point in _TIMES))

    def _fitted(self, lengths: Lengths) -> Lengths | None:
        """Return lengths that suit the pump; None where the valve runs it."""
        facts = self._facts()
        return facts.first(Role.PUMP) and fitted(lengths, facts.pump, self._settings)

    async def _request(self, valve: Valve) -> Outcome:
        move, lengths, store = self._move, Lengths(), self._tools.store
        if move.position in STAGES:
            own = await self._lengths(valve)
            rinsing = move.position is Position.RINSE
            rinse = move.duration if rinsing else move.rinse_duration
            lengths = Lengths(move.duration or own.backwash, rinse or own.rinse)
            if fit := self._fitted(lengths):
                lengths = fit
                move = Move(
                    move.position, fit.rinse if rinsing else fit.backwash, fit.rinse
                )
        # Whatever must be undone is on disk before the valve is touched.
        await store.saved()
        if store.failing:
            raise DeviceError("storage_failed")
        await valve.move(move)
        return lambda wash, now: wash.at(Step.TURNING, now, lengths=lengths)

    async def _return(self, valve: Valve) -> Outcome:
        if self._request_inherited and valve.position in (None, Position.FILTRATION):
            valve.inherit_request()
        self._request_inherited = False
        await valve.return_to_filtration()
        return lambda wash, now: steps.returned(wash, None, now)

    async def _learn(self, valve: Valve) -> Outcome:
        """Find the lengths of the valve's own wash, setting them while it turns."""
        async with valve.command():
            lengths = await self._lengths(valve)
            fit = self._fitted(lengths) or lengths
            if fit != lengths and valve.position is Position.IN_TRANSIT:
                await valve.stage_times.take(dict(zip(_TIMES, fit, strict=True)))
                await valve.read(reg.POSITION)
                # A stage that had begun may have kept its earlier length.
                lengths = Lengths(
                    *(
                        own if valve.position is stage else new
                        for stage, own, new in zip(STAGES, lengths, fit, strict=True)
                    )
                )
        return lambda wash, _: replace(wash, lengths=lengths)
