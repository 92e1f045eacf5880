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


async def test_a_power_cut_that_the_plugs_hide_changes_no_wish(site, plant):
    """A radio plug is missed only after minutes, so it goes straight from on to off."""
    await site.build("switch", ("valve", "chlorinator"))
    plant.cut_power()
    await asyncio.sleep(20)
    plant.restore_power()
    site.pump.flip(False)
    site.chlorinator.flip(False)
    await until(lambda: site.pump.is_on)
    await site.pool.shows("sensor.status", "needs_attention")
    assert site.rig.issues == {"pool_unconfirmed"}
    assert not site.chlorinator.is_on

    await asyncio.sleep(20)
    site.pump.flip(False)
    await site.pool.shows("switch.filtration", "off", 2)
