import pytest


@pytest.fixture
def plant_options():
    """Faults are a matter of timing, so these tests pay for wire time."""
    return {"wire_time": True, "history": True}
