"""The dosing pump's inputs, outputs and other settings."""

from collections.abc import Awaitable, Callable
from typing import Any

from ...devices.dosing_pump import DosingPump, registers as reg
from ...devices.dosing_pump.settings import set_setting
from ...devices.points import Point
from ..common import RARE_SETTING
from ..model import Described, Select, Switch
from . import measures
from .measures import Measure, number

_SWITCHES = {
    "level_input": reg.LEVEL_INPUT,
    "standby_input": reg.STANDBY_INPUT,
    "input_delay": reg.INPUT_DELAY,
    "external_dosing": reg.EXTERNAL_INPUT,
    "dose_on_overflow": reg.DOSE_ON_OVERFLOW,
    "maintenance_dosing": reg.MAINTENANCE,
    "alarm_output": reg.ALARM_OUTPUT,
    **{f"alarm_output_{name}": bit for name, bit in reg.ALARM_OUTPUT_CAUSES.items()},
}
_SELECTS: dict[str, Point[Any]] = {
    "volume_unit": reg.UNIT,
    "level_contact": reg.LEVEL_CONTACT,
    "standby_contact": reg.STANDBY_CONTACT,
    "external_dosing_contact": reg.EXTERNAL_CONTACT,
    "alarm_output_contact": reg.ALARM_OUTPUT_CONTACT,
    "water_meter_unit": reg.METER_UNIT,
    "motor_fault": reg.MOTOR_FAULT,
    "ma_output_mode": reg.OUTPUT_MODE,
}
_NUMBERS: dict[str, tuple[Point[Any], Measure]] = {
    "level_reserve": (reg.LEVEL_RESERVE, measures.VOLUME),
    "external_dosing_rate": (reg.EXTERNAL_RATE, measures.RATE),
    "water_meter_constant": (reg.METER_CONSTANT, measures.METER_CONSTANT),
    "input_timeout": (reg.INPUT_TIMEOUT, measures.SECONDS),
    "dosing_delay": (reg.DOSING_DELAY, measures.MINUTES),
    "maintenance_hours": (reg.MAINTENANCE_HOURS, measures.HOURS),
    "maintenance_minutes": (reg.MAINTENANCE_MINUTES, measures.MINUTES),
    "maintenance_rate": (reg.MAINTENANCE_RATE, measures.RATE),
    "ma_output_high_rate": (reg.OUTPUT_HIGH_RATE, measures.RATE),
    "ma_output_low_rate": (reg.OUTPUT_LOW_RATE, measures.RATE),
    "ma_output_high_current": (reg.OUTPUT_HIGH_CURRENT, measures.CURRENT),
    "ma_output_low_current": (reg.OUTPUT_LOW_CURRENT, measures.CURRENT),
}


def _writer(point: Point[Any]) -> Callable[[DosingPump, Any], Awaitable[None]]:
    return lambda pump, value: set_setting(pump, point, value)


ENTITIES: tuple[Described[DosingPump], ...] = (
    *(
        Switch(key=key, point=point, set_fn=_writer(point), **RARE_SETTING)
        for key, point in _SWITCHES.items()
    ),
    *(
        Select(key=key, point=point, set_fn=_writer(point), **RARE_SETTING)
        for key, point in _SELECTS.items()
    ),
    *(
        number(key, point, measure, _writer(point), **RARE_SETTING)
        for key, (point, measure) in _NUMBERS.items()
    ),
)
