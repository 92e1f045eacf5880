"""The entities of a pool's filter."""

from collections.abc import Iterator
from typing import Any

from homeassistant.components.number import NumberDeviceClass
from homeassistant.components.sensor import SensorDeviceClass, SensorStateClass
from homeassistant.const import PERCENTAGE, EntityCategory, UnitOfTime

from ...descriptions.model import Button, Described, Limits, Number, Select, Sensor
from ...devices.errors import check_range
from ...planning.filter_washes import BackwashMode
from ..pool import Pool


def _number(key: str, limits: Limits, unit: str, **details: Any) -> Number[Pool]:
    async def tune(pool: Pool, value: float) -> None:
        check_range(value, limits.low, limits.high)
        await pool.filter.tune(**{key: value})

    return Number(
        key=key,
        value_fn=lambda pool: getattr(pool.filter.care, key),
        set_fn=tune,
        limits_fn=lambda _: limits,
        native_unit_of_measurement=unit,
        entity_category=EntityCategory.CONFIG,
        **details,
    )


def _measured(pool: Pool) -> bool:
    return pool.filter.gauge.possible


def _measured_or_washed(pool: Pool) -> bool:
    return _measured(pool) or pool.plant.valve_link is not None


def describe_filter(pool: Pool) -> Iterator[Described[Pool]]:
    """List the entities that the pool has the members for."""
    yield Sensor(
        key="filter_load",
        value_fn=lambda pool: pool.filter.load,
        exists_fn=_measured,
        native_unit_of_measurement=PERCENTAGE,
        state_class=SensorStateClass.MEASUREMENT,
    )
    # Less is within the noise; a pump can't give much more.
    yield _number(
        "dirty_pressure_rise", Limits(20, 200, 5), PERCENTAGE, exists_fn=_measured
    )
    yield Sensor(
        key="next_backwash",
        value_fn=lambda pool: pool.filter.next_wash,
        exists_fn=_measured_or_washed,
        device_class=SensorDeviceClass.DATE,
    )
    yield Button(
        key="filter_cleaned",
        press_fn=lambda pool: pool.filter.cleaned_by_hand(),
        exists_fn=_measured_or_washed,
    )
    if pool.plant.valve_link:
        yield Select(
            key="backwash_mode",
            options=[mode.value for mode in BackwashMode],
            value_fn=lambda pool: pool.filter.care.backwash_mode,
            set_fn=lambda pool, mode: pool.filter.tune(
                backwash_mode=BackwashMode(mode)
            ),
            entity_category=EntityCategory.CONFIG,
        )
        yield _number(
            "backwash_interval",
            Limits(1, 90),
            UnitOfTime.DAYS,
            device_class=NumberDeviceClass.DURATION,
        )
