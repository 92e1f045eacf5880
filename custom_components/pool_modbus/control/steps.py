"""How a wash moves from step to step. It switches nothing: the rules read its step."""

from collections.abc import Callable
from dataclasses import replace
from math import inf, isfinite
from typing import NamedTuple

from ..devices.errors import DeviceError, RefusedError
from ..devices.roles import Position
from ..devices.valve.registers import MAX_STAGE_SECONDS
from ..devices.valve.valve import TURN_SECONDS
from .decision import Decision, Reason
from .facts import STAGES, TO_POOL, Facts, Member, Role, ValveFacts
from .settings import Settings
from .wash import IN_STAGE, PREPARING, WASHES, Starter, Step, Wash, fail, stop_margin
from .wishes import Left, Wishes

# A wash is not kept waiting for longer by a compressor that has been switched off.
_COMPRESSOR_SECONDS = 120.0
# The longest ramp that is usual for a drive, with time to see its end.
_STOP_SECONDS = 90.0
# A start needs this long to be sent and seen before a stop may follow it.
_LEAST_RUN = 2.0
# A relay in series stops the pump just before the valve shows a turn.
_RELAY_LEAD = 3.0
# Ample for a drive to show its first turn.
_RAMP = 30.0
# A wait for flow beyond this, and beyond half the run, leaves too little of a wash.
_SHORT_PRIMING = 20.0
# A valve that has stayed this long beyond its time is not keeping it.
_OVERSTAY = 30.0
# A noisy line can hide the valve for a poll or two.
_BLIND_SECONDS = 6.0
# How long a start of Home Assistant may take to load the valve.
_LOAD_SECONDS = 10.0
# For a pump to come back into sight, or its integration to start.
_PUMP_PATIENCE = 60.0
_RETRY_PAUSE = 2.0
# Covers a member's retries and the ramp of a pump.
_RESTART_SECONDS = 60.0
# A pump may have to prime itself.
_FLOW_SECONDS = 120.0


class Scene(NamedTuple):
    """All that a step may look at."""

    facts: Facts
    valve: ValveFacts
    wishes: Wishes
    settings: Settings
    # What the rules make of the wash's present step.
    decision: Decision

    @property
    def now(self) -> float:
        """The time."""
        return self.facts.now

    @property
    def pump(self) -> Member | None:
        """The pump, unless the valve's relay sees to it."""
        return self.facts.first(Role.PUMP)

    @property
    def at_rest(self) -> bool:
        """Whether the valve may turn, as far as the pump goes."""
        pump, turning = self.pump, self.facts.pump.turning
        return pump is None or (turning.value is False and pump.on.value is False)

    def owed(self, member: Member) -> bool:
        """Tell whether a member is wanted, and has yet to run again."""
        wanted = self.decision[member.key].wanted.on
        runs = member.on.value and self.wishes[member.key].left is Left.ON
        return bool(wanted and not runs)


def _unreachable(name: str) -> DeviceError:
    return DeviceError("pool_member_unavailable", member=name)


# Before the first turn.


def _pausing(wash: Wash, scene: Scene) -> Wash:
    facts = scene.facts
    waiting = [
        m for m in facts.all(Role.HEATER, Role.DOSING) if m.on.value is not False
    ]
    for member in waiting:
        if member.error:
            raise member.error
    if waiting:
        return wash
    heater = facts.first(Role.HEATER)
    if heater and facts.heater.compressor.value is not False:
        if scene.now > max(heater.on.since, wash.since) + _COMPRESSOR_SECONDS:
            raise DeviceError("pool_compressor_runs", member=heater.name)
        return wash
    used = [facts.heater.warm_at, *(m.ran_at for m in facts.all(Role.DOSING))]
    until = max(used) + scene.settings.run_on
    if facts.flow.value is False:
        until = scene.now
    return wash.at(Step.RUNNING_ON, scene.now, ends_at=until)


def _running_on(wash: Wash, scene: Scene) -> Wash:
    if scene.now < (wash.ends_at or 0):
        return wash
    # The valve must be there to turn, or the pump is stopped for nothing.
    if scene.valve.position.value is None:
        raise _unreachable(scene.valve.name)
    return wash.at(Step.STOPPING_PUMP, scene.now)


def _stopping_pump(wash: Wash, scene: Scene) -> Wash:
    if scene.at_rest:
        return wash.at(Step.SETTLING, scene.now)
    assert scene.pump
    if scene.pump.error:
        raise scene.pump.error
    if scene.now > wash.since + _STOP_SECONDS:
        raise DeviceError("pool_pump_not_stopped", member=scene.pump.name)
    return wash


def _settling(wash: Wash, scene: Scene) -> Wash:
    if not scene.at_rest:
        return wash.at(Step.STOPPING_PUMP, scene.now)
    # Somebody may have been at a panel meanwhile.
    for member in scene.facts.all(Role.HEATER, Role.DOSING):
        if member.on.value is not False:
            if member.error:
                raise member.error
            return wash
    if scene.pump and scene.now < wash.since + scene.settings.settle_time:
        return wash
    home = wash.move is Position.FILTRATION
    return wash.at(Step.RETURNING if home else Step.REQUESTING, scene.now)


def _requesting(wash: Wash, scene: Scene) -> Wash:
    if scene.pump and scene.facts.pump.turning.value and not scene.valve.moving:
        raise DeviceError("pool_pump_not_stopped", member=scene.pump.name)
    return wash


# The stages.


def _turning(wash: Wash, scene: Scene) -> Wash:
    position = scene.valve.position.value
    if position is None:
        return wash
    if position is Position.IN_TRANSIT:
        if scene.now > wash.since + TURN_SECONDS:
            raise DeviceError("valve_did_not_arrive")
        return wash
    if not scene.valve.moving:
        _check_outcome(wash, scene, position)
        return wash.at(Step.STARTING_PUMP, scene.now)
    return wash.at(
        Step.ARRIVED,
        scene.now,
        move=wash.move or position,
        stages=(*wash.stages, position),
        turned_at=None,
        flowed_at=None,
    )


def _check_outcome(wash: Wash, scene: Scene, position: Position) -> None:
    pump, ours = scene.pump, wash.started_by is Starter.USER
    if scene.valve.needs_power_cycle or scene.valve.unseated:
        raise DeviceError("valve_needs_power_cycle")
    goal = Position.FILTRATION if wash.move in WASHES else wash.move
    # With the relay as the pump, a stage may be too short to be seen.
    due = {wash.move, Position.RINSE} if pump and wash.move in STAGES else set()
    if ours and (position is not goal or not due <= set(wash.stages)):
        raise DeviceError("pool_move_incomplete")
    if pump and wash.stages and not wash.pumped:
        if ours:
            raise DeviceError("pool_no_flow")
        raise DeviceError("pool_wash_without_pump", member=pump.name)
    if pump and wash.avoidable_pressure:
        raise DeviceError("pool_turned_under_pressure", member=pump.name)


def _stage_end(wash: Wash, scene: Scene) -> float:
    """Return the earliest time at which the valve turns on; -inf if unknown."""
    stage, valve = wash.stages[-1], scene.valve
    if stage is Position.WASTE:
        return -inf if valve.drain_ends_at is None else valve.drain_ends_at
    backwash, rinse = wash.lengths or (0, 0)
    return valve.arrived_at + (
        (backwash if stage is Position.BACKWASH else rinse) or -inf
    )


def _stop_at(wash: Wash, scene: Scene) -> float:
    """Return when the pump must be told to stop."""
    pump = scene.facts.pump
    # A drain waits for the pump to stop, so it needs no margin for faults.
    drain = wash.stages[-1] is Position.WASTE
    margin = (pump.stop_time or 0) + 1 if drain else stop_margin(pump, scene.settings)
    return _stage_end(wash, scene) - margin


def _arrived(wash: Wash, scene: Scene) -> Wash:
    pump, drain = scene.pump, wash.stages[-1] is Position.WASTE
    if wash.lengths is None and not drain:
        return wash
    end = _stage_end(wash, scene)
    coasting = wash.at(Step.COASTING, scene.now)
    if pump is None:
        return coasting
    if end == -inf and not drain:
        raise DeviceError("pool_stage_unknown")
    if scene.now > _stop_at(wash, scene) - _LEAST_RUN:
        if scene.at_rest or end == -inf:
            return coasting
        if pump.silent_since < inf:
            raise _unreachable(pump.name)
        raise DeviceError("pool_pump_not_stopped", member=pump.name)
    if not scene.at_rest:
        return wash
    # Only a person's request starts a pump that is not wanted.
    if wash.started_by is Starter.USER or scene.decision[pump.key].wanted.on:
        return wash.at(Step.PUMPING, scene.now)
    return coasting


def _pumping(wash: Wash, scene: Scene) -> Wash:
    pump, now = scene.facts.pump, scene.now
    if scene.pump is None:
        raise RefusedError("pool_pump_gone")
    if pump.turning.value and wash.turned_at is None:
        return replace(wash, turned_at=now, pumped=True)
    if pump.delivering and wash.flowed_at is None:
        return replace(wash, flowed_at=now)
    over = now >= _stop_at(wash, scene)
    if wash.turned_at is None:
        if now > wash.since + _RAMP or (over and scene.pump.error):
            raise scene.pump.error or _stopped(scene.pump)
    elif pump.turning.value is False and now > pump.turning.since + _RELAY_LEAD:
        raise _stopped(scene.pump)
    if not over:
        return wash
    waited = (wash.flowed_at or now) - wash.since
    late = waited > max(_SHORT_PRIMING + pump.priming_time, (now - wash.since) / 2)
    dry = pump.delivering is False if wash.flowed_at is None else late
    if dry and _stage_end(wash, scene) > -inf:
        raise DeviceError("pool_no_flow")
    return wash.at(Step.COASTING, now)


def _stopped(pump: Member) -> DeviceError:
    return DeviceError("pool_pump_stopped", member=pump.name)


def _coasting(wash: Wash, scene: Scene) -> Wash:
    end = _stage_end(wash, scene)
    # The valve's own wash may have kept a keypad time that we can't see.
    known = wash.started_by is Starter.USER or wash.stages[-1] is Position.WASTE
    latest = end if known and isfinite(end) else wash.since + MAX_STAGE_SECONDS
    if scene.now > max(latest, wash.since) + _OVERSTAY:
        raise DeviceError("valve_did_not_arrive")
    return wash


# The way back.


def _inherited(wash: Wash, scene: Scene) -> Wash:
    position, waited = scene.valve.position.value, scene.now - wash.since
    if wash.move not in WASHES and not wash.error:
        if position in (None, Position.IN_TRANSIT) and waited < TURN_SECONDS:
            return wash
        if position and not scene.valve.moving and wash.move in (None, position):
            return wash.at(Step.STARTING_PUMP, scene.now)
    if position is None and waited < _LOAD_SECONDS:
        return wash
    raise DeviceError("pool_interrupted")


def _halting(wash: Wash, scene: Scene) -> Wash:
    position, waited = scene.valve.position, scene.now - wash.since
    if wash.stuck and waited < _RETRY_PAUSE:
        return wash
    patience = stop_margin(scene.facts.pump, scene.settings)
    if position.value in STAGES and not (wash.cancelled or scene.facts.closing):
        # A stage ends by itself, so waiting there costs no water but its own.
        patience = max(patience, _PUMP_PATIENCE)
    elif position.value is Position.CIRCULATION:
        # Here the water is safe, and a turn under pressure is not.
        patience = inf
    turns_anyway = position.value is Position.IN_TRANSIT and position.since > wash.since
    home = position.value is Position.FILTRATION
    if scene.at_rest or home or turns_anyway or waited > patience:
        return wash.at(Step.RETURNING, scene.now)
    return (
        replace(wash, stuck=True) if waited > _STOP_SECONDS and not wash.stuck else wash
    )


def _arriving(wash: Wash, scene: Scene) -> Wash:
    position = scene.valve.position.value
    if position is Position.FILTRATION:
        return wash.at(Step.STARTING_PUMP, scene.now, stuck=False)
    if (
        position in (None, Position.IN_TRANSIT)
        and scene.now < wash.since + TURN_SECONDS
    ):
        return wash
    return returned(wash, DeviceError("valve_did_not_arrive"), scene.now)


def returned(wash: Wash, error: DeviceError | None, now: float) -> Wash:
    """Return the wash after a try at sending the valve to filtration."""
    if error is None:
        return wash.at(Step.ARRIVING, now)
    return wash.at(Step.HALTING, now, stuck=True, error=wash.error or error)


# The restarts.


def _starting_pump(wash: Wash, scene: Scene) -> Wash:
    if pump := scene.pump:
        own_speed = scene.decision[pump.key].target.speed is None
        if scene.owed(pump) or (scene.facts.pump.borrowed and own_speed):
            if scene.now > wash.since + _RESTART_SECONDS:
                raise DeviceError("pool_not_restarted", member=pump.name)
            return wash
    return wash.at(Step.WAITING_FOR_FLOW, scene.now)


def _waiting_for_flow(wash: Wash, scene: Scene) -> Wash:
    facts, settings = scene.facts, scene.settings
    if facts.flow.value:
        gaps = max(sum(map(scene.owed, facts.all(Role.DOSING))) - 1, 0)
        steady_at = facts.flow.since + settings.steady_time
        ends_at = steady_at + gaps * settings.dosing_gap
        return wash.at(Step.RESUMING, scene.now, ends_at=ends_at)
    # A pump that the pool doesn't switch may be off for reasons of its own.
    pump = scene.pump
    if not (scene.decision[pump.key].wanted.on if pump else facts.pump.running):
        return wash.at(Step.RESUMING, scene.now)
    if scene.now > wash.since + _FLOW_SECONDS + facts.pump.priming_time:
        raise DeviceError("pool_no_flow")
    return wash


def _resuming(wash: Wash, scene: Scene) -> Wash:
    def due(member: Member) -> bool:
        target = scene.decision[member.key].target
        queued = target.reason is Reason.STEADYING
        return scene.owed(member) and bool(target.on or queued)

    waiting = [m.name for m in scene.facts.all(Role.HEATER, Role.DOSING) if due(m)]
    if not waiting:
        return wash.at(Step.DONE, scene.now)
    if scene.now > max(wash.ends_at or 0, wash.since) + _RESTART_SECONDS:
        raise DeviceError("pool_not_restarted", member=", ".join(waiting))
    return wash


_STEPS: dict[Step, Callable[[Wash, Scene], Wash]] = {
    Step.PAUSING: _pausing,
    Step.RUNNING_ON: _running_on,
    Step.STOPPING_PUMP: _stopping_pump,
    Step.SETTLING: _settling,
    Step.REQUESTING: _requesting,
    Step.TURNING: _turning,
    Step.ARRIVED: _arrived,
    Step.PUMPING: _pumping,
    Step.COASTING: _coasting,
    Step.INHERITED: _inherited,
    Step.HALTING: _halting,
    Step.ARRIVING: _arriving,
    Step.STARTING_PUMP: _starting_pump,
    Step.WAITING_FOR_FLOW: _waiting_for_flow,
    Step.RESUMING: _resuming,
}


def _turn_begun(wash: Wash, scene: Scene) -> Wash:
    """Note a turn that began before the pump was known to be at rest."""
    turn = len(wash.stages)
    pressed = scene.pump and scene.facts.pump.turning.last
    if pressed and turn not in wash.under_pressure:
        return replace(wash, under_pressure=(*wash.under_pressure, turn))
    return wash


def follow(scene: Scene) -> Wash:
    """Return the wash for a move that the valve has begun by itself."""
    wash = Wash(None, Step.TURNING, scene.now, Starter.VALVE)
    in_transit = scene.valve.position.value is Position.IN_TRANSIT
    return _turn_begun(wash, scene) if in_transit else wash


def _interruption(wash: Wash, scene: Scene) -> Wash | None:
    """Return the wash after what the valve has done meanwhile, if that matters."""
    position, now = scene.valve.position, scene.now
    moving = position.value is not None and scene.valve.moving
    if wash.step in PREPARING and moving:
        overtaken = wash.error or RefusedError("valve_busy")
        return wash.at(Step.DONE, now, error=overtaken)
    if not wash.in_control and (moving or position.last not in (None, *TO_POOL)):
        return wash.at(Step.DONE, now)
    blind = position.value is None and now > position.read_at + _BLIND_SECONDS
    if blind and (wash.step is Step.TURNING or wash.step in IN_STAGE):
        raise _unreachable(scene.valve.name)
    if wash.step in IN_STAGE:
        if position.last is not wash.stages[-1]:
            return _turn_begun(wash, scene).at(Step.TURNING, now)
        end = _stage_end(wash, scene)
        if isfinite(end) and end != wash.ends_at:
            return replace(wash, ends_at=end)
    elif position.value is Position.IN_TRANSIT and position.since >= wash.since:
        noted = _turn_begun(wash, scene)
        return None if noted is wash else noted
    return None


def advance(wash: Wash, scene: Scene) -> Wash:
    """Return the wash after at most one change, or the same wash while it waits."""
    if wash.step is Step.DONE:
        return wash
    try:
        if changed := _interruption(wash, scene):
            return changed
        return step(wash, scene) if (step := _STEPS.get(wash.step)) else wash
    except DeviceError as err:
        failed = fail(wash, err, scene.facts)
        return failed if wash.in_control else failed.at(Step.DONE, scene.now)
