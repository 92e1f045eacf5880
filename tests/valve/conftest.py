import pytest


@pytest.fixture
async def valve(rig):
    return await rig.add("vrac_valve")
