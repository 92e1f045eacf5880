"""From the first devices to their pool."""

from datetime import timedelta

from homeassistant.config_entries import ConfigEntryDisabler
from homeassistant.util import dt as dt_util
from homeassistant.util.unit_system import US_CUSTOMARY_SYSTEM
import probatio
import pytest
from pytest_homeassistant_custom_component.common import async_fire_time_changed

from pool_simulator import DosingPump, HeatPump, InverterPump, Valve
from tests.pool.site import add_relay

from .dialog import Dialog


@pytest.fixture
def user(rig):
    """A user whose pools may write to the plant."""
    yield Dialog(rig)
    rig.plant.refusals.clear()


def chosen(user):
    """The names that the form's fields are filled in with."""
    names = {}
    for key, value in user.filled.items():
        if value:
            options = user.fields[key]["selector"]["select"]["options"]
            labels = [each["label"] for each in options if each["value"] in value]
            names[key] = ", ".join(labels)
    return names


async def submit_as_filled(user, **fields):
    await user.submit(**{k: v for k, v in user.filled.items() if v} | fields)


async def test_a_scan_leads_to_a_pool_of_what_it_found(user):
    await user.scan()
    await user.accept()
    assert user.member.entry.title == "Dosing pump"
    await user.follow()

    assert chosen(user) == {
        "valve": "Multiport valve",
        "pump": "Filtration pump",
        "heat_pump": "Heat pump",
        "dosing_pumps": "Dosing pump",
    }
    assert "Added: Dosing pump, HYDROVAR, Heat pump, " in user.text
    assert "drives the filter: HYDROVAR, Filtration pump." in user.text
    await submit_as_filled(user, volume=55)

    assert float(user.member["number.volume"]) == 55
    assert "next_flow" not in user.result
    assert user.flows.async_progress() == []


@pytest.mark.parametrize("offered", [True, False])
async def test_only_the_offer_asks_again_about_equal_pumps(rig, user, offered):
    await rig.add("inverter_pump", settle=0)
    await rig.add("inverter_pump", rig.plant.add(InverterPump(0xAB)), settle=0)
    await user.add("vrac_valve")
    await (user.follow() if offered else user.start("pool"))
    assert chosen(user) == {"valve": "Multiport valve"}
    if offered:
        await submit_as_filled(user)
        assert user.errors == {"pump": "pool_which_pump"}
    await submit_as_filled(user)
    assert user.member.entry.data.keys() == {"type", "valve"}


async def test_a_us_home_gives_gallons_once(rig, user):
    rig.hass.config.units = US_CUSTOMARY_SYSTEM
    await user.add("inverter_pump")
    await user.follow()
    assert chosen(user) == {"pump": "Filtration pump"}
    assert list(user.fields)[:3] == ["pump", "volume", "pump_switch"]
    assert user.fields["volume"]["selector"]["number"]["unit_of_measurement"] == "gal"
    for volume in (50, 1e6, "nan", "much"):
        with pytest.raises(probatio.Invalid):
            await submit_as_filled(user, volume=volume)
    await submit_as_filled(user, volume=20_000)

    pool = user.member
    tuning = lambda: pool.device.engine.store.intent.tuning  # noqa: E731
    assert tuning().volume == 75.708
    await pool.set("number.volume", 500)
    tuned = tuning().volume
    await user.reconfigure(pool)
    assert "volume" not in user.fields
    await submit_as_filled(user)
    await pool.reload()
    assert tuning().volume == tuned != 75.708


async def test_a_declined_offer_is_unlisted_and_lapses(rig, user):
    await user.add("inverter_pump")
    await user.add("nexstep")
    (offer,) = user.flows.async_progress()
    # Flows of any other source are listed as discovered.
    assert offer["context"]["source"] == "user"
    async_fire_time_changed(rig.hass, dt_util.utcnow() + timedelta(minutes=61))
    assert user.flows.async_progress() == []


async def test_an_owner_of_a_pool_gets_no_offer(user):
    await user.add("inverter_pump")
    await user.start("pool")
    await submit_as_filled(user)
    assert float(user.member["number.volume"]) == 40
    await user.add("nexstep")
    assert "next_flow" not in user.result
    assert user.flows.async_progress() == []


async def test_only_what_is_free_and_in_no_doubt_is_filled_in(rig, user):
    await rig.add("vrac_valve", settle=0)
    await rig.add("heat_ii", settle=0)
    await rig.add("nexstep", settle=0)
    spare = await rig.add("nexstep", rig.plant.add(DosingPump(3)), settle=0)
    await rig.hass.config_entries.async_set_disabled_by(
        spare.entry.entry_id, ConfigEntryDisabler.USER
    )
    await rig.add("hydrovar", settle=0)
    second = await rig.add("heat_ii", rig.plant.add(HeatPump(7)), settle=0)
    await user.start("pool")
    assert chosen(user) == {
        "valve": "Multiport valve",
        "pump": "HYDROVAR",
        "dosing_pumps": "Dosing pump",
    }

    await user.submit(heat_pump=second.device_id)
    await user.start("pool")
    assert user.filled["heat_pump"] not in (None, second.device_id)

    await rig.add("vrac_valve", rig.plant.add(Valve(12)), settle=0)
    await user.start("pool")
    assert chosen(user) == {}


async def test_a_pool_is_in_the_menu_while_there_is_something_to_join(rig, user):
    async def offered():
        await user.start()
        return "pool" in user.result["menu_options"]

    assert not await offered()
    await user.choose("pool")
    assert user.step == "pool"

    pump = await rig.add("inverter_pump", settle=0)
    assert await offered()
    await user.choose("pool")
    await user.submit(pump=pump.device_id)
    assert not await offered()

    relay = await add_relay(rig.hass, "relay")
    assert await offered()
    await user.choose("pool")
    await user.submit(pump_switch=relay.entity_id)
    assert not await offered()

    rig.hass.states.async_set("input_boolean.unregistered", "on")
    assert await offered()
