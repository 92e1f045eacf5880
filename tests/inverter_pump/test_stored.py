"""The records in a device's memory: those of earlier releases, and damaged ones."""

import time

import pytest

from custom_components.pool_modbus.devices.counters import CounterFilter
from custom_components.pool_modbus.devices.findings import Findings
from custom_components.pool_modbus.devices.inverter_pump.energy import EnergyMeter
from custom_components.pool_modbus.devices.inverter_pump.registers import Control
from custom_components.pool_modbus.devices.inverter_pump.resume import Resume
from custom_components.pool_modbus.devices.inverter_pump.set_points import SetPoint
from custom_components.pool_modbus.devices.memory import Memory


def use(memory):
    """Return what each record makes of a first reading."""
    meter = EnergyMeter(memory, lambda key: None, 0)
    meter.offer(510, 0, watts=1000, running=True)
    resume = Resume(memory, lambda key: None)
    resume.observe(SetPoint(Control.CAPACITY, 100))
    return (
        meter.total,
        tuple(resume.set_point),
        CounterFilter(memory, "counter_holding_50").offer(3, "", 0),
    )


async def test_records_of_version_1_carry_on():
    stored = {
        "energy": {"total": 90_000, "counter": 500, "time": time.time()},
        "resume": {
            "set_point": ["m3h", 12],
            "wash": [["capacity", 100]],
            "washing": True,
        },
        "counter_holding_50": {"value": 41, "scale": ""},
    }
    memory = Memory(dict(stored))
    assert use(memory) == (90_010, ("m3h", 12), None)
    assert memory.values | {"energy": stored["energy"]} == stored
    assert memory.get("energy").keys() == stored["energy"].keys()


@pytest.mark.parametrize(
    "damage", ["text", [1], {"total": "9", "wash": 1, "value": None, "set_point": 5}]
)
async def test_a_damaged_record_starts_afresh(damage):
    memory = Memory(
        dict.fromkeys(("energy", "resume", "counter_holding_50", "findings"), damage)
    )
    assert use(memory) == (510, ("capacity", 100), 3)
    assert Findings(memory, ("total",)).get("total") is None
