"""Run a real Home Assistant against the simulator, and drive it as a user would.

Shared by the demo, the install check, the browser test and the benchmark. It needs an
environment with a whole Home Assistant: `use_environment newest` (or `oldest`) from
scripts/lib/setup.sh. Every server is on loopback, and every failure is a `HarnessError`.

    async with (
        run_simulator(folder, "--transit-time", "2", link="serial") as simulator,
        run_home_assistant(folder / "config", yaml=HISTORY_YAML) as hass,
    ):
        devices = await add_devices(hass.client, simulator.link)
        pool = await add_pool(hass.client, devices)
        await add_dashboard(hass.client)                    # at /pool-room
        valve = devices["vrac_valve"]
        await valve.reading("sensor.position")              # platform.translation_key
        await hass.client.call("pool_modbus.backwash", device_id=valve.device_id)
        await require_clean_run(hass, simulator)            # stops both

hass
    .url .username .password .token .version .process.pid .log() .our_problems()
    await .stop() or .kill(), then await .start(), which makes a new .client
hass.client
    .command("config/entity_registry/list")  .rest("GET", "/api/states")  .states()
    .call("switch.turn_on", entity_id=...)  .subscribe("state_changed", callback)
    .ask("pool_modbus.get_plan", device_id=...)
Any flow
    run_flow(client, ["network", "scan"], {"network": simulator.link.fields})
    run_flow(client, forms={"init": {...}}, handler=entry_id, path=OPTIONS_FLOWS)
A `pool_simulator.Plant` in this process, in place of `run_simulator`
    add_devices(client, Link.network(gateway.port)), or Link.serial(terminal.path)
"""

from .client import ApiError, Client, Json
from .flows import OPTIONS_FLOWS, FlowError, run_flow
from .home_assistant import HISTORY_YAML, HomeAssistant, run_home_assistant
from .plant import (
    ADDRESSES,
    DASHBOARD,
    Device,
    add_dashboard,
    add_device,
    add_devices,
    add_pool,
    find_device,
    repair_issues,
)
from .process import HarnessError, free_port, wait_for
from .simulator import LINKS, Link, Simulator, run_simulator
from .verdict import require_clean_run

__all__ = [
    "ADDRESSES",
    "DASHBOARD",
    "HISTORY_YAML",
    "LINKS",
    "OPTIONS_FLOWS",
    "ApiError",
    "Client",
    "Device",
    "FlowError",
    "HarnessError",
    "HomeAssistant",
    "Json",
    "Link",
    "Simulator",
    "add_dashboard",
    "add_device",
    "add_devices",
    "add_pool",
    "find_device",
    "free_port",
    "repair_issues",
    "require_clean_run",
    "run_flow",
    "run_home_assistant",
    "run_simulator",
    "wait_for",
]
