"""A pool's options."""

from typing import Any, NamedTuple

from homeassistant.config_entries import (
    ConfigEntry,
    ConfigFlowResult,
    OptionsFlowWithReload,
)
from homeassistant.const import UnitOfTime, UnitOfVolume, UnitOfVolumeFlowRate
from homeassistant.helpers import selector
import probatio

from ..control.settings import Settings
from ..descriptions.common import seconds_selector
from ..devices.valve.registers import MAX_STAGE_SECONDS
from ..names import name_of
from ..pool.config import (
    CONF_DAILY_LIMITS,
    CONF_DAILY_MINUTES,
    CONF_DOSING_PUMPS,
    CONF_FLOW_SENSOR,
    CONF_HEAT_PUMP,
    CONF_PUMP,
    CONF_SWITCHES,
    CONF_VALVE,
    entry_of,
    named,
)
from ..pool.links import SwitchControl
from .fields import SPEED, Form, number
from .texts import TextFlow

CONF_LIMIT_SWITCHES = "limit_switches"


class _Limit(NamedTuple):
    """A daily limit. Its step has one field, of the step's name."""

    step: str
    option: str
    unit: str
    most: float
    precision: float


_LITRES = _Limit("daily_limit", CONF_DAILY_LIMITS, UnitOfVolume.LITERS, 10_000, 0.01)
_MINUTES = _Limit("daily_minutes", CONF_DAILY_MINUTES, UnitOfTime.MINUTES, 1440, 1)


_OPTIONS: dict[str, Any] = {
    "wash_speed": SPEED,
    "backwash_duration": seconds_selector(1, MAX_STAGE_SECONDS),
    "rinse_duration": seconds_selector(1, MAX_STAGE_SECONDS),
    "run_on": seconds_selector(0, 600),
    "settle_time": seconds_selector(0, 60),
    # A stop takes a second or two to send and to see.
    "stop_margin": seconds_selector(3, 120),
    "steady_time": seconds_selector(0, 900),
    "min_flow": number(0.01, 100, 0.01, UnitOfVolumeFlowRate.CUBIC_METERS_PER_HOUR),
    "flow_max_age": seconds_selector(0, 86400),
    "dosing_gap": seconds_selector(0, 3600),
    "dosing_in_turns": selector.BooleanSelector(),
    "dosing_interlock": selector.BooleanSelector(),
    "run_on_interlock": selector.BooleanSelector(),
}


def _without_effect(entry: ConfigEntry) -> set[str]:
    """Return the options that a pool has no member for."""
    data = entry.data
    valve, heater = data.get(CONF_VALVE), data.get(CONF_HEAT_PUMP)
    sensor, pump = data.get(CONF_FLOW_SENSOR), data.get(CONF_PUMP) not in (None, valve)
    chemicals = len(named(data, CONF_DOSING_PUMPS, CONF_SWITCHES))
    needs = {
        ("wash_speed",): valve and pump,
        ("backwash_duration", "rinse_duration", "settle_time", "stop_margin"): valve,
        ("run_on", "steady_time"): heater or chemicals,
        ("min_flow",): pump or sensor,
        ("flow_max_age",): sensor,
        ("dosing_gap", "dosing_in_turns"): chemicals > 1,
        ("dosing_interlock",): chemicals,
        ("run_on_interlock",): heater,
    }
    return {key for keys, met in needs.items() if not met for key in keys}


class PoolOptionsFlow(TextFlow, OptionsFlowWithReload):
    """A pool's speed, delays and interlocks, then each chemical's limit."""

    def __init__(self) -> None:
        """Start with nothing chosen."""
        self._chosen: dict[str, Any] = {}
        # The names of those still to be asked about, by limit and id.
        self._unasked: dict[tuple[_Limit, str], str] = {}

    async def async_step_init(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Use a step of our own, whose texts differ from a device's."""
        return await self.async_step_pool()

    async def async_step_pool(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Ask for all but the limits."""
        hass, entry = self.hass, self.config_entry
        if user_input is None:
            settings = Settings.from_options(entry.options)
            schema = {
                probatio.Required(key, default=getattr(settings, key)): field
                for key, field in _OPTIONS.items()
            }
            if named(entry.data, CONF_SWITCHES):
                # A tick, since few switches need a limit and each costs a step.
                limited = bool(settings.daily_minutes)
                tick = probatio.Required(CONF_LIMIT_SWITCHES, default=limited)
                schema[tick] = selector.BooleanSelector()
            idle = _without_effect(entry)
            shown = {key: v for key, v in schema.items() if key.schema not in idle}
            return self.async_show_form(
                step_id="pool", data_schema=Form(shown, takes=schema)
            )
        self._chosen = user_input | {_LITRES.option: {}, _MINUTES.option: {}}
        self._unasked = {
            (_LITRES, device_id): name_of(hass, doser)
            for device_id in named(entry.data, CONF_DOSING_PUMPS)
            if (doser := entry_of(hass, device_id))
        }
        if self._chosen.pop(CONF_LIMIT_SWITCHES, False):
            for key in named(entry.data, CONF_SWITCHES):
                self._unasked[_MINUTES, key] = SwitchControl(hass, key).name
        return await self.async_step_daily_limit()

    async def async_step_daily_limit(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Take one limit, and ask for the next."""
        if user_input is not None:
            limit, key = asked = next(iter(self._unasked))
            del self._unasked[asked]
            if user_input[limit.step]:
                self._chosen[limit.option][key] = user_input[limit.step]
        if not self._unasked:
            return self.async_create_entry(data=self._chosen)
        (limit, key), name = next(iter(self._unasked.items()))
        stored = self.config_entry.options.get(limit.option, {}).get(key, 0)
        field = number(0, limit.most, limit.precision, limit.unit)
        return self.async_show_form(
            step_id=limit.step,
            data_schema=probatio.Schema(
                {probatio.Required(limit.step, default=stored): field}
            ),
            description_placeholders={"name": name},
        )

    async_step_daily_minutes = async_step_daily_limit
