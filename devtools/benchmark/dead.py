"""What one dead slave costs the other four."""

import asyncio
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from itertools import chain
from random import Random

from .calls import Call, call, call_yaml, own_frames, until_ready
from .commands import COMMANDS
from .line import LIVE, Refresh, refresh, slowest
from .report import NAMES, Row, millis, seconds
from .rigs import Rig, slave_of

# Covers the retries until a slave counts as lost, and the first probes after.
_DYING_SECONDS = 6.0
# Lets the settings of a slave that has come back fill in.
_RECOVERY_SECONDS = 3.0
# It has one read, and so costs the YAML hub the least.
_YAML_VICTIM = "heat_ii"


@dataclass
class Outage:
    """The survivors' refresh, before and while a slave was dead, and their commands."""

    normal: dict[str, Refresh]
    during: list[tuple[str, Refresh]] = field(default_factory=list)
    calls: list[Call] = field(default_factory=list)

    @property
    def slower(self) -> float:
        """The largest share by which a survivor's mean refresh rose."""
        return max(r.mean / self.normal[kind].mean for kind, r in self.during) - 1

    @property
    def refresh(self) -> Refresh:
        """The slowest of all survivors."""
        return slowest(each for _, each in self.during)


def _survivors(victim: str) -> list[str]:
    return [kind for kind in LIVE if kind != victim]


async def _begin(rig: Rig, duration: float) -> Outage:
    log = await rig.watch(duration)
    return Outage({kind: refresh(log, kind) for kind in LIVE})


async def _watch(rig: Rig, outage: Outage, victim: str, duration: float) -> None:
    log = await rig.watch(duration)
    outage.during += [(kind, refresh(log, kind)) for kind in _survivors(victim)]


@asynccontextmanager
async def _unplugged(rig: Rig, victim: str, chance: Random) -> AsyncIterator[None]:
    await asyncio.sleep(chance.random())
    slave = slave_of(rig.plant, victim)
    slave.online = False
    yield
    slave.online = True
    # Spares the wait for its next probe.
    entity_id = rig.devices[victim].entity_id("binary_sensor.problem")
    await rig.hass.client.call("homeassistant.update_entity", entity_id=entity_id)
    await until_ready(rig)
    await asyncio.sleep(_RECOVERY_SECONDS)


async def _keep_commanding(rig: Rig, kind: str, chance: Random) -> list[Call]:
    loop = asyncio.get_running_loop()
    end = loop.time() + _DYING_SECONDS
    commands = [command for command in COMMANDS if command.kind == kind]
    calls: list[Call] = []
    while loop.time() < end:
        calls += await call(rig, chance.choice(commands), chance)
    return calls


async def measure(
    rig: Rig, victims: Iterable[str], duration: float, chance: Random
) -> Outage:
    """Unplug each victim twice: to watch the polls, and to command all the others."""
    outage = await _begin(rig, duration)
    for victim in victims:
        async with _unplugged(rig, victim, chance):
            await _watch(rig, outage, victim, duration)
    for victim in victims:
        async with _unplugged(rig, victim, chance):
            streams = (
                _keep_commanding(rig, kind, Random(chance.random()))
                for kind in _survivors(victim)
            )
            outage.calls += chain(*await asyncio.gather(*streams))
    return outage


async def measure_yaml(rig: Rig, duration: float, chance: Random) -> Outage:
    """Unplug one slave of the YAML hub for good."""
    outage = await _begin(rig, duration)
    slave_of(rig.plant, _YAML_VICTIM).online = False
    await _watch(rig, outage, _YAML_VICTIM, 2 * duration)
    for kind in _survivors(_YAML_VICTIM) * 2:
        outage.calls.append(await call_yaml(rig, kind, chance))
    return outage


def rows(ours: Outage, yaml: Outage) -> list[Row]:
    """Return the survivors' refresh and each one's worst command."""

    def mean(outage: Outage) -> str:
        return f"{seconds(outage.refresh.mean)} ({outage.slower:+.1%})"

    table = [
        Row(
            "The others' refresh, slowest mean (most over normal)",
            mean(ours),
            yaml=mean(yaml),
        ),
        Row(
            "The others' refresh, longest gap",
            seconds(ours.refresh.worst),
            yaml=seconds(yaml.refresh.worst),
        ),
    ]
    for kind, name in NAMES.items():
        if not (calls := [each for each in ours.calls if each.kind == kind]):
            continue
        worst = max(calls, key=lambda each: each.to_write)
        first = max(
            own[0].time - each.at
            for each, own in zip(calls, own_frames(calls), strict=True)
        )
        theirs = [each.to_write for each in yaml.calls if each.kind == kind]
        table.append(
            Row(
                f"{name}: worst of {len(calls)} calls",
                f"{millis(worst.to_write)} ({worst.label}); first frame {millis(first)}",
                yaml=millis(max(theirs)) if theirs else "",
            )
        )
    return table
