"""Allow, delay or refuse each command that is given to a member's own entities."""

import asyncio
from collections.abc import Mapping
from math import inf
from typing import Any

from modbus_connection import ModbusError

from ..control.calibration import Calibration
from ..control.decision import Reason
from ..control.facts import Role
from ..control.wash import WASHES
from ..control.wishes import Mode, Standing
from ..coordinator import CALLER, Action, DeviceCoordinator
from ..devices.errors import DeviceError, RefusedError, check_range
from ..devices.roles import Adjust, Move, Order, Position, Run
from .driver import Driver
from .engine import Engine
from .links import blame
from .pump import PumpDriver

# A scene or an area starts the pump and the dosing in no set order.
_SCENE_SECONDS = 3.0
# A pump may have to prime itself.
_FLOW_SECONDS = 120.0
# Covers a pump's ramp, and a valve that is out of sight.
_START_SECONDS = 90.0
_FULL_SPEED = 100
_REFUSALS: Mapping[Reason, str] = {
    Reason.WASHING: "pool_busy",
    Reason.VALVE_FAULT: "pool_valve_unseated",
    Reason.DAILY_LIMIT: "pool_dose_limit",
    Reason.TAKING_TURNS: "pool_not_together",
    Reason.SERVICE: "pool_in_service",
}
_PUMP_REFUSALS: Mapping[Reason, str] = {
    Reason.VALVE_CLOSED: "pool_valve_closed",
    Reason.VALVE_AT_WASTE: "pool_pump_to_waste",
    Reason.VALVE_UNREACHABLE: "pool_busy",
}


class Orders:
    """The supervisor of a pool's members."""

    def __init__(self, engine: Engine) -> None:
        """Start with nothing under way."""
        self._engine = engine
        self._admission = asyncio.Lock()

    async def async_handle(
        self, coordinator: DeviceCoordinator, order: Order, action: Action
    ) -> Any:
        """Run the action, do the order another way, or raise `DeviceError`."""
        engine = self._engine
        if isinstance(order, Move):
            return await self._move(order, action)
        stops = order == Run(False)
        harmless = stops or (isinstance(order, Adjust) and not order.disruptive)
        if engine.washing and not harmless:
            raise RefusedError("pool_busy")
        driver = engine.plant.driver_of(coordinator.device)
        if driver is None or isinstance(order, Adjust):
            return await action()
        engine.refresh()
        if driver.key not in engine.decision:
            # A heat pump that is shut down, and silent.
            return await action()
        if stops:
            return await self._stop(driver)
        return await self._start(driver, action, certain=isinstance(order, Run))

    # Stops.

    async def _stop(self, driver: Driver[Any]) -> None:
        engine, earlier = self._engine, driver.standing
        engine.wish(driver, False)
        await (
            self._stop_pump(driver, earlier)
            if driver.role is Role.PUMP
            else driver.stop()
        )

    async def _stop_pump(self, driver: Driver[Any], earlier: Standing) -> None:
        """See a wish for off through the run-on."""
        engine = self._engine
        wish = driver.standing.override or driver.standing.wish

        def decided() -> bool:
            verdict = engine.decision.get(driver.key)
            return not verdict or verdict.target.on is False or bool(verdict.wanted.on)

        await engine.until(decided)
        if (
            verdict := engine.decision.get(driver.key)
        ) and verdict.target.on is not False:
            if verdict.wanted.reason is Reason.FROST:
                raise RefusedError("pool_frost")
            raise DeviceError("pool_stop_withdrawn")
        try:
            await driver.stop()
        except DeviceError:
            # A pump that is out of sight may have stopped, so that wish stands.
            unchanged = wish is (driver.standing.override or driver.standing.wish)
            if driver.link.is_on and unchanged:
                engine.owner.take_back(driver, earlier)
                engine.refresh()
            raise

    # Starts.

    async def _start(
        self, driver: Driver[Any], action: Action, *, certain: bool
    ) -> Any:
        """Run a start; unless it is `certain`, a change of speed that may be one."""
        engine = self._engine
        if driver.role is Role.DOSING and engine.settings.dosing_interlock:
            await self._await_flow(driver)
        self._check_start(driver)
        earlier = driver.standing
        if certain:
            engine.owner.wish(driver, True, user=CALLER.get())
        asked, refused = driver.standing, False
        was_on = driver.link.is_on
        try:
            if certain and driver.role is Role.PUMP and self._programmed(driver):
                return await self._pump_follows(driver)
            return await driver.start(action)
        except DeviceError, ModbusError:
            refused = bool(was_on)
            if not driver.link.is_on and self._unchanged(driver, asked):
                engine.owner.take_back(driver, earlier)
            raise
        finally:
            took = driver.link.is_on and not (certain or refused)
            if took and self._unchanged(driver, asked):
                engine.owner.wish(driver, True, user=CALLER.get(), own_speed=True)
            engine.refresh()

    @staticmethod
    def _unchanged(driver: Driver[Any], earlier: Standing) -> bool:
        standing = driver.standing
        return standing.wish is earlier.wish and standing.override is earlier.override

    def _check_start(self, driver: Driver[Any]) -> None:
        engine = self._engine
        if (verdict := engine.decision.get(driver.key)) is None:
            raise driver.link.unavailable()
        if not verdict.forbidden:
            return
        reason = verdict.target.reason
        if verdict.wanted.reason is Reason.SERVICE:
            reason = Reason.SERVICE
        elif verdict.target.on is None:
            return
        if key := _REFUSALS.get(reason):
            raise RefusedError(key)
        if driver.role is Role.PUMP:
            if reason is Reason.VALVE_AT_WASTE:
                engine.reports.start_at_waste()
            raise RefusedError(_PUMP_REFUSALS[reason])
        pump = engine.facts.first(Role.PUMP)
        running_on = reason is Reason.PUMP_OFF and pump and pump.on.last
        heater = driver.role is Role.HEATER
        raise RefusedError("pool_busy" if running_on and heater else "pool_needs_flow")

    async def _await_flow(self, driver: Driver[Any]) -> None:
        """Give a pump that is being started its time, or refuse to dose."""
        engine, earlier = self._engine, driver.standing

        def flows() -> bool:
            verdict = engine.decision.get(driver.key)
            stopping = verdict and verdict.target.reason is Reason.PUMP_OFF
            return bool(engine.facts.flow.value and not stopping)

        def pump_starts() -> bool:
            facts = engine.facts
            if (pump := facts.first(Role.PUMP)) is None:
                began = facts.pump.turning.since if facts.pump.running else -inf
            elif engine.decision[pump.key].target.on and pump.silent_since == inf:
                began = max(pump.started_at, pump.on.since)
            else:
                return False
            return facts.now < began + _FLOW_SECONDS + facts.pump.priming_time

        def apart() -> bool:
            others = [m for m in engine.plant.drivers if m.role is Role.DOSING]
            last = max((m.started_at for m in others if m is not driver), default=-inf)
            return engine.facts.now >= last + engine.settings.dosing_gap

        if flows():
            return
        await engine.until(lambda: flows() or pump_starts(), _SCENE_SECONDS)
        await engine.until(lambda: apart() if flows() else not pump_starts())
        if not self._unchanged(driver, earlier):
            wish = driver.standing.wish
            if not (wish and wish.on):
                raise DeviceError("dosing_start_cancelled")
        if not flows():
            raise RefusedError("pool_needs_flow")

    # The pool's own commands for its pump.

    def _own_pump(self) -> PumpDriver:
        engine = self._engine
        if (pump := engine.plant.own_pump) is None:
            raise RefusedError("pool_has_no_pump")
        engine.refresh()
        if pump.key not in engine.decision:
            raise pump.link.unavailable()
        return pump

    def _programmed(self, pump: Driver[Any]) -> bool:
        """Tell whether a start is at a speed of the pool's, and not the pump's own."""
        self._engine.refresh()
        return self._engine.decision[pump.key].wanted.speed is not None

    async def _pump_follows(self, pump: Driver[Any]) -> None:
        """Return once the pump shows what is wanted of it."""
        engine = self._engine
        pump.try_now()
        engine.refresh()

        def overtaken() -> bool:
            verdict = engine.decision.get(pump.key)
            return not verdict or verdict.forbidden or not verdict.wanted.on

        def follows() -> bool:
            return bool(pump.settled and pump.link.is_on)

        await engine.until(
            lambda: overtaken() or pump.error or follows(), _START_SECONDS
        )
        if overtaken():
            raise DeviceError("pump_command_overtaken")
        if not follows():
            raise pump.error or pump.link.unavailable()

    async def boost(self, seconds: int, speed: int | None) -> None:
        """Run the pump for a time, by default at full speed."""
        engine, pump = self._engine, self._own_pump()
        speeds = pump.device.speed_range if pump.device else None
        if speeds:
            check_range(speed := _FULL_SPEED if speed is None else speed, *speeds)
        if engine.washing:
            raise RefusedError("pool_busy")
        self._check_start(pump)
        earlier = pump.standing
        engine.owner.override(pump, True, seconds, speeds and speed, CALLER.get())
        asked = pump.standing
        try:
            await self._pump_follows(pump)
        except DeviceError:
            if self._unchanged(pump, asked):
                engine.owner.take_back(pump, earlier)
                engine.refresh()
            raise

    async def pause(self, seconds: int) -> None:
        """Rest the pump for a time."""
        engine, pump = self._engine, self._own_pump()
        earlier = pump.standing
        engine.owner.override(pump, False, seconds, None, CALLER.get())
        engine.refresh()
        await self._stop_pump(pump, earlier)

    async def calibrate(self) -> None:
        """Begin to measure the pump's curve."""
        engine, pump = self._engine, self._own_pump()
        plans, facts = engine.programmer.planning, engine.facts
        if engine.washing or engine.programmer.calibration:
            raise RefusedError("pool_busy")
        verdict = engine.decision[pump.key]
        if not (
            plans and facts.pump.running and verdict.target.on and facts.flow.value
        ):
            raise RefusedError("pool_calibration_needs_flow")
        engine.programmer.calibration = Calibration(plans.speeds, facts.now)
        try:
            await self._pump_follows(pump)
        except DeviceError:
            engine.programmer.calibration = None
            raise

    # Moves.

    async def _move(self, move: Move, action: Action) -> None:
        engine, home = self._engine, move.position is Position.FILTRATION
        washer = engine.washer
        assert washer
        async with self._admission:
            if not washer.in_control and not await self._admit(move):
                # Nothing turns, though a request that is still pending is withdrawn.
                if home:
                    await action()
                return
            engine.refresh()
            if washer.in_control and not home:
                raise RefusedError("pool_busy")
        await (washer.cancel() if washer.in_control else washer.begin(move))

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
                with blame(driver.link):
                    await driver.link.look()
                    if driver.link.is_on is None:
                        raise driver.link.unavailable()
