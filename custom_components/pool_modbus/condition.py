"""Conditions."""

from abc import abstractmethod
from collections.abc import Iterator
from datetime import timedelta
from typing import Unpack, override

from homeassistant.config_entries import ConfigEntry, ConfigEntryState
from homeassistant.const import CONF_FOR, CONF_OPTIONS, CONF_TARGET
from homeassistant.core import HomeAssistant
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.condition import (
    ATTR_BEHAVIOR,
    BEHAVIOR_ALL,
    BEHAVIOR_ANY,
    Condition,
    ConditionCheckParams,
    ConditionConfig,
)
from homeassistant.helpers.typing import ConfigType
import probatio

from .automations.flow import lone_flow
from .automations.targets import TARGET_SCHEMA, excluded, outright, pool_of, targeted
from .automations.valve import VALVE_WATCHES
from .control.facts import STAGES, Fact
from .pool.engine import Engine

_SCHEMA = probatio.Schema(
    {
        probatio.Required(CONF_TARGET): TARGET_SCHEMA,
        probatio.Required(CONF_OPTIONS, default={}): {
            probatio.Required(ATTR_BEHAVIOR, default=BEHAVIOR_ANY): probatio.In(
                [BEHAVIOR_ANY, BEHAVIOR_ALL]
            ),
            probatio.Optional(CONF_FOR): cv.positive_time_period,
        },
    }
)


class PlantCondition(Condition):
    """Asks each pool, for which any of its devices can stand, and lone devices."""

    @classmethod
    @override
    async def async_validate_config(
        cls, hass: HomeAssistant, config: ConfigType
    ) -> ConfigType:
        """Require a target."""
        validated: ConfigType = _SCHEMA(config)
        return validated

    def __init__(self, hass: HomeAssistant, config: ConditionConfig) -> None:
        """Keep the target, to resolve it at each check."""
        super().__init__(hass, config)
        self._target = config.target or {}
        options = config.options or {}
        self._needs_all = options.get(ATTR_BEHAVIOR) == BEHAVIOR_ALL
        self._seconds = options.get(CONF_FOR, timedelta()).total_seconds()

    @abstractmethod
    def _of_pool(self, engine: Engine) -> Fact[bool]:
        """Answer for a pool."""

    @abstractmethod
    def _of_lone(
        self, lone: list[ConfigEntry], *, beside_pool: bool
    ) -> Iterator[Fact[bool]]:
        """Answer for the targeted devices that have no pool."""

    def _answers(self) -> Iterator[Fact[bool]]:
        hass, left_out = self._hass, excluded(self._hass, self._target)
        lone, beside_pool = [], False
        for entry in targeted(hass, self._target):
            if entry in left_out:
                continue
            if (pool := pool_of(hass, entry)) is None:
                lone.append(entry)
                continue
            beside_pool = True
            if pool.state is ConfigEntryState.LOADED:
                yield self._of_pool(pool.runtime_data.device.engine)
        yield from self._of_lone(lone, beside_pool=beside_pool)

    @override
    def _async_check(self, **kwargs: Unpack[ConditionCheckParams]) -> bool:
        """Leave out what is unknown; with nothing known, don't pass."""
        latest = self._hass.loop.time() - self._seconds
        known = {
            answer.value and answer.since <= latest
            for answer in self._answers()
            if answer.value is not None
        }
        return known == {True} if self._needs_all else True in known


class IsWashing(PlantCondition):
    """From the start of a backwash or a rinse until it has ended or been unwound."""

    @override
    def _of_pool(self, engine: Engine) -> Fact[bool]:
        if (wash := engine.wash) and wash.move in STAGES:
            washing = wash.in_control or not wash.error
            return Fact(washing, since=engine.reports.washes.started_at)
        valve = engine.facts.valve
        return Fact(False if valve and valve.position.value else None)

    @override
    def _of_lone(
        self, lone: list[ConfigEntry], *, beside_pool: bool
    ) -> Iterator[Fact[bool]]:
        watches = self._hass.data.get(VALVE_WATCHES, {})
        return (watches[e.entry_id].washing for e in lone if e.entry_id in watches)


class IsFlowing(PlantCondition):
    """While water flows to the pool, as its interlocks judge it or a device shows it."""

    @override
    def _of_pool(self, engine: Engine) -> Fact[bool]:
        return engine.facts.seen_flow

    @override
    def _of_lone(
        self, lone: list[ConfigEntry], *, beside_pool: bool
    ) -> Iterator[Fact[bool]]:
        # A fountain's pump in the pool's area must not vouch for the pool's flow.
        meant = outright(self._hass, self._target) if beside_pool else lone
        return (lone_flow(self._hass, each, lone) for each in lone if each in meant)


async def async_get_conditions(hass: HomeAssistant) -> dict[str, type[Condition]]:
    """Return the conditions."""
    return {"is_washing": IsWashing, "is_flowing": IsFlowing}
