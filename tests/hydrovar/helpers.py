"""Shorthand for the drive's tests. Indexes are the manual's."""

from contextlib import contextmanager
from unittest.mock import patch

import pytest

from custom_components.pool_modbus.entity import DeviceEntity

# For tests that wait out the slow rate: the live polls are what takes time.
SELDOM = {"scan_interval": 100}

cascade = pytest.mark.parametrize("model", [{"units": 3}], ids=["cascade"])


def writes(plant):
    return [(write.address + 1, write.values[0]) for write in plant.writes()]


def hexed(frame):
    return frame.hex(" ").upper()


@contextmanager
def enabling(*keys):
    """Enable some more entities of the devices that are added in the block."""

    def enabled(entity):
        description = entity.entity_description
        key = description.key
        if description.part:
            key = f"unit_{description.part}_{key}"
        return key in keys or description.entity_registry_enabled_default

    with patch.object(
        DeviceEntity, "entity_registry_enabled_default", property(enabled)
    ):
        yield


async def add_with(rig, *keys, **options):
    with enabling(*keys):
        return await rig.add("hydrovar", **options)
