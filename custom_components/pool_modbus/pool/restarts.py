"""The end of a sequence: see the pump run, the water flow and the rest resume."""

from collections.abc import Callable

from ..devices.errors import DeviceError
from .activity import Activity, Step
from .plant import TO_POOL, Plant

# Covers a member's retries and the ramp of a pump.
_RESTART_SECONDS = 60.0
# A pump may have to prime itself.
_FLOW_SECONDS = 120.0


async def see_restarts(
    plant: Plant, enter: Callable[[Step], None], superseded: Callable[[], bool]
) -> None:
    """Watch the guard give back what is held, and raise if it takes too long."""

    async def see(step: Step, condition: Callable[[], object], within: float) -> bool:
        def over() -> bool:
            elsewhere = plant.last_position not in (None, *TO_POOL)
            return superseded() or elsewhere or bool(condition())

        if not over():
            enter(step)
        return await plant.until(over, within)

    def waiting() -> list[str]:
        due = [m for m in plant.consumers if m.held and m not in plant.at_limit]
        return [member.link.name for member in due] if plant.flowing else []

    pump = plant.pump
    if pump and not await see(
        Step(Activity.STARTING_PUMP),
        lambda: not (pump.held or pump.borrowed),
        _RESTART_SECONDS,
    ):
        raise DeviceError("pool_not_restarted", member=pump.link.name)
    # A pump that the pool doesn't know may be off for reasons of its own.
    expected = pump or plant.on_relay
    if not await see(
        Step(Activity.WAITING_FOR_FLOW),
        lambda: plant.flowing or plant.pump_left_off or not expected,
        _FLOW_SECONDS,
    ):
        raise DeviceError("pool_no_flow")
    if not await see(
        Step(Activity.RESUMING, plant.steady_at if plant.flowing else None),
        lambda: not waiting(),
        plant.settings.steady_time + _RESTART_SECONDS,
    ):
        raise DeviceError("pool_not_restarted", member=", ".join(waiting()))
