"""Count the states and the writes that the demo's plant causes in a day.

The days are those of tests/quiet/test_day.py, on a virtual clock. The status is 1
if a day exceeds a limit.
"""

import argparse
from collections import Counter
from collections.abc import Sequence
import json
import os
from pathlib import Path
import subprocess
import sys
import tempfile

from devtools import ROOT

from .report import table

_DAY = 24
_MOST = {"states": 15_000, "writes": 300}
_BUSIEST = 25

# By the name of the day, then by entity or file.
type Counts = dict[str, Counter[str]]


def _hours(text: str) -> float:
    # The backwash begins halfway, and must end.
    if not 0.5 <= (hours := float(text)) <= _DAY:
        raise argparse.ArgumentTypeError(f"must be from 0.5 to {_DAY}")
    return hours


def _run(hours: float, folder: str) -> int:
    return subprocess.call(
        [
            *(sys.executable, "-m", "pytest", "tests/quiet/test_day.py"),
            *("-q", "--tb=short", "--show-capture=no", "--log-level=ERROR"),
            *("--timeout=0", "--numprocesses=auto", "--maxprocesses=4"),
        ],
        cwd=ROOT,
        env=os.environ | {"QUIET_FOLDER": folder, "QUIET_HOURS": str(hours)},
        stdout=sys.stderr,
    )


def _table(title: str, counts: Counts) -> str:
    days = counts.values()
    highest: Counter[str] = Counter()
    for day in days:
        highest |= day
    lines = [("All", *(f"{day.total():,}" for day in days))]
    lines += [
        (name, *(f"{day[name]:,}" for day in days))
        for name, _ in highest.most_common(_BUSIEST)
    ]
    return table(title, ("", *(name.capitalize() for name in counts)), lines)


def main(argv: Sequence[str]) -> int:
    """Run the days, and return the exit status."""
    parser = argparse.ArgumentParser("scripts/benchmark quiet", description=__doc__)
    parser.add_argument("--hours", type=_hours, default=_DAY, help="default: 24")
    hours = parser.parse_args(argv).hours
    with tempfile.TemporaryDirectory(prefix="benchmark-") as folder:
        if status := _run(hours, folder):
            return status
        days = {
            path.stem: json.loads(path.read_text("utf-8"))
            for path in sorted(Path(folder).iterdir())
        }
    for kind, most in _MOST.items():
        counts = {name: Counter[str](day[kind]) for name, day in days.items()}
        print(_table(f"{kind.capitalize()} in {hours:g} h", counts))
        if any(day.total() >= most for day in counts.values()):
            print(f"A day must have under {most:,} {kind}.", file=sys.stderr)
            status = 1
    return status
