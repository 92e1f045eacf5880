"""Every index of the manual is reached, and every setting holds its whole range."""

import asyncio

from homeassistant.exceptions import ServiceValidationError
import pytest

from custom_components.pool_modbus.descriptions.hydrovar import HYDROVAR
from custom_components.pool_modbus.descriptions.model import Number, Select, Writable
from pool_simulator.slaves.hydrovar_map import SELECTORS, SETTINGS
from tests.documented import assert_covered

from .helpers import enabling, writes

SKIPPED = {("holding", range(269, 272)): "change_connection action"}
# One unit stands for all: the others differ only in their number.
UNIT = 8
ENTITIES = [
    each
    for each in HYDROVAR.entities
    if each.part in (None, UNIT) or each.key == "unit_enabled"
]


def key_of(description):
    prefix = f"unit_{description.part}_" if description.part else ""
    return prefix + description.key


async def round_trip(drive, plant, description):
    """Set both ends, hold them to the simulator's own ranges, and go back."""
    slave, index = plant.drive, description.point.address + 1
    name = f"{type(description).__name__.lower()}.{key_of(description)}"
    unit = slave.units[description.part or 1]
    documented, before, attributes = (
        SETTINGS[index],
        drive[name],
        drive.attributes(name),
    )

    def held(index, unit=unit):
        return unit[index - 1] if index in SELECTORS else slave.get(index)

    low, high = documented.low, documented.high
    if documented.at_least:
        low = max(low, held(documented.at_least))
    if documented.at_most:
        high = min(high, held(documented.at_most))

    if isinstance(description, Number):
        ends = attributes["min"], attributes["max"]
        trips, before = zip(ends, (low, high), strict=True), float(before)
        plant_writes = len(writes(plant))
        for value in (ends[0] - attributes["step"], ends[1] + attributes["step"]):
            with pytest.raises(ServiceValidationError):
                await drive.set(name, value)
        assert len(writes(plant)) == plant_writes
    elif isinstance(description, Select):
        options = attributes["options"]
        assert len(options) == high + 1, name
        trips = ((options[-1], high), (options[0], low))
    else:
        trips, before = ((False, 0), (True, 1)), before == "on"
    for value, word in trips:
        await drive.set(name, value)
        assert held(index) == word & 0xFFFF, name
        if isinstance(description, Number):
            assert float(drive[name]) == value, name
        else:
            assert drive[name] == {True: "on", False: "off"}.get(value, value), name
    await drive.set(name, before)


@pytest.mark.parametrize("model", [{"units": 8}])
async def test_every_index_is_reached(rig, plant):
    async def try_all(wanted):
        for description in ENTITIES:
            if isinstance(description, Writable) and wanted(description.key):
                await round_trip(drive, plant, description)
                await asyncio.sleep(0.2)

    with enabling(*map(key_of, ENTITIES)):
        drive = await rig.add("hydrovar", settle=10, scan_interval=300)
        await try_all(lambda key: not key.startswith("motor_relay"))
        await drive.press(f"button.unit_{UNIT}_reset_motor_hours")
        await drive.press(f"button.unit_{UNIT}_reset_alarms")
        await drive.set("select.drive_mode", "cascade_relay")
        await asyncio.sleep(1)
    await try_all(lambda key: key.startswith("motor_relay"))
    for index, word in ((59, 31), (60, 13), (61, 0), (65, 24), (66, 99)):
        plant.drive.holding.words[index - 1] = word
    plant.drive.set(67, 30)
    await drive.press("button.sync_clock")
    assert_covered(plant, plant.drive, SKIPPED)
