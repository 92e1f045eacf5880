"""Every documented register is reached."""

from tests.documented import assert_covered

from .helpers import NUMBERS


async def test_every_register_is_reached(all_entities, pump, plant):
    for name in NUMBERS.values():
        await pump.set(name, pump.attributes(name)["min"])
    assert_covered(plant, plant.pump, {})
