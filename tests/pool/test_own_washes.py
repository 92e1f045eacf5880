"""Moves that the valve begins by itself."""

import asyncio

import pytest

from tests.rig import until

from .site import PUMPS, SHORT


def assert_only_the_reaction_did_harm(site, began):
    assert all(h.start < began + 0.1 and h.duration < 5 for h in site.plant.harm)
    turning = [h for h in site.plant.harm if h.kind == "turning_under_pressure"]
    assert all(harm.duration < 1.5 for harm in turning)


@pytest.mark.parametrize("kind", PUMPS)
@pytest.mark.parametrize("stage_time", [0, 20])
async def test_a_wash_from_the_button_is_followed(site, plant, kind, stage_time):
    plant.valve.holding[0x24] = plant.valve.holding[0x25] = stage_time
    plant.valve.keypad_backwash_time = plant.valve.keypad_rinse_time = 9
    await site.build(kind, ["valve", "heater" if stage_time else "doser"], **SHORT)
    began = site.hass.loop.time()
    plant.valve.press_backwash_button()
    await site.pumping_at("backwash")
    await site.pumping_at("rinse")
    await site.restored()
    assert_only_the_reaction_did_harm(site, began)
    assert site.reported == ["started", "ended"]
    assert site.events[-1].attributes["started_by"] == "valve"
    assert plant.valve.holding[0x24] == plant.valve.holding[0x25] == stage_time


async def test_it_overtakes_a_wash_of_ours(site, plant):
    await site.build(run_on=30, **SHORT)
    action = site.start()
    await site.shows("running_on")
    began = site.hass.loop.time()
    plant.valve.press_backwash_button()
    assert await action == "valve_busy"
    await site.pumping_at("rinse")
    await site.restored()
    assert_only_the_reaction_did_harm(site, began)
    assert site.reported == ["started", "valve_busy", "started", "ended"]


async def test_it_does_not_start_a_pump_that_is_off(site, plant):
    await site.build(members=["valve"], **SHORT)
    await site.switch_pump(False)
    plant.valve.press_backwash_button()
    await site.shows("rinsing")
    await site.restored(flow=0)
    assert site.water.drained == 0
    assert site.reported == ["started", "pool_wash_without_pump"]


async def test_it_ends_the_run_on_of_a_users_stop(site, plant):
    await site.build(run_on=60, **SHORT)
    stop = asyncio.create_task(site.switch_pump(False))
    await site.shows("running_on")
    plant.valve.press_backwash_button()
    await until(stop.done, 4)
    await site.shows("waiting_for_flow")
    assert site.water.drained == 0
    assert not site.water.pump_running


async def test_a_stage_found_under_way_is_ended(site, plant, rig):
    await site.build()
    await rig.kill()
    plant.valve.place("backwash")
    await rig.restart()
    await site.restored()
    assert "turning_under_pressure" not in dict(site.harm)
    assert site.reported == ["started", "pool_stage_unknown"]


@pytest.mark.parametrize("position", ["closed", "waste"])
async def test_a_valve_left_elsewhere_at_its_keypad(site, plant, position):
    await site.build()
    plant.valve.place(position)
    await until(lambda: not (plant.dosing_pump.on or plant.heat_pump.on), 6)
    await asyncio.sleep(10)
    # Whoever drains from the keypad decides about the pump.
    assert site.water.pump_running == (position == "waste")
    await site.valve.action("return_to_filtration")
    await site.restored()
    assert "turning_under_pressure" not in dict(site.harm)


@pytest.mark.parametrize("fault", ["silent", "deaf"])
async def test_a_pump_that_can_not_be_stopped_for_it(site, plant, fault):
    await site.build("switch", ["valve"], backwash_duration=40)
    site.pump.online, site.pump.broken = fault != "silent", True
    plant.valve.press_backwash_button()
    await until(lambda: len(site.reported) == 2)
    assert site.reported[1] == (
        "pool_member_unavailable" if fault == "silent" else "pool_pump_not_stopped"
    )
    site.pump.online, site.pump.broken = True, False
    await site.restored()
    assert "rinse" not in [position for _, position in plant.valve.moves]
