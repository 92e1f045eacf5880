"""Allow, delay or refuse each command that is given to a member's own entities."""

from collections.abc import Mapping
from math import inf
from typing import Any

from modbus_connection import ModbusError

from ..control.decision import Reason
from ..control.facts import Role
from ..control.wishes import Standing
from ..coordinator import CALLER, Action, DeviceCoordinator
from ..devices.errors import DeviceError, RefusedError
from ..devices.roles import Adjust, Move, Order, Run
from .driver import Driver
from .engine import Engine
from .moves import Moves

# A scene or an area starts the pump and the dosing in no set order.
_SCENE_SECONDS = 3.0
# A pump may have to prime itself.
_FLOW_SECONDS = 120.0
# Covers a pump's ramp, and a valve that is out of sight.
_START_SECONDS = 90.0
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


def unchanged(driver: Driver[Any], earlier: Standing) -> bool:
    """Tell whether no other command has come for a member since."""
    standing = driver.standing
    return standing.wish is earlier.wish and standing.override is earlier.override


class Orders:
    """The supervisor of a pool's members."""

    def __init__(self, engine: Engine) -> None:
        """Start with nothing under way."""
        self._engine = engine
        self._moves = Moves(engine)

    async def async_handle(
        self, coordinator: DeviceCoordinator, order: Order, action: Action
    ) -> Any:
        """Run the action, do the order another way, or raise `DeviceError`."""
        engine = self._engine
        if isinstance(order, Move):
            return await self._moves.make(order, action)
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
        if driver.role is Role.PUMP:
            await self.stop_pump(driver, earlier)
        else:
            await driver.stop()

    async def stop_pump(self, driver: Driver[Any], earlier: Standing) -> None:
        """See a wish for off through the run-on."""
        engine, asked = self._engine, driver.standing

        def decided() -> bool:
            verdict = engine.decision.get(driver.key)
            return not verdict or verdict.target.on is False or bool(verdict.wanted.on)

        await engine.until(decided)
        verdict = engine.decision.get(driver.key)
        if verdict and verdict.target.on is not False:
            if verdict.wanted.reason is Reason.FROST:
                raise RefusedError("pool_frost")
            raise DeviceError("pool_stop_withdrawn")
        try:
            await driver.stop()
        except DeviceError:
            # A pump that is out of sight may have stopped, so that wish stands.
            if driver.link.is_on and unchanged(driver, asked):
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
        self.check_start(driver)
        earlier = driver.standing
        if certain:
            engine.owner.wish(driver, True, user=CALLER.get())
        asked, refused = driver.standing, False
        was_on = driver.link.is_on
        try:
            if certain and driver.role is Role.PUMP and self._programmed(driver):
                return await self.pump_follows(driver)
            return await driver.start(action)
        except DeviceError, ModbusError:
            refused = bool(was_on)
            if not driver.link.is_on and unchanged(driver, asked):
                engine.owner.take_back(driver, earlier)
            raise
        finally:
            took = driver.link.is_on and not (certain or refused)
            if took and unchanged(driver, asked):
                engine.owner.wish(driver, True, user=CALLER.get(), own_speed=True)
            engine.refresh()

    def check_start(self, driver: Driver[Any]) -> None:
        """Refuse a start that a rule forbids."""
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
        if not unchanged(driver, earlier):
            wish = driver.standing.wish
            if not (wish and wish.on):
                raise DeviceError("dosing_start_cancelled")
        if not flows():
            raise RefusedError("pool_needs_flow")

    def _programmed(self, pump: Driver[Any]) -> bool:
        """Tell whether a start is at a speed of the pool's, and not the pump's own."""
        self._engine.refresh()
        return self._engine.decision[pump.key].wanted.speed is not None

    async def pump_follows(self, pump: Driver[Any]) -> None:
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
