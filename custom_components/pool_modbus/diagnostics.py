"""Diagnostics, from what is already known: they work when the device is silent."""

from dataclasses import asdict
from typing import Any

from homeassistant.components.diagnostics import REDACTED, async_redact_data
from homeassistant.config_entries import ConfigEntry, ConfigEntryState
from homeassistant.const import CONF_ADDRESS, CONF_DEVICE, CONF_HOST
from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from .bus import Bus, Function, Request
from .bus.trace import TraceEntry
from .const import CONF_DEVICE_TYPE
from .coordinator import DeviceCoordinator
from .descriptions import DEVICE_TYPES
from .devices.device import Device
from .devices.points import Space
from .errors import describe

# The version of the layout below, which the simulator can load.
_FORMAT = 1
# A by-id path holds the adapter's serial number.
_REDACT = {CONF_HOST, CONF_DEVICE, "serial_number"}


def _private(device: type[Device] | Device) -> set[int]:
    return {address for point in device.PRIVATE for address in point.addresses}


def _registers(device: Device) -> dict[str, dict[str, int]]:
    private = _private(device)
    return {
        space.value if page is None else f"{space} ({page})": {
            str(address): word
            for address, word in sorted(words.items())
            if space is not Space.HOLDING or address not in private
        }
        for (space, page), words in device.cache.raw.items()
    }


def _frames(bus: Bus) -> list[dict[str, Any]]:
    """Return the last frames, less any bytes that may hold a serial number."""
    private = [
        (kind.device.DIALECT, _private(kind.device)) for kind in DEVICE_TYPES.values()
    ]

    def is_private(entry: TraceEntry, request: Request) -> bool:
        slave = bus.slaves.get(entry.slave or 0)
        span = range(request.address, request.address + request.count)
        return request.function is Function.READ_HOLDING and any(
            slave and slave.dialect is dialect and addresses.intersection(span)
            for dialect, addresses in private
        )

    entries = list(bus.trace.entries)
    secret_sizes = {
        entry.meaning.shape
        for entry in entries
        if isinstance(entry.meaning, Request) and is_private(entry, entry.meaning)
    }
    frames = []
    # The request behind the first replies has left the record.
    hide = True
    for entry in entries:
        if isinstance(entry.meaning, Request):
            hide = is_private(entry, entry.meaning)
        # A late or broken reply belongs to no request that we could name.
        unplaced = entry.direction in ("stray", "junk")
        hidden = entry.direction != "sent" and (
            hide or (unplaced and len(entry.data) >= min(secret_sizes, default=256))
        )
        frames.append(
            {
                "time": dt_util.utc_from_timestamp(entry.time).isoformat(),
                "direction": entry.direction,
                "slave": entry.slave,
                "bytes": REDACTED if hidden else entry.data.hex(" "),
                "meaning": REDACTED if hidden else str(entry.meaning),
            }
        )
    return frames


def _line(bus: Bus) -> dict[str, Any]:
    return {
        "connected": bus.connector.link.is_open,
        "connections": bus.connector.connections,
        "adapter_echoes": bus.connector.link.echoes,
        "slaves": {
            str(address): {
                "lost": slave.lost,
                "exchanges": slave.statistics.exchanges,
                "failures": slave.statistics.failures,
                "stray_replies": slave.statistics.strays,
                "recent_error_rate": slave.statistics.error_rate,
                "response_time": slave.statistics.response_time,
            }
            for address, slave in bus.slaves.items()
            if slave.statistics.exchanges
        },
        "frames": _frames(bus),
    }


def _device(coordinator: DeviceCoordinator) -> dict[str, Any]:
    device = coordinator.device
    return {
        CONF_DEVICE_TYPE: coordinator.kind.key,
        CONF_ADDRESS: device.unit.slave.address,
        "reachable": device.reachable,
        # Only the key: the error's text names the host.
        "last_error": describe(device.last_error)[0] if device.last_error else None,
        "identity": asdict(device.identity),
        "findings": device.findings.report(),
        "registers": _registers(device),
        "refused": sorted({f"{p.space} {p.address}" for p in device.reader.lacking}),
        "refused_with": device.reader.missing_answer,
        "memory": device.memory.values,
        "line": _line(device.unit.bus),
    }


async def async_get_config_entry_diagnostics(
    hass: HomeAssistant, entry: ConfigEntry
) -> dict[str, Any]:
    """Return what a maintainer needs in order to replay an owner's report."""
    report = {
        "format": _FORMAT,
        "config": dict(entry.data),
        "options": dict(entry.options),
    }
    if entry.state is ConfigEntryState.LOADED:
        runtime = entry.runtime_data
        is_device = isinstance(runtime, DeviceCoordinator)
        report |= _device(runtime) if is_device else runtime.diagnostics()
    return async_redact_data(report, _REDACT)
