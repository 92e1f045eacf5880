"""Plant that is slower than the simulator's defaults, and heat pumps that run a pump."""

import asyncio

import pytest

from tests.rig import until

from .site import SHORT


@pytest.mark.parametrize(
    ("before", "ramp", "by_speed"),
    [(0, 12, False), (0, 12, True), (30, 12, True), (0, 25, True)],
)
async def test_the_first_wash_allows_for_the_ramp_from_wash_speed(
    site, plant, before, ramp, by_speed
):
    plant.pump.press_panel(before)
    plant.pump.ramp_time, plant.pump.ramps_by_speed = ramp, by_speed
    await site.build(members=["valve"])
    plant.harm.clear()
    await site.valve.action("backwash", backwash_duration=70, rinse_duration=30)
    await site.pumping_at("rinse")
    await until(lambda: len(site.reported) == 2)
    assert (site.harm, site.reported) == ([], ["started", "ended"])


async def test_a_turn_under_pressure_is_reported_and_learned_from(site, plant):
    await site.build(members=["valve"])
    await site.valve.action("rinse", duration=30)
    await site.pumping_at("rinse")
    plant.pump.ramp_time = 12
    await site.restored()
    assert site.reported == ["started", "pool_turned_under_pressure"]
    plant.harm.clear()
    await site.valve.action("rinse", duration=30)
    await site.restored()
    assert (site.harm, site.reported[2:], site.rig.issues) == (
        [],
        ["started", "ended"],
        set(),
    )


async def test_a_wash_that_the_valve_begins_under_pressure_is_reported(site, plant):
    await site.build("switch", ["valve"], **SHORT)
    plant.valve.press_backwash_button()
    await until(lambda: site.reported == ["started", "ended"])
    assert site.rig.issues == {"pool_own_turn"}


async def test_a_pump_that_primes_through_a_wash_fails_it_and_gets_its_time(
    site, plant
):
    await site.build(members=["valve"])
    site.water.priming_time = 45
    await site.valve.action("rinse", duration=30)
    await site.restored()
    assert (site.water.drained, site.reported) == (0, ["started", "pool_no_flow"])
    await site.valve.action("rinse", duration=30)
    await site.restored()
    assert site.reported[2:] == ["started", "ended"]
    assert site.water.drained > 100


@pytest.mark.parametrize("how", ["cancel", "kill"])
async def test_a_valve_that_shows_a_move_after_nine_seconds(site, plant, rig, how):
    plant.valve.start_delay = 9
    await site.build("switch", ["valve"])
    site.start()
    await until(lambda: any(write.address == 0x211 for write in plant.writes()))
    await asyncio.sleep(0.5)
    if how == "cancel":
        await site.valve.action("return_to_filtration")
        assert plant.valve.moves
    else:
        await rig.kill()
        await rig.restart()
    await site.restored()
    assert (site.harm, site.water.drained) == ([], 0)


@pytest.mark.parametrize("comes_back_off", [False, True])
async def test_a_pump_that_the_valves_relay_feeds(site, plant, comes_back_off):
    site.water.relay_feeds_pump = True
    plant.pump.boot_time, plant.pump.comes_back_off = 5, comes_back_off
    await site.build(members=["valve"])
    await site.valve.action("backwash", **SHORT)
    await site.pumping_at("backwash")
    await site.pumping_at("rinse")
    await site.restored()
    assert (site.harm, site.reported) == ([], ["started", "ended"])


@pytest.mark.parametrize("again", [False, True])
async def test_a_compressor_that_needs_three_minutes(site, plant, again):
    plant.heat_pump.minimum_run = 180
    await site.build(members=["heater"])
    stop = asyncio.create_task(site.switch_pump(False))
    await asyncio.sleep(10)
    assert site.state("pump") == "running_on"
    if again:
        await site.pool.set("switch.filtration", False)
    await until(lambda: not site.water.pump_running, 1 if again else 180)
    await stop
    assert again or site.harm == []


@pytest.mark.parametrize("water", ["heater_runs_pump", "spa_pump"])
async def test_a_heat_pump_with_water_of_its_own_is_believed(site, plant, water):
    await site.build("switch", ["heater"])
    await site.pool.set("switch.heating", False)
    await site.pool.set("switch.filtration", False)
    await until(lambda: site.state("pump") == "off")
    setattr(site.water, water, True)
    if water == "spa_pump":
        plant.heat_pump.holding[0x12] |= 0x8
        plant.heat_pump.holding[0x21] = 0x8100
    await site.heater.call("climate.heat_pump", "turn_on")
    await asyncio.sleep(30)
    assert plant.heat_pump.heating
    assert (site.state("heater"), site.pool["sensor.status"], site.harm) == (
        "running",
        "heating",
        [],
    )


async def test_a_flow_switch_that_sticks_is_not_believed_outside_comfort_mode(
    site, plant
):
    plant.heat_pump.holding[0x21] = 0x8002
    await site.build("switch", ["heater"])
    plant.heat_pump.input.pin(2, 0b110111)
    site.pump.flip(False)
    await until(lambda: not plant.heat_pump.on, 8)


@pytest.mark.parametrize("kind", ["switch", "relay"])
async def test_a_heat_pump_whose_relay_runs_the_pump_resumes_after_a_wash(
    site, plant, kind
):
    await site.build(kind, ["valve", "heater"])
    site.water.heater_runs_pump = True
    if kind == "switch":
        site.pump.flip(False)
    else:
        # The heat pump's relay is wired to the valve's input for a time clock.
        plant.observe(
            lambda _: setattr(plant.valve, "pump_clock", plant.heat_pump.calls_for_pump)
        )
    await asyncio.sleep(10)
    await site.valve.action("backwash", **SHORT)
    await site.pumping_at("rinse")
    await until(lambda: plant.heat_pump.heating, 60)
    await site.restored()
    assert (site.harm, site.reported) == ([], ["started", "ended"])
