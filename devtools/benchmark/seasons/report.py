"""Replay seasons of real prices and solar output through the planner, beside rivals.

A season that a file of weather covers is also heated. Prints Markdown tables. A missed
target is only reported; the status is 1 if the pump made too many starts or changes,
or too short a run.
"""

import argparse
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean, median
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from . import heating, rivals
from .heated import GARDENS
from .pool import TARGET, Outcome, verdict
from .replay import Record, replay
from .season import DATA, DataError, Season, read_seasons


def _row(name: str, outcome: Outcome) -> str:
    volumes = outcome.volumes
    return (
        f"| {name} | {outcome.cost / len(volumes):.4f} "
        f"| {fmean(volumes):.1f} ({min(volumes):.1f} to {max(volumes):.1f}) "
        f"| {outcome.starts / len(volumes):.2f} |"
    )


def _within_limits(record: Record) -> bool:
    return (
        max(record.starts) <= 3
        and max(record.changes) <= 30
        and record.shortest_run >= 60
    )


def tables(season: Season, record: Record) -> str:
    """Return a season's costs beside the rivals', and the targets."""
    days, ours = len(season.days), record.outcome
    timer, speed, start = rivals.best_timer(season, TARGET)
    optimum = rivals.optimum(season, [TARGET] * days)
    # Filtering too little must not pass for a saving, so each rival is also given
    # the water that the planner really moved. The cheaper of the two counts.
    least = min(optimum.cost, rivals.optimum(season, ours.volumes).cost)
    least_timer = min(
        timer.cost, rivals.best_timer(season, fmean(ours.volumes))[0].cost
    )
    errors = [abs(volume / TARGET - 1) * 100 for volume in ours.volumes]
    off = sum(error > 3 for error in errors)
    over, over_timer = (
        (ours.cost - cost) / abs(cost) * 100 for cost in (least, least_timer)
    )
    allowed = 10 if season.sunny else 3
    lines = [
        f"### {season.name}, {days} days",
        "",
        "| Pump run by | EUR a day | m³ a day | Starts a day |",
        "|---|---|---|---|",
        _row("The planner", ours),
        _row("A timer at 80 % from 09:00", rivals.timer(season, 80, 36, TARGET)),
        _row("The cheapest slots at 80 %", rivals.cheapest_slots(season, 80, TARGET)),
        _row(
            f"The best timer: {speed} % from {start // 4:02}:{start % 4 * 15:02}", timer
        ),
        _row("The optimum", optimum),
        "",
        "| Target | Result | |",
        "|---|---|---|",
        verdict(
            "Every day's volume within 3 %",
            f"{days - off} of {days} days; at worst {max(errors):.1f} % off",
            not off,
        ),
        verdict(
            f"Within {allowed} % of the optimum", f"{over:+.1f} %", over <= allowed
        ),
        verdict("Below the best timer", f"{over_timer:+.1f} %", over_timer < 0),
        verdict(
            "At most 3 starts and 30 changes a day, in runs of an hour",
            f"{max(record.starts)}, {max(record.changes)}, {record.shortest_run:.0f} min",
            _within_limits(record),
        ),
        verdict(
            "A plan in under a second of CPU",
            f"median {median(record.plans):.2f} s, at most {max(record.plans):.2f} s",
            max(record.plans) < 1,
        ),
        "",
        (
            f"{len(record.plans) / days:.1f} plans a day. "
            f"The lowest true flow was {record.lowest_flow:.1f} m³/h."
        ),
        "",
    ]
    return "\n".join(lines)


def main(argv: Sequence[str]) -> int:
    """Run the benchmark, and return the exit status."""
    parser = argparse.ArgumentParser("scripts/benchmark seasons", description=__doc__)
    parser.add_argument(
        "folder",
        nargs="?",
        type=Path,
        default=DATA,
        help="CSV files with the columns start and eur_mwh, or start, pv_w and load_w",
    )
    parser.add_argument("--days", type=int, help="replay only each season's first days")
    parser.add_argument("--zone", default="Europe/Berlin", help="the pool's time zone")
    parser.add_argument(
        "--flow-decimals",
        type=int,
        default=0,
        help="of the flow's readings; the inverter pump gives whole m³/h",
    )
    parser.add_argument("--only", choices=("filtration", "heating"), help="one part")
    parser.add_argument("--seed", type=int, default=1, help="of the forecast's errors")
    parser.add_argument(
        "--no-forecast", action="store_true", help="heat without a weather entity"
    )
    arguments = parser.parse_args(argv)
    if arguments.days is not None and arguments.days < 1:
        parser.error("--days must be 1 or more")
    try:
        zone = ZoneInfo(arguments.zone)
    except ZoneInfoNotFoundError, ValueError:
        parser.error(f"{arguments.zone} is no time zone")
    try:
        seasons = read_seasons(arguments.folder, zone, arguments.days)
    except DataError as error:
        parser.error(str(error))
    status = 0
    for season in seasons if arguments.only != "heating" else ():
        record = replay(season, arguments.flow_decimals)
        print(tables(season, record))
        status |= not _within_limits(record)
    seed = None if arguments.no_forecast else abs(arguments.seed)
    for season in seasons if arguments.only != "filtration" else ():
        for garden in GARDENS if season.weather is not None else ():
            print(heating.tables(season, garden, seed), flush=True)
    return status
