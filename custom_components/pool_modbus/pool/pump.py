"""A filtration pump that a pool can stop, and run for a wash."""

import asyncio
from typing import Any, override

from ..devices.errors import DeviceError
from ..devices.memory import Memory
from ..devices.roles import Pump
from .flow_sensor import FlowSensor
from .links import Control, DeviceControl
from .members import Member, blame, keep

# The longest ramp that is usual for a drive, with time to see its end.
_STOP_SECONDS = 90.0
_LOOK_AGAIN = 0.5
_STOP_TIME = "stop_time"


class PumpMember(Member[Control]):
    """A pump of ours, or any switch."""

    def __init__(
        self, link: Control, memory: Memory, sensor: FlowSensor | None
    ) -> None:
        """Prepare the pump; the sensor is the only sight of a switched one's water."""
        super().__init__(link, memory)
        self._sensor = sensor
        self._speed_key = f"speed_{link.key}"
        # A stage of a sequence wants it running.
        self.driven = False

    @property
    def device(self) -> Pump | None:
        """The pump, if it is ours and loaded."""
        return self.link.device if isinstance(self.link, DeviceControl) else None

    @property
    def turning(self) -> bool | None:
        """Whether the motor turns, as far as can be seen."""
        return self.device.turning if self.device else self.is_on

    @property
    def borrowed(self) -> bool:
        """Whether a wash has run it, and its own speed is not yet back."""
        return self._memory.get(self._speed_key) is not None

    @property
    def stop_time(self) -> float:
        """The seconds that its last stop took."""
        return float(self._memory.get(_STOP_TIME) or 0)

    @override
    def _wanted_on(self) -> bool:
        return super()._wanted_on() and not self.borrowed

    def _moves_water(self) -> bool:
        if self.device is None and self._sensor and self._sensor.flowing:
            return True
        return self.turning is not False

    async def halt(self, *, timed: bool = False) -> None:
        """Pause the pump, and return once it is seen to stand still."""
        began = self._loop.time()
        seen_turning = self.turning
        was_on = await self.pause(look=False)
        if was_on and not seen_turning:
            # It may have begun to turn since it was last read.
            await self.look()
        while self._moves_water():
            if self._loop.time() > began + _STOP_SECONDS:
                raise DeviceError("pool_pump_not_stopped", member=self.link.name)
            await asyncio.sleep(_LOOK_AGAIN)
            await self.pause(look=False)
        if was_on and timed:
            self._memory.set(_STOP_TIME, round(self._loop.time() - began, 1))

    async def borrow(self) -> None:
        """Put its own speed on disk, before a wash changes it."""
        if not self.borrowed:
            with blame(self.link):
                speed = None
                if isinstance(self.link, DeviceControl):
                    speed = await self.link.require().save_speed()
            await keep(self._memory, self._speed_key, {"speed": speed})

    async def wash(self, percent: int) -> None:
        """Run at wash speed."""
        async with self._turn():
            await self.borrow()
            self._stopping, self._starting = False, True
            with blame(self.link):
                if self.device:
                    await self.device.run_at(percent)
                else:
                    await self.link.switch(True)

    async def _give_back(self) -> None:
        """Leave it stopped, with the speed that it had before the wash."""
        if not self.borrowed:
            return
        if self.is_on is not False or self._starting:
            await self._switch_off()
        if isinstance(self.link, DeviceControl):
            saved: Any = self._memory.get(self._speed_key)
            await self.link.require().restore_speed(saved["speed"])
        await keep(self._memory, self._speed_key, None)

    @override
    async def _resume(self) -> None:
        await self._give_back()
        await super()._resume()

    @override
    async def _before_hand_over(self) -> None:
        await self._give_back()
