"""A program's days as a calendar's repeat rule, and back."""

from collections.abc import Collection
from datetime import date

from homeassistant.const import WEEKDAYS

from ...devices.errors import RefusedError

_CODES = {day[:2].upper(): day for day in WEEKDAYS}
_FREQUENCIES = ("DAILY", "WEEKLY")


def to_rule(days: Collection[str]) -> str:
    """Return the rule that repeats on these days."""
    codes = [code for code, day in _CODES.items() if day in days]
    daily = len(codes) == len(_CODES)
    return "FREQ=DAILY" if daily else f"FREQ=WEEKLY;BYDAY={','.join(codes)}"


def split_rule(description: str) -> tuple[str | None, str]:
    """Take a line that is a rule out of a description: an action has no field for it."""
    lines = description.splitlines()
    for line in lines:
        rule = line.strip().upper().removeprefix("RRULE:")
        if rule in _FREQUENCIES or rule.startswith("FREQ="):
            lines.remove(line)
            return f"FREQ={rule.removeprefix('FREQ=')}", "\n".join(lines)
    return None, description


def to_days(rule: str | None, first: date) -> tuple[str, ...]:
    """Return the days of a rule, or refuse one that is more than a list of days."""
    if not rule:
        raise RefusedError("dosing_event_once")
    pairs = (part.partition("=") for part in rule.upper().split(";") if part)
    parts = {name.strip(): value.replace(" ", "") for name, _, value in pairs}
    if parts.keys() & {"UNTIL", "COUNT"}:
        raise RefusedError("dosing_event_ends")
    frequency = parts.pop("FREQ", None)
    usual = _CODES if frequency == "DAILY" else [list(_CODES)[first.weekday()]]
    codes = parts.pop("BYDAY", ",".join(usual)).split(",")
    # The week's first day matters only to a rule that skips weeks.
    parts.pop("WKST", None)
    plain = parts in ({}, {"INTERVAL": "1"}) and _CODES.keys() >= set(codes)
    if frequency not in _FREQUENCIES or not plain:
        raise RefusedError("dosing_event_repeat")
    return tuple(day for code, day in _CODES.items() if code in codes)
