"""The heat pump's register map."""

from dataclasses import replace
from enum import StrEnum
from typing import Any

from modbus_connection import model

from ...bus import Dialect
from .. import fluidra
from ..plan import Layout
from ..points import Point, Rate, Space, alarm_bits, choice, coil, flag, whole
from .temperatures import Degrees

DIALECT = Dialect(markers=fluidra.MARKERS)
LAYOUT = Layout(
    ranges={
        Space.INPUT: ((0x00, 0x08),),
        Space.HOLDING: (
            (0x00, 0x01),
            (0x10, 0x11),
            (0x20, 0x21),
            (0x24, 0x25),
            (0x30, 0x3D),
            (0x40, 0x45),
        ),
        Space.COIL: ((0x120, 0x125), (0x128, 0x12C)),
    },
    # Only input 0 answers "busy" while the mode changes.
    cuts={Space.INPUT: (0x01,)},
)


class Status(StrEnum):
    """What the heat pump is doing."""

    OFF = "off"
    ALARM = "alarm"
    TEMPERATURE_REACHED = "temperature_reached"
    HEATING = "heating"
    CHECKING_TEMPERATURE = "checking_temperature"
    AIR_TOO_COLD = "air_too_cold"
    DEFROSTING = "defrosting"
    WAITING_FOR_FLOW = "waiting_for_flow"
    CHECKING_FLOW = "checking_flow"
    LOW_EFFICIENCY = "low_efficiency"
    SWITCHING_VALVES = "switching_valves"
    STARTING = "starting"


class Circuit(StrEnum):
    """Which water is heated, in the order of the codes."""

    POOL = "pool"
    SPA = "spa"
    BOTH = "both"


# One order serves the alarms' bits and their counters.
_COUNTED_ALARMS = (
    "electrical_supply",
    "thermal_switch",
    "too_many_retries",
    "fan",
    "four_way_valve",
    "defrost",
    "low_pressure",
    "high_pressure",
    "air_probe",
    "no_water_flow",
    "water_probe",
    "evaporator_probe",
)
ALARM_BITS = dict(enumerate(_COUNTED_ALARMS)) | {15: "watchdog"}
_WORD = (0, 0xFFFF)


def _live_flag(address: int, bit: int) -> Point[bool]:
    return flag(address, bit, space=Space.INPUT, rate=Rate.LIVE)


def _request[T](start: int, width: int, options: dict[int, T]) -> Point[T]:
    return choice(0x21, options, bits=(start, width), rate=Rate.WATCHED)


def _in_force[T](requested: Point[T]) -> Point[T]:
    field = requested.field
    assert isinstance(field, model.PackedBitsField)
    live = model.bits(0x00, field.start, field.width)
    return replace(requested, field=live, space=Space.INPUT, rate=Rate.LIVE)


# The manual speaks of four modes, and names these two.
OFF, HEAT = 0, 1
REQUESTED_MODE = _request(1, 2, {code: code for code in range(4)})
CONTROL_MODE = _request(3, 1, {0: "filtration", 1: "comfort"})
ENERGY_SAVING = _request(4, 1, {0: False, 1: True})
CIRCUIT = _request(8, 2, dict(enumerate(Circuit)))
DEGREES = _request(15, 1, {1: Degrees.CELSIUS, 0: Degrees.FAHRENHEIT})
# Bit 0 of the request word as a coil.
REQUEST_COIL = 0x210
# Input 0 has the same fields, but can't be asked for them while the mode changes.
_REQUESTS: tuple[Point[Any], ...] = (
    REQUESTED_MODE,
    CONTROL_MODE,
    ENERGY_SAVING,
    CIRCUIT,
    DEGREES,
)
IN_FORCE = {point: _in_force(point) for point in _REQUESTS}

MODE: Point[int] = IN_FORCE[REQUESTED_MODE]
ON: Point[bool] = Point(MODE.field, space=Space.INPUT, rate=Rate.LIVE, from_field=bool)
DEFROST = _live_flag(0x00, 5)
STANDBY = _live_flag(0x00, 6)
ALARMS = alarm_bits(0x01, ALARM_BITS, space=Space.INPUT, rate=Rate.LIVE)
WATER_FLOW = _live_flag(0x02, 0)
FAN = _live_flag(0x02, 1)
COMPRESSOR = _live_flag(0x02, 2)
FOUR_WAY_VALVE = _live_flag(0x02, 3)
EXTERNAL_INPUT_1 = _live_flag(0x02, 4)
EXTERNAL_INPUT_2 = _live_flag(0x02, 5)
FILTRATION_PUMP = _live_flag(0x02, 6)
IN_ALARM = _live_flag(0x03, 0)
STATUS = choice(
    0x03,
    # Code 3 is not documented.
    dict(zip((0, 1, 2, *range(4, 13)), Status, strict=True)),
    bits=(1, 4),
    space=Space.INPUT,
    rate=Rate.LIVE,
)
HEAT_DEMAND = _live_flag(0x03, 11)
ON_SPA = _live_flag(0x03, 13)
EXTERNAL_STOP = _live_flag(0x03, 14)
POWERED_HOURS = whole(0x04, space=Space.INPUT, rate=Rate.LIVE, counter=True)
QUARTERS_SINCE_SETPOINT = whole(0x05, space=Space.INPUT, rate=Rate.LIVE)
POWER_CUTS = whole(0x06, space=Space.INPUT, rate=Rate.LIVE, counter=True)
# Temperatures are kept as the device's words: what one means depends on the unit.
AIR = whole(0x07, space=Space.INPUT, rate=Rate.LIVE, scaled_by=(DEGREES,))
WATER = whole(0x08, space=Space.INPUT, rate=Rate.LIVE, scaled_by=(DEGREES,))
POOL_SETPOINT = whole(0x24, rate=Rate.WATCHED, scaled_by=(DEGREES,))
SPA_SETPOINT = whole(0x25, rate=Rate.WATCHED, scaled_by=(DEGREES,))
TEMPERATURES = (AIR, WATER, POOL_SETPOINT, SPA_SETPOINT)

WATCHDOG_TIME = whole(0x10, (0, 255))
WATCHDOG_ACTION: Point[str] = Point(
    model.bits(0x11, 0, 8),
    options=("stop", "continue"),
    from_field=lambda code: "continue" if code else "stop",
    to_field=lambda action: int(action == "continue"),
)
LATCHED_ALARMS = alarm_bits(0x20, ALARM_BITS, rate=Rate.WATCHED)

QUARTERS_SINCE_DEFROST = whole(0x30)
DEFROSTS = whole(0x31, counter=True)
ALARM_COUNTS = {
    name: whole(address, counter=True)
    for address, name in enumerate(_COUNTED_ALARMS, 0x32)
}
# Those that can be zeroed.
COUNTERS = (DEFROSTS, *ALARM_COUNTS.values())

HISTORY_SIZE = 12
HISTORY_INDEX = whole(0x40, (1, HISTORY_SIZE))
PAST_ALARMS = whole(0x41, _WORD)
PAST_QUARTERS = whole(0x42, _WORD)
PAST_POWER_CUTS = whole(0x43, (0, 255))
PAST_WATER = whole(0x44, _WORD)
PAST_AIR = whole(0x45, _WORD)

PUMP_CONTROL = coil(0x120)
CONSOLE = coil(0x121)
WIRELESS_REMOTE = coil(0x122)
SPA_ALLOWED = coil(0x123)
REVERSE_DEFROST = coil(0x124)
FAN_DEFROST = coil(0x125)
COMFORT_ALLOWED = coil(0x128)
SPA_COMFORT_ALLOWED = coil(0x129)
# Low bit first.
SAVING_LEVEL_BITS = (coil(0x12A), coil(0x12B))
SAVING_LEVELS = ("eco", "oem_3", "oem_4", "oem_5")
EXTERNAL_CONTROL = coil(0x12C)
