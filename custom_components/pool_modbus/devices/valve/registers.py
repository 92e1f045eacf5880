"""The valve's register map."""

from enum import IntEnum

from ...bus import Dialect
from .. import fluidra
from ..plan import Layout
from ..points import Rate, Space, alarm_bits, choice, flag, whole
from ..roles import Position

DIALECT = Dialect(single_writes=False, markers=fluidra.MARKERS)
LAYOUT = Layout(
    ranges={
        Space.INPUT: ((0x00, 0x06),),
        Space.HOLDING: (
            (0x00, 0x0C),
            (0x10, 0x11),
            (0x13, 0x13),
            (0x20, 0x21),
            (0x24, 0x27),
            (0x30, 0x42),
        ),
    }
)

MAX_STAGE_SECONDS = 640
# The enum lists the positions in the order of their codes.
_POSITIONS = dict(enumerate(Position))
# One order serves the limit switches, their alarms and their error counters.
_SWITCHES = (
    "closed",
    "filtration",
    "waste",
    "circulation",
    "backwash",
    "rinse",
    "distributor_up",
    "distributor_security",
    "ratchet",
)
ALARM_BITS = {bit: f"{name}_switch" for bit, name in enumerate(_SWITCHES)} | {
    10: "too_many_backwashes",
    11: "maintenance",
    12: "motor_overload",
    15: "watchdog",
}
# Whether these lock the valve is unknown, so a move is tried.
NOTICES = frozenset({"maintenance", "watchdog"})
# After one of these the valve stays at filtration until it is power cycled.
FAULTS = frozenset(ALARM_BITS.values()) - NOTICES

POSITION = choice(0x00, _POSITIONS, bits=(8, 8), space=Space.INPUT, rate=Rate.LIVE)
ERROR = flag(0x00, 0, space=Space.INPUT, rate=Rate.LIVE)
PUMP_RELAY = flag(0x00, 7, space=Space.INPUT, rate=Rate.LIVE)
ALARMS = alarm_bits(0x01, ALARM_BITS, space=Space.INPUT, rate=Rate.LIVE)
STATUS = (POSITION, ERROR, PUMP_RELAY, ALARMS)
LIMIT_SWITCHES = {
    name: flag(0x02, bit, space=Space.INPUT, rate=Rate.LIVE)
    for bit, name in enumerate(_SWITCHES)
}
PRESSURE_SWITCH = flag(0x02, 9, space=Space.INPUT, rate=Rate.LIVE)
PUMP_INPUT = flag(0x02, 10, space=Space.INPUT, rate=Rate.LIVE)
HOURS_SINCE_BACKWASH = whole(0x03, space=Space.INPUT, rate=Rate.LIVE)
HOURS_TO_BACKWASH = whole(0x04, space=Space.INPUT, rate=Rate.LIVE)
HOURS_SINCE_WASTE = whole(0x05, space=Space.INPUT, rate=Rate.LIVE)
ENCLOSURE_TEMPERATURE = whole(
    0x06, (-40, 850), signed=True, space=Space.INPUT, rate=Rate.LIVE
)

MANUFACTURER_CODE = whole(0x02, words=2, rate=Rate.ONCE)
PRODUCT_CODE = whole(0x04, words=2, rate=Rate.ONCE)
HARDWARE_VERSION = whole(0x07, rate=Rate.ONCE)
SOFTWARE_VERSION = whole(0x08, rate=Rate.ONCE)
SERIAL_NUMBER = whole(0x09, words=2, rate=Rate.ONCE)
PRODUCTION_BATCH = whole(0x0B, words=2, rate=Rate.ONCE)
CODES = (MANUFACTURER_CODE, PRODUCT_CODE, SERIAL_NUMBER, PRODUCTION_BATCH)

WATCHDOG_TIME = whole(0x10, (0, 0xFFFF))
# The whole word, so that any earlier setting can be put back as it was.
WATCHDOG_WORD = whole(0x11, (0, 0xFFFF))
WATCHDOG_TO_FILTRATION = 0x0001
WATCHDOG_TO_CIRCULATION = 0x0003
# The other positions are left out: with nobody watching, they would drain the
# pool or close the valve on a pump that it doesn't control.
WATCHDOG_ACTIONS = {
    WATCHDOG_TO_FILTRATION: "filtration",
    WATCHDOG_TO_CIRCULATION: "circulation",
    0x0100: "reset",
}


def watchdog_action(word: int | None) -> str | None:
    """Name the watchdog's action. With the high byte set, the low one is unused."""
    return None if word is None else WATCHDOG_ACTIONS.get(word & 0xFF00 or word)


MAX_DAILY_BACKWASHES = whole(0x13, (3, 10))
LATCHED_ALARMS = alarm_bits(0x20, ALARM_BITS, rate=Rate.WATCHED)
REQUESTS = whole(0x21, (0, 0xFFFF), rate=Rate.WATCHED)
MANUAL_MODE = flag(0x21, 7, rate=Rate.WATCHED)
PUMP_REQUEST = flag(0x21, 10, rate=Rate.WATCHED)
# The same two bits as coils: writing the word would repeat a pending request.
MANUAL_MODE_COIL = 0x217
PUMP_REQUEST_COIL = 0x21A
LATCHED_ALARMS_COIL = 0x200
REQUESTS_COIL = 0x210


class RequestBit(IntEnum):
    """The bits of the request word, which are also coils from 0x210."""

    FILTRATION = 0
    BACKWASH = 1
    RINSE = 2
    CIRCULATION = 3
    CLOSED = 4
    WASTE = 5
    CONFIRM_WASTE = 6


BACKWASH_TIME = whole(0x24, (0, MAX_STAGE_SECONDS))
RINSE_TIME = whole(0x25, (0, MAX_STAGE_SECONDS))
MAX_DAYS_BETWEEN_WASHES = whole(0x26, (0, 0xFFFF))
PRESSURE_DETECTION_TIME = whole(0x27, (0, 0xFFFF))

OPERATION_COUNTS = {
    name: whole(address, counter=True)
    for address, name in enumerate(
        (
            "pressure_trip",
            "button_backwash",
            "backwash",
            "rinse",
            "waste",
            "circulation",
            "closed",
        ),
        0x30,
    )
}
# Each alarm has its counter at 0x37 plus its bit, but for the last.
ERROR_COUNTS = {
    ALARM_BITS[bit]: whole(0x37 + bit, counter=True)
    for bit in (*range(len(_SWITCHES)), 10)
} | {"motor_overload": whole(0x42, counter=True)}
