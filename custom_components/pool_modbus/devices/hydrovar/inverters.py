"""The registers that each unit of a cascade has for itself."""

from typing import NamedTuple

from modbus_connection import model

from ..points import Point, Rate, decimal, whole
from .parameter import Kind, Parameter, hertz, on_off, one_of, tenths, wholes
from .registers import MOST_UNITS, names, wire

# In a page: the drive that we talk to, whichever unit it is.
OWN = 0
# In index 151 and in the clearing indexes.
ALL = 0

TEST_RUN_SELECTOR = 254
SELECTORS = {
    106: whole(wire(106), (1, MOST_UNITS)),
    133: whole(wire(133), (1, MOST_UNITS)),
    151: whole(wire(151), (ALL, MOST_UNITS)),
    TEST_RUN_SELECTOR: whole(wire(TEST_RUN_SELECTOR), (1, MOST_UNITS)),
}

STATUS_BITS = names(
    "preset ready error warning external_release key_enabled motor"
) | names("control_card master solo_run basic_started", 12)


class Page(NamedTuple):
    """A unit, and the index that selects it."""

    selector: int
    unit: int

    def __str__(self) -> str:
        """Name the page in stored keys and diagnostics."""
        return f"unit_{self.unit or 'own'}"


class Status(NamedTuple):
    """A unit's extended status."""

    flags: frozenset[str]
    # Its place in the order in which the group starts; 0 outside the group.
    sequence: int


def _status(word: int) -> Status:
    flags = frozenset(name for bit, name in STATUS_BITS.items() if word >> bit & 1)
    return Status(flags, word >> 8 & 0xF)


def _version(word: int) -> int | None:
    """Return the low byte, if the high one says that it is valid."""
    return word & 0xFF if word >> 8 == 1 else None


class Inverter:
    """The points of one unit, or of the drive itself."""

    def __init__(self, unit: int) -> None:
        """Declare the points."""
        self.unit = unit
        self.status: Point[Status] = Point(
            model.raw_register(wire(450 + unit)), rate=Rate.WATCHED, from_field=_status
        )

        page = Page(106, unit)
        hours = whole(wire(108), page=page)
        self.motor_time = whole(wire(109), (0, 59), page=page, scaled_by=(hours,))

        page = Page(133, unit)
        self.temperature = whole(wire(134), (30, 100), page=page)
        self.thermal_load = whole(wire(135), (42, 100), page=page)
        self.current = whole(wire(136), (0, 110), page=page)
        self.voltage = whole(wire(137), (0, 750), page=page)
        self.version: Point[int] = Point(
            model.raw_register(wire(138)),
            rate=Rate.ONCE,
            limits=(0, 2),
            from_field=_version,
            page=page,
        )
        self.readings: tuple[Point[int], ...] = (
            self.motor_time,
            self.temperature,
            self.thermal_load,
            self.current,
            self.voltage,
            self.version,
        )

        page, test = Page(151, unit), Page(TEST_RUN_SELECTOR, unit)
        high = self.max_frequency = hertz(158, 30, page)
        low = self.min_frequency = hertz(159, 0, page)
        self.parameters = {
            **{
                f"ramp_{n}": wholes(Kind.SECONDS, 151 + n, 1, 250, page)
                for n in range(1, 5)
            },
            "ramp_to_min_frequency": tenths(Kind.SECONDS, 156, 1, 25, page),
            "ramp_from_min_frequency": tenths(Kind.SECONDS, 157, 1, 25, page),
            "max_frequency": Parameter(Kind.HERTZ, high, at_least=low),
            "min_frequency": Parameter(Kind.HERTZ, low, at_most=high),
            "at_min_frequency": one_of(160, "stop keep_running", page),
            "min_frequency_time": wholes(Kind.SECONDS, 161, 0, 100, page),
            "boost": wholes(Kind.PERCENT, 162, 0, 25, page),
            "knee_frequency": tenths(Kind.HERTZ, 163, 30, 70, page),
            "power_reduction": one_of(164, "off to_85 to_75 to_50", page),
            "switching_frequency": one_of(165, "auto khz_4 khz_8", page),
            "skip_frequency": Parameter(Kind.HERTZ, hertz(166, 0, page), low, high),
            "skip_range": tenths(Kind.HERTZ, 167, 0, 5, page),
            "limit_current": on_off(168, page),
            "current_limit": tenths(Kind.PERCENT, 169, 10, 100, page),
            "test_run_interval": wholes(Kind.HOURS, 250, 0, 100, test),
            "test_run_frequency": Parameter(
                Kind.HERTZ, hertz(251, 30, test), at_most=high
            ),
            "test_run_boost": wholes(Kind.PERCENT, 252, 0, 25, test),
            "test_run_time": wholes(Kind.SECONDS, 253, 0, 180, test),
        }


class CascadeUnit(Inverter):
    """A numbered unit, with what the master keeps about it."""

    def __init__(self, unit: int) -> None:
        """Declare the points."""
        super().__init__(unit)
        self.frequency = decimal(wire(419 + unit), 0.1, (0, 70), rate=Rate.WATCHED)
        self.parameters["unit_enabled"] = on_off(97 + unit)


OWN_INVERTER = Inverter(OWN)
UNITS = tuple(CascadeUnit(unit) for unit in range(1, MOST_UNITS + 1))
INVERTERS = (OWN_INVERTER, *UNITS)
