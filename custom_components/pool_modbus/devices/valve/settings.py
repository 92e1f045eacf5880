"""The valve's settings that have rules of their own."""

from ..errors import RefusedError
from ..roles import Position
from . import registers as reg
from .valve import Valve


async def reset_alarms(valve: Valve) -> None:
    """Clear the latched alarms. One that is still on latches again."""
    points = (reg.LATCHED_ALARMS, reg.ALARMS)
    async with valve.command():
        await valve.read(*points)
        if valve.require(reg.LATCHED_ALARMS):
            await valve.send(
                lambda: valve.unit.write_coils(reg.LATCHED_ALARMS_COIL, [False] * 16),
                lambda: valve.require(reg.LATCHED_ALARMS) <= valve.require(reg.ALARMS),
                *points,
            )


def _check_no_drain(valve: Valve) -> None:
    if valve.drain.active:
        raise RefusedError("watchdog_in_use")


async def set_watchdog_time(valve: Valve, seconds: int) -> None:
    """Arm the watchdog, or disarm it with 0."""
    valve.check_watchdog_time(seconds)
    async with valve.command():
        _check_no_drain(valve)
        # A blank register means "closed", and someone may have chosen waste.
        if (
            seconds
            and reg.watchdog_action(await valve.fetch(reg.WATCHDOG_WORD)) is None
        ):
            raise RefusedError("watchdog_action_unsafe")
        await valve.write(reg.WATCHDOG_TIME, seconds)


async def set_watchdog_action(valve: Valve, word: int) -> None:
    """Choose what the valve does when the line falls silent."""
    async with valve.command():
        _check_no_drain(valve)
        if (
            word == reg.WATCHDOG_TO_CIRCULATION
            and Position.CIRCULATION not in valve.modes
        ):
            raise RefusedError("valve_has_four_ports")
        await valve.write(reg.WATCHDOG_WORD, word)


async def set_manual_mode(valve: Valve, on: bool) -> None:
    """Take the pump relay from the valve, or give it back."""
    async with valve.command():
        await valve.read(*reg.STATUS, reg.MANUAL_MODE)
        if valve.require(reg.MANUAL_MODE) is on:
            return
        if on and (valve.moving or valve.in_motion):
            raise RefusedError("valve_busy")
        if on and valve.position is Position.CLOSED:
            # A pump request left from earlier would take effect at once.
            await valve.switch_pump(on=False)
        await valve.send(
            lambda: valve.unit.write_coil(reg.MANUAL_MODE_COIL, on),
            lambda: valve.get(reg.MANUAL_MODE) is on,
            reg.MANUAL_MODE,
        )


async def set_pump(valve: Valve, on: bool) -> None:
    """Switch the pump relay, which the valve allows only in manual mode."""
    async with valve.command():
        await valve.read(*reg.STATUS, reg.MANUAL_MODE)
        if not valve.require(reg.MANUAL_MODE):
            raise RefusedError("valve_needs_manual_mode")
        if on and valve.position not in (Position.FILTRATION, Position.CIRCULATION):
            raise RefusedError("valve_blocks_pump")
        await valve.switch_pump(on=on)
