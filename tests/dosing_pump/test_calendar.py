"""Changing the programmes in the calendar. It is Wednesday 16 December, at noon."""

import asyncio
from datetime import date, datetime, timedelta

from homeassistant.components import persistent_notification
from homeassistant.components.calendar import DATA_COMPONENT
from homeassistant.core import Context
from homeassistant.exceptions import (
    HomeAssistantError,
    ServiceValidationError,
    Unauthorized,
)
from homeassistant.helpers import device_registry as dr, entity_registry as er
from homeassistant.util import dt as dt_util
import pytest

from tests.pool.site import Site

from .helpers import ignore_writes, store, wire

CALENDAR = "calendar.dosing_programs"
P1, P2, P3 = 40195, 40203, 40211
ENABLED, SUN, MON, TUE, THU, SAT = 1, 2, 4, 8, 32, 128
SERIES = {"recurrence_id": "20261221T083000", "recurrence_range": "THISANDFUTURE"}


@pytest.fixture
async def pump(rig, sim):
    """Programme 1 doses half a litre on Mondays from 08:30 to 09:40."""
    store(sim, P1, ENABLED | MON, 8, 30, 1, 10, 500)
    sim.mode = "weekly"
    pump = await rig.add("nexstep")
    await pump.shows(CALENDAR, "off", 60)
    return pump


def entity(pump):
    return pump.hass.data[DATA_COMPONENT].get_entity(pump.entity_id(CALENDAR))


def local(text):
    return dt_util.as_local(datetime.fromisoformat(text))


def event(start="2026-12-17 07:15", minutes=30, **fields):
    start = local(start)
    end = start + timedelta(minutes=minutes)
    usual = {"summary": "Acid 0,25 L", "rrule": "FREQ=WEEKLY;BYDAY=MO,TH"}
    return {"dtstart": start, "dtend": end} | usual | fields


async def shown(pump, start="2026-12-17", days=7):
    start = local(start)
    return await entity(pump).async_get_events(
        pump.hass, start, start + timedelta(days=days)
    )


def held(sim, first):
    return [sim.get(first + offset) for offset in range(6)]


def notifications(hass):
    found = persistent_notification._async_get_or_create_notifications(hass)
    return [each["message"] for each in found.values()]


async def test_add_change_and_delete(pump, sim, hass):
    calendar = entity(pump)
    await calendar.async_create_event(**event())
    assert held(sim, P2) == [ENABLED | MON | THU, 7, 15, 0, 30, 250]
    first, *_ = events = await shown(pump)
    assert [each.summary for each in events] == ["P2: 0.25 L"] * 2 + ["P1: 0.5 L"]
    assert first.rrule == "FREQ=WEEKLY;BYDAY=MO,TH"

    series = SERIES | {"recurrence_id": first.recurrence_id}
    changed = event("2026-12-16 23:30", 90, summary="P2: 1 L", rrule="FREQ=DAILY")
    await calendar.async_update_event(first.uid, changed, **series)
    assert held(sim, P2) == [0xFF, 23, 30, 1, 30, 1000]
    assert (await shown(pump))[0].rrule == "FREQ=DAILY"

    await calendar.async_delete_event(first.uid, **series)
    assert (sim.get(P2), [each.uid for each in await shown(pump)]) == (0, ["P1"])
    assert notifications(hass) == []


async def test_a_user_who_may_only_look_adds_nothing(pump, hass, hass_read_only_user):
    data = {"entity_id": pump.entity_id(CALENDAR), "summary": "1 L", "in": {"days": 1}}
    context = Context(user_id=hass_read_only_user.id)
    with pytest.raises(Unauthorized):
        await hass.services.async_call("calendar", "create_event", data, True, context)


async def test_the_action_takes_its_repeat_from_the_description(pump, rig, sim):
    async def create(description):
        await pump.call(
            CALENDAR,
            "create_event",
            summary="Chlorine",
            description=description,
            start_date_time="2026-12-17T15:00:00+00:00",
            end_date_time="2026-12-17T15:10:00+00:00",
        )

    with rig.raises("dosing_event_once", ServiceValidationError):
        await create("100 ml")
    await asyncio.gather(create("100 ml\nWeekly"), create("FREQ=WEEKLY;BYDAY=SA\n0.2"))
    assert held(sim, P2) == [ENABLED | THU, 7, 0, 0, 10, 100]
    assert held(sim, P3) == [ENABLED | SAT, 7, 0, 0, 10, 200]


async def test_what_the_pump_cannot_do_writes_nothing(pump, rig, plant, sim):
    calendar = entity(pump)
    all_day = {"dtstart": date(2026, 12, 17), "dtend": date(2026, 12, 18)}
    for key, asked in (
        ("dosing_event_once", event(rrule=None)),
        ("dosing_event_ends", event(rrule="FREQ=DAILY;COUNT=3")),
        ("dosing_event_ends", event(rrule="FREQ=WEEKLY;UNTIL=20270101T000000")),
        ("dosing_event_repeat", event(rrule="FREQ=MONTHLY")),
        ("dosing_event_repeat", event(rrule="FREQ=DAILY;INTERVAL=2")),
        ("dosing_event_repeat", event(rrule="FREQ=WEEKLY;BYDAY=1MO")),
        ("dosing_event_repeat", event(rrule="FREQ=DAILY;BYMONTH=7")),
        ("dosing_event_times", event(**all_day)),
        ("dosing_event_times", event(minutes=25 * 60)),
        ("dosing_event_times", event(minutes=1.5)),
        ("dosing_event_later", event("2026-12-21 07:15")),
        ("dosing_event_later", event("2999-01-01 07:15")),
        ("dosing_event_quantity", event(summary="Acid")),
        ("dosing_program_too_much", event(summary="40.001 L")),
    ):
        with rig.raises(key, ServiceValidationError):
            await calendar.async_create_event(**asked)
    with rig.raises("calendar_one_occurrence"):
        await calendar.async_delete_event("P1", SERIES["recurrence_id"], "")
    with rig.raises("calendar_one_occurrence"):
        await calendar.async_update_event("P1", event(), SERIES["recurrence_id"])
    with rig.raises("dosing_event_later"):
        more = event("2026-12-28 08:30", summary="2 L", rrule="FREQ=WEEKLY")
        await calendar.async_update_event("P1", more, **SERIES)
    sim.set(P1, MON)
    for uid in ("P1", "P25", "x"):
        with rig.raises("dosing_event_gone"):
            await calendar.async_update_event(uid, event(), **SERIES)
    sim.set_unit(gallons=True)
    with rig.raises("unit_changed"):
        await calendar.async_create_event(**event(summary="1"))
    assert plant.writes() == []


async def test_less_can_be_asked_from_any_day(pump, sim):
    less = event("2026-12-28 09:00", summary="0.4 L", rrule="FREQ=WEEKLY")
    series = SERIES | {"recurrence_id": "20261228T083000"}
    await entity(pump).async_update_event("P1", less, **series)
    assert held(sim, P1) == [ENABLED | MON, 9, 0, 0, 30, 400]


async def test_a_dose_that_is_put_off_is_not_given_sooner(pump, rig, sim):
    async def move(start):
        moved = event(start, summary="P1: 0.5 L", rrule="FREQ=WEEKLY")
        await entity(pump).async_update_event("P1", moved, **SERIES)

    # Monday's would come tomorrow as well.
    with rig.raises("dosing_event_later"):
        await move("2026-12-24 08:30")
    await move("2026-12-22 08:30")
    assert held(sim, P1) == [ENABLED | TUE, 8, 30, 0, 30, 500]


@pytest.mark.parametrize("advice", ["first", "last"])
async def test_either_advice_on_a_later_start_works(pump, rig, sim, clock, advice):
    with rig.raises("dosing_event_later") as caught:
        await entity(pump).async_create_event(**event("2027-01-07 07:15"))
    told, start = caught.value.translation_placeholders, "2027-01-07 07:15"
    assert (told["first"], told["last"]) == ("2026-12-17 07:15", "2027-01-04 07:45")
    if advice == "first":
        start = told["first"]
    else:
        clock.set(local(told["last"]))
    await entity(pump).async_create_event(**event(start))
    assert held(sim, P2) == [ENABLED | MON | THU, 7, 15, 0, 30, 250]


async def test_a_second_try_does_not_double_the_dose(pump, rig, plant, sim):
    def unplug(exchange):
        sim.online = not sim.get(P2) & ENABLED or bool(tried)

    tried = False
    plant.observe(unplug)
    with pytest.raises(HomeAssistantError):
        await entity(pump).async_create_event(**event())
    tried = sim.online = True
    with rig.raises("dosing_event_exists", ServiceValidationError):
        await entity(pump).async_create_event(**event())
    assert (sim.get(P2), sim.get(P3)) == (ENABLED | MON | THU, 0)


async def test_which_programme_is_taken(pump, rig, plant, sim):
    """The panel has filled them since they were read. The second is switched off."""
    for first in range(P2, 40372, 8):
        store(sim, first, SUN | (first != P2), 1, 0, 1, 0, 100)
    for taken, minutes in ((40379, 10), (P2, 20)):
        await entity(pump).async_create_event(**event(minutes=minutes))
        assert sim.get(taken) == ENABLED | MON | THU
    writes = len(plant.writes())
    with rig.raises("dosing_programs_full", ServiceValidationError):
        await entity(pump).async_create_event(**event())
    assert len(plant.writes()) == writes


async def test_a_write_that_does_not_show_is_an_error(pump, rig, plant, sim):
    ignore_writes(plant, P2 + 5)
    with rig.raises("dosing_program_left_off"):
        await entity(pump).async_create_event(**event())
    assert not sim.get(P2) & ENABLED


@pytest.mark.parametrize("day", ["2027-03-28", "2027-10-31"])
async def test_an_edit_on_the_night_the_clocks_change(pump, hass, sim, clock, day):
    await hass.config.async_set_time_zone("Europe/Madrid")
    clock.set(local(day))
    await entity(pump).async_create_event(
        **event(f"{day} 02:30", 45, rrule="FREQ=WEEKLY")
    )
    (run,) = await shown(pump, day, 1)
    edited = {"dtstart": run.start, "dtend": run.end, "rrule": run.rrule}
    await entity(pump).async_update_event(run.uid, edited | {"summary": "1 L"})
    assert held(sim, P2) == [ENABLED | SUN, 2, 30, 0, 45, 1000]


async def test_in_another_mode_it_shows_no_doses_and_says_why(pump, hass, sim):
    dr.async_get(hass).async_update_device(pump.device_id, name_by_user="<b>Acid")
    await pump.set("select.dosing_mode", "constant")
    await entity(pump).async_create_event(**event())
    assert (sim.mode, sim.get(P2 + 5)) == ("constant", 250)
    assert (pump[CALENDAR], await shown(pump)) == ("off", [])
    (message,) = notifications(hass)
    assert r"\<b\>Acid" in message
    assert "Weekly programs" in message
    await pump.set("select.dosing_mode", "weekly")
    await pump.shows(CALENDAR, "off", 60)
    assert len(await shown(pump)) == 3


async def test_programmes_are_polled_only_in_their_mode(pump, plant, sim):
    reads = []
    plant.observe(lambda exchange: reads.append(exchange.address))
    counts = []
    for sim.mode in ("weekly", "constant"):
        await asyncio.sleep(15)
        reads.clear()
        await asyncio.sleep(300)
        counts.append((reads.count(wire(P1)), reads.count(wire(40001))))
    (polled, live), (unpolled, live_without) = counts
    assert (polled, unpolled) == (1, 0)
    assert live == pytest.approx(live_without, abs=1)


async def test_reading_them_does_not_hide_a_stop_at_the_panel(rig, sim):
    sim.mode = "weekly"
    pump = await rig.add("nexstep", settle=10)
    sim.on = False
    await pump.shows("switch.dosing", "off", 10)
    assert pump[CALENDAR] == "unavailable"


async def test_the_page_gets_errors_in_the_homes_language(pump, hass):
    hass.config.language = "de"
    with pytest.raises(ServiceValidationError, match="nur jede Woche"):
        await entity(pump).async_create_event(**event(rrule=None))


@pytest.mark.parametrize("plant_options", [{}])
async def test_a_pool_refuses_an_edit_during_a_wash(rig):
    site = await Site(rig).build(members=["valve", "doser"])
    await site.valve.action("backwash")
    with rig.raises("pool_busy"):
        await entity(site.doser).async_create_event(**event())


@pytest.mark.parametrize(("by", "after"), [("integration", None), ("user", "user")])
async def test_an_upgrade_enables_it_unless_its_owner_chose(rig, hass, by, after):
    pump, registry = await rig.add("nexstep"), er.async_get(hass)
    entity_id = pump.entity_id(CALENDAR)
    registry.async_update_entity(entity_id, disabled_by=er.RegistryEntryDisabler(by))
    await pump.reload()
    assert registry.async_get(entity_id).disabled_by == after
    await asyncio.sleep(40)
    assert (hass.states.get(entity_id) is None) == bool(after)
