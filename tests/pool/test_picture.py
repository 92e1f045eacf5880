"""What the card is told, through the websocket. tests/browser draws it."""

import asyncio
from datetime import timedelta
import logging
from pathlib import Path
import re

from homeassistant.auth.permissions import PermissionLookup, PolicyPermissions
from homeassistant.components import websocket_api
from homeassistant.config_entries import ConfigEntryDisabler
from homeassistant.helpers import device_registry as dr, entity_registry as er
from homeassistant.helpers.json import json_bytes
from homeassistant.util import dt as dt_util
from homeassistant.util.json import json_loads
import pytest

from custom_components.pool_modbus.picture import story
from tests.rig import until

from .site import PUMPS, SHORT
from .test_plan import PRICE, automatic, publish


@pytest.fixture
def ask(hass, hass_admin_user):
    """Ask without a socket, whose heartbeat the virtual clock would outrun."""

    async def ask(what="picture", user=hass_admin_user, **fields):
        answers = asyncio.Queue()
        connection = websocket_api.ActiveConnection(
            logging.getLogger(__name__), hass, answers.put_nowait, user, None, None
        )
        connection.async_handle({"id": 1, "type": f"pool_modbus/{what}"} | fields)
        answer = await answers.get()
        answer = json_loads(json_bytes(answer) if isinstance(answer, dict) else answer)
        return answer["result"] if answer["success"] else answer["error"]["code"]

    return ask


def told(picture):
    return picture["story"]["status"], picture["story"]["why"], picture["route"]


def hours(stretches):
    return [
        (*(dt_util.as_local(dt_util.parse_datetime(t)).hour for t in times), value)
        for *times, value in stretches
    ]


async def test_a_whole_plant(site, ask, hass):
    await site.build(members=("valve", "heater", "doser", "chlorinator"))
    picture = await ask()
    assert told(picture) == ("heating", "filtration_on", "pool")
    assert picture["name"] == "Pool"
    assert picture["valve"]["position"] == "filtration"
    assert picture["pump"]["reading"] == site.pump.entity_id("sensor.running_capacity")
    assert picture["heater"]["entity"] == site.heater.entity_id("climate.heat_pump")
    assert [(each["entity"], each["working"]) for each in picture["dosers"]] == [
        (site.doser.entity_id("switch.dosing"), True),
        (site.chlorinator.entity_id, True),
    ]
    assert picture["entities"] == {
        "status": site.pool.entity_id("sensor.status"),
        "temperature": site.heater.entity_id("sensor.water_temperature"),
        "flow": site.pump.entity_id("sensor.flow"),
        "filter_load": site.pool.entity_id("sensor.filter_load"),
        "plan": site.pool.entity_id("calendar.plan"),
    }
    assert await ask(device_id=site.heater.device_id) == picture
    assert await ask(device_id="removed") is None

    er.async_get(hass).async_update_entity(
        picture["entities"]["flow"], disabled_by=er.RegistryEntryDisabler.USER
    )
    dr.async_get(hass).async_update_device(site.pool.device_id, name_by_user="Lido")
    picture = await ask()
    assert (picture["entities"]["flow"], picture["name"]) == (None, "Lido")


@pytest.mark.parametrize("kind", PUMPS)
async def test_the_water_is_drawn_where_it_goes(site, ask, plant, quick_valve, kind):
    await site.build(kind, ("valve",))
    site.start(**SHORT)
    seen, wrong = [], 0
    for _ in range(240):
        route = (await ask())["route"]
        if route and route not in seen[-1:]:
            seen.append(route)
        to_pool = plant.valve.position == "filtration"
        wrong += route == ("drain" if to_pool else "pool")
        await asyncio.sleep(0.5)
    assert seen == ["pool", "still", "drain", "still", "drain", "still", "pool"]
    # No more than the age of a reading.
    assert wrong <= 2


async def test_a_wash_says_its_step_and_its_end(site, ask, quick_valve):
    await site.build()
    site.start(**SHORT)
    await site.pumping_at("backwash")
    picture = await ask()
    assert picture["story"]["activity"] == "backwashing"
    assert picture["story"]["until"][:19] == site.pool["sensor.activity_ends"][:19]
    assert picture["heater"]["state"] == "washing"
    assert not picture["heater"]["working"]
    await site.restored()


async def test_what_is_not_known_is_not_drawn(site, ask, plant, rig):
    await site.build()
    plant.pump.online = False
    await site.pool.shows("sensor.status", "needs_attention", 900)
    picture = await ask()
    # The heat pump still has its own flow switch.
    assert told(picture) == ("heating", None, None)
    assert picture["pump"]["state"] == "unreachable"
    assert not picture["pump"]["working"]
    assert {key for key, _ in picture["story"]["issues"]} == {
        key for key in rig.issues if key.startswith("pool_")
    }

    plant.pump.online, plant.valve.online = True, False
    plant.heat_pump.raise_alarm("high_pressure")
    await asyncio.sleep(60)
    picture = await ask()
    assert (picture["valve"]["position"], picture["route"]) == (None, None)
    assert (picture["valve"]["state"], picture["heater"]["alarm"]) == (
        "unreachable",
        True,
    )


async def test_chemicals_alone_show_no_water(site, ask):
    await site.build(None, ("doser", "chlorinator"), dosing_interlock=False)
    picture = await ask()
    assert told(picture) == (None, None, None)
    assert all(each["working"] for each in picture["dosers"])
    assert site.pool["sensor.status"] == "unknown"


async def test_service_does_not_claim_to_stop_the_relay(site, ask):
    await site.build("relay", ("valve", "heater"))
    await site.pool.set("select.mode", "service")
    await asyncio.sleep(15)
    assert told(await ask()) == ("service", None, "pool")


async def test_nothing_is_planned_for_what_cannot_run(site, ask, hass, quick_valve):
    async def planned():
        await asyncio.sleep(30)
        day = await ask("day")
        return bool(day["pump"]), bool(day["heat"])

    await site.build("inverter", ("valve", "heater"))
    await site.valve.set("select.mode", "closed")
    assert await planned() == (False, False)
    await site.valve.set("select.mode", "filtration")
    assert await planned() == (True, True)
    for member, left in ((site.heater, (True, False)), (site.pump, (False, False))):
        await hass.config_entries.async_set_disabled_by(
            member.entry.entry_id, ConfigEntryDisabler.USER
        )
        assert await planned() == left


async def test_why_and_until_when(site, ask):
    await site.build("inverter", ())
    await site.pool.action("pause", duration=600)
    await asyncio.sleep(15)
    picture = await ask()
    assert told(picture) == ("resting", "stopped", "still")
    assert dt_util.parse_datetime(picture["story"]["until"]) == site.next_change
    assert (picture["valve"], picture["heater"], picture["dosers"]) == (None, None, [])

    await site.pool.action("boost", duration=600)
    await asyncio.sleep(15)
    assert told(await ask()) == ("filtering", "started", "pool")
    await site.pool.set("select.mode", "service")
    await asyncio.sleep(15)
    assert told(await ask()) == ("service", "service", "still")


async def test_the_plan_against_the_price(site, ask, hass):
    publish(hass, range(18, 23))
    await automatic(site, "inverter", ("heater",), price_sensor=PRICE)
    await site.pool.set("number.price_surcharge", 1)
    await site.pool.shows("sensor.status", "resting", 400)
    await asyncio.sleep(15)
    picture, day = await ask(), await ask("day")
    assert told(picture) == ("resting", "resting", "still")
    assert picture["story"]["until"] == day["pump"][0][0]
    assert all(18 <= start <= end <= 23 for start, end, _ in hours(day["pump"]))
    assert (day["heat"][0][0], day["heat"][-1][1]) == (
        day["pump"][0][0],
        day["pump"][-1][1],
    )
    now = dt_util.now().hour
    assert hours(day["prices"]) == [(now, 18, 10), (18, 23, 1.01), (23, now, 10)]


async def test_a_reason_ends_though_the_pump_runs_on(site, ask):
    await automatic(site, volume=200)
    end = (dt_util.now() + timedelta(hours=2)).hour
    await site.add_run(f"{dt_util.now().hour}:00", f"{end}:00", speed=100)
    await asyncio.sleep(30)
    said = (await ask())["story"]
    until = dt_util.as_local(dt_util.parse_datetime(said["until"]))
    assert (said["why"], until.hour) == ("timed_run", end)
    assert hours((await ask("day"))["pump"])[0][1] != end


async def test_a_schedule_without_prices(site, ask):
    await site.build("inverter", ())
    start = (dt_util.now() + timedelta(hours=2)).hour
    await site.add_run(f"{start}:00", f"{(start + 3) % 24}:00", speed=60)
    await site.pool.set("select.mode", "schedule")
    await asyncio.sleep(15)
    day = await ask("day")
    assert told(await ask()) == ("resting", "no_timed_run", "still")
    assert (hours(day["pump"]), day["prices"]) == ([(start, (start + 3) % 24, 60)], [])


async def test_a_pool_of_a_heat_pump_alone(site, ask):
    await site.build(None, ("heater",))
    assert told(await ask()) == ("heating", "heating_on", "pool")
    start = (dt_util.now() + timedelta(hours=2)).hour
    await site.add_run(f"{start}:00", f"{(start + 3) % 24}:00", heat=True)
    await site.pool.set("select.mode", "schedule")
    await asyncio.sleep(15)
    picture, day = await ask(), await ask("day")
    assert (picture["pump"], picture["story"]["why"]) == (None, "no_timed_run")
    assert (day["pump"], hours(day["heat"])) == ([], [(start, (start + 3) % 24, 1)])

    # Switched on early, it heats from now.
    await site.pool.set("switch.heating", True)
    assert hours((await ask("day"))["heat"]) == [
        (dt_util.now().hour, (start + 3) % 24, 1)
    ]


async def test_devices_in_no_pool(rig, plant, ask, quick_valve):
    drive = await rig.add("hydrovar")
    members = {kind: await rig.add(kind) for kind in ("inverter_pump", "vrac_valve")}
    pump, valve = members.values()
    picture = await ask()
    assert told(picture) == ("filtering", None, "pool")
    assert picture["pump"]["entity"] == pump.entity_id("switch.run")
    assert (picture["name"], await ask("day")) == (None, None)
    alone = await ask(device_id=drive.device_id)
    assert (alone["pump"]["entity"], alone["valve"]) == (
        drive.entity_id("switch.run"),
        None,
    )

    await pump.set("switch.run", False)
    await until(lambda: pump["binary_sensor.motor"] == "off")
    assert told(await ask()) == ("resting", None, "still")
    await valve.set("select.mode", "closed")
    await valve.shows("sensor.position", "closed")
    assert told(await ask()) == ("valve_closed", None, "still")
    await pump.set("switch.panel_access", True)
    assert (await ask())["pump"]["state"] == "panel_access"


async def test_a_heat_pump_cannot_see_the_drain(rig, plant, ask):
    plant.water.pump = "switch"
    valve, _ = await rig.add("vrac_valve"), await rig.add("heat_ii")
    assert (await ask())["route"] == "pool"
    plant.valve.place("waste")
    await valve.shows("sensor.position", "waste")
    await asyncio.sleep(15)
    assert plant.water.flow
    assert (await ask())["route"] is None


async def test_a_user_sees_only_what_they_may_read(
    site, ask, hass, hass_read_only_user
):
    await site.build("inverter", ())
    user = hass_read_only_user
    assert (await ask(user=user))["name"] == "Pool"
    assert (await ask("day", user))["pump"]
    lookup = PermissionLookup(er.async_get(hass), dr.async_get(hass))
    policy = {"entities": {"device_ids": {site.pump.device_id: True}}}
    user.permissions = PolicyPermissions(policy, lookup)
    assert [await ask(what, user) for what in ("picture", "day")] == [
        "unauthorized"
    ] * 2


def test_the_card_has_words_for_every_reason():
    words = (Path(story.__file__).parents[1] / "frontend/words.js").read_text()
    english = re.search(r"why: \{(.*?)\}", words, re.DOTALL)[1]
    pairs = [pair for rules in story.BY_RULE.values() for pair in rules.values()]
    given = {*story.BY_PLAN.values(), *(key for pair in pairs for key in pair if key)}
    assert set(re.findall(r"(\w+): \"", english)) == given | {"service", "valve"}
