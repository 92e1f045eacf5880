import pytest

from pool_simulator import InverterPump

NUMBERS = {
    3001: "number.capacity",
    3002: "number.flow_setpoint_imp_gpm",
    3003: "number.flow_setpoint_us_gpm",
    3004: "number.flow_setpoint_lpm",
    3005: "number.flow_setpoint",
}


def held(plant):
    """The simulator's set points that are not 0."""
    return {each: value for each in NUMBERS if (value := plant.pump.holding[each])}


def hold(plant, set_points):
    for address in NUMBERS:
        plant.pump.holding.words[address] = set_points.get(address, 0)
    plant.pump.changed()


def writes(plant):
    return [(write.address, *write.values) for write in plant.writes()]


async def add_variant(rig, **variant):
    """Put another model in the pump's place, and add it."""
    rig.plant.remove(rig.plant.pump)
    rig.plant.add(InverterPump(**variant))
    return await rig.add("inverter_pump", settle=8)


either_zero = pytest.mark.parametrize("zero_flow_stops", [False, True])
