"""Numbers."""

import re
from typing import Any, override

from homeassistant.components.number import NumberDeviceClass, NumberEntity
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .coordinator import Entry
from .descriptions.model import Number
from .entity import DeviceEntity, async_add_described

# The bus orders requests itself; a queue here would only delay a stop.
PARALLEL_UPDATES = 0

_LEGEND = re.compile(r" \(\d+ = .+\)$")


async def async_setup_entry(
    hass: HomeAssistant,
    entry: Entry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Add the entry's entities."""
    async_add_described(entry, Number, DeviceNumber, async_add_entities)


class DeviceNumber(DeviceEntity, NumberEntity):
    """A set point or a numeric setting."""

    entity_description: Number[Any]

    @override
    def _handle_coordinator_update(self) -> None:
        self._follow_unit(self._unit(self.entity_description.unit_fn))
        super()._handle_coordinator_update()

    @property
    @override
    def suggested_object_id(self) -> str | None:
        # A name may explain a special value, as in "(0 = off)". An id need not.
        name = super().suggested_object_id
        return name and _LEGEND.sub("", name)

    @property
    @override
    def native_value(self) -> float | None:
        value: float | None = self._value
        return value

    @property
    @override
    def native_min_value(self) -> float:
        low, _, step = self.entity_description.limits(self._device)
        # The page's box counts its steps from here. The device still checks its range.
        return 0 if 0 < low < step / 10 else low

    @property
    @override
    def native_max_value(self) -> float:
        return self.entity_description.limits(self._device).high

    @property
    @override
    def native_step(self) -> float:
        return self.entity_description.limits(self._device).step

    @property
    @override
    def native_unit_of_measurement(self) -> str | None:
        return (
            self._unit(self.entity_description.unit_fn)
            or super().native_unit_of_measurement
        )

    @property
    @override
    def device_class(self) -> NumberDeviceClass | None:
        class_fn = self.entity_description.device_class_fn
        return (
            class_fn(self.native_unit_of_measurement)
            if class_fn
            else super().device_class
        )

    @override
    async def async_set_native_value(self, value: float) -> None:
        await self._async_set(self.entity_description, value)
