"""Frost protection."""

import asyncio

import pytest

from tests.rig import Member, until

from .site import add_relay
from .test_flow import submit

AIR = "sensor.air"


def air(hass, state, unit="°C"):
    hass.states.async_set(AIR, state, {"unit_of_measurement": unit})


async def protected(site, kind="switch", members=()):
    air(site.hass, "10")
    await site.build(kind, members, {"air_temperature": AIR, "frost_protection": True})
    await site.pool.set("switch.filtration", False)
    await until(lambda: site.state("pump") == "off")


async def test_it_is_on_in_a_new_pool_and_off_in_an_old_one(site, hass, rig):
    air(hass, "10")
    hass.states.async_set("sensor.energy", "1", {"unit_of_measurement": "kWh"})
    members = {
        "pump_switch": (await add_relay(hass, "new")).entity_id,
        "air_temperature": AIR,
    }
    refused = await submit(hass, members | {"grid_power": "sensor.energy"})
    assert refused["errors"] == {"grid_power": "pool_wrong_unit"}
    new = Member(hass, (await submit(hass, members))["result"])
    await site.build("switch", ["heater"])
    assert (new["switch.frost_protection"], site.pool["switch.frost_protection"]) == (
        "on",
        "off",
    )


@pytest.mark.parametrize("mode", ["manual", "schedule"])
async def test_the_pump_runs_slowly_until_the_frost_is_over(
    site, hass, plant, rig, mode
):
    await protected(site, "inverter")
    await site.pool.set("select.mode", mode)
    air(hass, "30", "°F")
    await until(lambda: site.pool["sensor.status"] == "frost_protection", 5)
    assert 0 < plant.pump.speed <= 55
    assert (site.pool["binary_sensor.frost"], site.pool["switch.filtration"]) == (
        "on",
        "off",
    )
    with rig.raises("pool_frost"):
        await site.switch_pump(False)
    # One wrong reading doesn't end it, nor does one just above the threshold.
    for state in ("20", "2.5"):
        air(hass, state)
        await asyncio.sleep(60)
    assert site.water.pump_running
    air(hass, "5")
    assert await until(lambda: not site.water.pump_running, 200) > 170


@pytest.mark.parametrize("last", ["-6", "10"])
async def test_a_sensor_that_is_lost_is_remembered_and_reported(site, hass, rig, last):
    await protected(site)
    air(hass, last)
    await asyncio.sleep(2)
    hass.states.async_remove(AIR)
    await asyncio.sleep(2)
    if last == "-6":
        await rig.kill()
        await rig.restart()
    await until(lambda: rig.issues == {"pool_frost_blind"}, 300)
    assert site.pump.is_on == (last == "-6")


async def test_with_one_of_two_sensors_gone_it_goes_by_the_other(site, hass, rig):
    await protected(site, members=["heater"])
    await site.pool.set("switch.heating", False)
    air(hass, "-6")
    await until(lambda: site.pump.is_on, 3)
    air(hass, "unavailable")
    await until(lambda: not site.pump.is_on, 200)
    site.water.air_temperature = -3
    await until(lambda: site.pump.is_on, 10)
    assert rig.issues == set()


@pytest.mark.parametrize("why", ["service", "closed", "silent"])
async def test_it_warns_when_it_can_not_act(site, hass, plant, rig, why):
    await protected(site, members=["valve"] if why == "closed" else [])
    if why == "service":
        await site.pool.set("select.mode", "service")
    elif why == "closed":
        plant.valve.place("closed")
    else:
        site.pump.online = False
    await asyncio.sleep(3)
    air(hass, "-5")
    await until(lambda: "pool_frost_blocked" in rig.issues, 300)
    assert not site.water.pump_running
    await site.pool.set("switch.frost_protection", False)
    assert "pool_frost_blocked" not in rig.issues
