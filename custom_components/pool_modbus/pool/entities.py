"""A pool's entities."""

from collections.abc import Callable
from datetime import date, datetime
from math import inf
from typing import Any, override

from homeassistant.components.event import EventEntity
from homeassistant.components.sensor import (
    SensorDeviceClass,
    SensorEntityDescription,
    SensorStateClass,
)
from homeassistant.config_entries import ConfigEntry
from homeassistant.const import UnitOfVolume
from homeassistant.core import callback
from homeassistant.helpers.device_registry import DeviceEntryType, DeviceInfo
from homeassistant.helpers.entity import Entity
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback
from homeassistant.util import dt as dt_util

from ..const import DOMAIN
from ..units import PoolUnitsSensor
from .activity import Activity
from .members import Member
from .meters import DoseMeter, WaterMeter
from .pool import Pool
from .reports import EVENT_TYPES

# A total rises all day; a state a minute is enough, and spares the recorder.
_TOTAL_INTERVAL = 60.0


def _total(key: str, unit: UnitOfVolume, digits: int) -> SensorEntityDescription:
    return SensorEntityDescription(
        key=key,
        device_class=SensorDeviceClass.VOLUME,
        native_unit_of_measurement=unit,
        # A kill loses the last minutes, and that fall must not pass for a reset.
        state_class=SensorStateClass.TOTAL,
        suggested_display_precision=digits,
    )


ACTIVITY = SensorEntityDescription(
    key="activity",
    device_class=SensorDeviceClass.ENUM,
    options=[activity.value for activity in Activity],
)
ACTIVITY_ENDS = SensorEntityDescription(
    key="activity_ends", device_class=SensorDeviceClass.TIMESTAMP
)
FILTERED = _total("water_filtered_today", UnitOfVolume.CUBIC_METERS, 1)
DRAINED = _total("water_drained", UnitOfVolume.LITERS, 0)
DOSED = _total("dosed_today", UnitOfVolume.LITERS, 2)


@callback
def async_add_pool_sensors(
    entry: ConfigEntry, async_add_entities: AddConfigEntryEntitiesCallback
) -> None:
    """Add a pool's sensors; those of its water once a member can measure it."""
    pool: Pool = entry.runtime_data
    water = pool.water
    sensors = [
        PoolSensor(pool, ACTIVITY, lambda: pool.activity.value),
        PoolSensor(pool, ACTIVITY_ENDS, lambda: pool.ends_at),
    ]
    sensors += [DoseSensor(pool, member) for member in pool.doses if member.link.entry]
    async_add_entities(sensors)
    waiting = [
        PoolSensor(pool, FILTERED, lambda: round(water.filtered_today, 3), water)
    ]
    if pool.plant.valve_link:
        waiting.append(PoolSensor(pool, DRAINED, lambda: round(water.drained * 1000)))

    @callback
    def add_meters() -> None:
        if waiting and pool.plant.measures_flow:
            async_add_entities(waiting.copy())
            waiting.clear()

    add_meters()
    entry.async_on_unload(pool.async_listen(add_meters))


class PoolEntity(Entity):
    """An entity of a pool."""

    _attr_has_entity_name = True
    _attr_should_poll = False

    def __init__(self, pool: Pool, key: str) -> None:
        """Put the entity on the pool's own device."""
        entry = pool.entry
        self._pool = pool
        self._attr_translation_key = key
        self._attr_unique_id = f"{entry.entry_id}_{key}"
        self._attr_device_info = DeviceInfo(
            identifiers={(DOMAIN, entry.entry_id)},
            entry_type=DeviceEntryType.SERVICE,
            model="Pool",
            name=entry.title,
        )


class PoolSensor(PoolEntity, PoolUnitsSensor):
    """Something that a pool knows."""

    def __init__(
        self,
        pool: Pool,
        description: SensorEntityDescription,
        value_fn: Callable[[], str | float | datetime | None],
        daily: WaterMeter | DoseMeter | None = None,
    ) -> None:
        """Show what a function returns; `daily` is the meter of a day's total."""
        super().__init__(pool, description.key)
        self.entity_description = description
        self._value_fn = value_fn
        self._daily = daily
        self._written: tuple[float, Activity | None] = (-inf, None)

    def _take(self, value: str | float | datetime | None) -> None:
        self._attr_native_value = value
        if self._daily:
            day = date.fromisoformat(self._daily.day)
            self._attr_last_reset = dt_util.start_of_local_day(day)

    @override
    async def async_added_to_hass(self) -> None:
        self._take(self._value_fn())
        self.async_on_remove(self._pool.async_listen(self._async_changed))

    @callback
    def _async_changed(self) -> None:
        if (value := self._value_fn()) == self._attr_native_value:
            return
        now, (then, activity) = self.hass.loop.time(), self._written
        recent = now < then + _TOTAL_INTERVAL and activity is self._pool.activity
        if self.state_class and recent:
            return
        self._written = (now, self._pool.activity)
        self._take(value)
        self.async_write_ha_state()


class DoseSensor(PoolSensor):
    """What one dosing pump has given today."""

    def __init__(self, pool: Pool, member: Member[Any]) -> None:
        """Name the sensor after its dosing pump."""
        meter = pool.doses[member]
        super().__init__(pool, DOSED, lambda: round(meter.litres, 3), meter)
        self._attr_unique_id = f"{self.unique_id}_{member.link.key}"
        self._attr_translation_placeholders = {"name": member.link.name}


class WashEvent(PoolEntity, EventEntity):
    """The start, the end and the failure of each wash."""

    _attr_event_types = EVENT_TYPES

    def __init__(self, pool: Pool) -> None:
        """Report the pool's washes."""
        super().__init__(pool, "pool_wash")
        self._attr_unique_id = f"{pool.entry.entry_id}_wash"

    @override
    async def async_added_to_hass(self) -> None:
        reports = self._pool.reports
        # After the first state: triggers ignore an event that ends an unavailability.
        handle = self.hass.loop.call_soon(reports.listen, self._async_report)
        self.async_on_remove(handle.cancel)
        self.async_on_remove(lambda: reports.listen(None))

    @callback
    def _async_report(self, event_type: str, details: dict[str, Any]) -> None:
        self._trigger_event(event_type, details)
        self.async_write_ha_state()


@callback
def async_add_pool_events(
    entry: ConfigEntry, async_add_entities: AddConfigEntryEntitiesCallback
) -> None:
    """Add the event entity of a pool that has a valve."""
    pool: Pool = entry.runtime_data
    if pool.plant.valve_link:
        async_add_entities([WashEvent(pool)])
