"""A plant for each test. These tests breach manuals on purpose."""

import pytest

from pool_simulator import Plant


@pytest.fixture
async def plant():
    async with Plant() as plant:
        yield plant
