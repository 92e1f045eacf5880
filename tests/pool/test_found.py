"""Faults that the search, or reading beside it, has found."""

import asyncio

import pytest

from tests.rig import until

pytestmark = pytest.mark.usefixtures("quick_valve")


@pytest.mark.parametrize("silence", [65, 75])
async def test_dry_dosing_stops_soon_after_the_line_is_back(site, plant, silence):
    await site.build("switch", ("doser",))
    plant.dosing_pump.online = False
    site.pump.flip(False)
    await asyncio.sleep(silence)
    plant.dosing_pump.online = True
    assert await until(lambda: not plant.dosing_pump.on) < 14
