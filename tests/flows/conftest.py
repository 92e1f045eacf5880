from unittest.mock import patch

import pytest
import serialx

from .dialog import Dialog


@pytest.fixture
async def dialog(rig):
    """A user at the flow. Telling devices apart makes them refuse some reads."""
    yield Dialog(rig)
    assert rig.plant.writes() == []
    rig.plant.refusals.clear()


@pytest.fixture
def uart(plant):
    """Make the pseudo-terminal, which knows only 8N1, act as a port with parity."""
    connect = serialx.create_serial_connection

    async def connect_8n1(*args, baudrate, byte_size, parity, stopbits):
        name = f"{byte_size}{parity.value.lower()}{stopbits.value:g}"
        plant.line.line_format = name if byte_size == 8 else f"ascii_{name}"
        return await connect(*args, baudrate=baudrate)

    with patch.object(serialx, "create_serial_connection", connect_8n1):
        yield
