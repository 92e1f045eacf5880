"""The pump's registers and models. A register's number is its wire address."""

from enum import StrEnum
from typing import Any, NamedTuple

from modbus_connection import model

from ...bus import Dialect, Function, Request
from ..plan import Layout
from ..points import Point, Rate, Space, alarm_bits, decimal, flag, whole


class Control(StrEnum):
    """What a set point is given in. A later one outranks an earlier one."""

    CAPACITY = "capacity"
    IMP_GPM = "imp_gpm"
    US_GPM = "us_gpm"
    LPM = "lpm"
    M3H = "m3h"


# m³/h in one of each unit of flow.
FLOW_UNITS = {
    Control.M3H: 1.0,
    Control.LPM: 0.06,
    Control.US_GPM: 0.22712470704,
    Control.IMP_GPM: 0.2727654,
}
STEPS = {
    Control.CAPACITY: 5,
    Control.IMP_GPM: 5,
    Control.US_GPM: 5,
    Control.LPM: 20,
    Control.M3H: 1,
}
MIN_CAPACITY = 30
MAX_CAPACITY = 120
# Where the capacity of some relatives ends.
RELATIVES_MAX_CAPACITY = 100
# The manual gives no ramp. This many seconds are ample for a pump of this size.
RAMP_TIME = 30
# The one relative with a report from hardware: its flow and pressure are reserved.
CAPACITY_ONLY_CODE = 15


class Model(NamedTuple):
    """A size of pump: its rating, and the range of each set point."""

    watts: int
    ranges: dict[Control, tuple[int, int]]


def _model(watts: int, *flows: tuple[int, int]) -> Model:
    ranges = dict(zip(FLOW_UNITS, flows, strict=True))
    return Model(watts, ranges | {Control.CAPACITY: (MIN_CAPACITY, MAX_CAPACITY)})


# By mode code.
MODELS = {
    20: _model(800, (5, 20), (80, 320), (20, 85), (15, 70)),
    25: _model(1050, (5, 25), (80, 420), (20, 110), (15, 95)),
    30: _model(1400, (5, 30), (80, 520), (20, 135), (15, 120)),
    40: _model(1750, (8, 35), (140, 620), (35, 160), (30, 145)),
}
# For any other code: all that some model accepts, and room for a larger motor.
ANY_MODEL = _model(2500, (5, 35), (80, 620), (20, 160), (15, 145))

ALARM_NAMES = (
    "pressure_sensor_failure",
    "communication_error",
    "no_water",
    "clock_error",
    "display_memory",
    "circuit_board",
    "motor_overload",
    "pfc_protection",
    "dc_voltage",
    "current_sampling",
    "missing_phase",
    "driver_board",
    "heat_sink_sensor",
    "heat_sink_overheat",
    "output_overcurrent",
    "input_voltage",
)

# Measurements are signed 16-bit numbers, and none of them can be negative.
_MOST = 0x7FFF

ALARMS = alarm_bits(2001, dict(enumerate(ALARM_NAMES)), rate=Rate.LIVE)
RUNNING = flag(2002, 0, rate=Rate.LIVE)
RUNNING_CAPACITY = whole(2003, (0, MAX_CAPACITY), rate=Rate.LIVE)
POWER = whole(2004, (0, _MOST), rate=Rate.LIVE)
FLOW = whole(2005, (0, _MOST), rate=Rate.LIVE)
PRESSURE = decimal(2006, 0.1, (0, _MOST / 10), rate=Rate.LIVE)
ENERGY = whole(2007, rate=Rate.LIVE)
# These never change, but a read of their own would cost a second.
MODE_CODE = whole(2008, rate=Rate.LIVE)
SOFTWARE_VERSION = whole(2009, rate=Rate.LIVE)
MOTOR: tuple[Point[Any], ...] = (ALARMS, RUNNING, RUNNING_CAPACITY)
STATUS: tuple[Point[Any], ...] = (
    *MOTOR,
    POWER,
    FLOW,
    PRESSURE,
    ENERGY,
    MODE_CODE,
    SOFTWARE_VERSION,
)

# Raw, because a stop must clear even a value that the manual doesn't know.
SET_POINTS: dict[Control, Point[int]] = {
    control: Point(model.raw_register(address), rate=Rate.WATCHED)
    for address, control in enumerate(Control, 3001)
}

LAYOUT = Layout(
    ranges={Space.HOLDING: ((2001, 2009), (3001, 3005))},
    # Relatives lack flow and pressure, or all from energy on, or flow control.
    cuts={Space.HOLDING: (2005, 2007, 3002)},
)
DIALECT = Dialect(
    read_interval=1.0,
    quiet_after_reply=0.05,
    # Every relative has these, and the replies differ in length.
    markers=(
        Request(Function.READ_HOLDING, 2001, 1),
        Request(Function.READ_HOLDING, 2001, 2),
    ),
)
