import asyncio

from homeassistant.components import persistent_notification
from homeassistant.helpers import device_registry as dr
from homeassistant.setup import async_setup_component
import pytest
from pytest_homeassistant_custom_component.common import async_mock_service

OVERLOAD = "Multiport valve: Motor overload"
MAINTENANCE = "Multiport valve: Maintenance recommended"


@pytest.fixture
async def notify(home, valve):
    assert await async_setup_component(home.hass, "persistent_notification", {})
    calls = async_mock_service(home.hass, "notify", "send_message")

    async def automate(**inputs):
        await home.automate(
            "alarm_notifications",
            alarms=[valve.entity_id("event.alarm"), valve.entity_id("event.wash")],
            **{"recipients": ["notify.phone"]} | inputs,
        )
        return lambda: [call.data["message"] for call in calls]

    return automate


def sidebar(hass):
    shown = persistent_notification._async_get_or_create_notifications(hass)
    return [each["title"] for each in shown.values()]


@pytest.mark.parametrize("when_cleared", [False, True])
async def test_each_alarm_by_name(hass, valve, notify, when_cleared):
    sent = await notify(when_cleared=when_cleared)
    valve.slave.raise_alarm("maintenance")
    valve.slave.raise_alarm("motor_overload")
    await asyncio.sleep(60)
    assert sent() == sidebar(hass) == [MAINTENANCE, OVERLOAD]
    valve.slave.clear_alarm("motor_overload")
    await asyncio.sleep(60)
    assert sidebar(hass) == [MAINTENANCE]
    assert sent()[2:] == [f"{OVERLOAD} (cleared)"] * when_cleared


async def test_a_name_with_markup_stays_text(home, valve, notify):
    name = "**A** <img src=x> [b](http://c.d) {{ 1 }}"
    dr.async_get(home.hass).async_update_device(valve.device_id, name_by_user=name)
    sent = await notify()
    valve.slave.raise_alarm("motor_overload")
    await asyncio.sleep(60)
    # Only a notification's message is read as Markdown.
    assert sent() == sidebar(home.hass) == [f"{name}: Motor overload"]
    assert home.notices() == "Motor overload"


async def test_old_news_is_not_sent_again(home, rig, valve, notify):
    sent = await notify(when_cleared=True)
    valve.slave.raise_alarm("maintenance")
    await asyncio.sleep(60)
    await home.restart(rig, "05 06:00")
    await valve.reload()
    valve.slave.online = False
    await valve.shows("event.alarm", "unavailable", 300)
    valve.slave.online = True
    await valve.shows("binary_sensor.problem", "on")
    await valve.action("backwash")
    await valve.shows("sensor.position", "filtration")
    assert sent() == [MAINTENANCE]


async def test_an_alarm_raised_while_silent_is_sent(valve, notify):
    sent = await notify()
    valve.slave.online = False
    await valve.shows("event.alarm", "unavailable", 300)
    valve.slave.raise_alarm("maintenance")
    valve.slave.online = True
    await asyncio.sleep(90)
    assert sent() == [MAINTENANCE]


async def test_other_actions_get_a_name_as_text(hass, valve, notify):
    name = "<b>{{ 1 }}</b>"
    dr.async_get(hass).async_update_device(valve.device_id, name_by_user=name)
    calls = async_mock_service(hass, "test", "siren")
    action = {"action": "test.siren", "data": {"text": "{{ device }} {{ alarm }}"}}
    sent = await notify(recipients=[], in_sidebar=False, extra_actions=[action])
    valve.slave.raise_alarm("maintenance")
    await asyncio.sleep(60)
    assert [call.data["text"] for call in calls] == [f"{name} maintenance"]
    assert sent() == sidebar(hass) == []
