import pytest

from pool_simulator import Hydrovar


@pytest.fixture
def model():
    """Parametrize with the simulator's arguments for another drive."""
    return {}


@pytest.fixture
async def plant_options(model, clock):
    return {"slaves": [Hydrovar(1, **model)]}


@pytest.fixture
async def drive(rig):
    return await rig.add("hydrovar")
