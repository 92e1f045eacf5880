"""The water that the devices share, and the harm that they can do with it."""

from typing import TYPE_CHECKING, Literal

from .filter import Filter
from .records import Harm
from .timing import Timers, Watched
from .warmth import Warmth

if TYPE_CHECKING:
    from .plug import Plug
    from .slaves.base import Slave
    from .slaves.valve import Valve

type PumpKind = Literal["inverter", "drive", "switch", "relay"]

# A typical single-speed filtration pump, in m³/h.
FIXED_SPEED_FLOW = 14.0


class Water:
    """Flow in m³/h, pressure in kPa, temperatures in °C.

    State is constant between changes, so totals are integrated only on demand.
    """

    pump = Watched[PumpKind]("inverter")
    switch_on = Watched(True)
    relay_in_series = Watched(False)
    # The valve's relay switches the pump's mains, so the pump must start up again.
    relay_feeds_pump = Watched(False)
    # The heat pump's relay runs a single-speed pump too, as in its Comfort mode.
    heater_runs_pump = Watched(False)
    spa_pump = Watched(False)
    blocked = Watched(False)
    air_temperature = Watched(21.5)
    drain_deadline = Watched[float | None](None)

    def __init__(self) -> None:
        """Start with no devices, and water moved by the external switch."""
        self.timers = Timers()
        self._now = self.timers.now
        self.slaves: list[Slave] = []
        self.plugs: list[Plug] = []
        # From each start of the pump until it moves water.
        self.priming_time = 0.0
        self.valve: Valve | None = None
        self.pumps: dict[str, Slave] = {}
        self.flow = self.flow_to_pool = FIXED_SPEED_FLOW
        self.pressure = 0.0
        self.pump_running = True
        self.warmth = Warmth()
        self.filter = Filter()
        self._position = "filtration"
        self._drained = 0.0
        self._drain_flow = 0.0
        self._heating = False
        self._overdue_from: float | None = None
        self._time = self._now()
        self._harm: list[Harm] = []
        self._open: dict[str, Harm] = {}

    @property
    def temperature(self) -> float:
        """The pool's temperature."""
        self._integrate()
        return self.warmth.temperature

    @temperature.setter
    def temperature(self, value: float) -> None:
        self._integrate()
        self.warmth.temperature = value
        self.changed()

    @property
    def drained(self) -> float:
        """Litres sent to the drain by backwash, rinse and waste."""
        self._integrate()
        return self._drained

    @property
    def harm(self) -> list[Harm]:
        """Every harmful spell so far, the ongoing ones up to now."""
        self._integrate()
        return self._harm

    def leave(self, slave: Slave) -> None:
        """Take a device out of the plumbing."""
        self.slaves.remove(slave)
        self.pumps = {
            kind: pump for kind, pump in self.pumps.items() if pump is not slave
        }
        if self.valve is slave:
            self.valve = None
        self.changed()

    def is_pump(self, slave: Slave) -> bool:
        """Tell whether a slave is the filtration pump."""
        return self.pumps.get(self.pump) is slave

    def powers(self, slave: Slave) -> bool:
        """Tell whether the valve's relay lets a pump run."""
        return not (self.is_pump(slave) and self._cut())

    def _cut(self) -> bool:
        wired = self.relay_in_series or self.pump == "relay"
        return wired and self.valve is not None and not self.valve.pump_relay

    def _integrate(self) -> None:
        now = self._now()
        hours = (now - self._time) / 3600
        self._time = now
        self._drained += self._drain_flow * 1000 * hours
        self.warmth.elapse(
            hours, self.air_temperature, heating=self._heating, flow=self.flow_to_pool
        )
        self.filter.elapse(hours, self.flow, self._position)
        if self._overdue_from is not None and now > self._overdue_from:
            self._mark("draining_past_deadline", True, self._overdue_from)
        for harm in self._open.values():
            harm.duration = now - harm.start

    def _mark(self, kind: str, active: bool, start: float) -> None:
        if active and kind not in self._open:
            self._open[kind] = Harm(kind, start)
            self._harm.append(self._open[kind])
        elif not active and kind in self._open:
            self._open.pop(kind).ongoing = False

    def changed(self) -> None:
        """Work out the flow, let every device react, and note any harm."""
        self._integrate()
        pump = self.pumps.get(self.pump)
        if pump and self.valve:
            pump.feed(self.valve.pump_relay if self.relay_feeds_pump else True)
        for slave in self.slaves:
            slave.advance()
        position = self.valve.position if self.valve else "filtration"
        if pump:
            output = pump.output
        else:
            output = FIXED_SPEED_FLOW * (self.pump == "relay" or self.switch_on)
        if self.heater_runs_pump and any(s.calls_for_pump for s in self.slaves):
            output = output or FIXED_SPEED_FLOW
        if self._cut():
            output = 0.0
        shut = self.blocked or position in ("closed", "in_transit")
        if not (running := output > 0):
            self.timers.cancel("priming")
        elif self.priming_time and not self.pump_running:
            self.timers.start("priming", self.priming_time, self.changed)
        self.pump_running = running
        if "priming" in self.timers:
            output = 0.0
        self._position = position
        self.flow, self.pressure = self.filter.passes(output, position, shut=shut)
        to_pool = position in ("filtration", "circulation")
        self.flow_to_pool = self.flow if to_pool else 0.0
        self._drain_flow = self.flow - self.flow_to_pool
        dosing, heating = any(plug.dosing for plug in self.plugs), False
        for slave in self.slaves:
            slave.react()
            dosing |= slave.dosing
            heating |= slave.heating and not slave.own_flow
        dry = not self.flow_to_pool
        self._heating = heating and not dry
        now = self._time
        self._mark("turning_under_pressure", running and position == "in_transit", now)
        self._mark(
            "pumping_against_closed_valve", running and position == "closed", now
        )
        self._mark("dosing_without_flow", dosing and dry, now)
        self._mark("heating_without_flow", heating and dry, now)
        deadline = self.drain_deadline if position == "waste" and self.flow else None
        self._overdue_from = None if deadline is None else max(deadline, now)
        overdue = deadline is not None and now > deadline
        self._mark("draining_past_deadline", overdue, now)
