"""The driver of a filtration pump, which also has a speed."""

import asyncio
from collections.abc import Awaitable, Callable
from math import inf
from typing import override

from ..control.decision import Reason
from ..control.facts import Role
from ..control.wishes import Left
from ..devices.roles import Pump
from .driver import Driver, Job, Tools
from .links import Control, DeviceControl
from .records import Loan

# In a wash, a pump that was silent or deaf is tried again this soon.
_HURRIED_RETRY = 1.0


class PumpDriver(Driver[Control]):
    """A pump of ours, any switch, or the valve's relay."""

    def __init__(
        self, link: Control, tools: Tools, look_at_valve: Callable[[], Awaitable[None]]
    ) -> None:
        """Take over a speed that an earlier run had borrowed."""
        super().__init__(link, Role.PUMP, tools)
        self._look_at_valve = look_at_valve
        # The speed of ours that it has been given since it last stopped.
        self._speed: int | None = None
        self._tried_at = -inf
        if (loan := tools.store.intent.loan) and loan.pump != link.key:
            tools.store.update(loan=None)

    @property
    def device(self) -> Pump | None:
        """The pump, if it is ours and loaded."""
        return self.link.device if isinstance(self.link, DeviceControl) else None

    @property
    def borrowed(self) -> bool:
        """Whether its own speed has yet to be put back."""
        return self._tools.store.intent.loan is not None

    @override
    def _hurried_retry(self, *, watched: bool) -> float:
        return self._tried_at + _HURRIED_RETRY if watched and self._tries else inf

    @override
    def _due(self, last: bool, *, watched: bool) -> Job | None:
        target, on = self._verdict.target, self.link.is_on
        if not on:
            self._speed = None
        if job := super()._due(last, watched=watched):
            return job
        if self.device is None or on is None:
            return None
        if target.on:
            due = self.borrowed if target.speed is None else target.speed != self._speed
            return Job.START if due else None
        idle = not on and target.reason is not Reason.WASHING
        return Job.RESTORE if self.borrowed and idle else None

    @override
    async def _do(self, job: Job) -> None:
        try:
            await (self._give_back() if job is Job.RESTORE else super()._do(job))
            # Its confirmation need not have shown the motor.
            if self.voided_by is not None:
                await self.link.look()
        finally:
            self._tried_at = self._now()

    @override
    def _read_since(self, began: float) -> float:
        return began

    @override
    async def _start(self) -> None:
        if self.link.is_on is None or self.voided_by is not None:
            await self._look()
        device, speed = self.device, self._verdict.target.speed
        if device and speed is not None:
            await self._borrow(device)
        else:
            await self._restore_speed()
        if not self.link.is_on:
            # The valve starts washes of its own.
            await self._look_at_valve()
            self._tools.refresh()
            await asyncio.sleep(0)
        if device and speed is not None:
            await self._send(True, lambda: device.run_at(speed))
            self._speed = speed
        elif device or not self.link.is_on or self.standing.left is Left.STOPPING:
            await self._send(True, lambda: self.link.switch(True))
            # Only now does a running pump have its own speed again.
            self._tools.store.update(loan=None)
        self._note_start()

    async def _borrow(self, device: Pump) -> None:
        if not self.borrowed:
            store = self._tools.store
            store.update(loan=Loan(self.key, await device.save_speed()))
            await store.saved()

    async def _restore_speed(self) -> None:
        loan, self._speed = self._tools.store.intent.loan, None
        if loan and isinstance(self.link, DeviceControl):
            await self.link.require().restore_speed(loan.speed)

    async def _give_back(self) -> None:
        await self._restore_speed()
        self._tools.store.update(loan=None)

    @override
    async def _before_command(self) -> None:
        await self._give_back()
