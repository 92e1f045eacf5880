"""Who may call the actions."""

from homeassistant.auth.permissions import PermissionLookup, PolicyPermissions
from homeassistant.core import Context
from homeassistant.exceptions import Unauthorized, UnknownUser
from homeassistant.helpers import device_registry as dr, entity_registry as er
import pytest

from custom_components.pool_modbus.const import DOMAIN

from .pool.site import Site

CALLS = {
    "backwash": ("pool", {}),
    "rinse": ("valve", {}),
    "waste": ("valve", {"duration": 60}),
    "return_to_filtration": ("valve", {}),
    "get_alarm_history": ("heater", {}),
    "set_dosing_mode": ("doser", {"mode": "constant"}),
    "set_dosing_program": ("doser", {"program": 1}),
    "get_dosing_programs": ("doser", {}),
    "set_group_running": ("pump", {"running": False}),
    "change_connection": ("valve", {"address": 12, "confirm": True}),
    "boost": ("pool", {"duration": 60}),
    "pause": ("pool", {"duration": 60}),
    "resume": ("pool", {}),
    "get_plan": ("pool", {}),
}


async def call(site, action, user_id):
    member, data = CALLS[action]
    await site.hass.services.async_call(
        DOMAIN,
        action,
        {"device_id": getattr(site, member).device_id} | data,
        blocking=True,
        context=Context(user_id=user_id),
        return_response=action.startswith("get_"),
    )


async def test_a_user_may_call_only_the_actions_of_devices_they_control(
    rig, plant, hass_read_only_user
):
    site, user = await Site(rig).build("drive"), hass_read_only_user
    lookup = PermissionLookup(er.async_get(rig.hass), dr.async_get(rig.hass))
    user.permissions = PolicyPermissions({"entities": {"all": {"read": True}}}, lookup)
    assert CALLS.keys() == rig.hass.services.async_services_for_domain(DOMAIN).keys()
    for action in CALLS:
        with pytest.raises(Unauthorized):
            await call(site, action, user.id)
    with pytest.raises(UnknownUser):
        await call(site, "waste", "nobody")
    policy = {"entities": {"device_ids": {site.valve.device_id: {"control": True}}}}
    user.permissions = PolicyPermissions(policy, lookup)
    await call(site, "return_to_filtration", user.id)
    with pytest.raises(Unauthorized):
        await call(site, "set_dosing_mode", user.id)
    assert plant.writes() == []
