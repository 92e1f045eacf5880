"""Share the long run among the transports, and judge it."""

from math import ceil
from multiprocessing import Pool

from devtools.harness import LINKS

from .report import Row, none_of
from .rigs import progress
from .soak import soak

# Enough for some hundred faults.
_CONTROL_EXCHANGES = 6000


def rows(exchanges: int, seed: int) -> list[Row]:
    """Run each transport and the control, each in a new process."""
    share = ceil(exchanges / len(LINKS))
    jobs = [(link, share, seed, True) for link in LINKS]
    jobs.append(("serial", _CONTROL_EXCHANGES, seed, False))
    with Pool(maxtasksperchild=1) as pool:
        *runs, control = pool.starmap(soak, jobs, chunksize=1)
    for link, run in zip(LINKS, runs, strict=True):
        for fault in (*run.wrong, *run.false_successes, *run.breaches):
            progress(f"{link}: {fault}")

    def total(name: str) -> int:
        return round(sum(getattr(run, name) for run in runs))

    blocks = max(run.grown_blocks for run in runs)
    size = max(run.grown_bytes for run in runs)
    hours = sum(run.hours for run in runs)
    return [
        Row(
            f"Exchanges over {len(LINKS)} transports",
            f"{total('exchanges'):,} in {hours:.1f} h of line time",
        ),
        Row(
            "Faults",
            f"{total('faults'):,} ({total('faults') / total('exchanges'):.1%})",
        ),
        none_of(
            f"Wrong values among {total('values'):,} checked",
            sum(len(run.wrong) for run in runs),
        ),
        Row(
            f"Control with the defences off: wrong values in {control.exchanges:,} exchanges",
            str(len(control.wrong)),
            # With none, the check is blind.
            broken=not control.wrong,
        ),
        none_of(
            f"Of {total('done'):,} commands reported done, not in effect exactly once",
            sum(len(run.false_successes) for run in runs),
        ),
        Row("Commands that ended in an error", str(total("failed"))),
        none_of("Breaches", sum(len(run.breaches) for run in runs)),
        Row(
            "Memory growth after the first quarter, worst transport",
            f"{blocks:+} Python blocks, {size / 1e6:+.1f} MB resident",
        ),
    ]
