import pytest


@pytest.fixture
async def pump(rig):
    return await rig.add("inverter_pump")


@pytest.fixture
def speeds(plant):
    """Each speed that the motor has had after a frame, without repeats."""
    seen = [plant.pump.speed]

    def note(exchange):
        if plant.pump.speed != seen[-1]:
            seen.append(plant.pump.speed)

    plant.observe(note)
    return seen
