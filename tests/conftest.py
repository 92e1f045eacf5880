"""Fixtures. Every test runs on a virtual clock, so sleeping costs nothing."""

import asyncio
import logging
from unittest.mock import PropertyMock, patch

import pytest
import pytest_socket

# Imported before the hass fixture runs, or Home Assistant won't find it.
import custom_components.pool_modbus  # noqa: F401
from pool_simulator import Plant

from .clock import virtual_clock
from .rig import Rig


@pytest.fixture(autouse=True)
def quiet_core(request):
    """Spare core's line for each new entity, unless the test reads the log."""
    level = logging.NOTSET if "caplog" in request.fixturenames else logging.WARNING
    logging.getLogger("homeassistant").setLevel(level)


@pytest.fixture(autouse=True)
async def enable_event_loop_debug():
    """Leave asyncio's debug mode off: it takes a traceback for every timer."""


@pytest.fixture(autouse=True)
async def clock(configure_event_loop):
    with virtual_clock(asyncio.get_running_loop()) as clock:
        yield clock


@pytest.fixture(autouse=True)
def loopback():
    pytest_socket.enable_socket()
    pytest_socket.socket_allow_hosts(["127.0.0.1", "::1"], allow_unix_socket=True)


@pytest.fixture
def transport():
    """Parametrize with `TRANSPORTS` to run a test on each."""
    return "rtu_over_tcp"


@pytest.fixture
def plant_options():
    """Parametrize or override to build another plant."""
    return {}


@pytest.fixture
async def plant(clock, loopback, plant_options):
    """A plant that must end the test with no breach of a manual.

    A test that makes the integration tell devices apart clears `plant.refusals`.
    """
    plant = Plant(**plant_options)
    yield plant
    await plant.close()
    assert plant.breaches == []
    assert list(plant.refusals) == []


@pytest.fixture
def all_entities():
    """Enable the entities that are disabled by default."""
    with patch(
        "homeassistant.helpers.entity.Entity.entity_registry_enabled_default",
        PropertyMock(return_value=True),
    ):
        yield


class _Errors(logging.Handler):
    def __init__(self):
        super().__init__(logging.ERROR)
        self.messages = []

    def emit(self, record):
        self.messages.append(self.format(record))


@pytest.fixture
def logged_errors():
    """The errors in the log. A test that expects one removes it."""
    handler = _Errors()
    logging.getLogger().addHandler(handler)
    yield handler.messages
    logging.getLogger().removeHandler(handler)
    assert handler.messages == []


@pytest.fixture
async def rig(
    logged_errors,
    plant,
    hass,
    hass_storage,
    enable_custom_integrations,
    transport,
    tmp_path,
):
    # USB discovery would watch this machine's real ports.
    hass.config.components.add("usb")
    rig = Rig(hass, plant, transport, hass_storage)
    await rig.serve(link=tmp_path / "by-id")
    yield rig
    await rig.close()
