"""Rows and writes of the demo's plant. `scripts/benchmark quiet` runs whole days."""

import asyncio
import json
import os
from pathlib import Path

import pytest

from .day import Tally, demo, jitter

# Where the benchmark wants its counts.
FOLDER = os.environ.get("QUIET_FOLDER")


@pytest.fixture
def plant_options():
    return {"log_limit": 100}


@pytest.fixture
def expected_lingering_timers():
    """Core never stops the timer of the prices' template."""
    return True


@pytest.mark.skipif(not FOLDER, reason="takes minutes")
@pytest.mark.parametrize("readings", ["calm", "jittering"])
@pytest.mark.parametrize("mode", ["manual", "automatic"])
async def test_a_day_with_a_backwash(rig, plant, mode, readings):
    seconds = float(os.environ["QUIET_HOURS"]) * 3600
    if readings == "jittering":
        jitter(plant)
    devices, pool = await demo(rig, mode)
    await asyncio.sleep(60)
    tally, washes = Tally(rig.hass), pool.record("event.wash")
    wash = rig.hass.loop.call_later(
        seconds / 2,
        lambda: rig.hass.async_create_task(devices["vrac_valve"].action("backwash")),
    )
    await asyncio.sleep(seconds)
    wash.cancel()
    assert washes[-1].attributes["event_type"] == "ended"
    counts = {"states": tally.states, "writes": tally.writes}
    path = Path(FOLDER, f"{mode}, {readings}.json")
    await asyncio.to_thread(path.write_text, json.dumps(counts))
