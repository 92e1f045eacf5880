"""Changing a device's own address and line settings."""

import asyncio
from unittest.mock import patch

from homeassistant.config_entries import ConfigEntryDisabler, ConfigEntryState
from homeassistant.core import Context
from homeassistant.exceptions import ServiceValidationError, Unauthorized
import pytest
import serialx

from custom_components.pool_modbus.const import DOMAIN
from custom_components.pool_modbus.coordinator import SUPERVISORS
from custom_components.pool_modbus.devices.errors import RefusedError
from tests.rig import until

serial = pytest.mark.parametrize("transport", ["serial"])


@pytest.fixture(autouse=True)
async def probes_are_expected(rig):
    yield
    rig.plant.refusals.clear()


@pytest.fixture
async def valve(rig):
    return await rig.add("vrac_valve", settle=0)


async def change(member, **fields):
    await member.action("change_connection", **fields)


def line(member):
    return member.entry.data["baudrate"], member.entry.data["line_format"]


def running(member):
    return member.entry.state is ConfigEntryState.LOADED and member.device.reachable


async def test_the_valves_address_frame_is_the_manuals(rig, valve):
    await change(valve, address="0x14")
    (write,) = rig.plant.writes()
    assert write.request == bytes.fromhex("0B 10 00 00 00 01 02 00 14 D8 FF")


async def test_address(rig):
    neighbour = await rig.add("inverter_pump", settle=0)
    device = neighbour.device
    for device_type, address in (
        ("vrac_valve", 255),
        ("heat_ii", 7),
        ("hydrovar", 247),
    ):
        member = await rig.add(device_type, settle=0)
        await change(member, address=f"{address:X}h")

        assert member.slave.address == member.entry.data["address"] == address
        assert running(member)
    assert len(rig.plant.writes()) == 3
    assert neighbour.device is device
    assert rig.server.peak_connections == 1


async def test_refusals_write_nothing(rig, valve):
    drive = await rig.add("hydrovar", settle=0)
    doser = await rig.add("nexstep", settle=0)
    both = {"baudrate": 19200, "line_format": "8N2"}
    for member, fields, key in (
        (valve, {}, "connection_unchanged"),
        (valve, {"address": 0}, "invalid_address"),
        (valve, {"address": 2}, "address_taken"),
        (valve, {"address": 170}, "address_answers"),
        (valve, {"baudrate": 19200}, "gateway_needs_both"),
        (valve, both | {"baudrate": 4800}, "invalid_option"),
        (valve, both, "line_change_behind_gateway"),
        (drive, {"address": 248}, "out_of_range"),
        (drive, both | {"confirm": True}, "gateway_one_step"),
        (doser, {"address": 3}, "address_not_changeable"),
        (doser, both, "line_not_changeable"),
    ):
        with rig.raises(key, ServiceValidationError):
            await change(member, **fields)
    await change(valve, address=11)

    assert rig.plant.writes() == []
    await until(lambda: all(map(running, (valve, drive, doser))), within=5)


async def test_who_may_be_changed_by_whom(rig, valve, hass_read_only_user):
    call = rig.hass.services.async_call
    data = {"device_id": valve.device_id, "address": 12}
    context = Context(user_id=hass_read_only_user.id)
    with pytest.raises(Unauthorized):
        await call(DOMAIN, "change_connection", data, blocking=True, context=context)
    with pytest.raises(ServiceValidationError):
        await change(valve, device_id="none", address=12)

    valve.slave.missing.add(0x13)
    with rig.raises("device_not_recognised"):
        await change(valve, address=12)
    await rig.hass.config_entries.async_set_disabled_by(
        valve.entry.entry_id, ConfigEntryDisabler.USER
    )
    with rig.raises("device_disabled"):
        await change(valve, address=12)
    assert rig.plant.writes() == []


@serial
async def test_work_on_the_bus_is_not_interrupted(rig, valve):
    heat_pump = await rig.add("heat_ii", settle=0)

    class Pool:
        async def async_handle(self, coordinator, order, action):
            assert order.disruptive
            raise RefusedError("valve_busy")

    supervisors = rig.hass.data.setdefault(SUPERVISORS, {})
    with (
        patch.dict(supervisors, {heat_pump.entry.entry_id: Pool()}),
        rig.raises("valve_busy"),
    ):
        await change(heat_pump, address=7)

    await valve.action("backwash")
    writes = len(rig.plant.writes())
    with rig.raises("bus_at_work"):
        await change(valve, address=12)
    with rig.raises("bus_at_work"):
        await change(heat_pump, baudrate=19200, confirm=True)
    assert len(rig.plant.writes()) == writes


@pytest.mark.parametrize(
    ("fault", "writes"), [("lost_reply", 1), ("lost_request", 2), ("write_late", 1)]
)
async def test_faults_are_ridden_out(rig, valve, fault, writes):
    rig.plant.faults.once(fault, function=16)
    await change(valve, address=12)

    assert valve.slave.address == valve.entry.data["address"] == 12
    assert len(rig.plant.writes()) == writes


@serial
async def test_ignored_write(rig, valve, uart):
    rig.plant.faults.always("write_ignored")
    for fields in ({"address": 12}, {"baudrate": 19200}, {"line_format": "8n2"}):
        with rig.raises("connection_incomplete"):
            await change(valve, **fields)

        assert (valve.entry.data["address"], line(valve)) == (11, (9600, "8n1"))
        assert running(valve)


async def test_device_that_vanishes(rig, valve):
    rig.plant.observe(
        lambda exchange: exchange.is_write and setattr(valve.slave, "online", False)
    )
    with rig.raises("device_not_found_again"):
        await change(valve, address=12)

    assert valve.entry.data["address"] == 11
    assert valve.entry.state is ConfigEntryState.LOADED


@serial
async def test_devices_of_a_port_are_changed_one_after_another(rig, uart):
    kinds = ("vrac_valve", "hydrovar", "heat_ii")
    valve, drive, heat_pump = members = [await rig.add(k, settle=0) for k in kinds]
    for member in members:
        member.slave.settings = rig.plant.line.settings
    new = {"baudrate": 19200, "line_format": "8e1"}
    with rig.raises("line_change_splits_bus") as caught:
        await change(valve, **new)
    assert heat_pump.entry.title in str(caught.value)

    await change(valve, **new, confirm=True)
    assert valve.entry.state is ConfigEntryState.SETUP_RETRY
    assert running(drive)
    # One that waits for the port can still be changed.
    await change(valve, address=12)
    assert running(drive)
    await change(drive, **new, address=3, confirm=True)
    await change(heat_pump, **new)
    await change(heat_pump, **new)

    for member in members:
        assert line(member) == member.slave.settings == (19200, "8e1")
        assert member.entry.data["address"] == member.slave.address
        assert running(member)
    assert len(rig.plant.writes()) == 6


@serial
async def test_second_write_that_fails_leaves_the_entry_with_the_device(rig, uart):
    drive = await rig.add("hydrovar", settle=0)
    rig.plant.faults.always("write_ignored", skip=1)
    with rig.raises("connection_incomplete"):
        await change(drive, baudrate=4800, line_format="8o1")

    assert line(drive) == drive.slave.settings == (4800, "8n1")
    assert running(drive)


@serial
async def test_device_is_not_sent_where_the_port_cannot_follow(rig, valve):
    connect = serialx.create_serial_connection

    async def only_9600(*args, **settings):
        if settings["baudrate"] != 9600:
            raise ValueError
        return await connect(*args, **settings)

    with (
        patch.object(serialx, "create_serial_connection", only_9600),
        rig.raises("port_unusable"),
    ):
        await change(valve, baudrate=19200)

    assert rig.plant.writes() == []
    assert running(valve)


@serial
async def test_shared_port_needs_confirming(rig):
    valve = await rig.add("vrac_valve", data={"shared": True}, settle=0)
    with rig.raises("line_change_shared"):
        await change(valve, baudrate=19200)
    await change(valve, baudrate=19200, confirm=True)

    assert line(valve) == valve.slave.settings == (19200, "8n1")
    assert running(valve)


async def test_line_behind_a_gateway(rig, valve):
    new = {"baudrate": 19200, "line_format": "8n1", "confirm": True}
    rig.plant.faults.once("write_ignored")
    with rig.raises("connection_incomplete"):
        await change(valve, **new)
    with rig.raises("gateway_must_follow"):
        await change(valve, **new)

    rig.plant.line.baudrate = 19200
    await valve.shows("sensor.position", "filtration")
    await change(valve, **new)
    assert len(rig.plant.writes()) == 2


async def test_stopped_script_does_not_stop_it_halfway(rig, valve):
    script = asyncio.create_task(change(valve, address=12))
    await until(rig.plant.writes)
    script.cancel()

    await until(lambda: running(valve), within=10)
    assert valve.entry.data["address"] == 12


@pytest.mark.parametrize("device_type", ["vrac_valve", "heat_ii"])
async def test_an_address_that_waits_for_a_power_on_is_called_back(rig, device_type):
    member = await rig.add(device_type, settle=0)
    slave = member.slave.vary("address_at_power_on")
    old = slave.address
    with rig.raises("connection_incomplete"):
        await change(member, address="20")
    assert slave.holding[0] == 20
    await change(member, address=str(old))
    slave.power_cycle()
    assert slave.address == member.entry.data["address"] == old
