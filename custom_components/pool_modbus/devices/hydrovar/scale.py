"""Values in the sensor's unit, which the drive holds without their decimal point."""

from ..points import Point
from . import registers as reg, settings
from .model import Model

CONF_DECIMALS = "decimals"

_DIVISORS = {"0": 1, "1": 10, "2": 100}


def divisor(drive: Model) -> int | None:
    """Return the counts in one of the sensor's unit, if that is known."""
    if drive.get(reg.DIMENSION) is None:
        return None
    if drive.lacks(reg.DECIMALS):
        return _DIVISORS.get(str(drive.options.get(CONF_DECIMALS)))
    return _DIVISORS.get(str(drive.get(reg.DECIMALS)))


def has_scale(drive: Model) -> bool:
    """Tell whether the drive has answered for its unit and decimal point."""
    decimals = drive.has(reg.DECIMALS) or drive.lacks(reg.DECIMALS)
    return decimals and drive.has(reg.DIMENSION)


def is_off_scale(drive: Model, point: Point[int]) -> bool:
    """Tell whether a point has been found not to share the decimal point."""
    return point in settings.ASSUMED_SCALE and bool(
        drive.findings.get("range_without_decimals")
    )


def process_value(drive: Model, point: Point[int]) -> float | None:
    """Return a value in the sensor's unit, if its decimal point is known."""
    raw, counts = drive.get(point), divisor(drive)
    if raw is None or counts is None or is_off_scale(drive, point):
        return None
    return raw / counts


def settle_findings(drive: Model) -> None:
    """Note what the values that were read say about the manual's ranges."""
    span, required = drive.get(settings.SENSOR_RANGE), drive.get(settings.REQUIRED_1)
    # A required value lies within the sensor's range.
    if span and required and required <= span * (divisor(drive) or 0):
        drive.findings.settle("range_without_decimals", required > span)
    if (drive.get(settings.OVERVALUE.point) or 0) > settings.PRINTED_OVERVALUE:
        drive.findings.settle("overvalue_to_10000", True)
