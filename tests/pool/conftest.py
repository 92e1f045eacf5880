import pytest

from .site import Site


@pytest.fixture
def site(rig):
    return Site(rig)


@pytest.fixture
def quick_valve(plant):
    plant.valve.transit_time = 2.5
