"""What every action accepts."""

import probatio
import pytest

from tests.rig import until


@pytest.mark.parametrize("duration", [" 90 ", "00:01:30", {"minutes": 1.5}])
async def test_a_duration_as_home_assistant_writes_it(rig, plant, duration):
    valve = await rig.add("vrac_valve", settle=0)
    await valve.action("rinse", duration=duration)
    assert plant.valve.holding[0x25] == 90


@pytest.mark.parametrize("duration", ["1:30", "a:b:c", {"weeks": 1}])
async def test_an_unclear_duration_is_refused(rig, plant, duration):
    valve = await rig.add("vrac_valve", settle=0)
    with pytest.raises(probatio.Invalid, match="duration"):
        await valve.action("waste", duration=duration)
    assert plant.writes() == []


async def test_choices_in_any_letter_case(rig, plant):
    pump = await rig.add("nexstep", settle=0)
    await pump.action("set_dosing_program", program=1, days=["Mon", " TUE"])
    await pump.action("set_dosing_mode", mode="PPM")
    await until(lambda: pump["select.dosing_mode"] == "ppm")
    programs = (await pump.action("get_dosing_programs"))["programs"]
    assert programs[0]["days"] == ["mon", "tue"]
