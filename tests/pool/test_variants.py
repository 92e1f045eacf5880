"""A pool whose devices read their manuals in other ways."""

import asyncio
from itertools import chain

import pytest

from pool_simulator import DosingPump, HeatPump, Hydrovar, InverterPump, Valve
from tests.rig import until
from tests.valve import visited

from .site import SHORT

pytestmark = pytest.mark.usefixtures("quick_valve")

WASHED = ["backwash", "rinse", "filtration"]
FAILED = "pool_sequence_failed"


def from_the_panel(plant):
    assert plant.pump.press_panel(40)


def by_flow(plant):
    plant.pump.holding[3005] = 12


def as_actuator(plant):
    plant.drive.set(140, 3)


# A wash costs a second, so each carries several variants of every member. A row
# has the pump's, with what makes them tell; the others' are dealt out over the rows.
PUMPS = [
    ("inverter", "mode_code_15 panel_not_mirrored refuses_function_6", from_the_panel),
    ("inverter", "keeps_set_points no_flow_reading refuses_function_16", None),
    ("inverter", "set_points_read_zero no_gauge_registers no_energy_registers", None),
    ("inverter", "one_set_point zero_flow_stops smaller_than_its_code", by_flow),
    ("inverter", "stops_at_100 limits_flow display_in_litres reports_silence", None),
    ("inverter", "refuses_above_100 older_alarm_order no_flow_set_points", None),
    (
        "inverter",
        "panel_leaves_3001 panel_never_locks no_flow_control no_pressure_reading",
        from_the_panel,
    ),
    (
        "inverter",
        "ignores_function_16 flow_always_m3h energy_wraps_early panel_locks_longer",
        by_flow,
    ),
    (
        "drive",
        "late_unit synchronous_unlisted readings_not_selected keeps_motor_minutes",
        None,
    ),
    (
        "drive",
        """lone_unit_by_address clamps_values min_frequency_to_30 imperial_gallons
        calibration_in_one_byte""",
        as_actuator,
    ),
    (
        "drive",
        "early_software_reads_zero units_from_bit_0 test_run_shared keeps_errors",
        None,
    ),
    (
        "drive",
        "early_software relays_from_bit_7 range_without_decimals overvalue_to_10000",
        None,
    ),
]
# No wash can succeed under these, and the error that says why.
FAILING = {
    "pump:slow_ramp": "pump_did_not_stop",
    "drive:second_master": "second_master",
    "valve:slow_turn": "valve_did_not_arrive",
}
SLAVES = {
    "pump": InverterPump,
    "drive": Hydrovar,
    "valve": Valve,
    "heat_pump": HeatPump,
    "dosing_pump": DosingPump,
}


def every(*slaves):
    return [f"{slave}:{name}" for slave in slaves for name in SLAVES[slave].variants]


def variants_of(row):
    kind, names, _ = PUMPS[row]
    dealt = [v for v in every("valve", "heat_pump", "dosing_pump") if v not in FAILING]
    pump = "pump" if kind == "inverter" else kind
    return [f"{pump}:{name}" for name in names.split()] + dealt[row :: len(PUMPS)]


def test_every_variant_has_a_wash():
    washed = chain(FAILING, *map(variants_of, range(len(PUMPS))))
    assert sorted(washed) == sorted(every(*SLAVES))


def stage_times(plant):
    return [plant.valve.holding[0x24], plant.valve.holding[0x25]]


def pool_issues(rig):
    return {key for key in rig.issues if key.startswith("pool_")}


@pytest.mark.parametrize("row", range(len(PUMPS)), ids=lambda n: PUMPS[n][1].split()[0])
async def test_a_wash_ends_as_it_began(site, rig, plant, row):
    kind, names, prepare = PUMPS[row]
    plant.vary(*variants_of(row))
    if prepare:
        prepare(plant)
    await site.build(kind, wash_speed=120 if "_100 " in names else 100)
    if "panel_leaves_3001" in names:
        await site.pump.shows("number.capacity", "unknown", within=40)
    assert plant.dosing_pump.on
    assert plant.heat_pump.on
    assert await site.start(**SHORT) is None
    await site.restored()
    assert (site.reported, visited(plant)[1::2]) == (["started", "ended"], WASHED)
    assert (site.harm, pool_issues(rig), stage_times(plant)) == ([], set(), [0, 0])
    assert site.water.drained > 10
    if kind == "inverter":
        # Three stops and three starts; some take a frame for each set point.
        assert len(plant.writes(plant.pump)) <= 14
    plant.refusals.clear()


@pytest.mark.parametrize("variant", FAILING)
async def test_a_wash_that_cannot_succeed_says_why(site, rig, plant, variant):
    plant.vary(variant)
    kind = {"pump": "inverter", "drive": "drive"}.get(variant.split(":")[0], "switch")
    await site.build(kind, ["valve", "chlorinator"])
    await site.start(**SHORT)
    await site.shows("idle", 400)
    await until(lambda: site.snapshot() == site.before)
    assert site.reported == ["started", FAILING[variant]]
    assert (site.harm, site.water.drained, pool_issues(rig)) == ([], 0, {FAILED})
    assert not site.chlorinated_dry


async def test_a_cancel_that_the_valve_ignores(site, rig, plant):
    plant.vary("valve:finishes_wash")
    await site.build(members=["valve"])
    await site.valve.action("backwash", backwash_duration=40, rinse_duration=14)
    await site.pumping_at("backwash")
    with rig.raises("valve_finishes_wash"):
        await site.valve.action("return_to_filtration")
    drained = site.water.drained
    await site.restored()
    assert (site.harm, site.water.drained) == ([], drained)
    assert (site.reported, rig.issues) == (["started", "pool_cancelled"], set())


@pytest.mark.parametrize("known", [False, True])
async def test_a_cancel_waits_for_a_valve_that_starts_very_late(site, plant, known):
    plant.vary("valve:very_late_start")
    await site.build("switch", ["valve"])
    if known:
        await site.valve.action("rinse", duration=14)
        await site.restored()
        plant.log.clear()
    drained = site.water.drained
    site.start()
    await until(lambda: any(write.address == 0x211 for write in plant.writes()))
    await asyncio.sleep(0.5 if known else 15)
    await site.valve.action("return_to_filtration")
    await site.restored()
    assert (site.harm, site.water.drained) == ([], drained)
    assert site.valve.device.findings.get("very_late_start")


async def test_own_washes_of_a_valve_that_keeps_their_times(site, plant):
    plant.vary("valve:times_fixed_at_start")
    plant.valve.keypad_backwash_time = plant.valve.keypad_rinse_time = 10
    await site.build("switch", ["valve"], backwash_duration=25, rinse_duration=20)

    async def wash():
        """Return how it ended, and the turns under pressure after the first."""
        earlier = len(site.harm)
        plant.valve.press_backwash_button()
        await until(lambda: site.pool["sensor.activity"] != "idle")
        await site.restored()
        return site.reported[-1], len(site.harm) - earlier - 1

    assert await wash() == ("pool_turned_under_pressure", 2)
    assert await wash() == ("valve_keeps_wash_times", 0)
    assert "25 s" in site.events[-1].attributes["message"]
    await site.valve.set("number.backwash_duration", 25)
    await site.valve.set("number.rinse_duration", 20)
    assert await wash() == ("ended", 0)


async def test_set_points_that_outlast_a_stop_cause_no_more_stops(site, rig, plant):
    plant.vary("pump:keeps_set_points")
    await site.build(members=["valve"])
    await site.switch_pump(False)
    await site.valve.set("select.mode", "closed")
    await asyncio.sleep(120)
    assert (site.pump["switch.run"], site.harm, rig.issues) == ("off", [], set())
    assert [write.values for write in plant.writes(plant.pump)] == [(0,), (0,)]


async def test_a_restart_stops_a_pump_whose_set_points_read_zero(site, rig, plant):
    plant.vary("pump:set_points_read_zero")
    await site.build(members=["valve"])
    await site.valve.action("backwash", backwash_duration=40)
    await site.pumping_at("backwash")
    await asyncio.sleep(2)
    await rig.kill()
    await rig.restart()
    await until(lambda: not site.water.pump_running, within=6)
    await site.restored()
    assert site.harm == []


async def test_a_stop_that_a_second_master_undoes(site, rig, plant):
    plant.vary("drive:second_master")
    await site.build("drive", ["doser"])
    with rig.raises("second_master"):
        await site.switch_pump(False)
    await asyncio.sleep(40)
    assert (plant.dosing_pump.on, len(plant.writes(plant.drive))) == (False, 1)
    await site.switch_pump(True)
    await site.restored()
    assert (site.harm, rig.issues) == ([], set())
