"""Triggers and conditions, set up as an automation sets them up."""

import logging

from homeassistant.core import callback
from homeassistant.helpers import (
    area_registry as ar,
    condition,
    config_validation as cv,
    device_registry as dr,
    trigger,
)
import pytest

from custom_components.pool_modbus.const import DOMAIN
from tests.pool.site import Site

WASH = ("wash_started", "wash_ended", "wash_failed", "drain_ended")
ALARM = ("alarm_raised", "alarm_cleared")


class Heard(list):
    """The `trigger` variable of each firing."""

    def of(self, *keys):
        return [tuple(each.get(key) for key in keys) for each in self]

    @property
    def topics(self):
        return [each["id"] for each in self]


def device(member):
    return {"device_id": member.device_id}


def area_with(hass, *members, name="Plant room", **details):
    area = ar.async_get(hass).async_create(name, **details)
    for member in members:
        dr.async_get(hass).async_update_device(member.device_id, area_id=area.id)
    return {"area_id": area.id}


@pytest.fixture
def site(rig, plant):
    plant.valve.transit_time = 2.5
    return Site(rig)


@pytest.fixture
def listen(rig, hass):
    async def listen(target, *topics, **more):
        heard = Heard()

        @callback
        def action(variables, context=None):
            heard.append(variables["trigger"])

        config = [
            {"trigger": f"{DOMAIN}.{topic}", "id": topic, "target": target} | more
            for topic in topics
        ]
        config = await trigger.async_validate_trigger_config(
            hass, cv.TRIGGER_SCHEMA(config)
        )
        log = logging.getLogger(__name__).log
        assert await trigger.async_initialize_triggers(
            hass, config, action, "test", "test", log
        )
        return heard

    return listen


@pytest.fixture
def passes(rig, hass):
    async def passes(name, target, **options):
        config = {"condition": f"{DOMAIN}.{name}", "target": target, "options": options}
        config = await condition.async_validate_condition_config(hass, config)
        return (await condition.async_from_config(hass, config)).async_check()

    return passes
