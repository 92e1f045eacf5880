"""Look for mishaps that a pool gets wrong, on plants and events drawn from seeds.

The runs are those of tests/search. A failure prints its plant, its events and what
the plant did. The status is 1 after a failure; with --without, if there is none.
"""

import argparse
from collections.abc import Sequence
import os
from pathlib import Path
import subprocess
import sys

_ROOT = Path(__file__).parents[2]
_TESTS_FAILED = 1
# Only to end a hang: a run takes a few seconds.
_TIMEOUT = 900


def _count(text: str) -> int:
    if (count := int(text)) < 1:
        raise argparse.ArgumentTypeError("must be 1 or more")
    return count


def main(argv: Sequence[str]) -> int:
    """Run the search, and return the exit status."""
    parser = argparse.ArgumentParser("scripts/benchmark search", description=__doc__)
    parser.add_argument("--runs", type=_count, default=1000, help="default: 1000")
    parser.add_argument("--first", type=int, default=0, metavar="SEED")
    parser.add_argument(
        "--jobs", type=_count, default=os.process_cpu_count(), help="default: all cores"
    )
    parser.add_argument(
        "--without",
        default="",
        metavar="RULE",
        help='take out a rule of docs/pool.md, such as "Run-on", and stop at a failure',
    )
    options = parser.parse_args(argv)
    if options.without:
        # Only now, since it loads Home Assistant.
        from custom_components.pool_modbus.control.rules import RULES  # noqa: PLC0415

        names = [rule.name for rule in RULES]
        if options.without.lower() not in map(str.lower, names):
            parser.error(f"the rules are: {', '.join(names)}")
    jobs = min(options.jobs, options.runs)
    status = subprocess.call(
        [
            *(sys.executable, "-m", "pytest", "tests/search/test_search.py"),
            *("-q", "-rN", "--tb=short", "--show-capture=no", "--log-level=ERROR"),
            f"--maxfail={1 if options.without else 0}",
            f"--timeout={_TIMEOUT}",
            f"--numprocesses={jobs if jobs > 1 else 0}",
        ],
        cwd=_ROOT,
        env=os.environ
        | {
            "SEARCH_SEEDS": f"{options.first}:{options.first + options.runs}",
            "SEARCH_WITHOUT": options.without,
            # The order of a set must not differ between two runs of one seed.
            "PYTHONHASHSEED": "0",
        },
    )
    if options.without and status <= _TESTS_FAILED:
        found = status == _TESTS_FAILED
        print(f"Without that rule the search finds {'' if found else 'no '}failures.")
        return int(not found)
    return status
