"""Washes and changes of mode."""

import pytest

from tests.rig import TRANSPORTS


def frames(plant):
    return [write.request.hex(" ").upper() for write in plant.writes()]


@pytest.mark.parametrize("transport", TRANSPORTS)
async def test_backwash_follows_the_valve(valve, plant):
    assert plant.writes() == []
    count = int(valve["sensor.backwash_count"])
    positions, events = valve.record("sensor.position"), valve.record("event.wash")
    await valve.action("backwash", backwash_duration=20, rinse_duration=10)
    assert valve["sensor.position"] == "in_transit"
    await valve.shows("sensor.position", "filtration")
    assert [state.state for state in positions] == [
        "in_transit",
        "backwash",
        "in_transit",
        "rinse",
        "in_transit",
        "filtration",
    ]
    assert [state.attributes["event_type"] for state in events] == ["started", "ended"]
    await valve.shows("sensor.backwash_count", str(count + 1), within=3)
