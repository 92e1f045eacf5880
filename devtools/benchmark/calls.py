"""Time an action from its call to its frames on the wire."""

import asyncio
from collections.abc import Awaitable, Sequence
from random import Random
from typing import NamedTuple

from devtools.harness import ADDRESSES, HarnessError, wait_for
from pool_simulator import Exchange

from .commands import COMMANDS, Command
from .rigs import HUB, Rig

# One whole scan wide, so that a call meets every phase of the polling alike.
_PAUSE = (0.2, 1.2)
# The same for the YAML hub, whose round takes over 4 s.
_YAML_PAUSE = (0.0, 4.3)
# A register and a legal value for each device. A list goes out as function 16.
_YAML_WRITES = {
    "vrac_valve": (0x25, [30]),
    "heat_ii": (0x24, 280),
    "nexstep": (135, 1),
    "hydrovar": (232, 120),
    "inverter_pump": (3001, 80),
}


class Call(NamedTuple):
    """When an action was called, and the device's frames up to its first write."""

    kind: str
    label: str
    at: float
    frames: list[Exchange]

    @property
    def to_write(self) -> float:
        """Seconds until the write began."""
        return self.frames[-1].time - self.at


def own_frames(calls: Sequence[Call]) -> list[list[Exchange]]:
    """Return the frames that each call caused, the write last.

    A frame doesn't say who asked for it. But polls only ever add frames, so a
    command's own are as many as the fewest that any call of it took.
    """
    fewest: dict[tuple[str, str], int] = {}
    for call in sorted(calls, key=lambda call: len(call.frames)):
        fewest.setdefault((call.kind, call.label), len(call.frames))
    return [call.frames[-fewest[call.kind, call.label] :] for call in calls]


async def _timed(rig: Rig, kind: str, label: str, action: Awaitable[None]) -> Call:
    start, at = len(rig.plant.log), asyncio.get_running_loop().time()
    await action
    frames = [e for e in rig.plant.log[start:] if e.slave == ADDRESSES[kind]]
    for place, frame in enumerate(frames, 1):
        if frame.is_write:
            return Call(kind, label, at, frames[:place])
    raise HarnessError(f"{kind}: {label} returned without a write")


async def call(rig: Rig, command: Command, chance: Random) -> list[Call]:
    """Give a command at a random moment, if the plant allows it then."""
    await asyncio.sleep(chance.uniform(*_PAUSE))
    if not command.possible(rig.plant):
        return []
    value = command.pick(rig.plant, chance)
    data = {"entity_id": rig.devices[command.kind].entity_id(command.entity)}
    match platform := command.entity.split(".")[0]:
        case "number":
            service, data["value"] = "set_value", value
        case "button":
            service = "press"
        case _:
            service = "turn_on" if value else "turn_off"
    action = rig.hass.client.call(f"{platform}.{service}", **data)
    return [await _timed(rig, command.kind, command.label, action)]


async def call_yaml(rig: Rig, kind: str, chance: Random) -> Call:
    """Write one register through the YAML hub, with no check before or after."""
    await asyncio.sleep(chance.uniform(*_YAML_PAUSE))
    address, value = _YAML_WRITES[kind]
    action = rig.hass.client.call(
        "modbus.write_register",
        hub=HUB,
        slave=ADDRESSES[kind],
        address=address,
        value=value,
    )
    return await _timed(rig, kind, "write", action)


async def until_ready(rig: Rig) -> None:
    """Wait until every entity that takes a command is available."""

    async def ready() -> bool:
        states = await rig.hass.client.states()
        return all(
            states[rig.devices[c.kind].entity_id(c.entity)]["state"] != "unavailable"
            for c in COMMANDS
        )

    await wait_for(ready, "the devices' settings", 90)
