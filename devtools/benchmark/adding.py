"""From submitting the flow's device step to the device's live values."""

import asyncio
from typing import Any, override

import aiohttp

from devtools.harness import Client, Json, add_device

from .line import live_time, spacing
from .report import NAMES, Row, seconds
from .rigs import Rig

_LIVE_ENTITIES = {
    "vrac_valve": ("sensor.position", "binary_sensor.pump_relay"),
    "heat_ii": ("sensor.water_temperature", "sensor.status"),
    "nexstep": ("sensor.dosing_rate",),
    "hydrovar": ("sensor.actual_value", "sensor.frequency", "switch.run"),
    "inverter_pump": ("sensor.flow", "sensor.pressure", "sensor.power"),
}


class _Stopwatch(Client):
    """Notes when a device step is submitted, and when each entity first has a value."""

    def __init__(self, session: aiohttp.ClientSession, url: str, token: str) -> None:
        super().__init__(session, url, token)
        self._now = asyncio.get_running_loop().time
        self.submitted = 0.0
        self.shown: dict[str, float] = {}

    @override
    async def rest(self, method: str, path: str, body: Json | None = None) -> Any:
        if body and "device_type" in body:
            self.submitted = self._now()
        return await super().rest(method, path, body)

    def changed(self, event: Json) -> None:
        state = event["data"]["new_state"]
        if state and state["state"] not in ("unknown", "unavailable"):
            self.shown.setdefault(state["entity_id"], self._now())


async def measure(rig: Rig) -> list[Row]:
    """Add the five devices in turn, each to a line that polls the earlier ones."""
    table = []
    async with aiohttp.ClientSession() as session:
        client = _Stopwatch(session, rig.hass.url, rig.hass.token)
        await client.connect()
        await client.subscribe("state_changed", client.changed)
        for kind, keys in _LIVE_ENTITIES.items():
            device = await add_device(client, rig.links[0], kind)
            for key in (*keys, "binary_sensor.problem"):
                await device.reading(key)
            # A reply on the websocket comes after the events that preceded it.
            await client.command("get_config")
            taken = (
                max(client.shown[device.entity_id(k)] for k in keys) - client.submitted
            )
            table.append(
                Row(
                    NAMES[kind],
                    seconds(taken),
                    # One read to identify it, then its live reads.
                    limit=seconds(spacing(kind) + live_time(kind)),
                )
            )
            rig.devices[kind] = await rig.poll_fast(device)
        await client.close()
    return table
