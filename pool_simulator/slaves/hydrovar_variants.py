"""The ways in which a HYDROVAR may differ from our reading of its manual."""

from collections.abc import Callable
from typing import Protocol

from . import hydrovar_map as reg
from .variants import Variant, Variants


class Drive(Protocol):
    """What choosing a variant does to a drive."""

    units: dict[int, dict[int, int]]
    missing: set[int]
    byte_calibration: bool

    def set(self, index: int, value: int) -> None:
        """Poke by the manual's index."""

    def set_cascade(self, units: int) -> None:
        """Have this many units."""


def _set(index: int, value: int) -> Callable[[Drive], None]:
    return lambda drive: drive.set(index, value)


def _cascade(mode: int = reg.CASCADE_SERIAL) -> Callable[[Drive], None]:
    def apply(drive: Drive) -> None:
        if len(drive.units) == 1:
            drive.set_cascade(2)
        drive.set(reg.MODE, mode)

    return apply


def _early(drive: Drive) -> None:
    drive.set(reg.SOFTWARE, reg.VERSIONS["V01.3"])
    drive.missing.update(index - 1 for index in reg.ABSENT_IN_V013)


VARIANTS: Variants = {
    "early_software": Variant("V01.3, without indexes 189 and 450 to 458.", _early),
    "early_software_reads_zero": Variant(
        "V01.3, which reads 0 at indexes 189 and 450 to 458.",
        _set(reg.SOFTWARE, reg.VERSIONS["V01.3"]),
    ),
    "synchronous_unlisted": Variant(
        "A synchronous cascade, in which index 90 reads 0.",
        _cascade(reg.CASCADE_SYNCHRONOUS),
    ),
    "late_unit": Variant("Unit 2 stops 15 s after the master.", _cascade()),
    "second_master": Variant(
        "Unit 2 is a master too, and takes over 3 s after a stop.", _cascade()
    ),
    "relays_from_bit_7": Variant(
        "In cascade relay, index 90 has relay 1 in bit 7.", _cascade(reg.CASCADE_RELAY)
    ),
    "units_from_bit_0": Variant("Index 90 has unit or relay 1 in bit 0.", _cascade()),
    "lone_unit_by_address": Variant(
        "A lone drive is the unit of its pump address, 3.", _set(reg.PUMP_ADDRESS, 3)
    ),
    "readings_not_selected": Variant(
        "Hours and diagnostics are the master's, whatever is selected.", _cascade()
    ),
    "test_run_shared": Variant("All units share one test run setting.", _cascade()),
    "range_without_decimals": Variant("Indexes 183, 324 and 327 count whole units."),
    "overvalue_to_10000": Variant("The overvalue goes up to 10000 counts."),
    "min_frequency_to_30": Variant("A minimum frequency over 30 Hz is refused."),
    "calibration_in_one_byte": Variant(
        "A negative calibration is taken and given in one byte only.",
        lambda drive: setattr(drive, "byte_calibration", True),
    ),
    "clamps_values": Variant("It takes any write, and stores the nearest it allows."),
    "imperial_gallons": Variant(
        "Its sensor is in g/min, and imperial ones are meant.", _set(reg.DIMENSION, 3)
    ),
    "keeps_motor_minutes": Variant("Clearing motor hours leaves the minutes."),
    "keeps_errors": Variant("Errors stay listed until it is switched off and on."),
}
