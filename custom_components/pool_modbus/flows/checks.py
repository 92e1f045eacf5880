"""Check a bus and a device before they are stored. Failures are `FormError`s."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import CONF_ADDRESS
from homeassistant.core import HomeAssistant
from modbus_connection import ModbusConnectionError, ModbusError

from ..bus import BusSettings, NetworkSettings, OpenError, OpenFailure, Protocol, agree
from ..bus.ledger import Ledger
from ..descriptions import DEVICE_TYPES
from ..descriptions.model import DeviceType
from ..devices.probe import Finding, Probe
from ..names import name_of
from ..runtime.lines import async_get_buses, bus_settings
from ..runtime.sharing import async_join_holder, async_needs_shared_link
from .entries import async_entries_on
from .errors import BusError, FormError, form_error
from .parsing import format_address

type AnyType = DeviceType[Any]
# The ways in which a line may have to be driven, the likeliest first.
type Candidates = tuple[BusSettings, ...]

MODBUS_PORT = 502
# Seconds allowed beyond a quick first round, for a gateway on poor Wi-Fi.
_SLOW_PATIENCE = 2.0
# Most slaves answer in a tenth of this, and a wrong framing is tried no longer.
_QUICK_PATIENCE = 0.5


def either_protocol(settings: NetworkSettings) -> Candidates:
    """Return both framings. Transparent gateways seldom use Modbus's own port."""
    order = [Protocol.MODBUS_TCP, Protocol.RTU_OVER_TCP]
    if settings.port != MODBUS_PORT:
        order.reverse()
    return tuple(replace(settings, protocol=protocol) for protocol in order)


def model_name(kind: AnyType) -> str:
    """Return what a type's name plate says."""
    return f"{kind.manufacturer} {kind.model}"


async def async_check_bus(
    hass: HomeAssistant, candidates: Candidates, moving: ConfigEntry | None = None
) -> Candidates:
    """Narrow the candidates down to what is known of the line, and open it."""
    entries = await async_entries_on(hass, candidates[0])
    own_line = moving in entries
    if entries and not own_line:
        candidates = _like(bus_settings(entries[0].data), candidates)
    buses = async_get_buses(hass)
    running = None if own_line else await buses.running(candidates[0])
    if running:
        candidates = _like(running.settings, candidates)
    elif shared := await async_needs_shared_link(hass, candidates[0]):
        candidates = (shared,)
    # Its own entries hold a line until the probe, which has them unloaded.
    if own_line or running or await async_join_holder(hass, candidates[0]):
        return candidates
    try:
        # The shared connection would open only with its first request.
        async with await buses.acquire(replace(candidates[0], shared=False)) as bus:
            await bus.connect()
    except ModbusError as err:
        in_use = isinstance(err, OpenError) and err.reason is OpenFailure.PORT_IN_USE
        # The shared connection itself may be what holds the port.
        if not (in_use and candidates[0].shared):
            raise form_error(err) from err
    return candidates


def _like(known: BusSettings, candidates: Candidates) -> Candidates:
    """Return the settings of a known line, if the candidates agree with them."""
    if not any(agree(candidate, known) for candidate in candidates):
        raise BusError("line_in_use", bus=known.name, settings=known.summary)
    if candidates[0].shared and not known.shared:
        raise BusError("line_not_shared", bus=known.name)
    return (known,)


async def async_check_free(
    hass: HomeAssistant,
    settings: BusSettings,
    address: int,
    leaving: Collection[ConfigEntry] = (),
) -> None:
    """Refuse an address that an entry has, unless that entry is leaving it."""
    for entry in await async_entries_on(hass, settings):
        if entry.data[CONF_ADDRESS] == address and entry not in leaving:
            raise FormError(
                "already_added",
                other=name_of(hass, entry),
                address=format_address(address),
            )


async def async_look(
    hass: HomeAssistant, candidates: Sequence[BusSettings], kind: AnyType, address: int
) -> tuple[BusSettings, Finding[AnyType] | None, bool]:
    """Return the settings that were answered, by what, and whether the line echoes."""
    kinds = list(DEVICE_TYPES.values())
    buses = async_get_buses(hass)
    tries = [(each, slow) for slow in (False, True) for each in candidates]
    hang_ups: list[ModbusError] = []
    echoes = False
    for number, (settings, slow) in enumerate(tries):
        async with await buses.acquire(settings) as bus:
            if number == 0:
                never_asked = address not in bus.slaves
            elif not slow and never_asked:
                # A reply to the other framing can't pass for one to this.
                bus.slaves[address].ledger = Ledger()
            patience = _SLOW_PATIENCE if slow else _QUICK_PATIENCE
            if bus.connector.link.is_open:
                # Devices are running: the bus knows how long their replies take.
                patience = min(patience, _QUICK_PATIENCE + 3 * bus.delay)
            probe = Probe(bus, address, kinds, expected=kind, patience=patience)
            try:
                if finding := await probe.run():
                    return settings, finding, False
            except ModbusConnectionError as err:
                if probe.heard or isinstance(err, OpenError):
                    raise
                hang_ups.append(err)
            echoes |= bus.connector.link.echoes
    if len(hang_ups) == len(tries):
        raise hang_ups[0]
    return candidates[0], None, echoes


async def async_check_device(
    hass: HomeAssistant,
    candidates: Candidates,
    kind: AnyType,
    address: int,
    *,
    may_be_silent: bool = False,
) -> BusSettings:
    """Return the settings with which a device of this type answers at an address."""
    try:
        settings, finding, echoes = await async_look(hass, candidates, kind, address)
    except ModbusError as err:
        raise form_error(err) from err
    about = {"address": format_address(address), "model": model_name(kind)}
    if finding is None:
        if may_be_silent:
            return settings
        raise FormError(
            "only_echo" if echoes else "no_answer",
            factory_address=format_address(kind.factory_address),
            factory_line=kind.factory_line,
            **about,
        )
    if finding.kind is None:
        raise FormError("unknown_device", **about)
    if not finding.supported:
        raise FormError("unsupported_model", found=model_name(finding.kind), **about)
    if finding.kind is not kind:
        raise FormError("other_device", found=model_name(finding.kind), **about)
    return settings
