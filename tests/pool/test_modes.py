"""Modes, timed runs and overrides."""

import asyncio
from datetime import UTC, datetime, timedelta

from homeassistant.exceptions import ServiceValidationError
from homeassistant.util import dt as dt_util
import pytest

from tests.rig import until

from .site import SHORT


def today(hour, minute=0):
    return dt_util.start_of_local_day() + timedelta(hours=hour, minutes=minute)


async def test_a_pool_starts_in_manual_whatever_its_runs(site, plant):
    await site.build(members=[])
    await site.add_run("01:00", "02:00", speed=40)
    await asyncio.sleep(10)
    assert (site.pool["select.mode"], plant.writes()) == ("manual", [])
    assert site.pool["sensor.next_change"] == "unknown"


@pytest.mark.parametrize("kind", ["inverter", "drive", "switch"])
async def test_the_schedule_is_followed(site, plant, clock, kind):
    plant.drive.set(140, 3)
    await site.build(kind, ["chlorinator"])
    flow, start = site.water.flow, today(13)
    await site.add_run("13:00", "15:00", speed=50)
    await site.add_run("14:00", "01:00", speed=70, days=["wed"])
    await site.pool.set("select.mode", "schedule")
    await until(lambda: site.state("pump") == "off")
    assert site.next_change == start
    flows = []
    for hours in (0, 1, 11.9, 12):
        clock.set(start + timedelta(hours=hours))
        await asyncio.sleep(15)
        flows.append(site.water.flow)
    assert flows[1] == flows[2] > flows[3] == 0
    assert flows[0] / flows[1] == pytest.approx(1 if kind == "switch" else 5 / 7)
    assert site.next_change == start + timedelta(days=1)
    await site.pool.set("select.mode", "manual")
    await asyncio.sleep(5)
    assert not site.water.pump_running
    await site.switch_pump(True)
    await site.restored(flow=flow)
    assert not site.chlorinated_dry


@pytest.mark.parametrize(
    ("day", "start", "end", "hours"),
    [
        ("2026-10-25", "02:30", "14:30", 13),
        ("2026-03-29", "02:30", "14:30", 11),
        ("2026-03-29", "02:30", "03:00", 0.5),
    ],
)
async def test_a_run_on_a_day_when_the_clocks_change(
    site, hass, clock, day, start, end, hours
):
    await hass.config.async_set_time_zone("Europe/Paris")
    midnight = datetime.fromisoformat(day).replace(
        tzinfo=dt_util.get_default_time_zone()
    )
    clock.set(midnight)
    await site.build("switch", [])
    await site.add_run(start, end)
    await site.pool.set("select.mode", "schedule")
    running = 0
    for quarter in range(64):
        clock.set(midnight.astimezone(UTC) + timedelta(minutes=15 * quarter))
        await asyncio.sleep(2)
        running += site.pump.is_on
    assert running / 4 == hours


async def test_a_boot_with_a_stale_clock_and_a_power_cut_lose_no_run(site, rig, clock):
    await site.build("switch", [])
    noon = today(12)
    await site.add_run("08:00", "20:00")
    await site.pool.set("select.mode", "schedule")
    await rig.kill()
    clock.set(noon - timedelta(hours=9))
    await rig.restart()
    await until(lambda: not site.pump.is_on, 3)
    clock.set(noon)
    await until(lambda: site.pump.is_on, 3)
    site.pump.online = False
    await asyncio.sleep(5)
    site.pump.flip(False)
    site.pump.online = True
    await until(lambda: site.pump.is_on, 3)


@pytest.mark.parametrize("how", ["device", "pool", "wall"])
async def test_a_command_is_an_override_until_the_next_change(site, rig, clock, how):
    await site.build("switch" if how == "wall" else "inverter", [])
    await site.add_run("08:00", "14:00", speed=50)
    await site.add_run("15:00", "16:00", speed=50)
    await site.pool.set("select.mode", "schedule")
    await asyncio.sleep(5)
    if how == "wall":
        site.pump.flip(False)
    else:
        await (
            site.switch_pump(False)
            if how == "device"
            else site.pool.set("switch.filtration", False)
        )
    await asyncio.sleep(5)
    await rig.kill()
    await rig.restart()
    await asyncio.sleep(10)
    shown = site.pool.attributes("sensor.filtration_state")
    assert (shown["wanted_by"], shown["until"]) == ("override", today(14))
    assert (site.pool["switch.filtration"], site.water.pump_running) == ("off", False)
    clock.set(today(15))
    await until(lambda: site.water.pump_running, 5)


async def test_a_speed_by_hand_holds_for_twelve_hours_at_most(site, plant, clock):
    await site.build(members=[])
    await site.add_run("00:00", "00:00", speed=50)
    await site.pool.set("select.mode", "schedule")
    await until(lambda: plant.pump.speed == 50)
    await site.switch_pump(True)
    assert [write.values[0] for write in plant.writes()] == [50]
    await site.pump.set("number.capacity", 90)
    await asyncio.sleep(20)
    assert plant.pump.speed == 90
    assert abs(site.next_change - today(24)) < timedelta(minutes=1)
    clock.set(today(24, 2))
    await until(lambda: plant.pump.speed == 50, 5)


async def test_boost_pause_and_resume(site, plant, rig, clock):
    await site.build(members=["doser"])
    await site.pool.action("boost", duration="00:30:00")
    assert plant.pump.speed == 100
    await site.pool.action("boost", duration=1800, speed=60)
    await rig.kill()
    await rig.restart()
    await asyncio.sleep(10)
    assert plant.pump.speed == 60
    # A clock that is put back makes it no longer.
    clock.set(dt_util.utcnow() - timedelta(hours=5))
    await asyncio.sleep(2)
    clock.set(dt_util.utcnow() + timedelta(minutes=30))
    await until(lambda: plant.pump.speed == 80, 5)
    await site.pool.action("pause", duration=3600)
    assert not site.water.pump_running
    await site.pool.action("resume")
    await site.restored()
    assert site.harm == []


async def test_what_an_override_refuses(site, plant, rig):
    await site.build(members=["valve"])
    for duration, key in (
        (0, "pool_duration"),
        (90_000, "pool_duration"),
        (60, "out_of_range"),
    ):
        with rig.raises(key, ServiceValidationError):
            await site.pool.action("boost", duration=duration, speed=10)
    with rig.raises("wrong_device"):
        await site.pump.action("pause", duration=60)
    assert plant.writes() == []
    plant.faults.always("write_ignored", slave=plant.pump)
    with rig.raises("not_confirmed"):
        await site.pool.action("boost", duration=60)
    assert site.pool.attributes("sensor.filtration_state")["wanted_by"] == "wish"


async def test_service_stops_everything_and_starts_nothing(site, rig):
    await site.build()
    await site.valve.action("backwash", **SHORT)
    await site.pool.set("select.mode", "service")
    await site.shows("idle")
    assert site.snapshot() == site.before | {"flow": 0, "heater": False, "doser": False}
    assert (site.pool["sensor.status"], site.state("heater"), rig.issues) == (
        "service",
        "service",
        set(),
    )
    for command in (
        site.switch_pump(True),
        site.heater.call("climate.heat_pump", "turn_on"),
        site.valve.action("backwash"),
        site.pool.action("boost", duration=60),
    ):
        with rig.raises("pool_in_service", ServiceValidationError):
            await command
    await site.pool.set("select.mode", "manual")
    await site.restored()
    assert site.harm == []


async def test_a_heat_pump_alone_gets_timed_heating(site, plant, rig, clock):
    await site.build(None, ["heater"])
    assert site.pool.attributes("select.mode")["options"] == [
        "manual",
        "schedule",
        "service",
    ]
    await site.add_run("13:00", "15:00")
    await site.pool.set("select.mode", "schedule")
    await until(lambda: not plant.heat_pump.on, 10)
    clock.set(today(13))
    await until(lambda: plant.heat_pump.on, 10)
    await site.pool.set("switch.heating", False)
    await until(lambda: not plant.heat_pump.on, 10)
    assert site.next_change == today(15)
    with rig.raises("pool_has_no_pump"):
        await site.pool.action("get_plan")


async def test_a_run_is_checked_edited_and_removed_without_a_reload(
    site, hass, plant, rig
):
    await site.build(members=["heater"])
    entry, flows = site.pool.entry, hass.config_entries.subentries
    running = entry.runtime_data
    assert (await site.add_run("8:00", "14:00", days=[]))["errors"] == {
        "days": "no_days"
    }
    await site.add_run("8:00", "14:00", days=["wed", "mon"], speed=50, heat=True)
    (run,) = entry.subentries.values()
    assert run.title == "08:00–14:00, Mon Wed, 50 %, Heating"
    await site.pool.set("select.mode", "schedule")
    result = await flows.async_init(
        (entry.entry_id, "run"),
        context={"source": "reconfigure", "subentry_id": run.subentry_id},
    )
    await flows.async_configure(result["flow_id"], dict(run.data) | {"speed": 65})
    await until(lambda: plant.pump.speed == 65, 10)
    events = await site.calendar(days=15)
    assert [event["summary"] for event in events] == ["65 % · Heating"] * 5
    slots = (await site.pool.action("get_plan"))["slots"]
    assert {(s["speed"], s["heating"], s["reason"]) for s in slots} == {
        (65, True, "timed_run"),
        (0, False, "resting"),
    }
    hass.config_entries.async_remove_subentry(entry, run.subentry_id)
    await until(lambda: rig.issues == {"pool_no_timed_runs"}, 300)
    assert entry.runtime_data is running
