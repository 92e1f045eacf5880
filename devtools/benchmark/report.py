"""The table that the benchmark prints."""

from collections.abc import Iterable
from dataclasses import dataclass

NAMES = {
    "vrac_valve": "valve",
    "heat_ii": "heat pump",
    "nexstep": "dosing pump",
    "hydrovar": "HYDROVAR",
    "inverter_pump": "inverter pump",
}
_HEAD = ("Measure", "YAML modbus", "Pool Modbus", "Limit", "Target", "Result")


@dataclass(frozen=True)
class Row:
    """One line of a table. `broken` marks a fault, as opposed to a slow figure."""

    measure: str
    ours: str
    yaml: str = ""
    limit: str = ""
    target: str = ""
    result: str = ""
    broken: bool = False


def seconds(value: float) -> str:
    """Format a time."""
    return f"{value:.3f} s"


def millis(value: float) -> str:
    """Format a time in milliseconds."""
    return f"{value * 1000:.{1 if value < 0.01 else 0}f} ms"


def verdict(value: float, most: float, by: str) -> str:
    """Judge a value; `by` is its distance from the target, for people."""
    return f"met by {by}" if value <= most else f"**missed** by {by}"


def in_time(value: float, most: float) -> str:
    """Judge a time."""
    return verdict(value, most, millis(abs(value - most)))


def none_of(measure: str, count: int, yaml: int | None = None) -> Row:
    """Return the row of something that must never happen."""
    return Row(
        measure,
        str(count),
        yaml="" if yaml is None else str(yaml),
        target="0",
        result="**missed**" if count else "met",
        broken=bool(count),
    )


def markdown(title: str, rows: Iterable[Row]) -> str:
    """Return a heading and its table, without the columns that are empty."""
    cells = [(r.measure, r.yaml, r.ours, r.limit, r.target, r.result) for r in rows]
    used = [n for n in range(len(_HEAD)) if any(line[n] for line in cells)]
    lines = [
        f"| {' | '.join(line[n] for n in used)} |"
        for line in (_HEAD, ("---",) * len(_HEAD), *cells)
    ]
    return "\n".join([f"### {title}", "", *lines, ""])
