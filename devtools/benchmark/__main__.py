"""Measure Pool Modbus on the simulator, beside core's YAML modbus integration.

Prints Markdown tables. The status is 1 after a wrong value, a false success, a breach
of a manual or an error in the log. `quiet`, `search`, `seasons` and `filter`, as the
first argument, have a --help of their own.
"""

import argparse
import asyncio
from collections.abc import Callable, Coroutine
from dataclasses import dataclass
from importlib.metadata import version
import os
from pathlib import Path
import platform
from random import Random
import sys
import tempfile
from typing import Any

from devtools.harness import LINKS, HarnessError

from . import (
    adding,
    dead,
    filter as filter_load,
    latency,
    long_run,
    quiet,
    search,
    seasons,
    steady,
)
from .calls import until_ready
from .line import BAUDRATE, LIVE, SCAN_INTERVAL, TURNAROUND
from .report import Row, markdown, none_of
from .rigs import Rigs, progress

PARTS = ("adding", "polling", "scale", "commands", "dead", "long")
_COMMANDS = {
    "quiet": quiet.main,
    "search": search.main,
    "seasons": seasons.main,
    "filter": filter_load.main,
}
_LINES = 10

type Tables = dict[str, list[Row]]


@dataclass(frozen=True)
class Effort:
    """How long each part goes on."""

    # Seconds for settings to fill in, and for Home Assistant to finish starting.
    settle: float
    polling: float
    rounds: int
    yaml_rounds: int
    victims: tuple[str, ...]
    outage: float
    exchanges: int


FULL = Effort(30, 120, 12, 8, tuple(LIVE), 25, 100_000)
QUICK = Effort(10, 15, 2, 1, ("hydrovar",), 12, 9_000)


async def _polling(rigs: Rigs, parts: set[str], effort: Effort, seed: int) -> Tables:
    """Add devices, then watch all instances poll over the same seconds."""
    five = await rigs.start("five")
    added = await adding.measure(five)
    tables = {"From adding a device to its live values": added}
    if parts == {"adding"}:
        return tables
    watched = [
        await rigs.start("idle", lines=0),
        five,
        await rigs.start("yaml-polling", yaml=True),
    ]
    if "scale" in parts:
        watched.append(await rigs.start("fifty", _LINES))
        await watched[-1].fill()
    progress("Restarting, so that no instance carries what its onboarding left")
    for rig in watched:
        await rig.hass.stop()
        await rig.hass.start()
    progress("Watching the polls")
    await asyncio.sleep(effort.settle)
    idle, ours, yaml, *many = await asyncio.gather(
        *(steady.measure(rig, effort.polling) for rig in watched)
    )
    tables["Time between reads of the live values"] = steady.refresh_rows(ours, yaml)
    tables["Cost of five devices"] = steady.cost_rows(idle, ours, yaml)
    for each in many:
        title = f"{_LINES * len(LIVE)} devices on {_LINES} buses"
        tables[title] = steady.refresh_rows(each) + steady.cost_rows(idle, each)
    return tables


async def _commanding(rigs: Rigs, parts: set[str], effort: Effort, seed: int) -> Tables:
    """Command healthy lines and lines with a dead slave, side by side."""
    ours = {part: await rigs.start(part) for part in sorted(parts)}
    yaml = {part: await rigs.start(f"yaml-{part}", yaml=True) for part in ours}
    await asyncio.gather(*(rig.fill() for rig in ours.values()))
    await asyncio.sleep(QUICK.settle)
    for rig in ours.values():
        await until_ready(rig)
    progress("Giving commands")
    tables: Tables = {}

    async def healthy() -> None:
        calls = await asyncio.gather(
            latency.measure(ours["commands"], effort.rounds, Random(seed)),
            latency.measure_yaml(yaml["commands"], effort.yaml_rounds, Random(seed)),
        )
        tables["From an action call to its write on the wire"] = latency.rows(*calls)

    async def one_dead() -> None:
        outages = await asyncio.gather(
            dead.measure(ours["dead"], effort.victims, effort.outage, Random(seed)),
            dead.measure_yaml(yaml["dead"], effort.outage, Random(seed)),
        )
        tables["With one slave dead"] = dead.rows(*outages)

    jobs = {"commands": healthy, "dead": one_dead}
    await asyncio.gather(*(jobs[part]() for part in ours))
    return dict(sorted(tables.items()))


type Stage = Callable[[Rigs, set[str], Effort, int], Coroutine[Any, Any, Tables]]
_STAGES: dict[Stage, set[str]] = {
    _polling: {"adding", "polling", "scale"},
    _commanding: {"commands", "dead"},
}


def _show(tables: Tables) -> bool:
    """Print tables, and tell whether all is sound."""
    for title, rows in tables.items():
        print(markdown(title, rows))
    return not any(row.broken for rows in tables.values() for row in rows)


async def _in_real_time(
    options: argparse.Namespace, effort: Effort, folder: Path
) -> bool:
    breaches, errors, yaml_breaches = [], [], 0
    for stage, own in _STAGES.items():
        if not (parts := own & set(options.parts)):
            continue
        async with (rigs := Rigs(folder, options.link)):
            _show(await stage(rigs, parts, effort, options.seed))
        yaml_breaches += sum(len(rig.plant.breaches) for rig in rigs.yamls)
        for rig in rigs.ours:
            breaches += [str(each) for plant in rig.plants for each in plant.breaches]
            errors += [r.text for r in rig.hass.our_problems() if r.level != "WARNING"]
    for fault in (*breaches, *errors):
        progress(fault)
    rows = [
        none_of("Breaches of a manual's limits", len(breaches), yaml_breaches),
        none_of("Errors in the log", len(errors)),
    ]
    return _show({"Over all of the above": rows})


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    for line in info.read_text().splitlines() if info.exists() else ():
        if line.startswith("model name"):
            return line.partition(":")[2].strip()
    return platform.machine()


def _parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    parser.add_argument(
        "parts", nargs="*", choices=PARTS, default=PARTS, help="default: all"
    )
    parser.add_argument("--quick", action="store_true", help="few samples, for a try")
    parser.add_argument(
        "--link", choices=LINKS, default="serial", help="for all but the long run"
    )
    parser.add_argument("--seed", type=int, default=0, help="of moments and faults")
    parser.add_argument(
        "--keep",
        type=Path,
        metavar="FOLDER",
        help="leave the logs in a new folder here",
    )
    return parser.parse_args()


def main() -> int:
    """Run the chosen parts."""
    if sys.argv[1:] and (command := _COMMANDS.get(sys.argv[1])):
        return command(sys.argv[2:])
    options = _parse()
    effort = QUICK if options.quick else FULL
    print(
        f"Home Assistant {version('homeassistant')}, Python {platform.python_version()},"
        f" {_processor()}, {os.process_cpu_count()} cores. Link: {options.link},"
        f" {BAUDRATE} 8N1, {TURNAROUND * 1000:g} ms turnaround,"
        f" `scan_interval` {SCAN_INTERVAL}, seed {options.seed}"
        f"{', quick' if options.quick else ''}.\n"
    )
    sound = True
    if set(options.parts) != {"long"}:
        with tempfile.TemporaryDirectory(
            prefix="benchmark-", dir=options.keep, delete=not options.keep
        ) as folder:
            sound = asyncio.run(_in_real_time(options, effort, Path(folder).resolve()))
    if "long" in options.parts:
        progress("The long run")
        sound &= _show({"The long run": long_run.rows(effort.exchanges, options.seed)})
    return 0 if sound else 1


if __name__ == "__main__":
    try:
        sys.exit(main())
    except HarnessError as error:
        sys.exit(f"The benchmark failed: {error}")
