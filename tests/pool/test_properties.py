"""Commands, reloads and kills in any order."""

import asyncio
from contextlib import suppress
import random

from homeassistant.exceptions import HomeAssistantError
import pytest

from tests.rig import until

from .site import PUMPS


@pytest.mark.parametrize("seed", range(2))
async def test_the_plant_comes_to_no_harm_and_ends_as_wished(site, rig, plant, seed):
    rng = random.Random(seed)
    await site.build(PUMPS[seed % 2])
    wished = {}

    async def wish(member, on):
        if member == "flow":
            await site.switch_pump(on)
        elif member == "doser":
            await site.doser.set("switch.dosing", on)
        else:
            await site.heater.call("climate.heat_pump", "turn_on" if on else "turn_off")
        wished[member] = on

    async def kill():
        await rig.kill()
        await rig.restart()
        await asyncio.sleep(3)

    async def move(action, **data):
        moves.append(site.start(action, **data))

    moves = []
    deeds = (
        lambda: move("backwash", backwash_duration=30, rinse_duration=30),
        lambda: move("waste", duration=20),
        lambda: move("return_to_filtration"),
        lambda: site.valve.set("select.mode", rng.choice(["closed", "circulation"])),
        lambda: wish("flow", rng.random() < 0.7),
        lambda: wish(rng.choice(["doser", "heater"]), rng.random() < 0.7),
        lambda: rng.choice([site.pool, site.valve, site.pump, site.doser]).reload(),
        kill,
    )
    for _ in range(16):
        with suppress(HomeAssistantError):
            await rng.choice(deeds)()
        await asyncio.sleep(rng.choice([0, 0.3, 1, 3, 8, 15]))
    await asyncio.gather(*moves)
    await site.valve.action("return_to_filtration")
    await until(lambda: site.pool["sensor.activity"] in ("idle", "waiting_for_flow"))
    await asyncio.sleep(15)
    assert site.water.pump_running == wished.pop("flow", True)
    await site.switch_pump(True)
    await asyncio.sleep(5)
    await site.restored(**wished)
    assert site.harm == []
    assert rig.issues <= {"pool_sequence_failed"}
