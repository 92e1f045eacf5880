"""Pumps that differ from our reading of the manual."""

import asyncio

from homeassistant.helpers import device_registry as dr, entity_registry as er
import pytest

from custom_components.pool_modbus.diagnostics import async_get_config_entry_diagnostics
from pool_simulator import InverterPump
from tests.quiet.helpers import update

from .helpers import held, hold, writes

FLOW_ERRORS = {
    "mode_code_15": "pump_ignores_flow",
    "no_flow_control": "pump_ignores_flow",
    "set_points_read_zero": "pump_hides_set_points",
}
# What the everyday scenario must find out, and no more.
FOUND = {
    "mode_code_15": {"no_flow_reading", "no_pressure_reading", "no_flow_control"},
    "no_gauge_registers": {"no_flow_reading", "no_pressure_reading"},
    "older_alarm_order": {"no_energy_registers"},
    **{
        name: {name}
        for name in (
            "no_energy_registers",
            "no_flow_control",
            "refuses_function_16",
            "keeps_set_points",
            "set_points_read_zero",
        )
    },
}


@pytest.fixture
def plant_options():
    return {"slaves": ["pump"]}


async def add(rig, *variants, settle=3, **options):
    rig.plant.pump.vary(*variants)
    return await rig.add("inverter_pump", settle=settle, **options)


async def findings(pump):
    report = await async_get_config_entry_diagnostics(pump.hass, pump.entry)
    return report["findings"]


def keys(pump):
    entries = er.async_entries_for_config_entry(
        er.async_get(pump.hass), pump.entry.entry_id
    )
    return {entry.translation_key for entry in entries}


@pytest.mark.parametrize(
    "variant", sorted(InverterPump.variants.keys() - {"slow_ramp"})
)
async def test_everyday_use(rig, plant, speeds, variant):
    sim, pump = plant.pump, await add(rig, variant, settle=12)
    assert pump["switch.run"] == "on"
    if "flow" in keys(pump):
        assert pump["sensor.flow"] in ("17", "unknown", "unavailable")
    await pump.set("number.capacity", 60)
    if variant in FLOW_ERRORS:
        with rig.raises(FLOW_ERRORS[variant]):
            await pump.set("number.flow_setpoint", 10)
    elif variant != "no_flow_set_points":
        await pump.set("number.flow_setpoint", 10)
        assert (sim.output, pump["number.flow_setpoint"]) == (pytest.approx(10), "10")
    usual = sim.speed
    assert usual in (48, 60)

    # As a pool washes.
    saved = await pump.device.save_speed()
    await pump.set("switch.run", False)
    assert (sim.speed, pump["switch.run"]) == (0, "off")
    await pump.device.run_at(100)
    assert (sim.speed, pump["switch.run"]) == (100, "on")
    await pump.set("switch.run", False)
    await pump.device.restore_speed(saved)
    await pump.set("switch.run", True)
    assert (sim.speed, pump["switch.run"]) == (usual, "on")

    assert speeds == [80, *dict.fromkeys((60, usual)), 0, 100, 0, usual]
    assert set((await findings(pump))["variants"]) == FOUND.get(variant, set())


async def test_what_the_manuals_pump_confirms(pump):
    await pump.set("number.flow_setpoint", 10)
    await pump.set("number.capacity", 110)
    await pump.set("switch.run", False)
    await pump.reload()
    found = await findings(pump)
    assert found["variants"] == []
    assert found["open"] == [
        "smaller_than_its_code",
        "flow_always_m3h",
        "refuses_function_6",
        "panel_not_mirrored",
    ]


@pytest.mark.parametrize(
    ("variants", "entities"),
    [
        (["mode_code_15"], set()),
        (["no_flow_reading"], {"pressure"}),
        (["no_gauge_registers", "no_energy_registers", "missing_zero"], set()),
    ],
)
async def test_a_reserved_0_is_no_reading(rig, variants, entities):
    pump = await add(rig, *variants)
    assert keys(pump) & {"flow", "pressure"} == entities
    device = pump.device
    assert (device.measures_flow, device.flow, device.turning) == (False, None, True)
    assert (pump["sensor.energy"] == "unavailable") == ("missing_zero" in variants)


async def test_a_relative_gets_its_flow_once_it_has_shown_one(rig, plant):
    plant.pump.holding[2008] = 7
    hold(plant, {})
    pump = await add(rig)
    assert "flow" not in keys(pump)
    await pump.set("switch.run", True)
    await pump.set("switch.run", False)
    await pump.reload()
    assert (pump["sensor.flow"], pump.device.measures_flow) == ("0", True)


async def test_a_flow_does_not_start_a_pump_without_flow_control(rig, plant):
    hold(plant, {})
    pump = await add(rig, "no_flow_control")
    with rig.raises("pump_ignores_flow"):
        await pump.set("number.flow_setpoint", 10)
    assert (held(plant), pump["switch.run"]) == ({}, "off")
    await pump.set("switch.run", True)
    assert held(plant) == {3001: 80}


async def test_a_stop_does_not_wait_for_the_trial_of_a_flow(rig, plant):
    pump = await add(rig, "no_flow_control")
    trial = asyncio.create_task(pump.set("number.flow_setpoint", 10))
    await asyncio.sleep(5)
    async with asyncio.timeout(6):
        await pump.set("switch.run", False)
    with rig.raises("pump_command_overtaken"):
        await trial
    await pump.set("switch.run", True)
    assert held(plant) == {3001: 80}


async def test_the_flow_that_it_already_gives_keeps_the_capacity(rig, plant, speeds):
    pump = await add(rig, "no_flow_control")
    await pump.set("number.flow_setpoint", 17)
    assert speeds == [80]
    assert "no_flow_control" in (await findings(pump))["open"]


async def test_a_flow_that_cannot_be_read_back_is_withdrawn(rig, plant):
    pump = await add(rig, "set_points_read_zero")
    with rig.raises("not_confirmed"):
        await pump.set("number.flow_setpoint", 10)
    assert held(plant) == {3001: 80}


@pytest.mark.parametrize("ramp", [0, 12])
async def test_kept_set_points_are_judged_by_the_motor(rig, plant, ramp):
    plant.pump.ramp_time = ramp
    pump = await add(rig, "keeps_set_points")
    for _ in range(2):
        await pump.set("switch.run", False)
    assert (pump["switch.run"], pump["number.capacity"]) == ("off", "80")
    assert writes(plant) == [(3001, 0)] * 2
    await pump.reload()
    await pump.shows("switch.run", "off", within=3)
    plant.faults.once("lost_request", function=16)
    await pump.set("switch.run", True)
    assert (pump["switch.run"], pump["number.capacity"]) == ("on", "80")


async def test_a_speed_that_only_the_motor_shows_is_resumed(rig, plant):
    assert plant.pump.vary("panel_not_mirrored").press_panel(40)
    pump = await add(rig)
    assert pump["switch.run"] == "on"
    saved = await pump.device.save_speed()
    await pump.device.set_running(False)
    await pump.device.run_at(100)
    await pump.device.set_running(False)
    await pump.device.restore_speed(saved)
    await pump.device.set_running(True)
    assert held(plant) == {3001: 40}


@pytest.mark.parametrize(("panel", "seconds"), [(40, 65), (110, 665)])
async def test_a_panel_speed_beside_an_old_set_point(rig, plant, panel, seconds):
    assert plant.pump.vary("panel_leaves_3001").press_panel(panel)
    pump = await add(rig, scan_interval=30, settle=seconds - 40)
    assert await pump.device.save_speed() == ["capacity", 80]
    await pump.shows("number.capacity", "unknown", within=40)
    for on in (False, True):
        await pump.set("switch.run", on)
    assert (plant.pump.speed, pump["number.capacity"]) == (panel, str(panel))


async def test_running_down_is_no_speed_to_resume(rig, plant):
    plant.pump.ramp_time, plant.pump.ramps_by_speed = 20, True
    pump = await add(rig, scan_interval=1)
    await pump.set("switch.run", False)
    assert await pump.device.save_speed() == ["capacity", 80]


@pytest.mark.parametrize("answer", ["missing_exception_2", "missing_zero"])
async def test_an_alarm_of_older_firmware_gets_its_code(
    all_entities, rig, plant, answer
):
    pump = await add(rig, "older_alarm_order", answer)
    plant.pump.raise_alarm("no_water")
    await pump.shows("binary_sensor.problem", "on")
    assert pump.attributes("binary_sensor.problem")["alarms"] == ["code_0x0100"]
    assert pump.attributes("event.alarm")["alarm"] == "code_0x0100"
    assert pump["binary_sensor.alarm_dc_voltage"] == "unknown"
    assert pump["binary_sensor.alarm_no_water"] == "unknown"


@pytest.mark.parametrize(
    ("variant", "name", "value", "error", "after"),
    [
        (
            "smaller_than_its_code",
            "flow_setpoint",
            25,
            "pump_value_refused",
            {3001: 80},
        ),
        ("limits_flow", "flow_setpoint", 25, "pump_flow_limited", {3005: 20}),
        ("refuses_above_100", "capacity", 120, "pump_value_refused", {3001: 80}),
    ],
)
async def test_a_value_beyond_this_model(
    rig, plant, variant, name, value, error, after
):
    pump = await add(rig, variant)
    with rig.raises(error):
        await pump.set(f"number.{name}", value)
    assert held(plant) == after
    model = dr.async_get(rig.hass).async_get(pump.device_id).model
    assert model == "Inverter pool pump" + " 1.05 kW" * (name == "capacity")


async def test_a_flow_in_another_unit_is_not_shown(rig):
    pump = await add(rig, "display_in_litres", scan_interval=30, settle=160)
    assert (pump["sensor.flow"], rig.issues) == ("unknown", {"pump_flow_unit"})
    rig.hass.config_entries.async_update_entry(pump.entry, options={"flow_unit": "lpm"})
    await pump.reload()
    assert (pump.device.flow, rig.issues) == (pytest.approx(16.7, abs=0.1), set())


async def test_a_flow_that_does_not_follow_the_display_is_found_out(rig, plant):
    plant.pump.flow_unit = "l/min"
    hold(plant, {3004: 200})
    pump = await add(
        rig, "flow_always_m3h", flow_unit="lpm", scan_interval=30, settle=160
    )
    assert pump.device.flow == 12
    assert (await findings(pump))["variants"] == ["flow_always_m3h"]


async def test_a_slow_ramp_is_reported_and_the_pump_still_stops(rig, plant):
    pump = await add(rig, "slow_ramp")
    with rig.raises("pump_did_not_stop"):
        await pump.set("switch.run", False)
    await pump.shows("binary_sensor.motor", "off", within=20)
    assert pump["switch.run"] == "off"
    assert await pump.device.save_speed() == ["capacity", 80]


async def test_energy_goes_on_across_an_early_wrap(rig, plant):
    plant.pump.holding[2007] = 0x7FFE
    pump = await add(rig, "energy_wraps_early", scan_interval=30, settle=125)
    assert await update(pump, "sensor.energy") == pytest.approx(32.776, abs=0.003)
