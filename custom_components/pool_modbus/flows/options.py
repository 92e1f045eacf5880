"""The options of a device."""

from collections.abc import Mapping
from typing import Any

from homeassistant.config_entries import ConfigFlowResult, OptionsFlowWithReload
from homeassistant.const import CONF_SCAN_INTERVAL
import probatio

from ..const import (
    CONF_DEVICE_TYPE,
    DEFAULT_SCAN_INTERVAL,
    MAX_SCAN_INTERVAL,
    MIN_SCAN_INTERVAL,
)
from ..descriptions import DEVICE_TYPES
from ..descriptions.common import seconds_selector
from .texts import TextFlow


def _filled(key: probatio.Marker, options: Mapping[str, Any]) -> probatio.Marker:
    """Return a field with its stored value."""
    if key.schema not in options:
        return key
    stored = options[key.schema]
    if isinstance(key, probatio.Optional) and key.default is probatio.UNDEFINED:
        # Only suggested, so that it can be emptied again.
        return probatio.Optional(key.schema, description={"suggested_value": stored})
    # As the default, so that a field left out keeps its value.
    return probatio.Required(key.schema, default=stored)


class DeviceOptionsFlow(TextFlow, OptionsFlowWithReload):
    """The scan interval, and the options of the device's type."""

    async def async_step_init(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Show the options, or store them."""
        if user_input is not None:
            return self.async_create_entry(data=user_input)
        entry = self.config_entry
        interval = probatio.Required(CONF_SCAN_INTERVAL, default=DEFAULT_SCAN_INTERVAL)
        fields = {interval: seconds_selector(MIN_SCAN_INTERVAL, MAX_SCAN_INTERVAL)}
        fields |= DEVICE_TYPES[entry.data[CONF_DEVICE_TYPE]].options
        schema = {_filled(key, entry.options): field for key, field in fields.items()}
        return self.async_show_form(step_id="init", data_schema=probatio.Schema(schema))
