"""Home Assistant instances, each with simulated lines of its own.

The lines run in the benchmark's process. Their CPU time is not Home Assistant's,
and calls and frames are stamped by one clock.
"""

import asyncio
from contextlib import AsyncExitStack
from dataclasses import dataclass, field
import json
from pathlib import Path
import sys
import time

from devtools import INTEGRATION
from devtools.harness import (
    ADDRESSES,
    OPTIONS_FLOWS,
    Device,
    HomeAssistant,
    Json,
    Link,
    add_device,
    find_device,
    run_flow,
    run_home_assistant,
)
from pool_simulator import Exchange, Plant, Slave, Valve

from .line import BAUDRATE, LIVE, SCAN_INTERVAL, TURNAROUND

HUB = "pool"
# The dosing pump's limit. YAML has one wait for all slaves of a line.
_YAML_WAIT_MS = 500
# Kinder than the default of 3 s, and about what this integration waits.
_YAML_TIMEOUT = 0.5
# A real valve takes longer, which would only lengthen the run.
_TURN_SECONDS = 1


def progress(text: str) -> None:
    """Say what is going on, apart from the results."""
    print(time.strftime("%H:%M:%S"), text, file=sys.stderr)


def make_plant(seed: int = 0, log_limit: int | None = None) -> Plant:
    """Return five slaves on a line with wire time."""
    return Plant(
        wire_time=True,
        baudrate=BAUDRATE,
        turnaround=TURNAROUND,
        seed=seed,
        slaves=[Valve(transit_time=_TURN_SECONDS), *list(ADDRESSES)[1:]],
        log_limit=log_limit,
    )


def slave_of(plant: Plant, kind: str) -> Slave:
    """Return the simulated device of a type."""
    return next(slave for slave in plant.slaves if slave.device_type == kind)


async def serve(plant: Plant, transport: str) -> Link:
    """Offer a line over one of the harness's `LINKS`."""
    if transport == "serial":
        return Link.serial(str((await plant.serve_pty()).path))
    gateway = await plant.serve_tcp(
        "modbus_tcp" if transport == "modbus_tcp" else "rtu_over_tcp"
    )
    return Link.network(gateway.port)


def _yaml_hub(link: Link, transport: str) -> Json:
    """Return a hub that reads each live block once, into one sensor a register."""
    if transport == "serial":
        hub = {"type": "serial", "port": link.fields["device"], "method": "rtu"}
        hub |= {"baudrate": BAUDRATE, "bytesize": 8, "parity": "N", "stopbits": 1}
    else:
        hub = {"type": "tcp" if transport == "modbus_tcp" else "rtuovertcp"}
        hub |= link.fields
    sensors = [
        {
            "name": f"{kind} {read.address}",
            "device_address": ADDRESSES[kind],
            "input_type": "input" if read.function == 4 else "holding",
            "address": read.address,
            "data_type": "uint16",
            "scan_interval": SCAN_INTERVAL,
        }
        | ({"virtual_count": read.size - 1} if read.size > 1 else {})
        for kind, reads in LIVE.items()
        for read in reads
    ]
    return hub | {
        "name": HUB,
        "message_wait_milliseconds": _YAML_WAIT_MS,
        "timeout": _YAML_TIMEOUT,
        "sensors": sensors,
    }


@dataclass
class Rig:
    """An instance and its lines. `devices` are those of the first line."""

    hass: HomeAssistant
    plants: list[Plant]
    links: list[Link]
    devices: dict[str, Device] = field(default_factory=dict)

    @property
    def plant(self) -> Plant:
        """The first line."""
        return self.plants[0]

    async def watch(self, duration: float) -> list[Exchange]:
        """Let time pass, and return what the first line carried meanwhile."""
        start = len(self.plant.log)
        await asyncio.sleep(duration)
        return self.plant.log[start:]

    async def poll_fast(self, device: Device) -> Device:
        """Set a device's scan interval, and return it once it has reloaded."""
        options = {"scan_interval": SCAN_INTERVAL}
        if "button.backwash" in device.entities:
            # More washes are timed than a day's budget allows.
            options |= {"wash_limit": 0, "waste_limit": 0}
        await run_flow(
            self.hass.client,
            forms={"init": options},
            handler=device.entry_id,
            path=OPTIONS_FLOWS,
        )
        return await find_device(self.hass.client, device.entry_id)

    async def _fill(self, link: Link) -> dict[str, Device]:
        return {
            kind: await self.poll_fast(await add_device(self.hass.client, link, kind))
            for kind in ADDRESSES
        }

    async def fill(self) -> None:
        """Add the five devices of every line."""
        self.devices, *_ = await asyncio.gather(*map(self._fill, self.links))


class Rigs(AsyncExitStack):
    """Starts instances, and stops them all together so that none disturbs another."""

    def __init__(self, folder: Path, transport: str) -> None:
        """Keep the configurations and logs under a folder."""
        super().__init__()
        self._folder = folder
        self._transport = transport
        self.ours: list[Rig] = []
        self.yamls: list[Rig] = []

    async def start(self, name: str, lines: int = 1, *, yaml: bool = False) -> Rig:
        """Start an instance with no device yet, or with the YAML hub at work."""
        progress(f"Starting Home Assistant: {name}")
        plants = [await self.enter_async_context(make_plant()) for _ in range(lines)]
        links = [await serve(plant, self._transport) for plant in plants]
        hubs = [_yaml_hub(link, self._transport) for link in links]
        hass = await self.enter_async_context(
            run_home_assistant(
                self._folder / name,
                yaml=f"modbus: {json.dumps(hubs)}\n" if yaml else "",
                integration=INTEGRATION if lines and not yaml else None,
            )
        )
        (self.yamls if yaml else self.ours).append(rig := Rig(hass, plants, links))
        return rig
