"""Turn a price in any unit into one per kWh, in the currency's main unit."""

from collections.abc import Mapping
import math
import re
from typing import Any

from homeassistant.core import State

_PER_KWH = {"wh": 1000.0, "kwh": 1.0, "mwh": 0.001}
_CENTS = re.compile(
    r"([€$]|eur|euro)? ?(c|ct|cts|cents?|¢)\.? ?(€|eur)?|[øö]re|ore|p|pence|gbx|rp\.?|gr|snt",
    re.IGNORECASE,
)
_CURRENCY = re.compile(r"[A-Z]{3}|[A-Z]{0,2}[€$£¥]|kr\.?|zł|Kč|Ft")
# The flags of the custom Nord Pool and of Energi Data Service.
_IN_CENTS = ("price_in_cents", "use_cent")


def number(value: object) -> float | None:
    """Return a finite number, or None."""
    if isinstance(value, bool):
        return None
    try:
        result = float(value)  # type: ignore[arg-type]
    except TypeError, ValueError:
        return None
    return result if math.isfinite(result) else None


def scale(attributes: Mapping[str, Any]) -> float | None:
    """Return what turns an entity's prices into ones per kWh. None if it has others."""
    unit = str(attributes.get("unit_of_measurement") or "")
    money, _, energy = (part.strip() for part in unit.partition("/"))
    cents = bool(_CENTS.fullmatch(money)) or any(map(attributes.get, _IN_CENTS))
    if not energy:
        if money and not cents and not _CURRENCY.fullmatch(money):
            return None
        energy = str(attributes.get("unit") or "kWh").rpartition("/")[2]
    if (factor := _PER_KWH.get(energy.lower())) is None:
        return None
    return factor / 100 if cents else factor


def is_price(state: State) -> bool:
    """Tell whether an entity's state, when it has one, is a price of electricity."""
    unit = str(state.attributes.get("unit_of_measurement") or "")
    if "/" in unit:
        # Carbon intensity is per kWh too.
        return scale(state.attributes) is not None and not re.match(
            r"k?g\b|k?gCO", unit
        )
    # A sum of money is a cost.
    is_sum = str(state.attributes.get("state_class")).startswith("total")
    return (
        state.domain in ("sensor", "number", "input_number")
        and state.attributes.get("device_class") in (None, "monetary")
        and not is_sum
        and scale(state.attributes) is not None
    )


def present_price(state: State | None) -> float | None:
    """Return an entity's state as a price per kWh."""
    if state is None or not is_price(state):
        return None
    value, factor = number(state.state), scale(state.attributes)
    return None if value is None or factor is None else round(value * factor, 8)
