"""The HYDROVAR's index list. The wire address of an index is one less."""

from typing import NamedTuple

RUN, ACTUAL, FREQUENCY, EFFECTIVE, LANGUAGE = 50, 51, 52, 56, 58
DAY, MONTH, YEAR, HOUR, MINUTE, SECOND = 59, 60, 61, 65, 66, 67
AUTO_START, HOURS_HIGH, MINUTES, UNITS_RUNNING = 71, 72, 74, 90
RELAY_ENABLED, UNIT_ENABLED, MOTOR_HOURS, MOTOR_MINUTES = 93, 98, 108, 109
MODE, MAX_UNITS, INVERTER, MAX_FREQUENCY, MIN_FREQUENCY = 140, 150, 151, 158, 159
DIMENSION, SENSOR_RANGE, DECIMALS = 180, 183, 189
SWITCH_REQUIRED, REQUIRED_1, ACTUATOR_1 = 232, 233, 235
CLEAR_ERRORS, CLEAR_HOURS, ADDRESS, BAUDRATE, FORMAT = 260, 261, 270, 271, 272
SOFTWARE, ERRORS, STATUS, SPECIFICATION = 301, 302, 303, 306
UNIT_FREQUENCY, EXTENDED = 420, 450
OVERVALUE, PUMP_ADDRESS = 198, 273

# What index 301 gives. The HVL's is only known to lie outside 11 to 14.
VERSIONS = {"V01.3": 13, "V01.4": 14, "HVL": 210}
CASCADE_RELAY, CASCADE_SERIAL, ACTUATOR, CASCADE_SYNCHRONOUS = 1, 2, 3, 4
BAUDRATES = (1200, 2400, 4800, 9600, 14400, 19200, 38400)
FORMATS = ("8n1", "8n2", "8e1", "8o1", "ascii_7n2", "ascii_7e1", "ascii_7o1")
CALIBRATIONS = range(185, 189)
PROCESS_SETTINGS = (SENSOR_RANGE, 190, 191, 198, 210, 233, 234, 324, 327)
# Those of them that the manual's note on the decimal point leaves out.
UNLISTED_SETTINGS = (SENSOR_RANGE, 324, 327)
ABSENT_IN_V013 = (DECIMALS, *range(EXTENDED, EXTENDED + 9))

# The selector that says which unit of a cascade an index means.
SELECTORS = {
    **dict.fromkeys((MOTOR_HOURS, MOTOR_MINUTES), 106),
    **dict.fromkeys(range(134, 139), 133),
    **dict.fromkeys(range(152, 170), INVERTER),
    **dict.fromkeys(range(250, 254), 254),
}


class Setting(NamedTuple):
    """A writable index: its range, and the indexes that narrow it."""

    default: int
    high: int = 1
    low: int = 0
    at_most: int | None = None
    at_least: int | None = None


def _process(default: int, high: int = 10000) -> Setting:
    return Setting(default, high, at_most=SENSOR_RANGE)


def _frequency(default: int) -> Setting:
    return Setting(default, 700, at_most=MAX_FREQUENCY, at_least=MIN_FREQUENCY)


READ_ONLY: dict[int, int] = {
    **dict.fromkeys((ACTUAL, FREQUENCY, EFFECTIVE, UNITS_RUNNING, ERRORS, STATUS), 0),
    **dict(enumerate((1, 6, 26), DAY)),
    **dict(enumerate((12, 0, 0), HOUR)),
    **dict(enumerate((0, 8760, 20), HOURS_HIGH)),
    **dict(enumerate((5200, 15), MOTOR_HOURS)),
    # Production date; then temperature in °C and %, current, voltage, version.
    **dict(enumerate((14, 3, 12), 130)),
    **dict(enumerate((42, 52, 61, 400, 0x101), 134)),
    DECIMALS: 2,
    299: 22,
    SOFTWARE: 14,
    307: 1,
    **dict.fromkeys(range(UNIT_FREQUENCY, UNIT_FREQUENCY + 8), 0),
    **dict.fromkeys(range(EXTENDED, EXTENDED + 9), 0),
}

WRITE_ONLY: dict[int, Setting] = {
    62: Setting(1, 31, 1),
    63: Setting(1, 12, 1),
    64: Setting(0, 99),
    68: Setting(0, 23),
    69: Setting(0, 59),
    70: Setting(0, 59),
    CLEAR_ERRORS: Setting(0, 8),
    CLEAR_HOURS: Setting(0, 8),
}

SETTINGS: dict[int, Setting] = {
    RUN: Setting(1),
    57: Setting(100, 100),
    LANGUAGE: Setting(0, 14),
    AUTO_START: Setting(1),
    **dict.fromkeys(range(RELAY_ENABLED, UNIT_ENABLED + 8), Setting(1)),
    106: Setting(1, 8, 1),
    133: Setting(1, 8, 1),
    MODE: Setting(0, 4),
    142: Setting(0),
    143: Setting(75, 100, 10),
    144: Setting(100, 100, 10),
    MAX_UNITS: Setting(1, 8, 1),
    INVERTER: Setting(0, 8),
    152: Setting(4, 250, 1),
    153: Setting(4, 250, 1),
    154: Setting(70, 250, 1),
    155: Setting(70, 250, 1),
    156: Setting(20, 250, 10),
    157: Setting(20, 250, 10),
    MAX_FREQUENCY: Setting(500, 700, 300),
    MIN_FREQUENCY: Setting(200, 700, at_most=MAX_FREQUENCY),
    160: Setting(0),
    161: Setting(0, 100),
    162: Setting(5, 25),
    163: Setting(500, 700, 300),
    164: Setting(0, 3),
    165: Setting(0, 2),
    166: _frequency(200),
    167: Setting(0, 50),
    168: Setting(0),
    169: Setting(1000, 1000, 100),
    171: Setting(10, 100),
    172: Setting(80, 100),
    173: Setting(0),
    174: Setting(300, 700),
    175: Setting(0, 2000),
    DIMENSION: Setting(0, 12),
    181: Setting(0, 9),
    182: Setting(2, 2),
    SENSOR_RANGE: Setting(1000, 10000),
    184: Setting(0),
    **dict.fromkeys(CALIBRATIONS, Setting(0, 10, -10)),
    190: _process(35),
    191: _process(15),
    192: Setting(480, 700),
    193: Setting(5, 100),
    194: Setting(2, 100),
    195: Setting(300, 700),
    196: Setting(5, 100),
    197: Setting(420, 700),
    198: _process(0, 1000),
    199: Setting(0, 100),
    200: Setting(24, 250),
    201: Setting(0, 700, at_most=MAX_FREQUENCY),
    202: Setting(20, 100),
    203: Setting(1),
    210: _process(0),
    211: Setting(2, 100),
    212: Setting(1),
    220: Setting(1),
    221: Setting(0),
    222: Setting(1, 7),
    223: Setting(2, 7),
    230: Setting(0, 3),
    231: Setting(0, 4),
    SWITCH_REQUIRED: Setting(0, 5),
    REQUIRED_1: _process(120),
    234: _process(180),
    ACTUATOR_1: _frequency(400),
    236: _frequency(500),
    250: Setting(100, 100),
    251: Setting(300, 700, 300, at_most=MAX_FREQUENCY),
    252: Setting(10, 25),
    253: Setting(5, 180),
    254: Setting(1, 8, 1),
    ADDRESS: Setting(1, 247, 1),
    BAUDRATE: Setting(4, 7, 1),
    FORMAT: Setting(0, 6),
    273: Setting(1, 8, 1),
    SPECIFICATION: Setting(1, 2),
    320: Setting(0, 6),
    321: Setting(1000, 10000),
    322: Setting(0, 10000),
    323: Setting(0, 10000, at_most=321),
    324: _process(0),
    325: Setting(500, 10000, at_most=321, at_least=322),
    326: Setting(1000, 10000, at_most=321, at_least=325),
    327: _process(0),
}
