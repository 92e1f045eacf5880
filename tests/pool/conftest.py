import pytest

from .site import Site


@pytest.fixture
def site(rig):
    return Site(rig)
