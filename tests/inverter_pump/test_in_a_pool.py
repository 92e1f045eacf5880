"""A pool's wash, on pumps that differ from the manual."""

import asyncio

import pytest

from tests.pool.site import SHORT, Site


@pytest.mark.parametrize(
    "variant", ["mode_code_15", "keeps_set_points", "panel_not_mirrored"]
)
async def test_a_wash_ends_as_it_began(rig, plant, variant):
    assert plant.pump.vary(variant).press_panel(40)
    site = await Site(rig).build(members=("valve", "doser"))
    await asyncio.sleep(10)
    assert plant.dosing_pump.dosing
    assert await site.start(**SHORT) is None
    await site.restored()
    assert (plant.pump.speed, plant.dosing_pump.dosing, site.harm) == (40, True, [])
    # Three stops and three starts; the first stop of all may be sent twice.
    assert len(plant.writes(plant.pump)) <= 10
