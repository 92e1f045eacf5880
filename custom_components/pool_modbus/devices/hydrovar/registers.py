"""The drive's state, clock and connection, by the indexes of its manual."""

from modbus_connection import model

from ...bus import LineFormat
from ..plan import Layout
from ..points import (
    Point,
    Rate,
    Space,
    alarm_bits,
    choice,
    decimal,
    flag,
    named_bits,
    whole,
)


def wire(index: int) -> int:
    """Return the wire address of an index."""
    return index - 1


def names(words: str, first: int = 0) -> dict[int, str]:
    """Give consecutive codes to a list of names."""
    return dict(enumerate(words.split(), first))


# A read of one register crosses no gap, so one range holds all indexes.
LAYOUT = Layout(ranges={Space.HOLDING: ((wire(50), wire(458)),)}, max_span=1)

MOST_UNITS = 8
MOST_RELAYS = 5

SOFTWARE = whole(wire(301), rate=Rate.ONCE)
# V01.1 to V01.4. The HVL gives another number, and has other scales.
SUPPORTED_SOFTWARE = range(11, 15)
# V01.4, the first that is sure to have all that the manual lists.
COMPLETE_SOFTWARE = 14
SOFTWARE_TYPE = whole(wire(299), rate=Rate.ONCE)
SPECIFICATION_IN_USE = whole(wire(307), (0, 2))
PRODUCTION_DATE = (
    whole(wire(132), (0, 99), rate=Rate.ONCE),
    whole(wire(131), (1, 12), rate=Rate.ONCE),
    whole(wire(130), (1, 31), rate=Rate.ONCE),
)

# Depending on the software also gets that read in the very first poll.
DIMENSION = choice(
    wire(180),
    names(
        "bar psi cubic_metres_per_hour gallons_per_minute metres_of_water feet"
        " celsius fahrenheit litres_per_second litres_per_minute metres_per_second"
        " none percent"
    ),
    rate=Rate.WATCHED,
    scaled_by=(SOFTWARE,),
)
DECIMALS = whole(wire(189), (0, 2), rate=Rate.WATCHED)


def process(index: int, rate: Rate = Rate.SLOW) -> Point[int]:
    """Declare a value in the sensor's unit, held without its decimal point."""
    return whole(wire(index), (0, 10000), rate=rate, scaled_by=(DIMENSION, DECIMALS))


RUN = flag(wire(50), rate=Rate.LIVE)
ACTUAL_VALUE = process(51, Rate.LIVE)
FREQUENCY = decimal(wire(52), 0.1, (0, 70), rate=Rate.LIVE)
EFFECTIVE_VALUE = process(56, Rate.WATCHED)

ALARM_BITS = names(
    "overcurrent overload overvoltage phase_loss inverter_overheat motor_overheat"
    " lack_of_water minimum_threshold sensor_1 sensor_2 setpoint_1 setpoint_2"
) | {15: "internal"}
ALARMS = alarm_bits(wire(302), ALARM_BITS, rate=Rate.LIVE)
# The manual numbers this register's bits from one.
STATUS = named_bits(
    wire(303),
    names("external_release key_enabled card_error warning", 1),
    rate=Rate.WATCHED,
)
# One bit for each unit or relay that runs, the first of them highest.
RUNNING_UNITS = whole(wire(90), (0, 0xFF), rate=Rate.WATCHED)

MODE = choice(
    wire(140),
    names("controller cascade_relay cascade_serial actuator cascade_synchronous"),
)
# A new mode must not meet an old count, or units appear that never were.
MAX_UNITS = whole(wire(150), (1, MOST_UNITS), scaled_by=(MODE,))
PUMP_ADDRESS = whole(wire(273), (1, MOST_UNITS))

# The fastest part of a spread value is scaled by the others, so that a reading
# across a carry is dropped.
OPERATION_TIME = whole(
    wire(74), (0, 59), scaled_by=(whole(wire(72), (0, 0xFF)), whole(wire(73)))
)
YEAR = whole(wire(61), (0, 99))
MONTH = whole(wire(60), (1, 12))
DAY = whole(wire(59), (1, 31))
HOUR = whole(wire(65), (0, 23))
MINUTE = whole(wire(66), (0, 59))
CLOCK = whole(wire(67), (0, 59), scaled_by=(YEAR, MONTH, DAY, HOUR, MINUTE))

# Write-only.
CLOCK_SETTERS = {
    YEAR: whole(wire(64)),
    MONTH: whole(wire(63)),
    DAY: whole(wire(62)),
    HOUR: whole(wire(68)),
    MINUTE: whole(wire(69)),
    CLOCK: whole(wire(70)),
}
CLEAR_ERRORS = whole(wire(260))
CLEAR_MOTOR_HOURS = whole(wire(261))

ADDRESS = whole(wire(270), (1, 247))
BAUDRATE = choice(
    wire(271), dict(enumerate((1200, 2400, 4800, 9600, 14400, 19200, 38400), 1))
)
LINE_FORMAT = choice(
    wire(272),
    {
        code: LineFormat(name)
        for code, name in names("8n1 8n2 8e1 8o1 ascii_7n2 ascii_7e1 ascii_7o1").items()
    },
)


def _signed(word: int) -> int:
    """Read a negative number whether it fills one byte or both."""
    if word > 0xFF:
        return word - 0x10000
    return word - 0x100 if word > 0x7F else word


def calibration(index: int) -> Point[int]:
    """Declare a sensor's correction in percent."""
    return Point(
        model.raw_register(wire(index)),
        limits=(-10, 10),
        from_field=_signed,
        to_field=lambda value: round(value) & 0xFFFF,
    )
