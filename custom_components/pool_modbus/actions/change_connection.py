"""The action that changes a device's own address or line settings."""

import asyncio
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from homeassistant.config_entries import ConfigEntry, ConfigEntryState
from homeassistant.const import CONF_ADDRESS
from homeassistant.core import HomeAssistant, ServiceCall, callback
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.service import async_register_admin_service
from modbus_connection import ModbusError
import probatio

from ..bus import BusSettings, LineFormat, Priority, SerialSettings, Unit
from ..const import CONF_BAUDRATE, CONF_DEVICE_TYPE, CONF_LINE_FORMAT, DOMAIN
from ..descriptions import DEVICE_TYPES
from ..devices.device import APPLY_TIME, UNCERTAIN, Device
from ..devices.errors import DeviceError, RefusedError
from ..devices.points import Point
from ..devices.roles import Adjust
from ..errors import translate_errors
from ..flows.checks import async_look
from ..flows.entries import async_entries_on, async_while_unloaded
from ..flows.errors import FormError
from ..flows.parsing import format_address, parse_address
from ..names import name_of
from ..runtime.caretaker import CARETAKER
from ..runtime.lines import async_get_buses, bus_data, bus_settings
from .permissions import async_require_control
from .targets import TARGET_FIELDS, matches, only

ATTR_CONFIRM = "confirm"

_SCHEMA = probatio.Schema(
    TARGET_FIELDS
    | {
        probatio.Optional(CONF_ADDRESS): cv.string,
        probatio.Optional(CONF_BAUDRATE): cv.positive_int,
        probatio.Optional(CONF_LINE_FORMAT): probatio.All(
            cv.string, probatio.Lower, probatio.In([each.value for each in LineFormat])
        ),
        probatio.Optional(ATTR_CONFIRM, default=False): cv.boolean,
    }
)

# Lets a device restart its port, and is longer than any slave's pause between
# requests, which the bus can't carry over to a new address.
_SWITCH_TIME = 1.0
# One lost frame must not make a device count as gone.
_LOOKS = 3

type Write = tuple[Point[Any], Any]


@dataclass(frozen=True)
class _Place:
    """Where a device listens."""

    settings: BusSettings
    address: int

    @classmethod
    def of(cls, entry: ConfigEntry) -> _Place:
        return cls(bus_settings(entry.data), entry.data[CONF_ADDRESS])


async def _held(device: Device, point: Point[Any]) -> Any:
    """Read one register, without all that a device needs before it shows values."""
    return point.decode(await device.unit.read_holding_registers(point.address, 1))


class _Change:
    """Takes a device from place to place, and its entry after it.

    Each look holds the bus anew, so that the port follows the device.
    """

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry) -> None:
        self._hass = hass
        self._entry = entry
        self._kind = DEVICE_TYPES[entry.data[CONF_DEVICE_TYPE]]

    @property
    def _place(self) -> _Place:
        return _Place.of(self._entry)

    def _arrive(self, place: _Place) -> None:
        data = bus_data(place.settings) | {CONF_ADDRESS: place.address}
        self._hass.config_entries.async_update_entry(
            self._entry, data=self._entry.data | data
        )

    @asynccontextmanager
    async def _device(
        self, place: _Place, priority: Priority = Priority.COMMAND
    ) -> AsyncIterator[Device]:
        dialect = self._kind.device.DIALECT
        async with await async_get_buses(self._hass).acquire(place.settings) as bus:
            unit = Unit(bus, place.address, dialect, priority)
            unit.slave.dialect = dialect
            yield self._kind.device(unit, None, self._entry.options)

    async def _look(self, place: _Place, point: Point[Any]) -> Any:
        """Return what a point holds, or None if nothing answers there."""
        with suppress(ModbusError):
            async with self._device(place, Priority.SCAN) as device:
                return await _held(device, point)
        return None

    async def _find(self, places: Iterable[_Place], point: Point[Any]) -> _Place | None:
        for place in [*places] * _LOOKS:
            if await self._look(place, point) is not None:
                return place
        return None

    async def run(
        self, address: int | None, line: tuple[int, LineFormat] | None
    ) -> None:
        """Check all that can be checked, then change the address and the line."""
        start = goal = self._place
        async with self._device(start) as device:
            if not await device.identify():
                raise DeviceError("device_not_recognised", address=start.address)
            writes = device.line_writes(*line) if line else []
            due = [(p, value) for p, value in writes if await _held(device, p) != value]
        if line and isinstance(start.settings, SerialSettings):
            settings = replace(start.settings, baudrate=line[0], line_format=line[1])
            goal = replace(start, settings=settings)
            # The device must not be sent where the port can't follow.
            async with await async_get_buses(self._hass).acquire(settings) as bus:
                await bus.connect()
        elif len(due) > 1:
            raise RefusedError("gateway_one_step")
        if address and (point := self._kind.device.ADDRESS):
            for each in dict.fromkeys((start.settings, goal.settings)):
                _, other, _ = await async_look(self._hass, (each,), self._kind, address)
                if other:
                    raise RefusedError("address_answers", address=address)
            await self._step((point, address), [replace(start, address=address)])
        if goal.settings != start.settings:
            await self._retune(due or writes[-1:], goal.settings)
        elif line and due:
            await self._leave_gateway(due[0], f"{line[0]} {line[1].label}")

    async def _retune(self, writes: list[Write], settings: BusSettings) -> None:
        start = self._place
        old = start.settings
        assert isinstance(old, SerialSettings)
        assert isinstance(settings, SerialSettings)
        halfway = [
            replace(start, settings=replace(old, baudrate=settings.baudrate)),
            replace(start, settings=replace(old, line_format=settings.line_format)),
        ]
        # A device may switch after each write, or only after the last.
        for write in writes[:-1]:
            await self._step(write, [*halfway, start])
        await self._step(writes[-1], [replace(start, settings=settings)])

    async def _leave_gateway(self, write: Write, settings: str) -> None:
        """Change the line where we can't follow. Only silence shows that it worked."""
        try:
            await self._step(write, [])
        except DeviceError as err:
            if err.key != "device_not_found_again":
                raise
            raise DeviceError("gateway_must_follow", settings=settings) from err

    async def _step(self, write: Write, goals: list[_Place]) -> None:
        """Write, and follow the device to whichever of the goals it shows that at."""
        point, value = write
        start = self._place
        for _ in range(2):
            acknowledged = False
            # The reply may come with the old settings, the new, or not at all.
            with suppress(*UNCERTAIN):
                async with self._device(start) as device:
                    await device.put(point, point.encode(value))
                acknowledged = True
            if place := await self._await_value(write, goals):
                self._arrive(place)
                return
            if (place := await self._find([start, *goals], point)) is None:
                raise DeviceError("device_not_found_again")
            self._arrive(place)
            if acknowledged or place != start:
                break
        raise DeviceError(
            "connection_incomplete",
            address=self._place.address,
            bus=f"{self._place.settings.name}, {self._place.settings.summary}",
        )

    async def _await_value(self, write: Write, places: list[_Place]) -> _Place | None:
        point, value = write
        loop = asyncio.get_running_loop()
        give_up = loop.time() + APPLY_TIME
        while loop.time() < give_up:
            await asyncio.sleep(_SWITCH_TIME)
            for place in places:
                if await self._look(place, point) == value:
                    return place
        return None


def _new_address(
    call: ServiceCall, entry: ConfigEntry, others: list[ConfigEntry]
) -> int | None:
    """Return the address that is asked for, unless the device has it."""
    if (text := call.data.get(CONF_ADDRESS)) is None:
        return None
    try:
        address = parse_address(text)
    except FormError as err:
        raise RefusedError("invalid_address", value=text) from err
    if address == entry.data[CONF_ADDRESS]:
        return None
    if (point := DEVICE_TYPES[entry.data[CONF_DEVICE_TYPE]].device.ADDRESS) is None:
        raise RefusedError("address_not_changeable")
    point.check(address)
    for other in others:
        if other.data[CONF_ADDRESS] == address:
            raise RefusedError(
                "address_taken",
                address=format_address(address),
                other=name_of(call.hass, other),
            )
    return address


def _new_line(
    call: ServiceCall, entry: ConfigEntry, others: list[ConfigEntry]
) -> tuple[int, LineFormat] | None:
    """Return the line settings that are asked for, unless the device has them."""
    if not call.data.keys() & {CONF_BAUDRATE, CONF_LINE_FORMAT}:
        return None
    settings = bus_settings(entry.data)
    asked = {**entry.data, **call.data}
    if not asked.keys() >= {CONF_BAUDRATE, CONF_LINE_FORMAT}:
        raise RefusedError("gateway_needs_both")
    line = asked[CONF_BAUDRATE], LineFormat(asked[CONF_LINE_FORMAT])
    summary = f"{line[0]} {line[1].label}"
    if summary == settings.summary:
        return None
    if entry.state is ConfigEntryState.LOADED:
        # What the manual forbids is refused before anything is unloaded.
        entry.runtime_data.device.line_writes(*line)
    if call.data[ATTR_CONFIRM]:
        return line
    if not isinstance(settings, SerialSettings):
        raise RefusedError("line_change_behind_gateway", settings=summary)
    behind = (e for e in others if bus_settings(e.data).summary != summary)
    if left := [name_of(call.hass, each) for each in behind]:
        raise RefusedError(
            "line_change_splits_bus", settings=summary, others=", ".join(left)
        )
    if settings.shared:
        raise RefusedError("line_change_shared", settings=summary)
    return line


async def _async_check_idle(hass: HomeAssistant, entry: ConfigEntry) -> None:
    """Refuse to take a device away from what it, or its pool, is doing."""
    busy = hass.data[CARETAKER].looks_after(entry.entry_id)
    if entry.state is ConfigEntryState.LOADED:
        coordinator = entry.runtime_data
        await coordinator.async_execute(
            Adjust(disruptive=True), partial(asyncio.sleep, 0)
        )
        busy = coordinator.device.unfinished or coordinator.device.in_motion
    if busy:
        raise RefusedError("bus_at_work", other=name_of(hass, entry))


async def _async_keep_address(entry: ConfigEntry) -> None:
    """Call back a new address that the device would take at its next power-on."""
    if entry.state is not ConfigEntryState.LOADED:
        return
    coordinator = entry.runtime_data
    if point := coordinator.device.ADDRESS:
        write = partial(coordinator.device.write, point, entry.data[CONF_ADDRESS])
        await coordinator.async_execute(Adjust(), write)


async def _async_change_connection(call: ServiceCall) -> None:
    hass = call.hass
    # It need not be loaded: it may be waiting for its port.
    entries = matches(call, lambda entry: CONF_DEVICE_TYPE in entry.data)
    await async_require_control(call, entries)
    entry = only(call, entries)
    with translate_errors(name_of(hass, entry)):
        if entry.disabled_by:
            raise RefusedError("device_disabled")
        if not call.data.keys() & {CONF_ADDRESS, CONF_BAUDRATE, CONF_LINE_FORMAT}:
            raise RefusedError("connection_unchanged")
        everyone = await async_entries_on(hass, bus_settings(entry.data))
        others = [other for other in everyone if other is not entry]
        address = _new_address(call, entry, others)
        line = _new_line(call, entry, others)
        if CONF_ADDRESS in call.data and not address:
            await _async_keep_address(entry)
        if not (address or line):
            return
        # The others run on, unless the port must change its settings under them.
        alone = line is None and entry.state is ConfigEntryState.LOADED
        affected = [entry] if alone else everyone
        for each in affected:
            await _async_check_idle(hass, each)
        await async_while_unloaded(
            hass, affected, partial(_Change(hass, entry).run, address, line)
        )


@callback
def async_setup_change_connection(hass: HomeAssistant) -> None:
    """Register the action."""
    async_register_admin_service(
        hass, DOMAIN, "change_connection", _async_change_connection, _SCHEMA
    )
