"""Exceptions that don't mean that a write has failed."""

import pytest

from pool_simulator.protocol import RefusedError

ACKNOWLEDGE, ILLEGAL_VALUE = 5, 3


@pytest.fixture
async def valve(rig):
    return await rig.add("vrac_valve")


async def test_a_write_that_is_only_acknowledged_is_not_repeated(valve, plant):
    plan = plant.valve.plan

    def take_its_time(request):
        writes = plan(request)
        plant.valve.timers.start(None, 2, lambda: plant.valve.apply(writes))
        raise RefusedError(ACKNOWLEDGE)

    plant.valve.plan = take_its_time
    await valve.set("number.rinse_duration", 25)
    assert (valve["number.rinse_duration"], len(plant.writes())) == ("25", 1)


@pytest.mark.parametrize("first_acts", [True, False])
async def test_a_refused_repeat_is_judged_by_the_device(rig, valve, plant, first_acts):
    plan = plant.valve.plan

    def refuse(request):
        if first_acts:
            plant.valve.apply(plan(request))
        raise RefusedError(ILLEGAL_VALUE)

    plant.faults.once("lost_request", function=16)
    plant.valve.plan = refuse
    if first_acts:
        await valve.set("number.rinse_duration", 25)
    else:
        with rig.raises("device_refused"):
            await valve.set("number.rinse_duration", 25)
    assert (valve["number.rinse_duration"] == "25") is first_acts
