"""The table that the benchmark prints."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

NAMES = {
    "vrac_valve": "valve",
    "heat_ii": "heat pump",
    "nexstep": "dosing pump",
    "hydrovar": "HYDROVAR",
    "inverter_pump": "inverter pump",
}
_HEAD = ("Measure", "YAML modbus", "Pool Modbus", "Limit")


@dataclass(frozen=True)
class Row:
    """One line of a table. `broken` marks a fault, as opposed to a slow figure."""

    measure: str
    ours: str
    yaml: str = ""
    limit: str = ""
    broken: bool = False


def seconds(value: float) -> str:
    """Format a time."""
    return f"{value:.3f} s"


def millis(value: float) -> str:
    """Format a time in milliseconds."""
    return f"{value * 1000:.{1 if value < 0.01 else 0}f} ms"


def none_of(measure: str, count: int, yaml: int | None = None) -> Row:
    """Return the row of something that must never happen."""
    theirs = "" if yaml is None else str(yaml)
    return Row(measure, str(count), yaml=theirs, broken=bool(count))


def table(title: str, head: Sequence[str], cells: Sequence[Sequence[str]]) -> str:
    """Return a heading and its table, without the columns that are empty."""
    used = [n for n in range(len(head)) if any(line[n] for line in cells)]
    lines = [
        f"| {' | '.join(line[n] for n in used)} |"
        for line in (head, ("---",) * len(head), *cells)
    ]
    return "\n".join([f"### {title}", "", *lines, ""])


def markdown(title: str, rows: Iterable[Row]) -> str:
    """Return a table of measures."""
    cells = [
        (r.measure, r.yaml, f"{r.ours} (a fault)" if r.broken else r.ours, r.limit)
        for r in rows
    ]
    return table(title, _HEAD, cells)
