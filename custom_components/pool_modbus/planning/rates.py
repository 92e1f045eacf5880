"""Prices and solar output over time."""

from dataclasses import dataclass
from datetime import datetime


@dataclass(frozen=True, slots=True)
class Rate:
    """A value that holds from `start` until `end`, both aware and in UTC.

    A price is in the owner's currency per kWh, and solar output in mean watts.
    """

    start: datetime
    end: datetime
    value: float
