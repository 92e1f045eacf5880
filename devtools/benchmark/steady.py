"""Refresh, CPU time and memory while nothing but polling goes on."""

import asyncio
from typing import NamedTuple

import psutil  # type: ignore[import-untyped]

from .line import LIVE, Refresh, refresh, refresh_limit, slowest
from .report import NAMES, Row, seconds
from .rigs import Rig


class Steady(NamedTuple):
    """An instance's share of a core, its resident memory, and its slowest lines."""

    percent: float
    megabytes: float
    refresh: dict[str, Refresh]


async def measure(rig: Rig, duration: float) -> Steady:
    """Watch an instance without talking to it."""
    process = psutil.Process(rig.hass.process.pid)
    starts = [len(plant.log) for plant in rig.plants]
    process.cpu_percent()
    await asyncio.sleep(duration)
    percent, resident = process.cpu_percent(), process.memory_info().rss
    logs = [plant.log[start:] for plant, start in zip(rig.plants, starts, strict=True)]
    return Steady(
        percent,
        resident / 1e6,
        {kind: slowest(refresh(log, kind) for log in logs) for kind in LIVE if logs},
    )


def _both(each: Refresh) -> str:
    return f"{seconds(each.mean)} / {seconds(each.worst)}"


def refresh_rows(ours: Steady, yaml: Steady | None = None) -> list[Row]:
    """Return each device's refresh."""
    return [
        Row(
            f"{NAMES[kind]}: mean / worst",
            _both(each),
            yaml=_both(yaml.refresh[kind]) if yaml else "",
            limit=seconds(refresh_limit(kind)),
        )
        for kind, each in ours.refresh.items()
    ]


def cost_rows(idle: Steady, ours: Steady, yaml: Steady | None = None) -> list[Row]:
    """Return what the devices cost."""
    table = []
    for place, (name, unit) in enumerate((("CPU", "% of a core"), ("Memory", "MB"))):
        base, own, theirs = (
            (each.percent, each.megabytes)[place] for each in (idle, ours, yaml or idle)
        )
        table.append(
            Row(
                f"{name} over an idle instance ({base:.1f} {unit})",
                f"{own - base:.1f} {unit}",
                yaml=f"{theirs - base:.1f} {unit}" if yaml else "",
            )
        )
    return table
