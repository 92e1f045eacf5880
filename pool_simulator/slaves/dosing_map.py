"""The NEXSTEP's register table, by the numbers that its manual uses."""

from typing import NamedTuple

OFFSET = 40001

ALARMS, RATE, FREQUENCY, MA_OUTPUT = 40001, 40002, 40004, 40006
CAPACITY, LEVEL_ALARM, RESERVE, CONTACT_RATE = 40100, 40104, 40105, 40111
METER_UNIT, METER_VALUE, OVERFLOW_DOSES, UNIT = 40114, 40115, 40119, 40121
MA_OUTPUT_MODE, ON, MODE, CONSTANT_RATE = 40127, 40136, 40138, 40140
UPKEEP_HOURS, UPKEEP_MINUTES = 40160, 40161
PARTIAL_DOSED, PARTIAL_METER, DAY_DOSED, DAY_METER = 40388, 40392, 40396, 40400
TOTAL_DOSED, TOTAL_METER = 40410, 40414
PROGRAMS = range(40195, 40380, 8)

MODES = (
    "constant",
    "cc_per_pulse",
    "ppm",
    "percent",
    "mlq",
    "batch",
    "volt",
    "ma",
    "pulse",
    "pause_work",
    "weekly",
    "undefined",
    "external",
)
UINT32 = 0xFFFFFFFF


class Field(NamedTuple):
    """One value. `high` None is the pump's capacity; `volume` follows the unit."""

    default: int
    size: int = 1
    low: int = 0
    high: int | None = 1
    mode: str | None = None
    volume: bool = False
    writable: bool = True


def _shown(default: int, size: int = 1, *, volume: bool = False) -> Field:
    return Field(default, size, volume=volume, writable=False)


def _rate(default: int, mode: str | None = None, low: int = 0) -> Field:
    return Field(default, 2, low, None, mode, volume=True)


FIELDS: dict[int, Field] = {
    ALARMS: _shown(0),
    RATE: _shown(0, 2),
    FREQUENCY: _shown(0, 2),
    MA_OUTPUT: _shown(0),
    # The manual's own example sets 80 L/h.
    CAPACITY: _shown(80_000, 2, volume=True),
    40102: _shown(100),
    LEVEL_ALARM: Field(1, high=3),
    RESERVE: Field(2000, 2, high=100_000, volume=True),
    40108: Field(0, high=3),
    40110: Field(0, high=3),
    CONTACT_RATE: _rate(1000),
    METER_UNIT: Field(0),
    METER_VALUE: Field(10, low=1, high=45420),
    40117: Field(10, low=1, high=999),
    OVERFLOW_DOSES: Field(0),
    UNIT: Field(0),
    40123: Field(0, high=10),
    40125: Field(0, high=0x1FF),
    MA_OUTPUT_MODE: Field(0, high=2),
    40129: _rate(10_000),
    40131: _rate(0),
    40133: Field(200, high=200),
    40134: Field(40, high=200),
    ON: Field(1),
    MODE: _shown(0),
    CONSTANT_RATE: _rate(1200, "constant"),
    40143: Field(500, 2, 0, UINT32, "cc_per_pulse"),
    40147: Field(100, 2, 1, 999_999, "ppm"),
    40149: Field(100, 1, 1, 1000, "ppm"),
    40151: Field(100, 2, 1, 10_000, "percent"),
    40153: Field(100, 1, 1, 1000, "percent"),
    40155: Field(100, 2, 1, 100_000, "mlq"),
    40157: Field(100, 1, 1, 1000, "mlq"),
    40159: Field(0),
    UPKEEP_HOURS: Field(12, high=24),
    UPKEEP_MINUTES: Field(0, high=59),
    40162: _rate(100, low=1),
    40165: Field(100, high=100, mode="volt"),
    40166: Field(0, high=100, mode="volt"),
    40167: _rate(4000, "volt"),
    40169: _rate(0, "volt"),
    40172: Field(200, high=200, mode="ma"),
    40173: Field(40, high=200, mode="ma"),
    40174: _rate(4000, "ma"),
    40176: _rate(0, "ma"),
    40179: Field(180, high=7200, mode="pulse"),
    40180: Field(0, high=7200, mode="pulse"),
    40181: _rate(4000, "pulse"),
    40183: _rate(0, "pulse"),
    40186: Field(10, 1, 1, 999, "pause_work"),
    40187: Field(50, 1, 1, 999, "pause_work"),
    40188: _rate(2000, "pause_work"),
    40191: Field(500, 2, 0, 100_000, "batch", volume=True),
    40193: Field(0, mode="batch"),
    PARTIAL_DOSED: _shown(86_400, 4, volume=True),
    PARTIAL_METER: _shown(1_250_000, 4, volume=True),
    DAY_DOSED: _shown(2400, 4, volume=True),
    DAY_METER: _shown(36_000, 4, volume=True),
    **{
        number: _shown(value)
        for number, value in enumerate((9, 30, 0, 1, 5, 26), start=40404)
    },
    TOTAL_DOSED: _shown(412_500, 4, volume=True),
    TOTAL_METER: _shown(6_100_000, 4, volume=True),
    40419: Field(0),
    40421: Field(0),
}
for _first in PROGRAMS:
    for _number, _high in enumerate((0xFF, 23, 59, 24, 59), start=_first):
        FIELDS[_number] = Field(0, high=_high, mode="weekly")
    FIELDS[_first + 5] = Field(0, 2, 0, UINT32, "weekly", volume=True)

# Each low value must stay under its high one.
LOW_UNDER_HIGH = (
    (40131, 40129),
    (40134, 40133),
    (40166, 40165),
    (40173, 40172),
    (40180, 40179),
)
# The most that the water meter's value may be, by (gallons, volume per pulse).
METER_LIMITS = {(0, 0): 12000, (0, 1): 12000, (1, 0): 45420, (1, 1): 3710}


def wires(*numbers: int) -> frozenset[int]:
    """Return the wire addresses of all words of these values."""
    return frozenset(
        number - OFFSET + word
        for number in numbers
        for word in range(FIELDS[number].size)
    )
