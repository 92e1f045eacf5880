"""Units as devices, and the selectors behind their settings."""

import asyncio
from itertools import pairwise
from unittest.mock import patch

from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import device_registry as dr
import pytest

from custom_components.pool_modbus.devices.errors import DeviceError
from pool_simulator import Hydrovar
from tests.rig import until

from .helpers import SELDOM, add_with, cascade, enabling, hexed, writes

SETTING = "number.unit_3_min_frequency"
SELECTOR = 150  # Index 151.


def min_frequencies(plant):
    return [unit[158] for unit in plant.drive.units.values()]


def device_names(hass, drive):
    devices = dr.async_entries_for_config_entry(
        dr.async_get(hass), drive.entry.entry_id
    )
    return sorted(device.name for device in devices)


@pytest.fixture
async def installer(rig, plant):
    """A drive with one setting of unit 3 enabled, and its first poll over."""
    drive = await add_with(rig, "unit_3_min_frequency", settle=5, **SELDOM)
    assert drive[SETTING] == "20.0"
    assert writes(plant) == [(151, 3), (151, 0)]
    plant.log.clear()
    return drive


async def test_units_appear_with_the_cascade(rig, plant, hass):
    plant.drive.set(150, 6)
    drive = await rig.add("hydrovar", **SELDOM)
    assert device_names(hass, drive) == ["HYDROVAR"]
    plant.drive.set_cascade(3)
    plant.drive.idle_units = {2}
    await asyncio.sleep(305)
    assert device_names(hass, drive)[1:] == [f"HYDROVAR unit {n}" for n in (1, 2, 3)]
    assert plant.drive.get(90) == 0xA0
    units = (1, 2, 3)
    assert [drive[f"binary_sensor.unit_{n}_motor"] for n in units] == [
        "on",
        "off",
        "on",
    ]
    frequencies = [drive[f"sensor.unit_{n}_frequency"] for n in units]
    assert frequencies == ["38.7", "0.0", "38.7"]
    assert writes(plant) == []


async def test_relays_count_from_their_own_top_bit(rig, plant, hass):
    plant.drive.set(140, 1)
    plant.drive.set(150, 4)
    plant.drive.holding.pin(89, 0b10100)
    drive = await rig.add("hydrovar")
    closed = [n for n in range(1, 6) if drive[f"binary_sensor.motor_relay_{n}"] == "on"]
    assert closed == [1, 3]
    assert device_names(hass, drive) == ["HYDROVAR"]


@cascade
async def test_each_unit_shows_its_own(rig, plant):
    keys = ("inverter_temperature", "sequence_number", "master", "inverter_version")
    drive = await add_with(rig, *(f"unit_{n}_{key}" for n in (1, 3) for key in keys))
    for unit, temperature, master in ((1, "42", "on"), (3, "44", "off")):
        assert drive[f"sensor.unit_{unit}_inverter_temperature"] == temperature
        assert drive[f"sensor.unit_{unit}_sequence_number"] == str(unit)
        assert drive[f"sensor.unit_{unit}_inverter_version"] == "1"
        assert drive[f"binary_sensor.unit_{unit}_master"] == master
    assert plant.drive.get(133) == 1


@cascade
async def test_the_manuals_frames(installer, plant):
    await installer.set(SETTING, 25)
    assert [hexed(write.request) for write in plant.writes()][:2] == [
        "01 06 00 96 00 03 29 E7",
        "01 06 00 9E 00 FA 68 67",
    ]
    assert writes(plant)[2:] == [(151, 0)]
    assert min_frequencies(plant) == [200, 200, 250]
    assert installer[SETTING] == "25.0"
    assert not installer.device.unfinished


@cascade
async def test_a_selected_unit_is_not_selected_again(installer, plant):
    plant.drive.set(151, 3)
    await installer.set(SETTING, 25)
    assert writes(plant) == [(159, 250)]


@cascade
@pytest.mark.parametrize("selected", [0, 1, 3])
@pytest.mark.parametrize("own", [1, 2])
async def test_the_main_device_means_the_drive_itself(rig, plant, selected, own):
    plant.drive.set(151, selected)
    plant.drive.set(273, own)
    plant.drive.units[own][158] = 210
    drive = await add_with(rig, "min_frequency", f"unit_{own}_min_frequency")
    assert drive["number.min_frequency"] == "21.0"
    await drive.set("number.min_frequency", 25)
    assert min_frequencies(plant) == [250 if n == own else 200 for n in (1, 2, 3)]
    assert plant.drive.get(151) == selected
    await drive.shows(f"number.unit_{own}_min_frequency", "25.0", within=2)


@cascade
async def test_all_is_not_written_while_other_units_may_listen(rig, plant):
    plant.drive.set(140, 0)
    drive = await add_with(rig, "min_frequency")
    assert writes(plant) == []
    await drive.set("number.min_frequency", 25)
    assert min_frequencies(plant) == [250, 200, 200]
    assert plant.drive.get(151) == 0


async def test_a_lone_drive_needs_no_selection(rig, plant):
    drive = await add_with(rig, "min_frequency", "motor_hours", "test_run_time")
    await drive.set("number.min_frequency", 25)
    assert writes(plant) == [(159, 250)]


@cascade
async def test_nothing_goes_out_under_an_unconfirmed_selection(installer, plant, rig):
    plant.faults.always("write_ignored", address=SELECTOR)
    with rig.raises("unit_not_selected"):
        await installer.set(SETTING, 25)
    await installer.shows(SETTING, "unavailable", within=320)
    await asyncio.sleep(100)
    assert set(writes(plant)) == {(151, 3)}
    assert len(writes(plant)) <= 2
    assert installer["sensor.frequency"] == "38.7"


@cascade
@pytest.mark.parametrize("fault", ["lost_reply", "lost_request", "write_late"])
@pytest.mark.parametrize("nth", [0, 1, 2])
async def test_a_fault_at_any_write(installer, plant, fault, nth):
    rule = plant.faults.once(fault, function=6, skip=nth)
    await installer.set(SETTING, 25)
    assert rule.hits == 1
    assert min_frequencies(plant) == [200, 200, 250]
    assert plant.drive.get(151) == 0


@cascade
async def test_put_back_after_a_failure(installer, plant, rig):
    plant.faults.always("write_ignored", address=158)
    with rig.raises("not_confirmed"):
        await installer.set(SETTING, 25)
    assert plant.drive.get(151) == 0


@cascade
async def test_put_back_once_a_silent_drive_returns(installer, plant, rig):
    def unplug(exchange):
        plant.drive.online &= not exchange.is_write

    stop = plant.observe(unplug)
    with rig.raises("no_answer"):
        await installer.set(SETTING, 25)
    stop()
    await asyncio.sleep(30)
    assert plant.drive.get(151) == 3
    plant.drive.online = True
    await until(lambda: plant.drive.get(151) == 0, within=60)
    assert min_frequencies(plant) == [200] * 3


@cascade
@pytest.mark.parametrize("killed", [False, True])
async def test_put_back_after_an_unload_or_a_kill(installer, plant, rig, hass, killed):
    plant.faults.always("write_ignored", address=158)
    command = asyncio.create_task(installer.set(SETTING, 25))
    await until(lambda: plant.drive.get(151) == 3)
    if killed:
        await rig.kill()
        assert plant.drive.get(151) == 3
        await rig.restart()
        await until(lambda: plant.drive.get(151) == 0, within=10)
    else:
        assert await hass.config_entries.async_unload(installer.entry.entry_id)
        assert plant.drive.get(151) == 0
    with pytest.raises(HomeAssistantError):
        await command


@cascade
async def test_no_selection_without_a_record_on_disk(installer, plant, rig):
    failing = DeviceError("storage_failed")
    with patch.object(installer.device.memory, "commit", side_effect=failing):
        with rig.raises("storage_failed"):
            await installer.set(SETTING, 25)
        await asyncio.sleep(340)
    assert writes(plant) == []
    assert installer[SETTING] == "unavailable"


@cascade
async def test_a_selector_moved_at_the_panel(installer, plant):
    def move(exchange):
        # Just after our selection has been read back.
        read_back = exchange.address == SELECTOR and not exchange.is_write
        if read_back and not moves and plant.drive.get(151) == 3:
            moves.append(plant.drive.set(151, 2))

    moves = []
    plant.drive.units[2].update({157: 600, 158: 330})
    states = installer.record(SETTING)
    plant.observe(move)
    await asyncio.sleep(320)
    assert moves
    assert {state.state for state in states} <= {"20.0", "unavailable"}
    assert {state.attributes["max"] for state in states} <= {50, 70}
    assert installer[SETTING] == "20.0"
    assert plant.drive.get(151) == 2


@pytest.mark.parametrize("plant_options", [{"wire_time": True, "slaves": []}])
async def test_paged_polling_holds_up_nothing(rig, plant, all_entities):
    plant.add(Hydrovar(units=2))
    loop = asyncio.get_running_loop()
    drive = await rig.add("hydrovar", scan_interval=1, settle=1)
    for on in (False, True, False):
        await asyncio.sleep(1.37)
        # Settings are first read in the order in which the platforms happened to
        # load, so the selectors are back for a moment at a time that varies.
        await until(lambda: drive.device.unfinished, within=2)
        began = loop.time()
        await drive.set("switch.run", on)
        assert [w for w in plant.writes() if w.address == 49][-1].time - began < 0.05
    await asyncio.sleep(25)
    assert drive["number.unit_2_test_run_time"] == "5"
    assert not drive.device.unfinished
    polls = [each.time for each in plant.log if each.address == 51]
    assert (polls[-1] - polls[0]) / (len(polls) - 1) < 1.05
    assert max(later - sooner for sooner, later in pairwise(polls)) < 1.3


@cascade
async def test_no_poll_borrows_after_the_wind_down(rig, plant):
    with enabling("unit_3_min_frequency"):
        drive = await rig.add("hydrovar", settle=0.5, **SELDOM)
    assert plant.drive.get(151) == 3
    await drive.entry.runtime_data.async_wind_down()
    await asyncio.sleep(320)
    assert writes(plant) == [(151, 3), (151, 0)]
