"""Who may call the actions."""

from homeassistant.auth.permissions import PermissionLookup, PolicyPermissions
from homeassistant.core import Context
from homeassistant.exceptions import Unauthorized, UnknownUser
from homeassistant.helpers import (
    device_registry as dr,
    entity_registry as er,
    floor_registry as fr,
    label_registry as lr,
)
import pytest

from custom_components.pool_modbus.const import DOMAIN

from .automations.conftest import area_with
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


async def call(site, action, user_id, target=None):
    member, data = CALLS[action]
    await site.hass.services.async_call(
        DOMAIN,
        action,
        (target or {"device_id": getattr(site, member).device_id}) | data,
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
    members = (site.pool, site.valve, site.heater, site.doser, site.pump)
    floor = fr.async_get(rig.hass).async_create("Cellar").floor_id
    label = lr.async_get(rig.hass).async_create("Plant").label_id
    area = area_with(rig.hass, *members, floor_id=floor, labels={label})
    for action, (member, _) in CALLS.items():
        entry_id = getattr(site, member).entry.entry_id
        entity, *_ = er.async_entries_for_config_entry(lookup.entity_registry, entry_id)
        by_entity = {"entity_id": entity.entity_id}
        for target in (None, by_entity, area, {"floor_id": floor}, {"label_id": label}):
            with pytest.raises(Unauthorized):
                await call(site, action, user.id, target)
    with pytest.raises(UnknownUser):
        await call(site, "waste", "nobody")
    policy = {"entities": {"device_ids": {site.valve.device_id: {"control": True}}}}
    user.permissions = PolicyPermissions(policy, lookup)
    await call(site, "return_to_filtration", user.id)
    await call(site, "return_to_filtration", user.id, area)
    for target in (None, area):
        with pytest.raises(Unauthorized):
            await call(site, "set_dosing_mode", user.id, target)
    assert plant.writes() == []
