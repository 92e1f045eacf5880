"""Find the quantity to dose in what somebody has typed."""

from decimal import ROUND_DOWN, Decimal
import re

from ...devices.dosing_pump.registers import VolumeUnit
from ...devices.dosing_pump.scales import US_GALLON
from ...devices.errors import RefusedError

_GALLON = Decimal(str(US_GALLON))
_PUMP_UNITS = {VolumeUnit.LITRES: Decimal(1), VolumeUnit.GALLONS: _GALLON}
_RESOLUTION = Decimal("0.001")
_LITRE = "lit(?:res?|ern?|ers|ros?|ri)"
# The litres in each unit, by its spellings in the integration's languages.
_UNITS = {
    f"ml|cc|mill?i{_LITRE}": Decimal("0.001"),
    "cl": Decimal("0.01"),
    "dl": Decimal("0.1"),
    f"l|{_LITRE}": Decimal(1),
    r"fl\.? ?oz": _GALLON / 128,
    "gal|gall?[oó]n(?:s|e[ns]?|i)?": _GALLON,
}
# The program's number, as the calendar shows it.
_LABEL = re.compile(r"^\s*P[0-9]{1,2}\b:?", re.IGNORECASE)
_NUMBER = re.compile(r"[0-9]{1,9}(?:[.,][0-9]{1,9})?|[.,][0-9]{1,9}")
# All that may belong to the number is taken, so that "1/2 L" is never 2 L.
_VOLUME = re.compile(
    rf"""
    (?P<number> (?<![^\s(:=]) [^\s(:=]*\d (?: \s[0-9]{{3}} | [.,]\s[0-9]+ )* ) \s*
    (?P<unit> (?-x:{"|".join(_UNITS)}) ) \b
    (?P<per> \s*/ | \s+(?:per|pro|por|par)\b )?
    """,
    re.IGNORECASE | re.VERBOSE,
)
# A sum, a multiple, a fraction or a range, of which only one number would be read.
_ARITHMETIC = re.compile(
    rf"""
    \d \s* (?: (?-x:{"|".join(_UNITS)}) \s* )?
    (?: [x\u00d7*+] | times | mal | veces | fois | volte ) \s* [.,]?\d
    | \d \s+ (?: [-\u2013/] | to | bis | a | à | or | oder | o | ou ) \s+
      [.,\d]+ \s* (?-x:{"|".join(_UNITS)}) \b
    """,
    re.IGNORECASE | re.VERBOSE,
)
# From here on, a number without a unit more likely means millilitres or ounces.
_BARE_LIMIT = 10
# A thousand, or one? Nobody means thousandths of these.
_GROUPED = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")


def _decimal(number: str) -> Decimal:
    return Decimal(number.replace(",", "."))


def _litres(found: re.Match[str]) -> Decimal:
    number = found["number"]
    each = next(
        litres
        for spellings, litres in _UNITS.items()
        if re.fullmatch(spellings, found["unit"], re.IGNORECASE)
    )
    grouped = each < 1 and _GROUPED.fullmatch(number)
    if found["per"] or grouped or not _NUMBER.fullmatch(number):
        raise RefusedError("dosing_event_quantity")
    return _decimal(number) * each


def find_quantity(unit: VolumeUnit, *texts: str) -> float:
    """Return the one quantity that the texts name, rounded down in the pump's unit.

    A small number that stands alone needs no unit, and is in the pump's.
    """
    named = set()
    for text in (_LABEL.sub("", each).strip() for each in texts):
        bare = _NUMBER.fullmatch(text)
        if _ARITHMETIC.search(text) or (bare and _decimal(text) >= _BARE_LIMIT):
            raise RefusedError("dosing_event_quantity")
        if bare:
            named.add(_decimal(text))
        named |= {_litres(each) / _PUMP_UNITS[unit] for each in _VOLUME.finditer(text)}
    quantities = {each.quantize(_RESOLUTION, ROUND_DOWN) for each in named}
    if len(quantities) > 1:
        raise RefusedError("dosing_event_two_quantities")
    if not any(quantities):
        raise RefusedError("dosing_event_quantity")
    return float(quantities.pop())
