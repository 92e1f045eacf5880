"""One move of a pool's valve, from the first pause to the last restart."""

import asyncio
from collections.abc import Coroutine
from contextlib import suppress
import logging
from typing import Any

from modbus_connection import ModbusError

from ..devices.device import APPLY_TIME
from ..devices.errors import DeviceError, RefusedError
from ..devices.roles import Move, Position
from ..devices.valve import registers as reg
from ..devices.valve.valve import TURN_SECONDS
from .activity import Activity, Step
from .members import blame, keep
from .plant import STAGES, TO_POOL, Alarm, Plant
from .reports import Reports
from .restarts import see_restarts
from .stages import Stages, stop_margin

_LOGGER = logging.getLogger(__name__)

RECORD = "sequence"
_FAULTS = (DeviceError, ModbusError)
_WASHES = (*STAGES, Position.WASTE)
_RETRY_PAUSE = 2.0
# For a pump to come back into sight, or its integration to start.
_PUMP_PATIENCE = 60.0
# How long a start of Home Assistant may take to load the members.
_LOAD_SECONDS = 10.0


class _OvertakenError(RefusedError):
    """The valve has begun a move of its own."""


class Sequence:
    """Pauses, turns and sees all restored; on any failure, goes to the safe state.

    The holds outlive it: whenever no sequence is in control, the guard gives back
    what is held. So finishing, unwinding and restarting all end the same way.
    """

    def __init__(
        self, plant: Plant, reports: Reports, record: dict[str, Any], activity: Activity
    ) -> None:
        """Prepare to `run`, `follow` or `take_up` the move in a record."""
        assert plant.valve_link
        self._plant = plant
        self._link = plant.valve_link
        self._reports = reports
        self.record = record
        self.step = Step(activity)
        # While true, nothing that is held may be started.
        self.in_control = not record.get("home")
        # The pump must stand still, unless a stage runs it.
        self.pump_locked: bool = record["turned"] and not record.get("home")
        # Every attempt at the safe state has failed so far.
        self.stuck = False
        self.begun = False
        self.cancelled = False
        self.error: DeviceError | None = None
        self._abort: DeviceError | None = None
        self._superseded = False
        # The valve may have been sent a request that it has yet to show.
        self._request_open = False
        self._pump_offs = plant.pump.offs if plant.pump else 0
        # Counts the tries at a return to filtration, and keeps the last one's error.
        self.returns = 0
        self.return_error: DeviceError | None = None

    def abort(self, key: str, **placeholders: str) -> None:
        """Go to the safe state."""
        if self._abort is None:
            self._abort = DeviceError(key, **placeholders)
            self._plant.changed()

    def cancel(self) -> None:
        """Go to filtration, as the user has asked."""
        if self.record["move"] == Position.FILTRATION and self.error is None:
            return
        self.cancelled = True
        self.abort("pool_cancelled")

    def stop_pump(self) -> None:
        """Give up a wash, whose pump the user wants off."""
        if self.record["move"] in _WASHES and (pump := self._plant.pump):
            self.abort("pool_pump_switched_off", member=pump.link.name)

    def supersede(self) -> None:
        """Stop waiting for the restarts: another move is about to undo them."""
        self._superseded = True
        self._plant.changed()

    def _enter(self, step: Step) -> None:
        self.step = step
        self._plant.changed()

    async def _note(self, **changes: Any) -> None:
        self.record = self.record | changes
        await keep(self._plant.memory, RECORD, self.record)

    def _alarm(self) -> DeviceError | None:
        if (pump := self._plant.pump) and pump.offs != self._pump_offs:
            self._pump_offs = pump.offs
            self.stop_pump()
        return self._abort

    # The three ways in.

    async def run(self, move: Move) -> None:
        """Make a move that somebody has asked for."""
        if move.position in _WASHES:
            self._reports.started(self.record)
        await self._conduct(self._make(move))

    async def follow(self) -> None:
        """Follow a move that the valve has begun by itself."""
        await self._conduct(self._follow())

    async def take_up(self) -> None:
        """Finish or unwind the sequence that an earlier run left."""
        if self.record.get("home"):
            await self._finish()
            return
        await self._conduct(self._take_up())

    async def _conduct(self, work: Coroutine[Any, Any, None]) -> None:
        try:
            await self._plant.race(work, self._alarm)
        except _OvertakenError as err:
            # The guard follows that move, and the holds carry over to it.
            self._fail(err)
            self._plant.memory.set(RECORD, None)
            return
        except Exception as err:
            if isinstance(err, _FAULTS):
                self._fail(err)
            else:
                _LOGGER.exception("Unexpected error in a pool's sequence")
                self._fail(DeviceError("command_interrupted"))
            await self._unwind()
        await self._note(home=True)
        await self._finish()

    def _fail(self, error: Exception) -> None:
        try:
            with blame(self._link):
                raise error
        except DeviceError as err:
            self.error = err
        if not self.record.get("failed"):
            self._reports.failed(self.record, self.error)
            self.record = self.record | {"failed": True}
        self._plant.changed()

    # A move of ours.

    async def _make(self, move: Move) -> None:
        plant, valve = self._plant, self._link.require()
        stages = Stages(plant, valve, self._enter, ours=True)
        if move.position is Position.FILTRATION and plant.position not in TO_POOL:
            # Nothing may keep the valve closed or at waste.
            await self._note(turned=True)
            await self._go_home()
            return

        def overtaken() -> DeviceError | None:
            return _OvertakenError("valve_busy") if plant.valve_moving else None

        move = await plant.race(self._prepare(move, stages), overtaken)
        await self._note(turned=True)
        self._enter(Step(Activity.TURNING))
        self._request_open = True
        await plant.race(valve.move(move), self._pump_started)
        self._request_open = False
        self.begun = True
        await plant.race(stages.follow(), stages.blind)
        self._check_outcome(move.position, stages)

    def _pump_started(self) -> DeviceError | None:
        """Return an error if the pump runs while the valve has yet to leave."""
        pump = self._plant.pump
        if pump and pump.turning and not self._plant.valve_moving:
            return DeviceError("pool_pump_not_stopped", member=pump.link.name)
        return None

    async def _pause(self) -> None:
        """Pause dosing and heating, and let the water run on after them."""
        plant = self._plant
        await plant.pause_all(plant.consumers)
        await plant.compressor_stopped()
        used = [plant.compressor_seen_at, *(m.on_seen_at for m in plant.dosing)]
        until = max(used) + plant.settings.run_on
        if plant.flowing is not False and until > plant.now():
            self._enter(Step(Activity.RUNNING_ON, until))
            await asyncio.sleep(until - plant.now())

    async def _prepare(self, move: Move, stages: Stages) -> Move:
        plant, settings = self._plant, self._plant.settings
        await self._pause()
        if pump := plant.pump:
            self._enter(Step(Activity.STOPPING_PUMP))
            # The valve must be there to turn, or the pump is stopped for nothing.
            await self._link.require().check_ready(move)
            self.pump_locked = True
            await pump.halt(timed=True)
            if move.position in _WASHES:
                await pump.borrow()
            await asyncio.sleep(settings.settle_time)
            await pump.halt()
        # Somebody may have been at a panel meanwhile.
        await plant.pause_all([m for m in plant.consumers if m.is_on is not False])
        return await stages.timed(move)

    def _check_outcome(self, target: Position | None, stages: Stages) -> None:
        valve = self._link.require()
        if valve.needs_power_cycle:
            raise DeviceError("valve_needs_power_cycle")
        if target in _WASHES:
            # With the relay as the pump, a stage may be too short to be seen.
            missed = (
                self._plant.pump
                and target in STAGES
                and not ({target, Position.RINSE} <= stages.seen)
            )
            if missed or valve.position is not Position.FILTRATION:
                raise DeviceError("pool_move_incomplete")
        elif target and valve.position is not target:
            raise DeviceError("pool_move_incomplete")

    # A move of the valve's own.

    async def _follow(self) -> None:
        plant, valve = self._plant, self._link.require()

        def enter(step: Step) -> None:
            if step.activity is not Activity.TURNING and not self.record["move"]:
                self.record = self.record | {"move": plant.last_position}
                self._reports.started(self.record)
            self._enter(step)

        stages = Stages(plant, valve, enter, ours=False)
        # The guard is already stopping the pump and all else.
        await self._note()
        await stages.learn_lengths()
        await plant.race(stages.follow(), stages.blind)
        self._check_outcome(None, stages)
        if plant.pump and stages.seen and not plant.pump.borrowed:
            raise DeviceError("pool_wash_without_pump", member=plant.pump.link.name)

    # What an earlier run left.

    async def _take_up(self) -> None:
        plant, target = self._plant, self.record["move"]
        if self.record["turned"] and target not in _WASHES:
            await plant.until(
                lambda: plant.position not in (None, Position.IN_TRANSIT), TURN_SECONDS
            )
            arrived = plant.position == target if target else plant.position
            if arrived and not plant.valve_moving and not self.record.get("failed"):
                return
        await plant.until(lambda: plant.valve, _LOAD_SECONDS)
        raise DeviceError("pool_interrupted")

    # The safe state.

    async def _unwind(self) -> None:
        """Have the valve at filtration, however long that takes."""
        plant = self._plant
        self._enter(Step(Activity.RECOVERING))
        await self._note(turned=self.record["turned"] or self.cancelled)
        while self.record["turned"]:
            try:
                await self._go_home()
                late = self._request_open and await plant.until(
                    lambda: plant.valve_moving, APPLY_TIME
                )
                if not late:
                    break
                continue
            except _FAULTS as err:
                _LOGGER.debug("The valve is not back at filtration yet: %r", err)
                self.stuck = True
                plant.changed()
            await asyncio.sleep(_RETRY_PAUSE)
        self.stuck = False

    async def _go_home(self) -> None:
        """Stop the pump if it can be stopped, and see the valve rest at filtration."""
        plant = self._plant
        try:
            with blame(self._link):
                await self._send_home()
        except DeviceError as err:
            self.return_error = err
            raise
        else:
            self.return_error = None
            self.begun = self.begun or self.error is None
        finally:
            self.returns += 1
            plant.changed()
        if self.error is None:
            self._enter(Step(Activity.TURNING))
        await plant.until(
            lambda: plant.position is not Position.IN_TRANSIT, TURN_SECONDS
        )
        if plant.position is not Position.FILTRATION:
            raise DeviceError("valve_did_not_arrive")

    async def _send_home(self) -> None:
        plant = self._plant
        if plant.position is None:
            with suppress(*_FAULTS):
                await self._link.require().read(reg.POSITION)
        if plant.position is Position.CIRCULATION and plant.flowing:
            # A cancel has overtaken the pauses, and the return is a turn too.
            with suppress(DeviceError):
                await self._pause()
            self._enter(Step(Activity.RECOVERING))
        if plant.pump and plant.position is not Position.FILTRATION:
            self.pump_locked = True
            if plant.position is Position.CIRCULATION:
                # Here the water is safe, and a turn under pressure is not.
                await plant.pump.halt()
            else:
                with suppress(DeviceError):
                    await plant.race(plant.halt_pump(), self._out_of_patience())
        await self._link.require().return_to_filtration()

    def _out_of_patience(self) -> Alarm:
        """Return the alarm for when to turn though the pump is not seen stopped."""
        plant = self._plant
        began, origin = plant.now(), plant.position

        def alarm() -> DeviceError | None:
            position = plant.position
            # A stage ends by itself, so waiting there costs no water but its own.
            patient = position in STAGES and not (self.cancelled or plant.leaving)
            patience = max(stop_margin(plant), _PUMP_PATIENCE if patient else 0)
            turns_anyway = position is Position.IN_TRANSIT and origin in STAGES
            if turns_anyway or plant.now() > began + patience:
                return DeviceError("valve_busy")
            return None

        return alarm

    # Afterwards.

    async def _finish(self) -> None:
        """See the guard give everything back."""
        self.in_control = self.pump_locked = False
        self._plant.changed()
        try:
            await see_restarts(self._plant, self._enter, lambda: self._superseded)
        except DeviceError as err:
            self._fail(err)
        if not self.record.get("failed"):
            self._reports.ended(self.record)
        await self._plant.memory.release(RECORD)
