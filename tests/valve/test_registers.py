"""The valve's settings, counters and alarms."""

import asyncio

from homeassistant.exceptions import ServiceValidationError
from homeassistant.helpers import device_registry as dr
import pytest

from tests.documented import assert_covered

from . import frames

pytestmark = pytest.mark.usefixtures("all_entities")

NUMBERS = {
    "backwash_duration": (0x24, 0, 640),
    "rinse_duration": (0x25, 0, 640),
    "max_days_between_washes": (0x26, 0, 65535),
    "pressure_detection_time": (0x27, 0, 65535),
    "max_daily_backwashes": (0x13, 3, 10),
    "watchdog_time": (0x10, 0, 65535),
}
SWITCHES = [
    "closed",
    "filtration",
    "waste",
    "circulation",
    "backwash",
    "rinse",
    "distributor_up",
    "distributor_security",
    "ratchet",
]
SKIPPED = {
    ("holding", range(2)): "change_connection action",
    ("holding", range(0x06, 0x07)): "reserved",
    ("holding", range(0x40, 0x41)): "reserved",
    ("holding", range(0x20, 0x22)): "read as words, written as coils",
    ("coil", range(0x200, 0x21B)): "written as coils, read as holding 0x20 and 0x21",
    ("discrete", range(0x2B)): "the bits of input registers 0 to 2",
}


async def test_every_address_is_reached_and_round_trips(rig, valve, plant):
    for key, (address, low, high) in NUMBERS.items():
        for value in (high, low):
            await valve.set(f"number.{key}", value)
            assert (plant.valve.holding[address], valve[f"number.{key}"]) == (
                value,
                str(value),
            )
        for value in (low - 1, high + 1):
            with rig.raises("out_of_range", ServiceValidationError):
                await valve.set(f"number.{key}", value)
    for action, word in (("reset", 0x100), ("circulation", 3), ("filtration", 1)):
        await valve.set("select.watchdog_action", action)
        assert (plant.valve.holding[0x11], valve["select.watchdog_action"]) == (
            word,
            action,
        )
    assert_covered(plant, plant.valve, SKIPPED)


@pytest.mark.parametrize(
    ("name", "value", "frame"),
    [
        ("number.watchdog_time", 30, "0B 10 00 10 00 01 02 00 1E 5A 68"),
        ("number.max_daily_backwashes", 3, "0B 10 00 13 00 01 02 00 03 9A 52"),
        ("number.backwash_duration", 30, "0B 10 00 24 00 01 02 00 1E 5E 1C"),
        ("number.pressure_detection_time", 10, "0B 10 00 27 00 01 02 00 0A 5E 20"),
    ],
)
async def test_writes_are_the_manuals_frames(valve, plant, name, value, frame):
    for _ in range(3):
        await valve.set(name, value)
    assert frames(plant) == [frame]


@pytest.mark.parametrize(
    ("status", "position", "relay", "problem"),
    [
        (0x0000, "closed", "off", "off"),
        (0x0100, "filtration", "off", "off"),
        (0x0180, "filtration", "on", "off"),
        (0x0181, "filtration", "on", "on"),
        (0x0101, "filtration", "off", "on"),
        (0x0480, "backwash", "on", "off"),
        (0x0580, "rinse", "on", "off"),
        (0x0600, "in_transit", "off", "off"),
        (0x0601, "in_transit", "off", "on"),
        (0x0980, "unknown", "on", "off"),
    ],
)
async def test_status_words(valve, plant, status, position, relay, problem):
    plant.valve.input.pin(0, status)
    await asyncio.sleep(6)
    names = ("sensor.position", "binary_sensor.pump_relay", "binary_sensor.problem")
    assert [valve[name] for name in names] == [position, relay, problem]


async def test_each_value_comes_from_its_own_register(rig, plant):
    counters = {
        "pressure_trip_count": 0x30,
        "button_backwash_count": 0x31,
        "backwash_count": 0x32,
        "rinse_count": 0x33,
        "waste_count": 0x34,
        "circulation_count": 0x35,
        "closed_count": 0x36,
        "too_many_backwashes_errors": 0x41,
        "motor_overload_errors": 0x42,
    } | {f"{name}_switch_errors": 0x37 + bit for bit, name in enumerate(SWITCHES)}
    inputs = {
        "hours_since_backwash": 3,
        "hours_to_backwash": 4,
        "hours_since_waste": 5,
        "enclosure_temperature": 6,
    }
    for address in counters.values():
        plant.valve.holding[address] = 100 + address
    for address in inputs.values():
        plant.valve.input.pin(address, 20 + address)
    valve = await rig.add("vrac_valve")
    for offset, sensors in ((100, counters), (20, inputs)):
        for key, address in sensors.items():
            assert valve[f"sensor.{key}"] == str(offset + address)
    assert valve["sensor.production_batch"] == "2419"
    device = dr.async_get(rig.hass).async_get(valve.device_id)
    assert (device.hw_version, device.sw_version) == ("4", "5")
    assert device.serial_number == str(0x0012D687)

    names = [*(f"{name}_switch" for name in SWITCHES), "pressure_switch", "pump_input"]
    for bit, name in enumerate(names):
        plant.valve.input.pin(2, 1 << bit)
        await asyncio.sleep(5)
        assert [each for each in names if valve[f"binary_sensor.{each}"] == "on"] == [
            name
        ]


async def test_each_alarm_comes_and_goes_by_name(valve, plant):
    events = valve.record("event.alarm")
    for bit, name in enumerate(plant.valve.alarms):
        if not name:
            continue
        plant.valve.input.pin(1, 1 << bit)
        await valve.shows(f"binary_sensor.alarm_{name}", "on", within=6)
        assert valve.attributes("binary_sensor.problem")["alarms"] == [name]
        assert events[-1].attributes["alarm"] == name
    plant.valve.input.pin(1, 0)
    await valve.shows("binary_sensor.problem", "off")
    assert [
        (e.attributes["event_type"], e.attributes["alarm_name"]) for e in events[-2:]
    ] == [
        ("raised", "Modbus watchdog tripped"),
        ("cleared", "Modbus watchdog tripped"),
    ]


async def test_latched_alarms_are_reset(valve, plant):
    plant.valve.holding[0x20] = 0x8000
    await valve.shows("binary_sensor.latched_alarms", "on", within=6)
    assert valve.attributes("binary_sensor.latched_alarms")["alarms"] == ["watchdog"]
    for _ in range(2):
        await valve.press("button.reset_alarms")
    assert (plant.valve.holding[0x20], valve["binary_sensor.latched_alarms"]) == (
        0,
        "off",
    )
    assert len(plant.writes()) == 1


async def test_unsafe_watchdogs_are_refused(rig, plant):
    plant.valve.holding[0x11] = 2
    valve = await rig.add("vrac_valve", ports="four")
    assert valve["select.watchdog_action"] == "unknown"
    with rig.raises("watchdog_too_short"):
        await valve.set("number.watchdog_time", 5)
    with rig.raises("watchdog_action_unsafe"):
        await valve.set("number.watchdog_time", 60)
    with rig.raises("valve_has_four_ports"):
        await valve.set("select.watchdog_action", "circulation")
    assert plant.writes() == []


async def test_the_pump_is_switched_in_manual_mode_only(rig, valve, plant):
    with rig.raises("valve_needs_manual_mode"):
        await valve.set("switch.pump", False)
    for _ in range(2):
        await valve.set("switch.manual_mode", True)
    for on in (True, True, False):
        await valve.set("switch.pump", on)
        assert plant.valve.pump_relay is on
    await valve.set("switch.manual_mode", False)
    assert [(w.address, w.values) for w in plant.writes()] == [
        (0x217, (1,)),
        (0x21A, (1,)),
        (0x21A, (0,)),
        (0x217, (0,)),
    ]


async def test_manual_mode_allows_only_a_return_with_the_pump_off(rig, valve, plant):
    plant.water.pump = "relay"
    plant.valve.place("circulation")
    await valve.set("switch.manual_mode", True)
    await valve.set("switch.pump", True)
    for action, data in (("backwash", {}), ("waste", {"duration": 10})):
        with rig.raises("valve_in_manual_mode"):
            await valve.action(action, **data)
    await valve.set("select.mode", "filtration")
    with rig.raises("valve_blocks_pump"):
        await valve.set("switch.pump", True)
    await valve.shows("sensor.position", "filtration")
    assert "turning_under_pressure" not in {harm.kind for harm in plant.harm}


async def test_manual_mode_never_starts_the_pump_against_a_closed_valve(valve, plant):
    plant.valve.place("closed")
    plant.valve.holding[0x21] = 0x400
    await valve.set("switch.manual_mode", True)
    assert not plant.valve.pump_relay
