"""A user's stop of the pump: dosing stops first, and a compressor gets its run-on."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any

from ..devices.errors import DeviceError
from .activity import Activity, Step
from .members import Member, keep
from .plant import Plant

RECORD = "pump_stop"
# A member that doesn't answer must not keep the filtration pump running.
_LOOK_SECONDS = 3.0
_PAUSE_SECONDS = 15.0


class PumpStop:
    """Leads up to the stop. Whatever fails on the way, the pump is stopped."""

    def __init__(self, plant: Plant, action: Callable[[], Awaitable[Any]]) -> None:
        """Prepare to run the user's command."""
        self._plant = plant
        self._action = action
        self.step = Step(Activity.PAUSING)
        self._outcome: DeviceError | None = None
        self.task = plant.spawn(self._run())

    def hasten(self) -> None:
        """Stop the pump without more ado."""
        self._outcome = self._outcome or DeviceError("command_interrupted")
        self._plant.changed()

    async def _run(self) -> Any:
        plant = self._plant
        await keep(plant.memory, RECORD, True)
        with suppress(DeviceError):
            await plant.race(self._lead_up(), lambda: self._outcome)
        self._enter(Step(Activity.STOPPING_PUMP))
        try:
            if plant.pump:
                result = await plant.pump.obey_off(self._action)
            else:
                result = await self._action()
        except Exception:
            await plant.memory.release(RECORD)
            raise
        await plant.memory.release(RECORD)
        return result

    def _enter(self, step: Step) -> None:
        self.step = step
        self._plant.changed()

    async def _lead_up(self) -> None:
        plant, settings = self._plant, self._plant.settings
        heater = plant.heater if settings.run_on_interlock else None
        if heater:
            await _briefly(heater.look(), _LOOK_SECONDS)
        warm = plant.compressor_seen_at + settings.run_on > plant.now()
        members: list[Member[Any]] = plant.dosing if settings.dosing_interlock else []
        if heater is None or not (warm or plant.compressor_running):
            await _briefly(plant.pause_all(members), _PAUSE_SECONDS)
            return
        await _briefly(plant.pause_all([*members, heater]), _PAUSE_SECONDS)
        if plant.compressor_running:
            with suppress(DeviceError):
                await plant.compressor_stopped()
        until = plant.compressor_seen_at + settings.run_on
        self._enter(Step(Activity.RUNNING_ON, until))
        await asyncio.sleep(until - plant.now())


async def _briefly(work: Awaitable[Any], seconds: float) -> None:
    """Give some work its chance. The guard goes on trying, and reports a failure."""
    with suppress(DeviceError, TimeoutError):
        async with asyncio.timeout(seconds):
            await work
