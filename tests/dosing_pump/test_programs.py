"""The weekly programmes: the actions and the calendar."""

import asyncio
from datetime import datetime

from homeassistant.exceptions import ServiceValidationError
import pytest

from .helpers import ignore_writes, store, wire, written

P1, P2, P3, P24 = 40195, 40203, 40211, 40379
ENABLED, SUN, MON, SAT = 1, 2, 4, 128


@pytest.fixture(autouse=True)
def weekly(sim):
    """Programme 2 doses half a litre on Mondays from 08:30 to 09:40."""
    store(sim, P2, ENABLED | MON, 8, 30, 1, 10, 500)
    sim.mode = "weekly"


async def set_p2(pump, **fields):
    await pump.action("set_dosing_program", program=2, **fields)


async def test_programmes_are_read_in_the_form_that_sets_them(pump, plant, sim):
    store(sim, P24, SUN | SAT, 24, 0, 25, 0, 70_000)
    response = await pump.action("get_dosing_programs")
    programs = response["programs"]
    assert response["unit"] == "L"
    assert [each["program"] for each in programs] == list(range(1, 25))
    assert programs[1] == {
        "program": 2,
        "enabled": True,
        "days": ["mon"],
        "start": "08:30:00",
        "duration": 4200,
        "quantity": 0.5,
    }
    assert programs[23] == {
        "program": 24,
        "enabled": False,
        "days": ["sat", "sun"],
        "start": None,
        "duration": None,
        "quantity": 70,
    }
    await pump.action("set_dosing_program", **programs[1])
    assert plant.writes() == []


async def test_a_unit_changed_during_the_reading(pump, sim):
    reading = asyncio.create_task(pump.action("get_dosing_programs"))
    await asyncio.sleep(8)
    sim.set_unit(gallons=True)
    response = await reading
    assert (response["unit"], response["programs"][1]["quantity"]) == ("gal", 0.132)


@pytest.mark.parametrize(
    ("fields", "writes"),
    [
        (
            {"start": "09:30", "quantity": 2},
            [(P2, MON), (P2 + 1, 9), (P2 + 5, 2000), (P2, ENABLED | MON)],
        ),
        ({"days": ["sun", "sat", "sun"]}, [(P2, ENABLED | SUN | SAT)]),
        ({"enabled": False}, [(P2, MON)]),
        ({"enabled": False, "days": "sun", "duration": 600}, [(P2, SUN), (P2 + 3, 0)]),
    ],
)
async def test_only_changes_are_written_and_while_it_is_off(
    pump, plant, fields, writes
):
    await set_p2(pump, **fields)
    assert written(plant) == writes


@pytest.mark.parametrize("failing", [P2 + 1, P2 + 5, P2])
async def test_it_stays_off_if_a_write_fails(pump, rig, plant, sim, failing):
    ignore_writes(plant, failing, skip=int(failing == P2))
    with rig.raises("dosing_program_left_off"):
        await set_p2(pump, start="09:30", quantity=2)
    assert sim.get(P2) == MON


async def test_it_stays_off_if_the_pump_falls_silent(pump, rig, plant, sim):
    def unplug(exchange):
        sim.online = exchange.address != wire(P2 + 1) and sim.online

    plant.observe(unplug)
    with rig.raises("dosing_program_left_off"):
        await set_p2(pump, start="09:30", quantity=2)
    assert (sim.get(P2), sim.get(P2 + 5)) == (MON, 500)


async def test_bad_programmes_write_nothing(pump, rig, plant, sim):
    for key, fields in (
        ("out_of_range", {"program": 0}),
        ("out_of_range", {"program": 25}),
        ("out_of_range", {"duration": 25 * 3600}),
        ("out_of_range", {"duration": -60}),
        ("out_of_range", {"quantity": -1}),
        ("dosing_program_whole_minutes", {"duration": 90}),
        ("dosing_program_whole_minutes", {"start": "08:00:30"}),
        ("dosing_program_too_much", {"duration": 0}),
        ("dosing_program_too_much", {"duration": 1800, "quantity": 40.001}),
    ):
        with rig.raises(key, ServiceValidationError):
            await pump.action("set_dosing_program", **{"program": 2} | fields)
    store(sim, P3, MON, 24)
    with rig.raises("value_unknown"):
        await pump.action("set_dosing_program", program=3, enabled=True)
    sim.set_unit(gallons=True)
    with rig.raises("unit_changed"):
        await set_p2(pump, quantity=1)
    assert plant.writes() == []


@pytest.mark.parametrize("selects", [True, False])
async def test_writing_a_programme_keeps_the_mode(pump, plant, sim, selects):
    sim.mode, sim.programs_select_weekly = "constant", selects
    await set_p2(pump, quantity=2)
    assert (sim.mode, sim.on, sim.get(P2 + 5)) == ("constant", True, 2000)
    assert pump["select.dosing_mode"] == "constant"
    assert ((40140, 1200) in written(plant)) == selects


async def test_a_failed_programme_keeps_the_mode_too(pump, rig, plant, sim):
    sim.mode = "constant"
    ignore_writes(plant, P2 + 5)
    with rig.raises("dosing_program_left_off"):
        await set_p2(pump, quantity=2)
    assert sim.mode == "constant"


async def events(pump, start, end):
    entity_id = pump.entity_id("calendar.dosing_programs")
    response = await pump.hass.services.async_call(
        "calendar",
        "get_events",
        {"entity_id": entity_id, "start_date_time": start, "end_date_time": end},
        blocking=True,
        return_response=True,
    )
    return [
        (event["start"][5:], event["end"][5:], event["summary"])
        for event in response[entity_id]["events"]
    ]


async def test_the_calendar(all_entities, rig, hass, sim, clock):
    await hass.config.async_set_time_zone("Europe/Madrid")
    clock.set(datetime.fromisoformat("2027-03-22T08:26:00+01:00"))
    store(sim, P1, ENABLED | SAT, 23, 30, 4, 0, 1000)
    store(sim, P3, ENABLED | SUN, 2, 30, 0, 45, 250)
    store(sim, P24, MON, 12, 0, 1, 0, 100)
    pump = await rig.add("nexstep", settle=120)
    calendar = "calendar.dosing_programs"
    assert pump[calendar] == "off"
    assert pump.attributes(calendar)["start_time"] == "2027-03-22 08:30:00"
    await pump.shows(calendar, "on", within=125)

    # Over midnight, and through the hour that is skipped.
    assert await events(pump, "2027-03-28 00:00", "2027-03-30 00:00") == [
        ("03-27T23:30:00+01:00", "03-28T04:30:00+02:00", "P1: 1 L"),
        ("03-28T03:30:00+02:00", "03-28T04:15:00+02:00", "P3: 0.25 L"),
        ("03-29T08:30:00+02:00", "03-29T09:40:00+02:00", "P2: 0.5 L"),
    ]
    # Through the hour that comes twice.
    assert await events(pump, "2027-10-31 00:00", "2027-11-01 08:30") == [
        ("10-30T23:30:00+02:00", "10-31T02:30:00+01:00", "P1: 1 L"),
        ("10-31T02:30:00+02:00", "10-31T03:15:00+01:00", "P3: 0.25 L"),
    ]

    await set_p2(pump, enabled=False)
    assert pump[calendar] == "off"
    assert pump.attributes(calendar)["message"] == "P1: 1 L"
    sim.set(P1 + 5, 0xFFFFFFFF)
    await pump.action("get_dosing_programs")
    assert pump.attributes(calendar)["message"] == "P1"
    sim.online = False
    await pump.shows(calendar, "unavailable")


async def test_undocumented_flags_enable_no_day(pump, plant, sim):
    sim.set(40203, 0xFFFF)
    program = (await pump.action("get_dosing_programs"))["programs"][1]
    assert (program["enabled"], program["days"]) == (None, None)
    await pump.action("set_dosing_program", program=2, start="7:00")
    assert written(plant) == [(40203, 0), (40204, 7), (40205, 0)]
