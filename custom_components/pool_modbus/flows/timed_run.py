"""Add and edit a pool's timed runs."""

from typing import Any

from homeassistant.config_entries import (
    SOURCE_RECONFIGURE,
    ConfigEntry,
    ConfigSubentryFlow,
    SubentryFlowResult,
)
from homeassistant.const import WEEKDAYS
from homeassistant.helpers import config_validation as cv, selector
from homeassistant.helpers.translation import async_get_translations
import probatio

from ..const import DOMAIN
from ..pool.config import (
    CONF_DAYS,
    CONF_END,
    CONF_HEAT,
    CONF_HEAT_PUMP,
    CONF_PUMP,
    CONF_SPEED,
    CONF_START,
    is_pool,
    pump_of,
)
from .fields import SPEED


def takes_runs(entry: ConfigEntry) -> bool:
    """Tell whether an entry is a pool with something to time."""
    return is_pool(entry) and bool(pump_of(entry) or entry.data.get(CONF_HEAT_PUMP))


def _schema(entry: ConfigEntry) -> probatio.Schema:
    fields: dict[Any, Any] = {
        probatio.Required(CONF_START): selector.TimeSelector(),
        probatio.Required(CONF_END): selector.TimeSelector(),
        probatio.Required(CONF_DAYS, default=list(WEEKDAYS)): selector.SelectSelector(
            selector.SelectSelectorConfig(
                options=list(WEEKDAYS),
                multiple=True,
                mode=selector.SelectSelectorMode.LIST,
                translation_key="weekday",
            )
        ),
    }
    pump = pump_of(entry)
    if pump and pump == entry.data.get(CONF_PUMP):
        fields[probatio.Optional(CONF_SPEED)] = SPEED
    if entry.data.get(CONF_HEAT_PUMP):
        # With no pump, heating is all that a run can be for.
        fields[probatio.Required(CONF_HEAT, default=not pump)] = (
            selector.BooleanSelector()
        )
    return probatio.Schema(fields)


class TimedRunFlow(ConfigSubentryFlow):
    """One form, for a new run or an old one."""

    async def async_step_user(
        self, user_input: dict[str, Any] | None = None
    ) -> SubentryFlowResult:
        """Add a run."""
        return await self._async_form("user", user_input, {})

    async def async_step_reconfigure(
        self, user_input: dict[str, Any] | None = None
    ) -> SubentryFlowResult:
        """Change a run."""
        stored = dict(self._get_reconfigure_subentry().data)
        return await self._async_form("reconfigure", user_input, stored)

    async def _async_form(
        self, step: str, user_input: dict[str, Any] | None, stored: dict[str, Any]
    ) -> SubentryFlowResult:
        entry, errors = self._get_entry(), {}
        if user_input is not None:
            if not user_input[CONF_DAYS]:
                errors[CONF_DAYS] = "no_days"
            else:
                data = user_input | {
                    key: _tidy(user_input[key]) for key in (CONF_START, CONF_END)
                }
                title = await self._async_title(data)
                if self.source != SOURCE_RECONFIGURE:
                    return self.async_create_entry(title=title, data=data)
                return self.async_update_and_abort(
                    entry, self._get_reconfigure_subentry(), title=title, data=data
                )
        shown = self.add_suggested_values_to_schema(
            _schema(entry), user_input or stored
        )
        return self.async_show_form(
            step_id=step,
            # A field that this pool has no member for does no harm.
            data_schema=probatio.Schema(shown.schema, extra=probatio.REMOVE_EXTRA),
            errors=errors,
        )

    async def _async_title(self, data: dict[str, Any]) -> str:
        names = await async_get_translations(
            self.hass, self.hass.config.language, "selector", [DOMAIN]
        )
        options = f"component.{DOMAIN}.selector"
        parts = [f"{data[CONF_START][:5]}–{data[CONF_END][:5]}"]
        if len(days := [day for day in WEEKDAYS if day in data[CONF_DAYS]]) < len(
            WEEKDAYS
        ):
            parts.append(
                " ".join(names[f"{options}.weekday.options.{day}"][:3] for day in days)
            )
        if CONF_SPEED in data:
            parts.append(f"{data[CONF_SPEED]} %")
        if data.get(CONF_HEAT):
            parts.append(names[f"{options}.reason.options.heating"])
        return ", ".join(parts)


def _tidy(value: str) -> str:
    """Spell a time that the selector has accepted, such as 8:00, in ISO form."""
    return cv.time(value).isoformat()
