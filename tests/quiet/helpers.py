"""What the tests of paced entities share."""

from homeassistant.setup import async_setup_component


async def update(member, name):
    """Call `homeassistant.update_entity`, and return the entity's number."""
    hass = member.hass
    assert await async_setup_component(hass, "homeassistant", {})
    data = {"entity_id": member.entity_id(name)}
    await hass.services.async_call(
        "homeassistant", "update_entity", data, blocking=True
    )
    return float(member[name])
