"""The set point that is resumed, washes, and the touch panel."""

import asyncio
from unittest.mock import patch

from homeassistant.exceptions import ServiceValidationError
from homeassistant.helpers.storage import Store
import pytest

from custom_components.pool_modbus.devices.errors import DeviceError

from .helpers import add_variant, held, hold, writes


async def test_default_when_none_is_known(rig, plant):
    hold(plant, {})
    pump = await rig.add("inverter_pump")
    assert (pump["switch.run"], pump["number.capacity"]) == ("off", "0")
    await pump.set("switch.run", True)
    assert held(plant) == {3001: 80}


@pytest.mark.parametrize(
    ("register", "value", "shown"),
    [(3001, 55, ["55", "unknown"]), (3005, 12, ["unknown", "12"])],
)
async def test_a_stopped_pump_shows_what_it_starts_at(
    rig, plant, register, value, shown
):
    hold(plant, {register: value})
    pump = await rig.add("inverter_pump")
    await pump.set("switch.run", False)
    await pump.reload()
    await pump.shows("switch.run", "off")
    assert [pump["number.capacity"], pump["number.flow_setpoint"]] == shown
    await pump.set(
        "number.capacity" if register == 3001 else "number.flow_setpoint", value
    )
    assert (pump["switch.run"], held(plant)) == ("on", {register: value})


async def test_a_borrowed_speed_is_not_shown_as_the_pumps_own(rig, plant):
    hold(plant, {})
    pump = await rig.add("inverter_pump")
    saved = await pump.device.save_speed()
    await pump.device.run_at(100)
    await pump.set("switch.run", False)
    await pump.device.restore_speed(saved)
    assert pump["number.capacity"] == "0"


@pytest.mark.parametrize("kill", [False, True])
async def test_resumes_after_a_restart(rig, pump, plant, kill):
    await pump.set("number.flow_setpoint", 12)
    await pump.set("switch.run", False)
    if kill:
        await rig.kill()
        await rig.restart()
    else:
        await pump.reload()
    await pump.set("switch.run", True)
    assert held(plant) == {3005: 12}


async def test_a_full_disk_stops_no_command(pump, plant):
    with patch.object(Store, "async_save", side_effect=OSError):
        await pump.set("number.capacity", 45)
        await pump.set("switch.run", False)
        await pump.set("switch.run", True)
    assert held(plant) == {3001: 45}


async def test_panel_change_between_slow_polls_is_resumed(rig, plant):
    pump = await rig.add("inverter_pump", scan_interval=300, settle=30)
    assert plant.pump.press_panel(55)
    await pump.set("switch.run", False)
    await pump.set("switch.run", True)
    assert held(plant) == {3001: 55}


@pytest.mark.parametrize("stop_first", [False, True])
@pytest.mark.parametrize("kill", [False, True])
async def test_wash_speed_is_not_remembered(rig, pump, plant, stop_first, kill):
    await pump.set("number.flow_setpoint", 12)
    saved = await pump.device.save_speed()
    await pump.device.run_at(100)
    assert held(plant) == {3001: 100}
    if stop_first:
        await pump.device.set_running(False)
    if kill:
        await rig.kill()
        await rig.restart()
    plant.log.clear()
    await pump.device.restore_speed(saved)
    await asyncio.sleep(20)
    assert plant.writes() == []
    await pump.set("switch.run", True)
    assert held(plant) == {3005: 12}


async def test_wash_speed_can_be_chosen_afterwards(pump, plant):
    await pump.device.run_at(100)
    await pump.device.set_running(False)
    await pump.device.restore_speed("not a speed")
    assert await pump.device.save_speed() == ["capacity", 80]
    hold(plant, {3001: 100})
    await pump.shows("number.capacity", "100")
    assert await pump.device.save_speed() == ["capacity", 100]


@pytest.mark.parametrize("before", [80, 100])
async def test_wash_goes_as_fast_as_the_pump_can(rig, plant, before):
    pump = await add_variant(rig, max_capacity=100)
    await pump.set("number.capacity", before)
    await pump.device.run_at(150)
    assert held(plant) == {3001: 100}
    assert await pump.device.save_speed() == ["capacity", before]


async def test_wash_speed_that_is_ignored_fails(pump, plant):
    plant.faults.always("write_ignored")
    with pytest.raises(DeviceError, match="not_confirmed"):
        await pump.device.run_at(100)


async def test_panel_access_ends_by_itself(rig, plant):
    pump = await rig.add("inverter_pump", panel_minutes=2)
    assert not plant.pump.press_panel(55)
    await pump.set("switch.panel_access", True)
    await asyncio.sleep(20)
    assert plant.pump.press_panel(55)
    assert (pump["switch.run"], pump["sensor.power"]) == ("unknown", "unavailable")
    await pump.set("switch.panel_access", True)
    plant.log.clear()
    await asyncio.sleep(119)
    assert not plant.log
    await pump.shows("number.capacity", "55", within=4)
    assert pump["switch.panel_access"] == "off"
    assert plant.writes() == []


async def test_a_stop_ends_panel_access_and_keeps_its_set_point(pump, plant):
    await pump.set("switch.panel_access", True)
    await asyncio.sleep(20)
    assert plant.pump.press_panel(55)
    await pump.set("switch.run", False)
    assert pump["switch.panel_access"] == "off"
    await pump.set("switch.run", True)
    assert writes(plant) == [(3001, 0), (3001, 55)]


async def test_flow_after_panel_access_is_checked_against_the_model(rig, pump, plant):
    await pump.set("switch.panel_access", True)
    with rig.raises("out_of_range", ServiceValidationError):
        await pump.set("number.flow_setpoint", 30)
    assert plant.writes() == []


async def test_panel_access_yields(rig, pump):
    await pump.set("switch.panel_access", True)
    await pump.set("switch.panel_access", False)
    await pump.shows("switch.run", "on", within=3)
    await pump.set("switch.panel_access", True)
    with pump.device.hurry():
        await pump.shows("switch.run", "on", within=3)
        with rig.raises("pump_is_followed", ServiceValidationError):
            await pump.set("switch.panel_access", True)
    assert pump["switch.panel_access"] == "off"
