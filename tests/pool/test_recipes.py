"""The winter recipes of docs/recipes.md, whose steps no other test joins."""

import asyncio

from tests.rig import until

from .test_frost import AIR, air

# Longer than any repair issue waits.
PATIENCE = 330


async def wintry(site):
    air(site.hass, "10")
    await site.build(data={"air_temperature": AIR})
    await site.pool.set("switch.frost_protection", True)
    return site.pool


async def test_a_pool_circulates_in_frost_and_heats_again_in_spring(site, plant, rig):
    pool = await wintry(site)
    await pool.set("switch.heat_pump_shut_down", True)
    await pool.set("switch.filtration", False)
    await pool.set(site.wish("doser"), False)
    await until(lambda: site.state("pump") == "off")
    plant.heat_pump.cut_power()

    air(site.hass, "-3")
    await asyncio.sleep(PATIENCE)
    assert site.water.flow_to_pool
    assert not plant.dosing_pump.on
    assert rig.issues == set()

    plant.heat_pump.restore_power()
    await pool.set("switch.heating", True)
    await until(lambda: site.state("heater") == "running")


async def test_a_drained_plant_rests_without_a_notice(site, plant, rig):
    pool = await wintry(site)
    await pool.set("select.mode", "service")
    await pool.set("switch.frost_protection", False)
    await until(lambda: not site.water.flow)
    await asyncio.sleep(10)
    plant.cut_power()

    air(site.hass, "-3")
    await asyncio.sleep(PATIENCE)
    assert rig.issues == set()

    air(site.hass, "10")
    plant.restore_power()
    await asyncio.sleep(PATIENCE)
    assert not site.water.flow
    await pool.set("select.mode", "manual")
    await until(lambda: site.snapshot() == site.before)
