"""Conditions."""

from abc import abstractmethod
from typing import Unpack, override

from homeassistant.config_entries import ConfigEntry, ConfigEntryState
from homeassistant.const import CONF_OPTIONS, CONF_TARGET
from homeassistant.core import HomeAssistant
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

from .automations.targets import TARGET_SCHEMA, excluded, pool_of, targeted
from .automations.valve import VALVE_WATCHES
from .control.facts import STAGES
from .pool.engine import Engine

_SCHEMA = probatio.Schema(
    {
        probatio.Required(CONF_TARGET): TARGET_SCHEMA,
        probatio.Required(CONF_OPTIONS, default={}): {
            probatio.Required(ATTR_BEHAVIOR, default=BEHAVIOR_ANY): probatio.In(
                [BEHAVIOR_ANY, BEHAVIOR_ALL]
            )
        },
    }
)


class PlantCondition(Condition):
    """Asks each targeted pool, for which any of its devices can stand."""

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
        self._needs_all = (config.options or {}).get(ATTR_BEHAVIOR) == BEHAVIOR_ALL

    @abstractmethod
    def _of_pool(self, engine: Engine) -> bool | None:
        """Answer for a pool, or return None if it is not known."""

    def _of_device(self, entry: ConfigEntry) -> bool | None:
        """Answer for a device that has no pool."""
        return None

    def _answer(self, entry: ConfigEntry) -> bool | None:
        if (pool := pool_of(self._hass, entry)) is None:
            return self._of_device(entry)
        if pool.state is not ConfigEntryState.LOADED:
            return None
        return self._of_pool(pool.runtime_data.device.engine)

    @override
    def _async_check(self, **kwargs: Unpack[ConditionCheckParams]) -> bool:
        """Leave out what is unknown; with nothing known, don't pass."""
        left_out = excluded(self._hass, self._target)
        known = {
            self._answer(entry)
            for entry in targeted(self._hass, self._target)
            if entry not in left_out
        } - {None}
        return known == {True} if self._needs_all else True in known


class IsWashing(PlantCondition):
    """From the start of a backwash or a rinse until it has ended or been unwound."""

    @override
    def _of_pool(self, engine: Engine) -> bool | None:
        if (wash := engine.wash) and wash.move in STAGES:
            return wash.in_control or not wash.error
        valve = engine.facts.valve
        return False if valve and valve.position.value else None

    @override
    def _of_device(self, entry: ConfigEntry) -> bool | None:
        watch = self._hass.data.get(VALVE_WATCHES, {}).get(entry.entry_id)
        return watch.washing if watch else None


class IsFlowing(PlantCondition):
    """While water flows to the pool, as its interlocks judge it."""

    @override
    def _of_pool(self, engine: Engine) -> bool | None:
        return engine.facts.flow.value


async def async_get_conditions(hass: HomeAssistant) -> dict[str, type[Condition]]:
    """Return the conditions."""
    return {"is_washing": IsWashing, "is_flowing": IsFlowing}
