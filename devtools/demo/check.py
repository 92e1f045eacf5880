"""What `scripts/demo --check` does: read every device, wash, and follow a plan."""

from collections.abc import Container, Mapping
import time

from devtools import DOMAIN
from devtools.harness import Client, Device, HarnessError, Json, repair_issues, wait_for

from .plan import plan_the_day

READINGS = {
    "vrac_valve": (
        "sensor.position",
        "binary_sensor.pump_relay",
        "sensor.backwash_count",
    ),
    "heat_ii": (
        "climate.heat_pump",
        "sensor.water_temperature",
        "sensor.air_temperature",
        "number.pool_setpoint",
    ),
    "nexstep": (
        "switch.dosing",
        "select.dosing_mode",
        "sensor.dosing_rate",
        "sensor.total_dosed",
    ),
    "hydrovar": ("switch.run", "sensor.actual_value", "sensor.frequency"),
    "inverter_pump": ("switch.run", "sensor.flow", "sensor.pressure", "sensor.power"),
}

# What a coordinated backwash pauses, and so must have running again when it ends.
_PAUSED = {
    "inverter_pump": "switch.run",
    "heat_ii": "climate.heat_pump",
    "nexstep": "switch.dosing",
}
# Short, but long enough for the pump to start and stop again within each stage.
_DURATIONS = {"backwash_duration": 20, "rinse_duration": 20}
# Several times what the sequence takes with its default delays.
_WASH_TIMEOUT = 480
# A stop waits for the compressor and the run-on.
_PUMP_TIMEOUT = 120


def _shown(state: Json) -> str:
    unit = state["attributes"].get("unit_of_measurement", "")
    return f"{state['state']} {unit}".strip()


async def read_devices(devices: Mapping[str, Device], varied: Container[str]) -> None:
    """Print each device's everyday values; fail if one has none, or has a problem.

    A device of a `varied` type may lack some of them.
    """
    for kind, device in devices.items():
        print(f"\n{device.title}")
        for key in READINGS[kind]:
            if kind in varied and key not in device.entities:
                print(f"  {key:28}not on this variant")
            else:
                print(f"  {key:28}{_shown(await device.reading(key))}")
        problem = await device.reading("binary_sensor.problem")
        if problem["state"] != "off":
            raise HarnessError(f"{device.title} has a problem: {problem['attributes']}")


class _Timeline:
    """Prints the changes of some entities as they happen, and keeps them."""

    def __init__(self, labels: Mapping[str, str]) -> None:
        self.seen: dict[str, list[str]] = {label: [] for label in labels.values()}
        self._labels = labels
        self._start = time.monotonic()

    async def follow(self, client: Client) -> None:
        await client.subscribe(
            "state_changed", lambda event: self._note(event["data"]["new_state"])
        )
        for state in (await client.states()).values():
            self._note(state)

    def _note(self, state: Json | None) -> None:
        if state is None or (label := self._labels.get(state["entity_id"])) is None:
            return
        if self.seen[label][-1:] != [state["state"]]:
            self.seen[label].append(state["state"])
            elapsed = time.monotonic() - self._start
            print(f"  {elapsed:5.1f} s  {label:16}{state['state']}")


async def run_backwash(
    client: Client, devices: Mapping[str, Device], pool: Device | None
) -> None:
    """Run a whole backwash; fail unless the plant ends up running as before."""
    valve = devices["vrac_valve"]
    labels = {valve.entity_id("sensor.position"): "valve"}
    labels |= {devices[kind].entity_id(key): kind for kind, key in _PAUSED.items()}
    if pool:
        await pool.reading("sensor.activity")
        labels[pool.entity_id("sensor.activity")] = "pool"

    print("\nBackwash")
    timeline = _Timeline(labels)
    await timeline.follow(client)
    seen = timeline.seen
    running = {kind: seen[kind][-1] for kind in _PAUSED if seen[kind][-1] != "off"}
    await client.call(f"{DOMAIN}.backwash", device_id=valve.device_id, **_DURATIONS)

    def stops() -> list[str]:
        return [position for position in seen["valve"] if position != "in_transit"]

    async def is_over() -> bool:
        if issues := await repair_issues(client):
            raise HarnessError(f"The backwash raised repair issues: {issues}")
        return (
            len(stops()) > 1
            and seen["valve"][-1] == "filtration"
            and all(seen[kind][-1] == state for kind, state in running.items())
        )

    await wait_for(is_over, "filtration, with all running as before", _WASH_TIMEOUT)
    if stops() != ["filtration", "backwash", "rinse", "filtration"]:
        raise HarnessError(f"The valve went through {', '.join(stops())}")
    if pool and len(seen["pool"]) == 1:
        raise HarnessError("The pool's activity never showed the backwash")


async def see_the_plan_start(pump: Device, pool: Device) -> None:
    """Stop the pump; fail unless automatic mode then starts it at the planned speed."""

    async def speed() -> float:
        return float((await pump.reading("sensor.running_capacity"))["state"])

    async def has_stopped() -> bool:
        return await speed() == 0

    async def follows_the_plan() -> float | None:
        plan = await pool.client.ask(f"{DOMAIN}.get_plan", device_id=pool.device_id)
        why = (await pool.state("sensor.filtration_state"))["attributes"]["wanted_by"]
        running = await speed()
        return (
            running if (why, running) == ("plan", plan["slots"][0]["speed"]) else None
        )

    print("\nStopping the pump...")
    await pool.call("switch.turn_off", "switch.filtration")
    await wait_for(has_stopped, "the pump to stop", _PUMP_TIMEOUT)
    # Whatever the time and the price, this leaves the plan no later start.
    await pool.call("number.set_value", "number.minimum_hours", value=24)
    await plan_the_day(pool)
    running = await wait_for(follows_the_plan, "the planned speed", _PUMP_TIMEOUT)
    print(f"\nThe plan started the pump at {running:g} %.")
