"""Admit or refuse each move that is asked of a pool's valve."""

import asyncio
from contextlib import suppress
from math import inf

from modbus_connection import ModbusError

from ..control.decision import Reason
from ..control.facts import Role
from ..control.wash import WASHES
from ..control.wishes import Mode
from ..coordinator import Action
from ..devices.errors import DeviceError, RefusedError
from ..devices.roles import Move, Position
from .engine import Engine
from .links import named_after


class Moves:
    """Hands moves to the washer, one at a time."""

    def __init__(self, engine: Engine) -> None:
        """Start with nothing under way."""
        self._engine = engine
        self._admission = asyncio.Lock()

    async def make(self, move: Move, action: Action) -> None:
        """Return once the valve has begun a move; `action` makes it with no pool."""
        engine, home = self._engine, move.position is Position.FILTRATION
        washer = engine.washer
        assert washer
        async with self._admission:
            if not washer.in_control and not await self._admit_or_report(move):
                # Nothing turns, though a request that is still pending is withdrawn.
                if home:
                    await action()
                return
            engine.refresh()
            if washer.in_control and not home:
                raise RefusedError("pool_busy")
        await (washer.cancel() if washer.in_control else washer.begin(move))

    async def _admit_or_report(self, move: Move) -> bool:
        engine, link = self._engine, self._engine.plant.valve_link
        assert link
        try:
            return await self._admit(move)
        except (DeviceError, ModbusError) as err:
            engine.reports.washes.refused(move.position, named_after(link, err))
            raise

    async def _admit(self, move: Move) -> bool:
        """Refuse a move before anything is changed. Tell whether the valve must turn."""
        engine, link = self._engine, self._engine.plant.valve_link
        assert link
        valve = link.require()
        await valve.check_ready(move)
        if valve.position is move.position and move.position is not Position.WASTE:
            return False
        if move.position is Position.FILTRATION:
            return True
        if move.position in WASHES and engine.store.wishes.mode is Mode.SERVICE:
            raise RefusedError("pool_in_service")
        try:
            await self._check_members()
        except DeviceError as err:
            # An automation's error reaches nobody.
            engine.reports.refused(err, self._silent_heater)
            raise
        pump = engine.facts.first(Role.PUMP)
        running_on = (
            pump and engine.decision[pump.key].target.reason is Reason.RUNNING_ON
        )
        if engine.facts.closing or running_on:
            raise RefusedError("pool_busy")
        await engine.store.require_disk()
        return True

    @property
    def _silent_heater(self) -> bool:
        heater = self._engine.facts.first(Role.HEATER)
        return heater is not None and heater.silent_since < inf

    async def _check_members(self) -> None:
        engine = self._engine
        engine.refresh()
        if (pump := engine.plant.own_pump) and pump.link.gone:
            raise RefusedError("pool_pump_gone", name=engine.valve_name)
        for driver in engine.plant.drivers:
            if driver.key in engine.decision and driver.link.is_on is None:
                with suppress(ModbusError):
                    await driver.link.look()
                if driver.link.is_on is None:
                    raise driver.link.unavailable()
