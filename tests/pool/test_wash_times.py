"""The times that a pool says its next wash will take."""

import asyncio

import pytest

from tests.rig import until

NEXT = ("sensor.next_backwash_duration", "sensor.next_rinse_duration")


@pytest.mark.parametrize(("own", "backwash"), [(0, 40), (50, 50), (1, 17)])
async def test_they_are_what_the_wash_takes(site, plant, own, backwash):
    await site.build(members=["valve"], backwash_duration=40, rinse_duration=45)
    # The shortest stage depends on how long a stop has been seen to take.
    await site.switch_pump(False)
    await site.valve.set("number.backwash_duration", own)
    await asyncio.sleep(2)
    assert [site.pool[name] for name in NEXT] == [str(backwash), "45"]
    await site.valve.action("backwash")
    await until(lambda: plant.valve.position == "backwash")
    took = await until(lambda: plant.valve.position != "backwash")
    assert took == pytest.approx(backwash, abs=1)


async def test_one_washs_own_times_do_not_show(site):
    await site.build(members=["valve"], backwash_duration=90)
    await site.valve.action("backwash", backwash_duration=60)
    await site.shows("backwashing")
    assert (site.valve["number.backwash_duration"], site.pool[NEXT[0]]) == ("60", "90")


async def test_the_keypads_time_is_not_guessed(site, plant):
    await site.build("relay", ["valve"])
    await site.valve.set("number.rinse_duration", 5)
    await site.pool.shows(NEXT[1], "5", 5)
    assert site.pool[NEXT[0]] == "unknown"
    assert site.valve.entity_id("number.rinse_duration").endswith("_rinse_duration")
    plant.valve.online = False
    await site.pool.shows(NEXT[1], "unavailable")
