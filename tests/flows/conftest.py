import pytest

from .dialog import Dialog


@pytest.fixture
async def dialog(rig):
    """A user at the flow. Telling devices apart makes them refuse some reads."""
    yield Dialog(rig)
    assert rig.plant.writes() == []
    rig.plant.refusals.clear()
