"""A backwash, interrupted at every step, for each kind of pump."""

import asyncio
from contextlib import contextmanager

import pytest

from tests.rig import until

from .site import PUMPS, SHORT

pytestmark = pytest.mark.usefixtures("quick_valve")

STEPS = (
    "pausing",
    "running_on",
    "stopping_pump",
    "first_turn",
    "backwash",
    "second_turn",
    "rinse",
    "last_turn",
    "starting_pump",
    "resuming",
)
_TURNS = {"first_turn": "backwash", "second_turn": "rinse", "last_turn": "filtration"}


def steps(kind):
    """The valve's relay needs neither stopping nor starting."""
    return [step for step in STEPS if kind != "relay" or not step.endswith("_pump")]


@contextmanager
def case(site, step):
    """One of a test's rounds: these share a pool, since building one is slow."""
    site.events.clear()
    site.plant.harm.clear()
    try:
        yield
    except BaseException as err:
        err.add_note(f"interrupted at {step}")
        raise


async def reach(site, step):
    """Start a backwash, and return its action's task at the very start of a step."""
    valve, reached = site.plant.valve, asyncio.Event()
    stop_listening = site.pool.entry.runtime_data.async_add_listener(
        lambda: site.pool["sensor.activity"] == step and reached.set()
    )
    action = site.start(**SHORT)
    if step in _TURNS:
        turn = ("in_transit", _TURNS[step])
        await until(lambda: (valve.position, valve.target) == turn)
    elif step in ("backwash", "rinse"):
        await site.pumping_at(step)
    else:
        await asyncio.wait_for(reached.wait(), 200)
    stop_listening()
    return action


def assert_outcome_reported(site):
    first, outcome = site.reported
    assert first == "started"
    assert site.rig.issues == (
        set() if outcome in ("ended", "pool_cancelled") else {"pool_sequence_failed"}
    )


@pytest.mark.parametrize(
    ("kind", "victim"),
    [
        (kind, victim)
        for kind in PUMPS
        for victim in ("valve", "pump", "heater", "doser")
        if (kind, victim) != ("relay", "pump")
    ],
)
async def test_a_device_falls_silent(site, plant, kind, victim):
    await site.build(kind, {"valve", "chlorinator", victim})
    member = getattr(site, victim)
    device = getattr(member, "slave", member)
    for step in steps(kind):
        with case(site, step):
            action = await reach(site, step)
            pumping = site.water.pump_running and plant.valve.position != "filtration"
            device.online = False
            await asyncio.sleep(15)
            device.online = True
            await action
            await site.restored()
            assert not site.chlorinated_dry
            # The valve turns by itself, and nothing stops a pump that doesn't hear.
            unavoidable = victim == "pump" and pumping
            assert set(dict(site.harm)) <= {unavoidable and "turning_under_pressure"}
            assert_outcome_reported(site)


@pytest.mark.parametrize("kind", PUMPS)
async def test_a_kill(site, rig, plant, kind):
    # Each device adds to the cost of every restart, so one pump has them all.
    others = ["heater", "doser"] if kind == "inverter" else ["chlorinator"]
    await site.build(kind, ["valve", *others])
    for step in steps(kind):
        with case(site, step):
            action = await reach(site, step)
            await rig.kill()
            await action
            await rig.restart()
            await site.restored()
            assert (site.harm, site.chlorinated_dry) == ([], False)
            finishing = step in ("starting_pump", "resuming")
            assert site.reported[-1] == ("ended" if finishing else "pool_interrupted")
            assert plant.valve.holding[0x24] == plant.valve.holding[0x25] == 0


@pytest.mark.parametrize("kind", PUMPS)
async def test_a_cancel(site, plant, kind):
    await site.build(kind, ["valve", "chlorinator"])
    for step in steps(kind):
        if step in ("starting_pump", "resuming"):
            break
        with case(site, step):
            action = await reach(site, step)
            await site.valve.action("return_to_filtration")
            assert plant.valve.target == "filtration"
            assert await action in (None, "pool_cancelled")
            await site.restored()
            assert site.harm == []
            assert site.reported == ["started", "pool_cancelled"]
            assert_outcome_reported(site)


@pytest.mark.parametrize("victim", ["pool", "valve", "pump", "doser"])
async def test_a_reload(site, victim):
    await site.build(members=["valve", "doser"])
    for step in ("running_on", "first_turn", "backwash", "resuming"):
        with case(site, step):
            action = await reach(site, step)
            await getattr(site, victim).reload()
            await action
            await site.restored()
            assert site.harm == []
            assert site.reported[-1] in ("ended", "pool_interrupted")
