"""The ways in which a NEXSTEP may differ from our reading of its manual."""

from collections.abc import Callable, Collection
from typing import Protocol

from . import dosing_map as reg
from .dosing_map import FIELDS, OFFSET
from .variants import Variant, Variants

# Three hours.
CLOCK_ERROR = 10800
METERS = (reg.PARTIAL_METER, reg.DAY_METER, reg.TOTAL_METER)


class Pump(Protocol):
    """What choosing a variant does to a pump."""

    missing: set[int]
    week_time: float

    def set_unit(self, *, gallons: bool) -> None:
        """Change the unit at the panel."""

    def multiply(self, numbers: Collection[int], factor: float) -> None:
        """Scale stored values."""


def _with(name: str, value: object) -> Callable[[Pump], None]:
    return lambda pump: setattr(pump, name, value)


def _without(*numbers: int) -> Callable[[Pump], None]:
    return lambda pump: pump.missing.update(reg.wires(*numbers))


def _set_clock_ahead(pump: Pump) -> None:
    pump.week_time += CLOCK_ERROR


VARIANTS: Variants = {
    "low_word_first": Variant("Reads, and standard writes, have the low word first."),
    "totals_reversed": Variant("Totals have the opposite order to 32-bit values."),
    "totals_halves_swapped": Variant("The two halves of a total change places."),
    "own_form_only": Variant(
        "It refuses a 32-bit write with quantity 2.", _with("refuses", "standard")
    ),
    "standard_form_only": Variant(
        "It refuses a 32-bit write with quantity 1.", _with("refuses", "own")
    ),
    "keeps_mode": Variant("No write selects a mode.", _with("selects_modes", False)),
    "programs_keep_mode": Variant(
        "Writing a programme doesn't select weekly mode.",
        _with("programs_select_weekly", False),
    ),
    "imperial_gallons": Variant(
        "It is set to gallons, and those are imperial.",
        lambda pump: pump.set_unit(gallons=True),
    ),
    "keeps_numbers": Variant("A change of unit converts only its maximum rate."),
    "meter_in_thousandths": Variant(
        "The water meter's totals have three decimals.",
        lambda pump: pump.multiply(METERS, 1000),
    ),
    "overflow_only_warns": Variant("Bit 4 of 40001 is a warning, and it doses on."),
    "output_limits_swapped": Variant("40129 is the lower limit and 40131 the upper."),
    "output_in_hundredths": Variant("40006 counts hundredths of a milliampere."),
    "output_in_whole_ma": Variant("40006 counts whole milliamperes."),
    "no_current_output": Variant(
        "It lacks 40006 and 40127 to 40134.",
        _without(reg.MA_OUTPUT, reg.MA_OUTPUT_MODE, 40129, 40131, 40133, 40134),
    ),
    "no_late_settings": Variant("It lacks 40419 and 40421.", _without(40419, 40421)),
    "clock_off": Variant("Its clock is three hours ahead.", _set_clock_ahead),
}


def meant(number: int, varied: Collection[str]) -> int:
    """Return the value of the manual that a pump has at a number."""
    swapped = {40129: 40131, 40131: 40129} if "output_limits_swapped" in varied else {}
    return swapped.get(number, number)


def sources(varied: Collection[str]) -> dict[int, int]:
    """Return the stored word that each wire address gives, where it is another."""
    moved = {}
    for number, field in FIELDS.items():
        order = list(range(field.size))
        if field.size == 4 and "totals_reversed" in varied:
            order.reverse()
        if field.size == 4 and "totals_halves_swapped" in varied:
            order = order[2:] + order[:2]
        if "low_word_first" in varied:
            order.reverse()
        for place, word in enumerate(order):
            moved[number + place - OFFSET] = meant(number, varied) + word - OFFSET
    return {address: source for address, source in moved.items() if address != source}
