"""Named ways in which a real device may differ from our reading of its manual."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from ..protocol import DEVICE_FAILURE, ILLEGAL_ADDRESS, ILLEGAL_FUNCTION, ILLEGAL_VALUE

# In place of an exception code: the slave says nothing at all.
NO_REPLY = 0


class Variant(NamedTuple):
    """One line on what differs, and what choosing it does to a slave."""

    summary: str
    apply: Callable[[Any], object] | None = None


type Variants = Mapping[str, Variant]


def _missing(answer: str, code: int | None) -> Variant:
    return Variant(
        f"A register that it lacks {answer}.",
        lambda slave: setattr(slave, "missing_code", code),
    )


# Every slave has these, as no manual says how it answers for what it lacks.
MISSING: Variants = {
    **{
        f"missing_exception_{code}": _missing(f"gives exception {code}", code)
        for code in (ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_VALUE, DEVICE_FAILURE)
    },
    "missing_silent": _missing("gets no reply", NO_REPLY),
    "missing_zero": _missing("reads 0 and ignores a write", None),
}
