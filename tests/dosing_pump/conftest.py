import pytest


@pytest.fixture
def plant_options():
    return {"slaves": ["dosing_pump"]}


@pytest.fixture
def sim(plant):
    return plant.dosing_pump


@pytest.fixture
async def pump(rig):
    return await rig.add("nexstep", settle=10)


@pytest.fixture
async def full(all_entities, rig):
    """The pump with every entity enabled and filled in."""
    return await rig.add("nexstep", settle=120)
