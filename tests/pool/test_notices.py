"""Old readings count for nothing, and no wish waits in silence."""

import asyncio

from homeassistant.helpers import issue_registry as ir
import pytest

from tests.rig import until

from .site import SHORT

SENSOR = "sensor.flow"


def show(hass, state):
    hass.states.async_set(SENSOR, state, {"unit_of_measurement": "m³/h"})


async def test_flow_is_unknown_from_a_stop_on(site, plant):
    await site.build(members=["valve", "heater", "doser"])

    def lose_replies(exchange):
        if exchange.is_write and exchange.slave == plant.pump.address:
            stop_watching()
            plant.faults.always("lost_reply", slave=plant.pump, duration=120)

    stop_watching = plant.observe(lose_replies)
    assert await site.start(**SHORT)
    await asyncio.sleep(90)
    assert {site.water.pump_running, plant.dosing_pump.on, plant.heat_pump.on} == {
        False
    }
    await site.restored()
    assert site.harm == []


async def test_a_valve_whose_switch_denies_its_position(site, plant, rig):
    await site.build(members=["valve"])
    await site.valve.action("rinse", duration=14)
    await until(lambda: plant.valve.target == "filtration")
    plant.valve.raise_alarm("filtration_switch")
    plant.valve.input.pin(2, 0)
    await asyncio.sleep(20)
    assert not site.water.pump_running
    assert site.state("pump") == "valve_fault"
    assert "pool_valve_fault" in rig.issues
    with rig.raises("pool_valve_unseated"):
        await site.switch_pump(True)
    plant.valve.input.release(2)
    plant.valve.power_cycle()
    await site.restored()


@pytest.mark.parametrize("reports", [False, True])
async def test_a_flow_sensor_that_freezes(site, hass, reports):
    show(hass, "12")
    await site.build(None, ["chlorinator"], {"flow_sensor": SENSOR}, flow_max_age=100)
    for _ in range(10):
        await asyncio.sleep(30)
        if reports:
            show(hass, "12")
    assert site.state("chlorinator") == ("running" if reports else "flow_unknown")


@pytest.mark.parametrize(
    ("state", "notice"),
    [("unavailable", "pool_flow_unknown"), ("0", "pool_water_stands")],
)
async def test_a_flow_sensor_that_fails(site, hass, rig, state, notice):
    show(hass, "12")
    await site.build("switch", ["chlorinator"], {"flow_sensor": SENSOR})
    show(hass, state)
    assert await until(lambda: rig.issues, 300) > 270
    assert rig.issues == {notice}
    (issue,) = ir.async_get(hass).issues.values()
    assert issue.is_persistent
    await rig.kill()
    await rig.restart()
    for _ in range(15):
        assert rig.issues == {notice}
        await asyncio.sleep(10)
    show(hass, "12")
    await site.restored()
    assert rig.issues == set()


async def test_a_flow_that_comes_in_gulps_is_reported(site, hass, rig):
    show(hass, "12")
    await site.build("switch", ["chlorinator"], {"flow_sensor": SENSOR}, steady_time=20)
    for state in ("0", "12") * 15:
        show(hass, state)
        await asyncio.sleep(10)
    assert rig.issues == {"pool_water_stands"}


async def test_a_normal_night_needs_nobody(site, rig):
    await site.build("switch", ["chlorinator"])
    await site.pool.set("switch.filtration", False)
    await asyncio.sleep(600)
    assert (rig.issues, site.pool["sensor.status"]) == (set(), "resting")


async def test_a_silent_valve(site, plant, rig):
    await site.build("switch", ["valve", "chlorinator"])
    plant.valve.online = False
    await until(lambda: "pool_valve_silent" in rig.issues, 300)
    assert (site.state("chlorinator"), site.state("pump")) == (
        "valve_unreachable",
        "running",
    )


@pytest.mark.parametrize(
    ("mishap", "state", "notice"),
    [
        ("alarm", "stalled", "pool_pump_stalled"),
        ("cable", "unreachable", "pool_member_silent"),
    ],
)
async def test_a_pump_that_does_not_run(site, plant, rig, mishap, state, notice):
    await site.build(members=["chlorinator"])
    if mishap == "alarm":
        plant.pump.raise_alarm("no_water")
    else:
        plant.pump.online = False
    await until(lambda: notice in rig.issues, 300)
    await asyncio.sleep(10)
    assert (rig.issues - {"line_failing"}, site.state("pump")) == ({notice}, state)


@pytest.mark.parametrize("powered", [True, False])
async def test_a_dosing_pump_that_falls_silent_is_counted_on(site, plant, rig, powered):
    doser = plant.dosing_pump
    doser.set(40140, 3600)
    await site.build("switch", ["doser"], limit=0.1)
    dosed = f"sensor.dosed_today_{site.doser.device_id}"
    doser.online = False
    if not powered:
        doser.cut_power()
    await until(lambda: "pool_dosing_unseen" in rig.issues, 80)
    await until(lambda: "pool_member_not_stopped" in rig.issues, 120)
    assert float(site.pool[dosed]) >= 0.1
    doser.online = True
    doser.restore_power()
    # Its own total has the last word.
    await until(
        lambda: site.state("doser") == ("daily_limit" if powered else "running"), 60
    )


async def test_a_dosing_pump_that_only_can_not_be_heard_is_stopped(site, plant):
    await site.build("switch", ["doser"])
    plant.faults.always("lost_reply", slave=plant.dosing_pump)
    await asyncio.sleep(20)
    await site.switch_pump(False)
    await until(lambda: not plant.dosing_pump.on, 10)


async def test_a_heat_pump_that_is_shut_down_for_the_season(site, plant, rig):
    await site.build(members=["valve", "heater"])
    plant.heat_pump.cut_power()
    await site.heater.shows("climate.heat_pump", "unavailable")
    assert await site.start("rinse", duration=14) == "pool_member_unavailable"
    assert "pool_wash_needs_heater" in rig.issues
    await rig.fix("pool_wash_needs_heater")
    assert site.pool["switch.heat_pump_shut_down"] == "on"
    assert (site.pool["switch.heating"], site.state("heater")) == ("off", "shut_down")
    await site.valve.action("rinse", duration=14)
    await site.restored()
    assert site.reported == ["started", "ended"]
    plant.heat_pump.restore_power()
    await until(lambda: not plant.heat_pump.on)
    await site.pool.set("switch.heating", True)
    await until(lambda: plant.heat_pump.on)
    assert site.pool["switch.heat_pump_shut_down"] == "off"


async def test_any_wash_that_is_refused_for_a_member_is_reported(site, rig):
    await site.build("switch", ["valve", "chlorinator"])
    site.chlorinator.online = False
    assert await site.start("rinse") == "pool_member_unavailable"
    assert rig.issues == {"pool_wash_refused"}
    site.chlorinator.online = True
    await site.valve.action("rinse", duration=14)
    assert rig.issues == set()
    await site.restored()
