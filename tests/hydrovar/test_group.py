"""Start and stop all drives of a bus."""

import asyncio
from dataclasses import replace

from homeassistant.config_entries import ConfigEntryDisabler
from homeassistant.exceptions import ServiceValidationError
import pytest

from custom_components.pool_modbus.bus import Dialect, Unit
from custom_components.pool_modbus.const import DOMAIN
from custom_components.pool_modbus.coordinator import SUPERVISORS
from custom_components.pool_modbus.devices.errors import RefusedError
from custom_components.pool_modbus.devices.roles import Run
from pool_simulator import DosingPump, Hydrovar, Plant
from tests.rig import until

from .helpers import hexed


@pytest.fixture
async def plant_options(clock):
    return {"slaves": [Hydrovar(2), Hydrovar(3)]}


@pytest.fixture
async def drives(rig, plant):
    return [await rig.add("hydrovar", slave, settle=1) for slave in plant.slaves]


async def switch(member, running, **data):
    return await member.hass.services.async_call(
        DOMAIN,
        "set_group_running",
        {"device_id": member.device_id, "running": running} | data,
        blocking=True,
        return_response=True,
    )


def addressed(plant):
    return sorted(write.slave for write in plant.writes())


async def test_addresses_each_unless_asked(drives, plant):
    response = await switch(drives[0], False)
    assert response == {"broadcast": False, "drives": ["HYDROVAR"] * 2}
    assert addressed(plant) == [2, 3]
    assert [drive["switch.run"] for drive in drives] == ["off", "off"]


@pytest.mark.parametrize("transport", ["rtu_over_tcp", "serial"])
async def test_the_manuals_broadcast(drives, plant):
    await switch(drives[0], False)
    plant.log.clear()
    assert (await switch(drives[1], True, broadcast=True))["broadcast"]
    assert [hexed(w.request) for w in plant.writes()] == ["00 06 00 31 00 01 18 14"]
    assert [drive["switch.run"] for drive in drives] == ["on", "on"]


async def test_a_missed_broadcast_is_made_up_for(drives, plant):
    plant.faults.once("lost_request", function=6)
    await switch(drives[0], False, broadcast=True)
    assert addressed(plant) == [0, 2, 3]
    assert not any(slave.running for slave in plant.slaves)


async def test_a_later_stop_outlasts_a_broadcast_start(drives, plant):
    # A stalled poll keeps the broadcast waiting for the line.
    stall = plant.faults.once("lost_reply")
    await until(lambda: stall.hits)
    start = asyncio.create_task(switch(drives[0], True, broadcast=True))
    await asyncio.sleep(0.05)
    await drives[1].set("switch.run", False)
    await start
    assert addressed(plant) == [0, 3]
    assert [slave.running for slave in plant.slaves] == [True, False]


@pytest.mark.parametrize("known_as", ["loaded", "disabled", "an answer", "shared"])
async def test_no_broadcast_beside_another_slave(drives, plant, rig, hass, known_as):
    doser = plant.add(DosingPump(1))
    bus = drives[0].device.unit.bus
    if known_as == "an answer":
        await Unit(bus, 1, Dialect()).read_holding_registers(0, 1)
    elif known_as == "shared":
        bus.settings = replace(bus.settings, shared=True)
    else:
        entry = (await rig.add("nexstep", doser, settle=0)).entry
    if known_as == "disabled":
        await hass.config_entries.async_set_disabled_by(
            entry.entry_id, ConfigEntryDisabler.USER
        )
        del bus.slaves[1]
    assert not (await switch(drives[0], False, broadcast=True))["broadcast"]
    assert addressed(plant) == [2, 3]


async def test_another_bus_is_left_alone(drives, plant, rig):
    async with Plant(slaves=[Hydrovar(2)]) as other:
        port = (await other.serve_tcp("rtu_over_tcp")).port
        far = await rig.add("hydrovar", other.drive, data={"port": port})
        assert (await switch(drives[0], False, broadcast=True))["broadcast"]
        assert other.writes() == []
        other.faults.always("write_ignored")
        with rig.raises("not_confirmed"):
            await switch(far, False)


async def test_a_pool_has_its_say(drives, plant, rig, hass):
    class Pool:
        async def async_handle(self, coordinator, order, action):
            orders.append(order)
            raise RefusedError("device_busy")

    orders = []
    hass.data.setdefault(SUPERVISORS, {})[drives[0].entry.entry_id] = Pool()
    with rig.raises("group_incomplete") as caught:
        await switch(drives[1], False, broadcast=True)
    assert "is busy" in str(caught.value)
    assert orders == [Run(False)]
    assert addressed(plant) == [3]


async def test_an_hvl_is_neither_broadcast_to_nor_written(drives, plant, rig):
    await rig.add("hydrovar", plant.add(Hydrovar(4, version="HVL")))
    with rig.raises("group_incomplete"):
        await switch(drives[0], False, broadcast=True)
    assert addressed(plant) == [2, 3]


async def test_drives_that_are_not_loaded(drives, plant, rig, hass):
    entry_id = drives[1].entry.entry_id
    await hass.config_entries.async_unload(entry_id)
    with rig.raises("group_incomplete") as caught:
        await switch(drives[0], False, broadcast=True)
    assert "is not loaded" in str(caught.value)
    await hass.config_entries.async_set_disabled_by(entry_id, ConfigEntryDisabler.USER)
    await switch(drives[0], True, broadcast=True)
    assert addressed(plant) == [2, 2]


async def test_another_device_has_no_group(drives, plant, rig):
    doser = await rig.add("nexstep", plant.add(DosingPump(1)), settle=0)
    with rig.raises("wrong_device", ServiceValidationError):
        await switch(doser, False)
    assert plant.writes() == []
