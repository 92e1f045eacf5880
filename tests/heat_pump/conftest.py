import pytest


@pytest.fixture
def slave(plant):
    return plant.heat_pump


@pytest.fixture
async def pump(rig):
    return await rig.add("heat_ii")


@pytest.fixture
async def full(all_entities, rig):
    """The heat pump with every entity enabled."""
    return await rig.add("heat_ii")
