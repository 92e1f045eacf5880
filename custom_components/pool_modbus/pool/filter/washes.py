"""Sees each backwash of a pool end, and starts one when nothing speaks against it."""

import asyncio
from functools import partial

from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ...control.facts import Role
from ...control.wash import PREPARING, Step
from ...control.wishes import Mode
from ...devices.errors import DeviceError
from ...devices.roles import Move, Position
from ...devices.valve.options import ValveOptions
from ...devices.valve.spending import Loss
from ...planning.filter_washes import disturbs
from ..config import CONF_AIR_TEMPERATURE
from ..engine import Engine
from ..links import blame
from ..orders import Orders
from ..program.sensors import celsius

# Of flow: time for a fresh reading, and for a start of Home Assistant to settle.
_STEADY_SECONDS = 300.0
_NOT_BEGUN = (*PREPARING, Step.REQUESTING)
_BACKWASH = Move(Position.BACKWASH)


class Washes:
    """The backwashes of one pool."""

    def __init__(self, hass: HomeAssistant, engine: Engine, orders: Orders) -> None:
        """Take up a backwash that an earlier run left."""
        self._hass = hass
        self._engine = engine
        self._orders = orders
        self._failure = engine.reports.last_failure
        left = engine.store.intent.wash if engine.washer else None
        self._going_well = bool(
            left and left.move is Position.BACKWASH and not left.failed
        )
        self._starting: asyncio.Task[None] | None = None

    @property
    def _asking(self) -> asyncio.Task[None] | None:
        return self._starting if self._starting and not self._starting.done() else None

    @property
    def under_way(self) -> bool:
        """Whether a backwash has been asked for, or has yet to end."""
        wash = self._engine.wash
        return bool(self._asking or (wash and wash.move is Position.BACKWASH))

    def completed(self) -> bool:
        """Tell whether a backwash has just run to its end."""
        wash, failure = self._engine.wash, self._engine.reports.last_failure
        went_well = self._going_well and failure is self._failure
        self._failure = failure
        self._going_well = bool(
            wash
            and wash.move is Position.BACKWASH
            and not wash.error
            and wash.step not in _NOT_BEGUN
        )
        return went_well and not self._going_well

    @property
    def frost(self) -> bool:
        """Whether waste water would freeze, be the frost protection on or not."""
        engine = self._engine
        sensor = engine.plant.sensors.get(CONF_AIR_TEMPERATURE)
        heater = engine.plant.heater_device
        air = (
            celsius(self._hass, sensor.state) if sensor else None,
            heater.air_celsius if heater else None,
        )
        threshold = engine.store.intent.tuning.frost_threshold
        cold = any(each is not None and each <= threshold for each in air)
        return cold or bool(engine.frost.cold)

    @property
    def may_start(self) -> bool:
        """Whether the pool filters, as its owner wants, and a wash disturbs nobody."""
        engine = self._engine
        facts, tuning = engine.facts, engine.store.intent.tuning
        pump = facts.first(Role.PUMP)
        return bool(
            facts.valve
            and facts.valve.position.value is Position.FILTRATION
            and facts.flow.value
            and facts.now >= facts.flow.since + _STEADY_SECONDS
            and (pump is None or engine.decision[pump.key].wanted.on)
            and engine.store.wishes.mode is not Mode.SERVICE
            and not (engine.wash or engine.programmer.calibration or facts.closing)
            and not disturbs(dt_util.now(), tuning.quiet_start, tuning.quiet_end)
            and not (self.frost or self._over_budget)
        )

    @property
    def _over_budget(self) -> bool:
        """Whether the valve has washed too often, and is set to refuse nobody."""
        if (valve := self._engine.plant.valve) is None:
            return False
        enforced = ValveOptions.of(valve.options).enforce_budget
        return not enforced and Loss.WASH.value in valve.fixable_issues

    def start(self) -> None:
        """Ask for a backwash as a user would."""
        self._starting = self._engine.spawn(self._start())

    def reconsider(self) -> None:
        """Withdraw a request that has yet to be admitted, if its moment has gone."""
        if self._asking and not (self._engine.wash or self.may_start):
            self._asking.cancel()

    async def _start(self) -> None:
        engine, link = self._engine, self._engine.plant.valve_link
        assert link and link.entry  # noqa: PT018
        failure = self._failure
        try:
            with blame(link):
                move = partial(link.require().move, _BACKWASH)
                await self._orders.async_handle(
                    link.entry.runtime_data, _BACKWASH, move
                )
        except DeviceError as err:
            # A wash that began, and failed, has been reported as that.
            if engine.reports.last_failure is failure:
                heater = engine.facts.first(Role.HEATER)
                named = heater is not None and heater.name in err.placeholders.values()
                engine.reports.refused(err, named)
