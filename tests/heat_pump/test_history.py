"""The alarm history."""

import asyncio

import pytest

from tests.rig import until


async def history(pump):
    return (await pump.action("get_alarm_history"))["entries"]


async def test_entries_keep_their_own_unit(pump, plant, slave):
    assert await history(pump) == []
    plant.water.temperature, plant.water.air_temperature = 20, -7
    slave.record_alarm(0x8200, age=3700, power_cuts=2)
    slave.set_unit(fahrenheit=True)
    slave.record_alarm(0x1)
    newest, oldest = await history(pump)
    assert oldest == {
        "index": 2,
        "alarms": ["no_water_flow", "watchdog"],
        "powered_hours_since": 1,
        "power_cuts_since": 2,
        "water_temperature": 20,
        "air_temperature": -7,
        "temperature_unit": "°C",
    }
    assert (newest["water_temperature"], newest["air_temperature"]) == (68, 19)
    assert newest["temperature_unit"] == "°F"


async def test_an_undocumented_unit_gives_no_temperatures(pump, slave):
    slave.record_alarm(0x1)
    slave.history[0].water = 0x4013
    (entry,) = await history(pump)
    assert entry["alarms"] == ["electrical_supply"]
    assert entry["water_temperature"] is entry["temperature_unit"] is None


@pytest.mark.parametrize("fault", ["lost_reply", "late_reply", "write_late"])
async def test_two_readers_on_a_bad_line(pump, plant, slave, fault):
    for bit in range(12):
        slave.record_alarm(1 << bit)
    slave.holding[0x40] = 5
    plant.faults.once(fault, function=6, skip=3)
    expected = [[name] for name in reversed(pump.device.ALARM_NAMES[:12])]
    for entries in await asyncio.gather(history(pump), history(pump)):
        assert [entry["alarms"] for entry in entries] == expected
    assert slave.holding[0x40] == 5


async def test_the_index_is_put_back_after_a_failure(pump, rig, plant, slave):
    plant.faults.once("write_ignored", skip=4)
    with rig.raises("not_confirmed"):
        await history(pump)
    assert slave.holding[0x40] == 1


async def test_the_index_is_put_back_on_unload(pump, rig, plant, hass, slave):
    plant.faults.once("write_ignored", skip=4)
    reading = asyncio.create_task(history(pump))
    await until(lambda: slave.holding[0x40] == 5)
    await asyncio.sleep(0.1)
    await hass.config_entries.async_unload(pump.entry.entry_id)
    with rig.raises("command_interrupted"):
        await reading
    assert slave.holding[0x40] == 1
