"""Add the simulated devices, their pool and its dashboard as a user would."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from devtools import DOMAIN

from .client import Client, Json
from .flows import run_flow
from .process import HarnessError, wait_for
from .simulator import Link

# Where each type of device sits on the simulator's line.
ADDRESSES = {
    "vrac_valve": 11,
    "heat_ii": 6,
    "nexstep": 1,
    "hydrovar": 2,
    "inverter_pump": 0xAA,
}
DASHBOARD = "pool-room"

_NO_VALUE = ("unknown", "unavailable")


@dataclass(frozen=True)
class Device:
    """A config entry's device, with its enabled entities by `platform.translation_key`."""

    client: Client
    title: str
    entry_id: str
    device_id: str
    entities: Mapping[str, str]

    def entity_id(self, key: str) -> str:
        """Return the entity id of a key such as `sensor.position`."""
        if key not in self.entities:
            raise HarnessError(f"{self.title} has no enabled {key}")
        return self.entities[key]

    async def call(self, action: str, key: str, /, **data: Any) -> None:
        """Perform an action, such as `switch.turn_on`, on one of its entities."""
        await self.client.call(action, entity_id=self.entity_id(key), **data)

    async def state(self, key: str) -> Json:
        """Return an entity's state object, whatever it holds."""
        state: Json = await self.client.rest(
            "GET", f"/api/states/{self.entity_id(key)}"
        )
        return state

    async def reading(self, key: str, timeout: float = 60) -> Json:
        """Return an entity's state object once it has a value."""

        async def probe() -> Json | None:
            state = await self.state(key)
            return None if state["state"] in _NO_VALUE else state

        return await wait_for(probe, f"a value of {self.title}'s {key}", timeout)


async def find_device(client: Client, entry_id: str) -> Device:
    """Wait until an entry is loaded and return its main device."""

    async def loaded() -> Json | None:
        answer = await client.command("config_entries/get_single", entry_id=entry_id)
        entry: Json = answer["config_entry"]
        if entry["state"] in ("setup_error", "migration_error"):
            raise HarnessError(f"{entry['title']} failed to load: {entry['reason']}")
        return entry if entry["state"] == "loaded" else None

    title = (await wait_for(loaded, f"entry {entry_id} to load"))["title"]
    entities = [
        entity
        for entity in await client.command("config/entity_registry/list")
        if entity["config_entry_id"] == entry_id and not entity["disabled_by"]
    ]
    owned = {entity["device_id"] for entity in entities}
    # The units of a cascade are devices that hang from the main one.
    for device in await client.command("config/device_registry/list"):
        if device["id"] in owned and device.get("via_device_id") not in owned - {None}:
            by_key = {
                f"{e['entity_id'].split('.')[0]}.{e['translation_key']}": e["entity_id"]
                for e in entities
                if e["device_id"] == device["id"]
            }
            return Device(client, title, entry_id, device["id"], by_key)
    raise HarnessError(f"{title} has no device with entities")


async def add_device(
    client: Client, link: Link, device_type: str, address: int | None = None
) -> Device:
    """Add one device through the config flow, by default at its simulated address."""
    fields = {
        "device_type": device_type,
        "address": str(address or ADDRESSES[device_type]),
    }
    forms: dict[str, Json] = {link.step: link.fields, "device": fields}
    if device_type == "heat_ii":
        forms["confirm_model"] = {"model": "same"}
    end = await run_flow(client, [link.step, "device"], forms)
    return await find_device(client, end["result"]["entry_id"])


async def add_devices(client: Client, link: Link) -> dict[str, Device]:
    """Add all five devices and return them by type."""
    return {kind: await add_device(client, link, kind) for kind in ADDRESSES}


async def add_pool(
    client: Client, devices: Mapping[str, Device], **sensors: str
) -> Device:
    """Join the devices, and any sensors by field, into a pool with the inverter pump."""
    fields = {
        "valve": devices["vrac_valve"].device_id,
        "pump": devices["inverter_pump"].device_id,
        "heat_pump": devices["heat_ii"].device_id,
        "dosing_pumps": [devices["nexstep"].device_id],
    }
    end = await run_flow(client, ["pool"], {"pool": fields | sensors})
    return await find_device(client, end["result"]["entry_id"])


async def add_dashboard(client: Client) -> None:
    """Create the dashboard at `/pool-room`, built by the integration's strategy."""
    await client.command(
        "lovelace/dashboards/create",
        url_path=DASHBOARD,
        title="Pool",
        icon="mdi:pool",
    )
    await client.command(
        "lovelace/config/save",
        url_path=DASHBOARD,
        config={"strategy": {"type": "custom:pool-modbus"}},
    )


async def repair_issues(client: Client) -> list[str]:
    """Return the ids of the open repair issues that are ours or are about us."""
    return [
        issue["issue_id"]
        for issue in (await client.command("repairs/list_issues"))["issues"]
        if DOMAIN in (issue["domain"], issue["issue_domain"])
    ]
