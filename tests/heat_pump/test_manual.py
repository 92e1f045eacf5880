"""The manual's example frames, and telling the heat pump from other devices."""

import asyncio

import pytest

from custom_components.pool_modbus.bus import LineFormat, Unit
from custom_components.pool_modbus.devices.errors import RefusedError
from custom_components.pool_modbus.devices.heat_pump import HeatPump

from . import CLIMATE, frames

# Each read, its reply, and what that reply means.
READS = (
    (
        "06 04 00 00 00 01 30 7D",
        "06 04 02 80 0A ED 37",
        {
            CLIMATE: "heat",
            "binary_sensor.defrost": "off",
            "binary_sensor.heating_standby": "off",
        },
    ),
    (
        "06 04 00 03 00 01 C0 7D",
        "06 04 02 08 08 0A F6",
        {
            "sensor.status": "heating",
            "binary_sensor.heat_demand": "on",
            "binary_sensor.heating_spa": "off",
            "binary_sensor.external_stop": "off",
        },
    ),
    (
        "06 04 00 08 00 01 B1 BF",
        "06 04 02 00 C6 8C A2",
        {"sensor.water_temperature": "19.8"},
    ),
    (
        "06 04 00 02 00 01 91 BD",
        "06 04 02 00 77 4C D6",
        {
            "binary_sensor.water_flow": "on",
            "binary_sensor.fan": "on",
            "binary_sensor.compressor": "on",
            "binary_sensor.four_way_valve": "off",
            "binary_sensor.external_input_1": "on",
            "binary_sensor.external_input_2": "on",
            "binary_sensor.filtration_pump": "on",
        },
    ),
    (
        "06 04 00 01 00 01 61 BD",
        "06 04 02 00 82 8C 91",
        {
            "binary_sensor.alarm_thermal_switch": "on",
            "binary_sensor.alarm_high_pressure": "on",
            "binary_sensor.alarm_low_pressure": "off",
        },
    ),
    (
        "06 03 00 20 00 01 84 77",
        "06 03 02 00 CA 8D D3",
        {"binary_sensor.latched_alarms": "on"},
    ),
    (
        "06 04 00 06 00 01 D0 7C",
        "06 04 02 00 06 8C F2",
        {"sensor.power_cut_count": "6"},
    ),
    (
        "06 03 00 33 00 01 75 B2",
        "06 03 02 00 05 CD 87",
        {"sensor.thermal_switch_errors": "5"},
    ),
)
HISTORY_READS = (
    ("06 03 00 41 00 01 D5 A9", "06 03 02 00 82 8D E5"),
    ("06 03 00 42 00 01 25 A9", "06 03 02 00 02 8C 45"),
    ("06 03 00 43 00 01 74 69", "06 03 02 00 05 CD 87"),
    ("06 03 00 44 00 01 C5 A8", "06 03 02 00 13 4C 49"),
    ("06 03 00 45 00 01 94 68", "06 03 02 00 13 4C 49"),
)


def answer_with(plant, request, reply):
    """Make the simulator give the manual's reply to the manual's request."""
    asked, answer = bytes.fromhex(request), bytes.fromhex(reply)
    bank = plant.heat_pump.input if asked[1] == 4 else plant.heat_pump.holding
    bank.pin(asked[3], int.from_bytes(answer[3:5]))
    assert plant.exchange(request) == answer


async def test_replies_are_decoded(all_entities, rig, plant):
    for request, reply, _ in READS:
        answer_with(plant, request, reply)
    pump = await rig.add("heat_ii")
    for _, _, states in READS:
        assert {name: pump[name] for name in states} == states
    assert pump.attributes("binary_sensor.latched_alarms")["alarms"] == [
        "thermal_switch",
        "fan",
        "low_pressure",
        "high_pressure",
    ]


async def test_writes(pump, plant, slave):
    slave.holding[0x20] = 0xCA
    await pump.set("number.pool_setpoint", 22.5)
    await pump.press("button.reset_alarms")
    assert frames(plant.writes()) == [
        "06 06 00 24 00 E1 08 3E",
        "06 06 00 20 00 00 89 B7",
    ]


async def test_the_request_word(full, plant, slave):
    """Its coils lead to the word that the manual writes whole."""
    slave.holding[0x21] = 0x10
    await asyncio.sleep(11)
    await full.set("select.temperature_unit", "celsius")
    await full.set("select.pump_control_mode", "comfort")
    await full.set("switch.energy_saving", False)
    await full.call(CLIMATE, "turn_on")
    assert slave.holding[0x21] == 0x800A


async def test_history(rig, plant):
    for request, reply in HISTORY_READS:
        answer_with(plant, request, reply)
    pump = await rig.add("heat_ii")
    entries = (await pump.action("get_alarm_history"))["entries"]
    assert frames(plant.writes())[0] == "06 06 00 40 00 02 08 68"
    assert entries[1] == {
        "index": 2,
        "alarms": ["thermal_switch", "high_pressure"],
        "powered_hours_since": 0.5,
        "power_cuts_since": 5,
        "water_temperature": 19,
        "air_temperature": 19,
        "temperature_unit": "°C",
    }


async def test_line_settings(pump):
    ((point, value),) = pump.device.line_writes(9600, LineFormat.RTU_8N1)
    assert (point.address, point.encode(value)) == (0x01, (4,))
    with pytest.raises(RefusedError):
        pump.device.line_writes(38400, LineFormat.RTU_8N1)


async def test_identify(rig, plant, slave):
    members = await rig.add_all()
    bus = members["heat_ii"].device.unit.bus

    async def is_heat_pump(address):
        return await HeatPump(Unit(bus, address, HeatPump.DIALECT)).identify()

    slave.busy_time = 60
    slave.on = False
    slave.set_unit(fahrenheit=True)
    for kind, member in members.items():
        assert await is_heat_pump(member.slave.address) == (kind == "heat_ii")
    slave.holding.pin(0x00, 9)
    assert not await is_heat_pump(slave.address)
    assert plant.writes() == []
    plant.refusals.clear()
