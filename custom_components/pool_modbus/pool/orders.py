"""Decide on each command that a user gives to a member of a pool."""

import asyncio
from collections.abc import Coroutine
from contextlib import ExitStack
from typing import Any

from ..coordinator import Action, DeviceCoordinator
from ..devices.errors import DeviceError, RefusedError
from ..devices.roles import Adjust, Move, Order, Position, Run
from ..devices.valve import registers as reg
from . import run_on, sequence
from .activity import Activity, Step
from .guard import Guard
from .links import DeviceLink
from .members import Member
from .plant import Plant
from .reports import Reports
from .run_on import PumpStop
from .sequence import Sequence


class Orders:
    """The supervisor of a pool's members. Starts its sequences, one at a time."""

    def __init__(self, plant: Plant, guard: Guard, reports: Reports) -> None:
        """Start with nothing under way."""
        self._plant = plant
        self._guard = guard
        self._reports = reports
        self._admission = asyncio.Lock()
        self.pump_stop: PumpStop | None = None
        # A stop of the pump that an earlier run had accepted.
        self._stop_owed = bool(plant.memory.get(run_on.RECORD))

    @property
    def step(self) -> Step | None:
        """What is under way."""
        guard = self._guard
        job = guard.sequence if guard.in_sequence else self.pump_stop or guard.sequence
        return job.step if job else None

    def take_up(self) -> None:
        """Go on with the sequence that an earlier run left."""
        plant = self._plant
        if plant.pump is None:
            plant.memory.set(run_on.RECORD, None)
        if plant.valve_link is None:
            plant.memory.set(sequence.RECORD, None)
        elif record := plant.memory.get(sequence.RECORD):
            job = Sequence(plant, self._reports, record, Activity.RECOVERING)
            self._start(job, job.take_up())

    def tend(self) -> None:
        """Notice a move that the valve has begun by itself."""
        plant = self._plant
        if plant.valve_moving and self._guard.sequence is None:
            if self.pump_stop:
                self.pump_stop.hasten()
            record = {"move": None, "started_by": "valve", "turned": True}
            job = Sequence(plant, self._reports, record, Activity.TURNING)
            self._start(job, job.follow())
        if self._stop_owed and plant.pump and plant.pump.is_on is not None:
            link = plant.pump.link
            self._begin_stop(lambda: link.switch(False))

    def _start(self, job: Sequence, work: Coroutine[Any, Any, None]) -> None:
        def done(task: asyncio.Task[None]) -> None:
            work.close()
            hurry.close()
            self._guard.sequence = None
            # At once, so that nothing is given back between two sequences.
            if not task.cancelled():
                self.tend()
            self._plant.changed()

        hurry = ExitStack()
        if (pump := self._plant.pump) and pump.device:
            hurry.enter_context(pump.device.hurry())
        self._guard.sequence = job
        self._plant.spawn(work).add_done_callback(done)

    async def async_handle(
        self, coordinator: DeviceCoordinator, order: Order, action: Action
    ) -> Any:
        """Run the action, do the order another way, or raise `DeviceError`."""
        if isinstance(order, Move):
            return await self._move(order, action)
        if isinstance(order, Adjust):
            if order.disruptive and self._guard.in_sequence:
                raise RefusedError("pool_busy")
            return await action()
        member = next(
            (
                member
                for member in self._plant.members
                if isinstance(member.link, DeviceLink)
                and member.link.device is coordinator.device
            ),
            None,
        )
        if order == Run(False):
            return await self._switch_off(member, action)
        return await self._switch_on(member, action)

    # Starts and stops. With no member, they are for the valve's relay.

    async def _switch_on(self, member: Member[Any] | None, action: Action) -> Any:
        plant, guard = self._plant, self._guard
        if guard.in_sequence:
            raise RefusedError("pool_busy")
        if member and (objection := guard.objection(member)):
            raise RefusedError(objection)
        if member is None or member is plant.pump:
            if member and plant.valve_left_closed:
                raise RefusedError("pool_valve_closed")
            await self._withdraw_stop()
        elif member is plant.heater:
            if self.pump_stop:
                raise RefusedError("pool_busy")
        elif plant.settings.dosing_interlock and not plant.flowing:
            raise RefusedError("pool_needs_flow")
        return await (member.hand_over(action) if member else action())

    async def _switch_off(self, member: Member[Any] | None, action: Action) -> Any:
        plant = self._plant
        if member and member is not plant.pump:
            return await member.obey_off(action)
        relay = plant.on_relay and plant.valve and plant.valve.get(reg.MANUAL_MODE)
        if member is None and not relay:
            return await action()
        if member and (job := self._guard.sequence) and job.in_control:
            job.stop_pump()
            if job.pump_locked:
                return await member.obey_off(action)
        if member and plant.pump_running is False and not self.pump_stop:
            return await member.obey_off(action)
        task = (self.pump_stop or self._begin_stop(action)).task
        await asyncio.wait([task])
        if task.cancelled():
            raise DeviceError("pool_stop_withdrawn")
        return task.result()

    def _begin_stop(self, action: Action) -> PumpStop:
        def done(task: asyncio.Task[Any]) -> None:
            if not task.cancelled():
                task.exception()
            self.pump_stop = None
            self._guard.stopping_pump = False
            self._plant.changed()

        self._stop_owed = False
        self._guard.stopping_pump = True
        self.pump_stop = PumpStop(self._plant, action)
        self.pump_stop.task.add_done_callback(done)
        return self.pump_stop

    async def _withdraw_stop(self) -> None:
        """Let a later start overtake a stop that is still waiting."""
        self._stop_owed = False
        if self.pump_stop:
            self.pump_stop.task.cancel()
            await asyncio.wait([self.pump_stop.task])
        if self._plant.memory.get(run_on.RECORD):
            await self._plant.memory.release(run_on.RECORD)

    # Moves.

    async def _move(self, move: Move, action: Action) -> None:
        plant, guard = self._plant, self._guard
        home = move.position is Position.FILTRATION
        async with self._admission:
            if not guard.in_sequence:
                job = await self._admit(move, action)
            elif home and (job := guard.sequence):
                job.cancel()
            else:
                raise RefusedError("pool_busy")
        if job is None:
            return

        def over() -> bool:
            return not job.in_control or guard.sequence is not job

        if not (home and job.cancelled):
            await plant.until(lambda: job.begun or job.error or over())
            if not job.begun:
                raise job.error or DeviceError("command_interrupted")
            return
        tries = job.returns
        await plant.until(lambda: job.returns > tries or over())
        if job.returns == tries:
            # The sequence ended by itself, perhaps with the valve elsewhere.
            await self._move(move, action)
        elif job.return_error:
            raise job.return_error

    async def _admit(self, move: Move, action: Action) -> Sequence | None:
        """Start a sequence, or refuse it before anything is changed."""
        plant, guard = self._plant, self._guard
        assert plant.valve_link
        valve = plant.valve_link.require()
        home = move.position is Position.FILTRATION
        await valve.check_ready(move)
        if valve.position is move.position and move.position is not Position.WASTE:
            # Nothing turns, though a request that is still pending is withdrawn.
            if home:
                await action()
            return None
        if not home:
            if plant.pump and plant.pump.link.gone:
                raise RefusedError("pool_pump_gone")
            needed = [*plant.consumers, *filter(None, [plant.pump])]
            for member in needed:
                if member.is_on is None:
                    await member.look()
        if plant.leaving or (self.pump_stop and not home):
            raise RefusedError("pool_busy")
        if (last := guard.sequence) and not last.in_control:
            last.supersede()
            await plant.until(lambda: guard.sequence is not last)
        record = {"move": move.position.value, "started_by": "user", "turned": False}
        # A return must not depend on the disk.
        if guard.sequence is None and not home:
            await plant.memory.commit(sequence.RECORD, record)
        if job := guard.sequence:
            # The valve has begun a move of its own meanwhile.
            if not home:
                raise RefusedError("pool_busy")
            job.cancel()
            return job
        job = Sequence(plant, self._reports, record, Activity.PAUSING)
        self._start(job, job.run(move))
        return job
