"""From an action call to its write on a healthy line."""

from random import Random
from statistics import median

from .calls import Call, call, call_yaml, own_frames
from .commands import COMMANDS
from .line import LIVE, write_limit
from .report import NAMES, Row, millis
from .rigs import Rig


async def measure(rig: Rig, rounds: int, chance: Random) -> list[Call]:
    """Give each command once a round, one at a time, in random order."""
    calls: list[Call] = []
    for _ in range(rounds):
        for command in chance.sample(COMMANDS, len(COMMANDS)):
            calls += await call(rig, command, chance)
    return calls


async def measure_yaml(rig: Rig, rounds: int, chance: Random) -> list[Call]:
    """Write to each device once a round."""
    return [await call_yaml(rig, kind, chance) for _ in range(rounds) for kind in LIVE]


def _spread(times: list[float]) -> str:
    return f"{millis(median(times))} / {millis(max(times))}"


def _median_row(name: str, calls: list[Call], yaml: list[Call]) -> Row:
    ours = median(each.to_write for each in calls)
    theirs = median(each.to_write for each in yaml)
    return Row(
        f"{name}: median of {len(calls)} calls",
        f"{millis(ours)} ({theirs / ours:.0f} times faster)",
        yaml=millis(theirs),
    )


def _command_row(calls: list[Call], yaml: list[Call]) -> Row:
    kind, frames = calls[0].kind, own_frames(calls)
    checks = frames[0][:-1]
    ours = _spread([each.to_write for each in calls])
    if checks:
        first = [own[0].time - c.at for c, own in zip(calls, frames, strict=True)]
        reads = "1 read" if len(checks) == 1 else f"{len(checks)} reads"
        ours += f"; {reads} first, from {_spread(first)}"
    return Row(
        f"{NAMES[kind]}, {calls[0].label}: median / worst",
        ours,
        yaml=_spread([each.to_write for each in yaml]),
        limit=f"worst {millis(write_limit(kind, checks))}",
    )


def rows(calls: list[Call], yaml: list[Call]) -> list[Row]:
    """Return the overall median, then each device's and its commands."""
    table = [_median_row("All devices", calls, yaml)]
    for kind, name in NAMES.items():
        ours = [each for each in calls if each.kind == kind]
        theirs = [each for each in yaml if each.kind == kind]
        table.append(_median_row(name, ours, theirs))
        for command in COMMANDS:
            same = [each for each in ours if each.label == command.label]
            if command.kind == kind and same:
                table.append(_command_row(same, theirs))
    return table
