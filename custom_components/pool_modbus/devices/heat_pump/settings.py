"""The heat pump's settings that have rules of their own."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from modbus_connection import (
    IllegalDataAddressError,
    IllegalDataValueError,
    ServerDeviceFailureError,
)

from ..errors import DeviceError, RefusedError
from ..points import Point
from . import registers as reg
from .heat_pump import HeatPump
from .temperatures import Degrees

# Exception 4 means "not in this configuration". These say what is missing.
_MISSING: dict[tuple[Point[Any], Any], str] = {
    (reg.CONTROL_MODE, "comfort"): "heat_pump_needs_comfort",
    (reg.CIRCUIT, reg.Circuit.SPA): "heat_pump_needs_spa",
    (reg.CIRCUIT, reg.Circuit.BOTH): "heat_pump_needs_spa",
    (reg.COMFORT_ALLOWED, True): "heat_pump_needs_pump_control",
    (reg.SPA_COMFORT_ALLOWED, True): "heat_pump_needs_pump_control",
    (reg.REVERSE_DEFROST, True): "heat_pump_needs_four_way_valve",
    (reg.CONSOLE, False): "heat_pump_needs_watchdog",
    (reg.WATCHDOG_TIME, 0): "heat_pump_needs_console",
}
_REFUSALS = (IllegalDataAddressError, IllegalDataValueError, ServerDeviceFailureError)


@contextmanager
def _explained(point: Point[Any], value: Any) -> Iterator[None]:
    try:
        yield
    except ServerDeviceFailureError as err:
        key = _MISSING.get((point, value), "heat_pump_not_configured")
        raise RefusedError(key) from err


async def configure[T](pump: HeatPump, point: Point[T], value: T) -> None:
    """Write a setting that the device may refuse for want of another."""
    with _explained(point, value):
        await pump.write(point, value)


async def set_control_mode(pump: HeatPump, mode: str) -> None:
    """Choose whether the heat pump starts the filtration pump when it needs water."""
    with _explained(reg.CONTROL_MODE, mode):
        await pump.request(reg.CONTROL_MODE, mode)


async def set_circuit(pump: HeatPump, circuit: reg.Circuit) -> None:
    """Choose the water to heat."""
    async with pump.command():
        # The manual doesn't promise that the device refuses this by itself.
        if circuit is not reg.Circuit.POOL and not await pump.fetch(reg.SPA_ALLOWED):
            raise RefusedError(_MISSING[reg.CIRCUIT, circuit])
        with _explained(reg.CIRCUIT, circuit):
            await pump.request(reg.CIRCUIT, circuit)


async def set_degrees(pump: HeatPump, degrees: Degrees) -> None:
    """Change the unit, and read all temperatures again with it."""
    await pump.request(reg.DEGREES, degrees, reg.MODE, *reg.TEMPERATURES)


async def set_watchdog_time(pump: HeatPump, seconds: int) -> None:
    """Arm the watchdog, or disarm it with 0."""
    pump.check_watchdog_time(seconds)
    await configure(pump, reg.WATCHDOG_TIME, seconds)


def saving_level(pump: HeatPump) -> str | None:
    """Name the level that applies while energy saving is on."""
    low, high = map(pump.get, reg.SAVING_LEVEL_BITS)
    return None if low is None or high is None else reg.SAVING_LEVELS[2 * high + low]


async def set_saving_level(pump: HeatPump, level: str) -> None:
    """Write both bits of the level in one frame, so that no other comes between."""
    high, low = map(bool, divmod(reg.SAVING_LEVELS.index(level), 2))
    first = reg.SAVING_LEVEL_BITS[0].address
    async with pump.command():
        if saving_level(pump) in (level, None):
            await pump.read(*reg.SAVING_LEVEL_BITS)
        if saving_level(pump) != level:
            await pump.send(
                lambda: pump.unit.write_coils(first, [low, high]),
                lambda: saving_level(pump) == level,
                *reg.SAVING_LEVEL_BITS,
            )


async def reset_alarms(pump: HeatPump) -> None:
    """Clear the latched alarms. One that is still on may latch again."""
    async with pump.command():
        if await pump.fetch(reg.LATCHED_ALARMS):
            await pump.send(
                lambda: pump.put(reg.LATCHED_ALARMS, (0,)),
                lambda: pump.require(reg.LATCHED_ALARMS) <= pump.require(reg.ALARMS),
                reg.LATCHED_ALARMS,
                reg.ALARMS,
            )


async def reset_counters(pump: HeatPump) -> None:
    """Zero the counts of defrosts and alarms, those that this model has."""
    async with pump.command():
        await pump.read(*reg.COUNTERS)
        present = [point for point in reg.COUNTERS if pump.has(point)]
        if not present:
            pump.require(reg.DEFROSTS)
        if not (counting := [p for p in present if _count(pump, p)]):
            return
        whole = len(present) == len(reg.COUNTERS)
        if whole and await _zero(pump, present):
            pump.findings.settle("zeroes_one_counter", False)
        else:
            for point in counting:
                if not await _zero(pump, [point]):
                    pump.findings.settle("counters_read_only", True)
                    raise DeviceError("heat_pump_counters_read_only")
            if whole:
                pump.findings.settle("zeroes_one_counter", True)
        pump.findings.settle("counters_read_only", False)


def _count(pump: HeatPump, point: Point[int]) -> int:
    # The shown value may still be holding back a fall.
    if not pump.has(point):
        pump.require(point)
    return pump.cache.words[point][0]


async def _zero(pump: HeatPump, run: list[Point[int]]) -> bool:
    """Zero a run of counters in one frame, or tell that the device refuses."""
    before = {point: count for point in run if (count := _count(pump, point))}
    for point in before:
        pump.cache.counter(point).expect_reset()
    try:
        await pump.send(
            lambda: pump.put(run[0], (0,) * len(run)),
            lambda: all(_count(pump, point) < was for point, was in before.items()),
            *run,
        )
    except _REFUSALS:
        return False
    return True
