"""The valve's numbers that its manual leaves open to more than one reading."""

from ..device import Device
from ..points import Point
from . import registers as reg

# °C. No electronics work above this, and in tenths it is a cold plant room.
_HOTTEST = 85


def note_findings(valve: Device) -> None:
    """Tell from what has been read how this valve means its numbers."""
    settle = valve.findings.settle
    for point in filter(valve.has, (reg.MANUFACTURER_CODE, reg.PRODUCT_CODE)):
        # If one word of a code is empty, it is the high one.
        first, second = valve.cache.words[point]
        if bool(first) != bool(second):
            settle("low_word_first", bool(first))
            break
    read = [valve.cache.words[point] for point in reg.CODES if valve.has(point)]
    if any(0xFF < word < 0xFFFF for words in read for word in words):
        settle("codes_in_bytes", False)
    if (valve.get(reg.ENCLOSURE_TEMPERATURE) or 0) > _HOTTEST:
        settle("enclosure_in_tenths", True)
    counter = reg.ERROR_COUNTS["motor_overload"]
    if valve.lacks(counter) or (valve.get(counter) or 0) > 0:
        settle("no_overload_counter", valve.lacks(counter))


def code(valve: Device, point: Point[int]) -> int | None:
    """Return a number of two registers, unless it can be read in two ways."""
    if valve.get(point) is None:
        return None
    high, low = valve.cache.words[point]
    if valve.findings.get("low_word_first"):
        high, low = low, high
    # The manual calls the two registers the high and the low byte.
    if high and valve.findings.get("codes_in_bytes") is not False:
        return None
    return high << 16 | low


def enclosure_temperature(valve: Device) -> int | None:
    """Return the temperature, unless this valve has given one that isn't in °C."""
    if valve.findings.get("enclosure_in_tenths"):
        return None
    return valve.get(reg.ENCLOSURE_TEMPERATURE)
