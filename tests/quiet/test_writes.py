"""Few writes, and yet no limit that a kill can raise."""

import asyncio
from types import SimpleNamespace

from homeassistant.util import dt as dt_util
import pytest

from custom_components.pool_modbus.devices.counters import CounterFilter
from custom_components.pool_modbus.devices.memory import Memory, Save
from custom_components.pool_modbus.pool.meters import DoseMeter, TimeMeter
from custom_components.pool_modbus.runtime.storage import StoredMemory
from tests.pool.site import Site
from tests.rig import until

from .day import Tally

FILE = "pool_modbus.test"


async def test_the_most_urgent_change_sets_the_time_of_the_write(hass, hass_storage):
    memory, tally = await StoredMemory.async_load(hass, "test"), Tally(hass)
    for minute in range(61):
        memory.set("counter", minute, Save.RECOVERABLE)
        memory.set("water", minute, Save.RUNNING)
        await asyncio.sleep(61)
    assert tally.writes == {FILE: 3}
    memory.set("finding", True)
    await asyncio.sleep(Save.SOON + 1)
    assert hass_storage[FILE]["data"] == {"counter": 60, "water": 60, "finding": True}


async def test_a_counter_is_saved_soon_only_if_it_has_no_floor(hass):
    memory, tally = await StoredMemory.async_load(hass, "test"), Tally(hass)
    counter = CounterFilter(memory, "counter")
    for value, writes in ((50, 1), (51, 1), (52, 1), (1, 1), (2, 2), (3, 2)):
        counter.offer(value, "", hass.loop.time())
        await asyncio.sleep(Save.SOON + 1)
        assert tally.writes == {FILE: writes}
    await memory.async_flush()


async def test_a_kill_gives_a_switch_no_more_than_its_minutes(rig):
    site = await Site(rig).build("switch", ["chlorinator"])
    key = site.chlorinator.registry_entry.id
    rig.hass.config_entries.async_update_entry(
        site.pool.entry, options=site.pool.entry.options | {"daily_minutes": {key: 3}}
    )
    await site.pool.reload()
    await asyncio.sleep(100)
    await rig.kill()
    await rig.restart()
    assert await until(lambda: not site.chlorinator.is_on) == pytest.approx(77, abs=5)


@pytest.mark.parametrize(
    ("before", "after", "litres"),
    [
        pytest.param(100.0, 100.6, 0.6, id="the total tells"),
        pytest.param(100.0, 0.2, 0.75, id="the total was reset"),
        pytest.param(None, None, 0.75, id="it has no total"),
    ],
)
async def test_a_kill_forgets_no_dose(before, after, litres):
    def doser(total):
        return SimpleNamespace(litres_dosed=total, litres_per_hour=3.6)

    disk = Memory()
    assert DoseMeter(disk, "doser").update(doser(before), 0)
    await asyncio.sleep(600)
    meter = DoseMeter(disk, "doser")
    meter.update(doser(after), 600)
    assert meter.litres == pytest.approx(litres)


async def test_the_meters_of_the_last_release_open_whole():
    day = dt_util.now().date().isoformat()
    dose = {"day": day, "litres": 0.4, "counted": 0.3, "estimate": 0.1, "total": 9.0}
    memory = Memory({"dose_a": dose, "time_b": {"day": day, "minutes": 12.5}})
    assert DoseMeter(memory, "a").litres == 0.4
    assert TimeMeter(memory, "b").minutes == 12.5
