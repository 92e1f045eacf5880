"""What the dosing pump reports."""

from datetime import datetime
from typing import Any

from homeassistant.components.sensor import SensorDeviceClass, SensorStateClass
from homeassistant.util import dt as dt_util

from ...devices.dosing_pump import DosingPump, registers as reg
from ...devices.points import Point
from ..common import DIAGNOSTIC, RARE_DIAGNOSTIC
from ..model import BinarySensor, Described, Sensor
from .measures import CURRENT, PERCENT, RATE, VOLUME, WATER, sensor

# The manual doesn't say whether the year has two digits or four.
_CENTURY = 2000


def _reset_at(pump: DosingPump) -> datetime | None:
    if pump.clock_is_off:
        return None
    parts = [part for point in reg.RESET_AT if (part := pump.get(point)) is not None]
    try:
        hour, minute, second, day, month, year = parts
        if year >= _CENTURY:
            year -= _CENTURY
        if year > 99:
            return None
        zone = dt_util.get_default_time_zone()
        return datetime(_CENTURY + year, month, day, hour, minute, second, tzinfo=zone)
    except ValueError:
        return None


def _volume(key: str, point: Point[float], **placing: Any) -> Sensor[DosingPump]:
    return sensor(
        key,
        point,
        WATER if point in reg.METERED and point.counter else VOLUME,
        # What the last 24 hours hold also falls, and so adds up to nothing.
        state_class=SensorStateClass.TOTAL_INCREASING if point.counter else None,
        suggested_display_precision=2 if point.step < 1 else 0,
        **placing,
    )


ENTITIES: tuple[Described[DosingPump], ...] = (
    sensor(
        "dosing_rate",
        reg.DOSING_RATE,
        RATE,
        state_class=SensorStateClass.MEASUREMENT,
        suggested_display_precision=2,
    ),
    BinarySensor(key="standby", point=reg.STANDBY),
    _volume("total_dosed", reg.TOTAL_DOSED),
    _volume("dosed_last_24_hours", reg.DAY_DOSED),
    _volume("dosed_since_reset", reg.PARTIAL_DOSED, **DIAGNOSTIC),
    _volume("total_metered", reg.TOTAL_METERED, **RARE_DIAGNOSTIC),
    _volume("metered_last_24_hours", reg.DAY_METERED, **RARE_DIAGNOSTIC),
    _volume("metered_since_reset", reg.PARTIAL_METERED, **RARE_DIAGNOSTIC),
    Sensor(
        key="statistics_reset",
        needs=reg.RESET_AT,
        value_fn=_reset_at,
        device_class=SensorDeviceClass.TIMESTAMP,
        **RARE_DIAGNOSTIC,
    ),
    sensor(
        "motor_speed",
        reg.MOTOR_SPEED,
        PERCENT,
        state_class=SensorStateClass.MEASUREMENT,
        suggested_display_precision=1,
        **DIAGNOSTIC,
    ),
    sensor(
        "ma_output",
        reg.OUTPUT_CURRENT,
        CURRENT,
        state_class=SensorStateClass.MEASUREMENT,
        suggested_display_precision=1,
        **RARE_DIAGNOSTIC,
    ),
    sensor("max_dosing_rate", reg.MAX_RATE, RATE, **DIAGNOSTIC),
    sensor("slow_mode", reg.SLOW_MODE, PERCENT, **RARE_DIAGNOSTIC),
)
