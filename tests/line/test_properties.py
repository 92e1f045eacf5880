"""Seeded mixes of faults, commands, reloads and time."""

import asyncio
from contextlib import suppress
from itertools import pairwise
from random import Random

from homeassistant.exceptions import HomeAssistantError
import pytest

from pool_simulator import LINE_NOISE
from tests.rig import TRANSPORTS, until

from .watch import Truth

# The entity, its values, and the register that shows what the device holds.
SETTINGS = {
    "vrac_valve": ("number.rinse_duration", range(5, 60), lambda s: s.holding[0x25]),
    "heat_ii": ("number.pool_setpoint", range(20, 35), lambda s: s.holding[0x24] / 10),
    "nexstep": ("number.constant_rate", range(1, 4), lambda s: s.get(40140) / 1000),
    "hydrovar": ("number.required_value_1", range(1, 6), lambda s: s.get(233) / 100),
    "inverter_pump": ("number.capacity", range(30, 105, 5), lambda s: s.holding[3001]),
}
DRAIN_SECONDS = 20
STEPS = 30


@pytest.fixture
def plant_options(seed):
    return {"wire_time": True, "history": True, "seed": seed}


class Storm:
    def __init__(self, rig, members, seed):
        self.rig, self.plant, self.members = rig, rig.plant, members
        self.chance = Random(seed)
        self.truth = Truth(rig.plant)
        self.valve = members["vrac_valve"]
        self.done = 0
        for member in members.values():
            self.truth.watch(member)

    def pick(self):
        return self.chance.choice(list(self.members.items()))

    async def set_value(self):
        kind, member = self.pick()
        name, values, held = SETTINGS[kind]
        if member[name] == "unavailable" or member.device.unfinished:
            return
        value, before = self.chance.choice(values), len(self.plant.writes(member.slave))
        await member.set(name, value)
        assert held(member.slave) == float(member[name]) == value
        assert sum(w.applied for w in self.plant.writes(member.slave)[before:]) <= 1
        self.done += 1

    async def wash(self):
        before = self.plant.valve.holding[0x32]
        await self.valve.action("backwash", backwash_duration=3, rinse_duration=3)
        await asyncio.sleep(25)
        assert self.plant.valve.holding[0x32] == before + 1

    async def drain(self):
        await self.valve.action("waste", duration=DRAIN_SECONDS)

    async def reload(self):
        _, member = self.pick()
        await member.reload()
        self.truth.watch(member)

    async def kill(self):
        await self.rig.kill()
        await asyncio.sleep(self.chance.uniform(1, 20))
        await self.rig.restart()
        for member in self.members.values():
            self.truth.watch(member)

    async def unplug(self):
        _, member = self.pick()
        member.slave.online = False
        await asyncio.sleep(self.chance.uniform(1, 8))
        member.slave.online = True

    async def step(self):
        steps = [
            self.set_value,
            self.wash,
            self.drain,
            self.reload,
            self.kill,
            self.unplug,
        ]
        with suppress(HomeAssistantError):
            await self.chance.choices(steps, [14, 1, 2, 2, 0.5, 1])[0]()
        await asyncio.sleep(self.chance.uniform(0, 3))


@pytest.mark.parametrize(("seed", "transport"), list(enumerate(TRANSPORTS * 2)))
async def test_invariants_hold_in_a_storm(rig, plant, seed):
    storm = Storm(rig, await rig.add_all(settle=10, scan_interval=2), seed)
    noise = plant.faults.random(0.05, [*LINE_NOISE, "write_late", "busy"])
    for _ in range(STEPS):
        await storm.step()
    plant.faults.clear()
    await until(lambda: not storm.valve.device.unfinished, within=120)

    assert storm.truth.wrong == []
    assert storm.done >= 5
    assert noise.hits > 20
    assert plant.valve.position != "waste"
    assert plant.valve.holding[0x10] == 0
    moves = plant.valve.moves
    for (began, position), (ended, _) in pairwise(moves):
        # At worst Home Assistant is killed at the deadline, and the watchdog acts.
        assert position != "waste" or ended - began < DRAIN_SECONDS + 35
