"""An error in our code or in a library is never blamed on the line."""

import asyncio
from unittest.mock import Mock, patch

import pytest
import serialx

from custom_components.pool_modbus.bus import Framing, direct, frames
from tests.flows.dialog import Dialog

from .watch import outages

BUG = AttributeError("no count, for socket://host:2000?key=SECRET")


@pytest.fixture(autouse=True)
def logged_once(rig, logged_errors):
    yield
    (message,) = logged_errors
    assert "AttributeError: no count" in message
    assert "SECRET" not in message
    logged_errors.clear()


async def test_a_write_that_cannot_be_framed_costs_only_itself(rig, plant):
    def encode(framing, slave, request, transaction):
        if not request.is_read:
            raise BUG
        return frames.encode(framing, slave, request, transaction)

    valve = await rig.add("vrac_valve", scan_interval=1)
    gone = outages(rig.hass)
    with patch.object(direct, "encode", encode):
        for _ in range(2):
            with rig.raises("internal_error") as caught:
                await valve.set("number.rinse_duration", 25)
            await asyncio.sleep(1)
    assert caught.value.translation_placeholders["error"] == "AttributeError"
    assert (gone, valve.device.unit.slave.statistics.failures) == ([], 0)


async def test_setup_and_scan_name_it(rig):
    dialog = Dialog(rig)
    with patch.dict(frames._FRAME, dict.fromkeys(Framing, Mock(side_effect=BUG))):
        await dialog.open("device")
        await dialog.submit(device_type="vrac_valve")
        assert dialog.errors == {"base": "internal_error"}
        assert await dialog.scan() < 1
        assert dialog.errors == {"base": "internal_error"}


@pytest.mark.parametrize("transport", ["serial"])
async def test_a_serial_library_that_fails_to_open(rig):
    dialog = Dialog(rig)
    with patch.object(serialx, "create_serial_connection", side_effect=BUG):
        await dialog.start()
        await dialog.enter_bus()
    assert (dialog.step, dialog.errors) == ("serial", {"base": "internal_error"})
