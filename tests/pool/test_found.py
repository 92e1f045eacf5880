"""Faults that the search, or reading beside it, has found."""

import asyncio
from datetime import timedelta

import pytest

from tests.rig import until

from .site import SHORT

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


async def test_a_pump_that_a_wash_left_on_is_no_wish(site, rig, clock):
    """Not even after an outage so long that the stored wishes are doubted."""
    await site.build("inverter", ("valve",))
    await site.switch_pump(False)
    await site.valve.action("backwash", **SHORT)
    await site.pumping_at("backwash")
    await rig.kill()
    await asyncio.sleep(60)
    clock.set(clock.utcnow() + timedelta(hours=13))
    await rig.restart()
    await asyncio.sleep(15)
    assert site.pool["switch.filtration"] == "off"
    assert not site.water.flow


async def test_unseen_dosing_stays_reported_while_its_stop_fails(site, plant, rig):
    await site.build("switch", ("doser",))
    plant.dosing_pump.online = False
    await until(lambda: "pool_dosing_unseen" in rig.issues)
    await site.pool.set("switch.filtration", False)
    await until(lambda: "pool_dosing_unseen" not in rig.issues)
    assert "pool_member_not_stopped" in rig.issues
