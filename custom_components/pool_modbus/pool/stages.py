"""Run the pump while the valve rests in a stage, and stop it before each turn."""

import asyncio
from collections.abc import Callable
from dataclasses import replace
from math import ceil, inf, isfinite

from ..devices.errors import DeviceError
from ..devices.roles import Move, Position
from ..devices.valve import Valve, registers as reg
from ..devices.valve.valve import TURN_SECONDS
from .activity import Activity, Step
from .members import blame
from .plant import STAGES, Plant
from .pump import PumpMember

_TIMES = {Position.BACKWASH: reg.BACKWASH_TIME, Position.RINSE: reg.RINSE_TIME}
_ACTIVITIES = {
    Position.BACKWASH: Activity.BACKWASHING,
    Position.RINSE: Activity.RINSING,
    Position.WASTE: Activity.DRAINING,
}
# Added to the time that the pump last took to stop: one retry and one poll.
_STOP_SLACK = 3.0
# A start needs this long to be sent and seen before a stop may follow it.
_LEAST_RUN = 3.0
# What a stage needs beyond the stop margin: to be noticed, and a few seconds' run.
_LEAST_STAGE = 8
# Ample for a drive to show its first turn.
_RAMP = 30.0
# A valve that has stayed this long beyond its time is not keeping it.
_OVERSTAY = 30.0
# A noisy line can hide the valve for a poll or two.
_BLIND_SECONDS = 6.0


def stop_margin(plant: Plant) -> float:
    """Return how long before a turn the pump must be told to stop."""
    measured = plant.pump.stop_time if plant.pump else 0
    return max(plant.settings.stop_margin, measured + _STOP_SLACK)


class Stages:
    """Follows the valve from its first turn until it rests for good."""

    def __init__(
        self, plant: Plant, valve: Valve, enter: Callable[[Step], None], *, ours: bool
    ) -> None:
        """Follow a move that is ours, or the valve's own."""
        self._plant = plant
        self._valve = valve
        self._enter = enter
        self._ours = ours
        self._lengths: dict[Position, int] = {}
        self.seen: set[Position] = set()

    async def _read_lengths(self) -> None:
        await self._valve.read(*_TIMES.values())
        self._lengths = {
            stage: self._valve.get(point) or 0 for stage, point in _TIMES.items()
        }

    def _fitted(self, stage: Position, asked: int | None = None) -> int:
        """Return a length that is known, and in which the pump can start and stop."""
        settings = self._plant.settings
        backwash = stage is Position.BACKWASH
        default = settings.backwash_duration if backwash else settings.rinse_duration
        least = ceil(stop_margin(self._plant)) + _LEAST_STAGE
        length = max(asked or self._lengths[stage] or default, least)
        return min(length, reg.MAX_STAGE_SECONDS)

    async def timed(self, move: Move) -> Move:
        """Return the move with the stage lengths that it will have."""
        if move.position not in STAGES:
            return move
        await self._read_lengths()
        asked = {Position.RINSE: move.rinse_duration, move.position: move.duration}
        for stage, seconds in asked.items():
            if self._plant.pump:
                self._lengths[stage] = self._fitted(stage, seconds)
            elif seconds:
                self._lengths[stage] = seconds
        if self._plant.pump is None:
            return move
        return replace(
            move,
            duration=self._lengths[move.position],
            rinse_duration=self._lengths[Position.RINSE],
        )

    async def learn_lengths(self) -> None:
        """Find the lengths of the valve's own wash, setting them while it turns."""
        valve = self._valve
        async with valve.command():
            await self._read_lengths()
            if self._plant.pump is None or valve.position is not Position.IN_TRANSIT:
                return
            fitted = {stage: self._fitted(stage) for stage in STAGES}
            if fitted == self._lengths:
                return
            await valve.stage_times.take({_TIMES[s]: fitted[s] for s in STAGES})
            await valve.read(reg.POSITION)
            # A stage that had begun may have kept its earlier length.
            begun = self._plant.position
            self._lengths |= {s: fitted[s] for s in STAGES if s is not begun}

    def blind(self) -> DeviceError | None:
        """Return an error once the valve has been out of sight for too long."""
        plant = self._plant
        assert plant.valve_link
        lost = plant.now() > plant.position_seen_at + _BLIND_SECONDS
        if plant.valve is not self._valve or (plant.position is None and lost):
            return plant.valve_link.unavailable()
        return None

    async def follow(self) -> None:
        """Return once the valve rests where it will stay."""
        plant = self._plant
        while True:
            await plant.until(lambda: plant.position)
            if not plant.valve_moving:
                return
            position = plant.position
            assert position
            if position is Position.IN_TRANSIT:
                await self._turn()
            else:
                self.seen.add(position)
                await self._stage(position)

    async def _turn(self) -> None:
        self._enter(Step(Activity.TURNING))
        if not await self._leaves(
            Position.IN_TRANSIT, self._plant.now() + TURN_SECONDS
        ):
            raise DeviceError("valve_did_not_arrive")

    async def _leaves(self, position: Position, by: float) -> bool:
        plant = self._plant
        return await plant.until(
            lambda: plant.last_position is not position, by - plant.now()
        )

    def _end_of(self, stage: Position) -> float:
        """Return the earliest time at which the valve turns on; -inf if unknown."""
        if stage is Position.WASTE:
            return self._valve.drain.ends_at
        return self._plant.position_since + (self._lengths.get(stage) or -inf)

    async def _stage(self, stage: Position) -> None:
        plant = self._plant
        end = self._end_of(stage)
        self._enter(Step(_ACTIVITIES[stage], end if isfinite(end) else None))
        if pump := plant.pump:
            if end == -inf and stage in STAGES:
                raise DeviceError("pool_stage_unknown")
            await self._pump_through(stage, pump)
        # The valve's own wash may have kept a keypad time that we can't see.
        known = isfinite(end) and (self._ours or stage is Position.WASTE)
        latest = end if known else plant.now() + reg.MAX_STAGE_SECONDS
        if not await self._leaves(stage, max(latest, plant.now()) + _OVERSTAY):
            raise DeviceError("valve_did_not_arrive")

    async def _pump_through(self, stage: Position, pump: PumpMember) -> None:
        plant = self._plant
        # A drain waits for the pump to stop, so it needs no margin for faults.
        drain = stage is Position.WASTE
        margin = pump.stop_time + 1 if drain else stop_margin(plant)

        def left() -> float:
            if plant.last_position is not stage:
                return -inf
            return self._end_of(stage) - margin - plant.now()

        await plant.until(lambda: pump.turning is False or left() < _LEAST_RUN)
        if left() < _LEAST_RUN:
            if pump.turning is None:
                raise pump.link.unavailable()
            if pump.turning:
                raise DeviceError("pool_pump_not_stopped", member=pump.link.name)
            return
        # Only a person's request starts a pump that a person has switched off.
        if not (self._ours or pump.held):
            return
        assert plant.valve_link
        with blame(plant.valve_link):
            await self._valve.read(reg.POSITION)
        if left() < 0:
            return
        pump.driven = True
        try:
            await self._run(pump, left)
        finally:
            pump.driven = False
        await plant.race(pump.halt(), lambda: self._overtaken(stage, pump))

    async def _run(self, pump: PumpMember, left: Callable[[], float]) -> None:
        plant = self._plant
        start = plant.spawn(pump.wash(plant.settings.wash_speed))
        try:
            await plant.until(lambda: start.done() or left() <= 0, left())
            if start.done():
                start.result()
        finally:
            if start.cancel():
                await asyncio.wait([start])
        await plant.until(lambda: left() <= 0 or pump.turning, min(left(), _RAMP))
        await plant.until(lambda: left() <= 0 or pump.turning is False, left())
        # A relay in series stops the pump just before the valve shows a turn.
        if left() > 0 and not await plant.until(
            lambda: left() == -inf, min(_LEAST_RUN, left())
        ):
            raise DeviceError("pool_pump_stopped", member=pump.link.name)

    def _overtaken(self, stage: Position, pump: PumpMember) -> DeviceError | None:
        """Return an error if the valve has turned on for long with the pump running."""
        plant = self._plant
        late = plant.now() > plant.position_since + stop_margin(plant)
        if plant.last_position is not stage and late:
            return DeviceError("pool_pump_not_stopped", member=pump.link.name)
        return None
