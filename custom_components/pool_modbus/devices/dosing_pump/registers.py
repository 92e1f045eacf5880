"""The NEXSTEP's registers, by the numbers that its manual gives them."""

from enum import StrEnum
from typing import NamedTuple

from ...bus import Dialect, Function, Request
from ..plan import Layout
from ..points import Point, Rate, Space, alarm_bits, choice, decimal, flag, whole

# The manual's number for wire address 0.
_FIRST = 40001
# Each programme is seven registers and a gap.
_PROGRAM_STARTS = range(40195, 40380, 8)
# The runs of documented registers, as first number and length.
_RUNS = {
    40001: 6,
    40100: 3,
    40104: 3,
    40108: 1,
    40110: 3,
    40114: 2,
    **dict.fromkeys(range(40117, 40128, 2), 1),
    40129: 6,
    40136: 1,
    40138: 1,
    40140: 2,
    40143: 2,
    40147: 3,
    40151: 3,
    40155: 3,
    40159: 5,
    40165: 6,
    40172: 6,
    40179: 6,
    40186: 4,
    40191: 3,
    **dict.fromkeys(_PROGRAM_STARTS, 7),
    40388: 30,
    40419: 1,
    40421: 1,
}
# Where the manual gives no limit: all that 32 bits hold, short of all ones.
_MAX_32_BITS = 0xFFFFFFFE
# Statistics have at most twelve digits.
_MAX_STATISTIC = 10**12 - 1


def _at(number: int) -> int:
    return number - _FIRST


DIALECT = Dialect(
    # The manual's limit, for reads and writes alike.
    request_interval=0.5,
    counts_values=True,
    # Two sizes that end on whole values.
    markers=tuple(Request(Function.READ_HOLDING, 0, count) for count in (3, 5)),
)
LAYOUT = Layout(
    ranges={
        Space.HOLDING: tuple(
            (_at(first), _at(first) + size - 1) for first, size in _RUNS.items()
        )
    },
    # Only some models have the mA output.
    cuts={Space.HOLDING: (_at(40006),)},
)


class Mode(StrEnum):
    """The working modes, in the order of their codes."""

    CONSTANT = "constant"
    CC_PER_PULSE = "cc_per_pulse"
    PPM = "ppm"
    PERCENT = "percent"
    MLQ = "mlq"
    BATCH = "batch"
    VOLT = "volt"
    MA = "ma"
    PULSE = "pulse"
    PAUSE_WORK = "pause_work"
    WEEKLY = "weekly"
    UNDEFINED = "undefined"
    EXTERNAL_INPUT = "external_input"


class VolumeUnit(StrEnum):
    """What all of the pump's volumes are counted in."""

    LITRES = "litres"
    GALLONS = "gallons"


class MeterUnit(StrEnum):
    """How the water meter's constant is meant."""

    PULSES_PER_VOLUME = "pulses_per_volume"
    VOLUME_PER_PULSE = "volume_per_pulse"


CONTACTS = {0: "normally_open", 1: "normally_closed"}

UNIT = choice(_at(40121), dict(enumerate(VolumeUnit)), rate=Rate.WATCHED)
ON = flag(_at(40136), rate=Rate.WATCHED)
MODE = choice(_at(40138), dict(enumerate(Mode)), rate=Rate.WATCHED)


def _volume(
    number: int,
    low: float = 0,
    high: float = _MAX_32_BITS / 1000,
    *,
    rate: Rate = Rate.SLOW,
) -> Point[float]:
    """Declare a volume, or a volume an hour, in thousandths of the pump's unit."""
    return decimal(
        _at(number), 0.001, (low, high), words=2, rate=rate, scaled_by=(UNIT,)
    )


def _tenths(number: int, low: float, high: float) -> Point[float]:
    return decimal(_at(number), 0.1, (low, high))


def _hundredths(number: int, high: float) -> Point[float]:
    return decimal(_at(number), 0.01, (0.01, high), words=2)


def _contact(number: int) -> Point[str]:
    return choice(_at(number), CONTACTS, bits=(1, 1))


def _statistic(
    number: int, per_unit: int, *, counter: bool = True, rate: Rate = Rate.SLOW
) -> Point[float]:
    return decimal(
        _at(number),
        1 / per_unit,
        (0, _MAX_STATISTIC / per_unit),
        words=4,
        rate=rate,
        scaled_by=(UNIT,),
        counter=counter,
    )


# Bit 2 is stand-by, which is an input doing its job and not a fault.
ALARM_BITS = {
    0: "level_warning",
    1: "level",
    3: "overflow_warning",
    4: "overflow",
    5: "no_input",
    6: "temperature",
    7: "pressure_warning",
    8: "pressure",
}
ALARMS = alarm_bits(_at(40001), ALARM_BITS, not_alarms=(2,), rate=Rate.LIVE)
STANDBY = flag(_at(40001), 2, rate=Rate.LIVE)
DOSING_RATE = _volume(40002, rate=Rate.LIVE)
MOTOR_SPEED = decimal(_at(40004), 0.001, (0, 100), words=2, rate=Rate.LIVE)
# In counts, as the manual gives it no scale.
OUTPUT_CURRENT = whole(_at(40006), rate=Rate.LIVE)
FULL_CURRENT = 20

PARTIAL_DOSED = _statistic(40388, 1000)
PARTIAL_METERED = _statistic(40392, 1)
DAY_DOSED = _statistic(40396, 1000, counter=False)
DAY_METERED = _statistic(40400, 1, counter=False)
# Hour, minute, second, day, month and year.
RESET_AT = tuple(whole(_at(number)) for number in range(40404, 40410))
TOTAL_DOSED = _statistic(40410, 1000, rate=Rate.WATCHED)
TOTAL_METERED = _statistic(40414, 1)
METERED = frozenset({PARTIAL_METERED, DAY_METERED, TOTAL_METERED})
STATISTICS = METERED | {PARTIAL_DOSED, DAY_DOSED, TOTAL_DOSED}

MAX_RATE = _volume(40100, low=0.001)
SLOW_MODE = whole(_at(40102), (30, 100))
LEVEL_INPUT = flag(_at(40104), 0)
LEVEL_CONTACT = _contact(40104)
LEVEL_RESERVE = _volume(40105, high=100)
STANDBY_INPUT = flag(_at(40108), 0)
STANDBY_CONTACT = _contact(40108)
EXTERNAL_INPUT = flag(_at(40110), 0)
EXTERNAL_CONTACT = _contact(40110)
EXTERNAL_RATE = _volume(40111)
METER_UNIT = choice(_at(40114), dict(enumerate(MeterUnit)))
METER_CONSTANT = decimal(_at(40115), 0.1, (0.1, 4542), scaled_by=(UNIT, METER_UNIT))
METER_CONSTANT_LIMITS = {
    (VolumeUnit.LITRES, MeterUnit.PULSES_PER_VOLUME): 1200,
    (VolumeUnit.LITRES, MeterUnit.VOLUME_PER_PULSE): 1200,
    (VolumeUnit.GALLONS, MeterUnit.PULSES_PER_VOLUME): 4542,
    (VolumeUnit.GALLONS, MeterUnit.VOLUME_PER_PULSE): 371,
}
INPUT_TIMEOUT = whole(_at(40117), (1, 999))
DOSE_ON_OVERFLOW = flag(_at(40119))
DOSING_DELAY = whole(_at(40123), (0, 10))
INPUT_DELAY = flag(_at(40419))
MOTOR_FAULT = choice(_at(40421), {0: "warning", 1: "alarm"})

ALARM_OUTPUT = flag(_at(40125), 0)
ALARM_OUTPUT_CONTACT = _contact(40125)
ALARM_OUTPUT_CAUSES = {
    name: flag(_at(40125), bit)
    for bit, name in enumerate(
        (
            "level_warning",
            "level",
            "standby",
            "overflow_warning",
            "overflow",
            "no_input",
            "pressure",
        ),
        start=2,
    )
}

OUTPUT_MODE = choice(_at(40127), {0: "off", 1: "input_current", 2: "dosing_rate"})
OUTPUT_HIGH_RATE = _volume(40129)
OUTPUT_LOW_RATE = _volume(40131)
OUTPUT_RATES = (OUTPUT_LOW_RATE, OUTPUT_HIGH_RATE)
OUTPUT_HIGH_CURRENT = _tenths(40133, 0, 20)
OUTPUT_LOW_CURRENT = _tenths(40134, 0, 20)

MAINTENANCE = flag(_at(40159))
MAINTENANCE_HOURS = whole(_at(40160), (0, 24))
MAINTENANCE_MINUTES = whole(_at(40161), (0, 59))
MAINTENANCE_RATE = _volume(40162, low=0.001)

CONSTANT_RATE = _volume(40140, rate=Rate.WATCHED)
# Millilitres or fluid ounces.
PULSE_QUANTITY = decimal(
    _at(40143), 0.0001, (0, _MAX_32_BITS / 10_000), words=2, scaled_by=(UNIT,)
)
PPM_DOSE = _hundredths(40147, 9999.99)
PPM_CONCENTRATION = _tenths(40149, 0.1, 100)
PERCENT_DOSE = _hundredths(40151, 100)
PERCENT_CONCENTRATION = _tenths(40153, 0.1, 100)
MLQ_DOSE = _hundredths(40155, 1000)
MLQ_CONCENTRATION = _tenths(40157, 0.1, 100)
WORK_MINUTES = whole(_at(40186), (1, 999))
PAUSE_MINUTES = whole(_at(40187), (1, 999))
WORK_RATE = _volume(40188)
BATCH_QUANTITY = _volume(40191, high=100)
BATCH_CONTACT = choice(_at(40193), CONTACTS)


class Ramp(NamedTuple):
    """The two ends of a line from an input signal to a rate."""

    high_rate: Point[float]
    low_rate: Point[float]
    high_input: Point[float]
    low_input: Point[float]


def _ramp(first: int, step: float, most: float) -> Ramp:
    return Ramp(
        high_input=decimal(_at(first), step, (0, most)),
        low_input=decimal(_at(first + 1), step, (0, most)),
        high_rate=_volume(first + 2),
        low_rate=_volume(first + 4),
    )


RAMPS = {
    Mode.VOLT: _ramp(40165, 0.1, 10),
    Mode.MA: _ramp(40172, 0.1, 20),
    Mode.PULSE: _ramp(40179, 1, 7200),
}


class ProgramPoints(NamedTuple):
    """The registers of one weekly programme."""

    # Bit 0 enables it, and bits 1 to 7 are Sunday to Saturday.
    flags: Point[int]
    start_hour: Point[int]
    start_minute: Point[int]
    hours: Point[int]
    minutes: Point[int]
    quantity: Point[float]


PROGRAMS = {
    number: ProgramPoints(
        whole(_at(first), (0, 0xFF)),
        whole(_at(first + 1), (0, 23)),
        whole(_at(first + 2), (0, 59)),
        whole(_at(first + 3), (0, 24)),
        whole(_at(first + 4), (0, 59)),
        _volume(first + 5),
    )
    for number, first in enumerate(_PROGRAM_STARTS, start=1)
}
PROGRAM_POINTS = tuple(point for points in PROGRAMS.values() for point in points)

# What may not exceed the pump's own maximum.
RATES = frozenset(
    {
        CONSTANT_RATE,
        EXTERNAL_RATE,
        MAINTENANCE_RATE,
        WORK_RATE,
        OUTPUT_HIGH_RATE,
        OUTPUT_LOW_RATE,
        *(rate for ramp in RAMPS.values() for rate in (ramp.high_rate, ramp.low_rate)),
    }
)
LOW_UNDER_HIGH = (
    OUTPUT_RATES,
    (OUTPUT_LOW_CURRENT, OUTPUT_HIGH_CURRENT),
    *((ramp.low_input, ramp.high_input) for ramp in RAMPS.values()),
)
