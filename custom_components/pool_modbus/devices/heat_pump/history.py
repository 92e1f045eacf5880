"""The heat pump's last twelve alarms, which it shows one at a time."""

from contextlib import suppress
from dataclasses import dataclass

from modbus_connection import ModbusError, ServerDeviceFailureError

from ..errors import DeviceError
from . import registers as reg
from .heat_pump import HeatPump
from .temperatures import Degrees

# The index is read in the same frame as its entry, which proves whose it is.
_PAGE = (
    reg.HISTORY_INDEX,
    reg.PAST_ALARMS,
    reg.PAST_QUARTERS,
    reg.PAST_POWER_CUTS,
    reg.PAST_WATER,
    reg.PAST_AIR,
)
# A temperature's high byte is its unit; in the air's low byte, bit 7 is the sign.
_UNITS = {0x00: Degrees.CELSIUS, 0x80: Degrees.FAHRENHEIT}
_MINUS = 0x80
# What memory that was never written may read.
_ERASED = 0xFFFF


@dataclass(frozen=True, kw_only=True)
class PastAlarm:
    """One entry. Index 1 is the newest."""

    index: int
    alarms: list[str]
    # The device has no clock, and counts only the time that it has power.
    powered_hours_since: float
    power_cuts_since: int | None
    water_temperature: int | None
    air_temperature: int | None
    degrees: Degrees | None


def _entry(pump: HeatPump) -> PastAlarm | None:
    """Decode the page that was just read; an unused one holds no alarm."""
    if (word := pump.require(reg.PAST_ALARMS)) in (0, _ERASED):
        return None
    names = [reg.ALARM_BITS.get(bit, f"bit_{bit}") for bit in range(16)]
    unit, water = divmod(pump.require(reg.PAST_WATER), 0x100)
    air_unit, air = divmod(pump.require(reg.PAST_AIR), 0x100)
    known = unit == air_unit and unit in _UNITS
    return PastAlarm(
        index=pump.require(reg.HISTORY_INDEX),
        alarms=[name for bit, name in enumerate(names) if word >> bit & 1],
        powered_hours_since=pump.require(reg.PAST_QUARTERS) / 4,
        power_cuts_since=pump.get(reg.PAST_POWER_CUTS),
        water_temperature=water if known else None,
        air_temperature=(_MINUS - air if air & _MINUS else air) if known else None,
        degrees=_UNITS[unit] if known else None,
    )


async def _turn_to(pump: HeatPump, index: int) -> None:
    await pump.send(
        lambda: pump.put(reg.HISTORY_INDEX, (index,)),
        lambda: pump.get(reg.HISTORY_INDEX) == index,
        *_PAGE,
    )


async def read_history(pump: HeatPump) -> list[PastAlarm]:
    """Return the stored alarms, newest first, and leave the index as it was."""
    async with pump.history_lock:
        await pump.read(*_PAGE)
        home = pump.require(reg.HISTORY_INDEX)
        entries = {home: _entry(pump)}
        try:
            for index in range(1, reg.HISTORY_SIZE + 1):
                if index == home:
                    continue
                try:
                    await _turn_to(pump, index)
                except ServerDeviceFailureError:
                    # "Not allowed" may also mean that the history ends before it.
                    if index < home:
                        raise
                    break
                entries[index] = _entry(pump)
        except BaseException:
            with suppress(ModbusError, DeviceError):
                await _turn_to(pump, home)
            raise
        await _turn_to(pump, home)
    return [entry for _, entry in sorted(entries.items()) if entry]
