"""The pool's own commands for its pump: a boost, a pause and a calibration."""

from ..control.calibration import Calibration
from ..coordinator import CALLER
from ..devices.errors import DeviceError, RefusedError, check_range
from .engine import Engine
from .orders import Orders, unchanged
from .pump import PumpDriver

_FULL_SPEED = 100


class PumpOrders:
    """Each returns once the pump shows it."""

    def __init__(self, engine: Engine, orders: Orders) -> None:
        """Use the checks and waits of a member's own commands."""
        self._engine = engine
        self._orders = orders

    def _own_pump(self) -> PumpDriver:
        engine = self._engine
        if (pump := engine.plant.own_pump) is None:
            raise RefusedError("pool_has_no_pump")
        engine.refresh()
        if pump.key not in engine.decision:
            raise pump.link.unavailable()
        return pump

    async def boost(self, seconds: int, speed: int | None) -> None:
        """Run the pump for a time, by default at full speed."""
        engine, pump = self._engine, self._own_pump()
        speeds = pump.device.speed_range if pump.device else None
        if speeds:
            check_range(speed := _FULL_SPEED if speed is None else speed, *speeds)
        if engine.washing:
            raise RefusedError("pool_busy")
        self._orders.check_start(pump)
        earlier = pump.standing
        engine.owner.override(pump, True, seconds, speeds and speed, CALLER.get())
        asked = pump.standing
        try:
            await self._orders.pump_follows(pump)
        except DeviceError:
            if unchanged(pump, asked):
                engine.owner.take_back(pump, earlier)
                engine.refresh()
            raise

    async def pause(self, seconds: int) -> None:
        """Rest the pump for a time."""
        engine, pump = self._engine, self._own_pump()
        earlier = pump.standing
        engine.owner.override(pump, False, seconds, None, CALLER.get())
        engine.refresh()
        await self._orders.stop_pump(pump, earlier)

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
            await self._orders.pump_follows(pump)
        except DeviceError:
            engine.programmer.calibration = None
            raise
