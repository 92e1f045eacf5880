"""What all entries share: actions' targets, devices and the running task."""

import asyncio
from unittest.mock import patch

from homeassistant.exceptions import ServiceValidationError
from homeassistant.helpers import device_registry as dr
import pytest

from custom_components.pool_modbus import async_remove_config_entry_device
from custom_components.pool_modbus.devices.valve import Valve
from pool_simulator import Hydrovar

from .rig import until


async def test_an_action_on_another_kind_of_device_is_refused(rig, plant):
    drive = await rig.add("hydrovar")
    with rig.raises("wrong_device", ServiceValidationError):
        await drive.action("backwash")
    assert plant.writes() == []


async def test_an_action_on_an_unloaded_device_is_refused(rig):
    valve = await rig.add("vrac_valve")
    await rig.close()
    with pytest.raises(ServiceValidationError):
        await valve.action("backwash")


async def test_removing_an_entry_deletes_its_file(rig):
    valve = await rig.add("vrac_valve")
    await valve.reload()
    key = f"pool_modbus.{valve.entry.entry_id}"
    assert rig.disk[key]["version"] == 1
    await rig.hass.config_entries.async_remove(valve.entry.entry_id)
    assert key not in rig.disk


async def test_only_a_unit_that_is_gone_can_be_deleted(rig, plant):
    slave = Hydrovar(3, units=3)
    plant.add(slave)
    drive = await rig.add("hydrovar", slave, settle=10)
    slave.set_cascade(2)
    await asyncio.sleep(310)
    devices = dr.async_entries_for_config_entry(
        dr.async_get(rig.hass), drive.entry.entry_id
    )
    assert {
        device.name: await async_remove_config_entry_device(
            rig.hass, drive.entry, device
        )
        for device in devices
    } == {
        "HYDROVAR": False,
        "HYDROVAR unit 1": False,
        "HYDROVAR unit 2": False,
        "HYDROVAR unit 3": True,
    }


async def test_a_bug_while_polling_does_not_cost_a_drain_its_end(
    rig, plant, logged_errors
):
    valve = await rig.add("vrac_valve")
    await valve.action("waste", duration=30)
    with patch.object(Valve, "on_reading", side_effect=KeyError):
        await until(lambda: logged_errors)
    logged_errors.clear()
    await until(lambda: plant.valve.target == "filtration", within=31)
