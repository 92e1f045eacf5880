"""The filter, and the pipes that the pump works against."""

from dataclasses import dataclass
from math import exp

# kPa per (m³/h)²: a sand filter shows about 80 kPa at 18 m³/h.
RESISTANCE = 0.25
# A blocked centrifugal pump gives about twice its working pressure.
DEAD_HEAD = 2.0
# m³/h. At this flow the shares below hold, and `dirt` 1 needs half as much again.
NOMINAL_FLOW = 12.0
_BED_SHARE = 0.3
_BISECTIONS = 30


@dataclass
class Filter:
    """Flow in m³/h, pressure in kPa. A change shows at `water.changed()`."""

    dirt: float = 0.0
    # The dirt that each m³ brings, and how much faster it comes as the pores close.
    clogging: float = 0.0
    compaction: float = 0.0
    # No backwash takes the dirt below this.
    caked: float = 0.0
    # The m³ of backwash that remove 63 % of the rest.
    wash_volume: float = 0.1
    # The suction's loss, as a share of the clean system's.
    basket: float = 0.0
    # The share of the pump's head that air takes away.
    air_leak: float = 0.0
    # The share of the bed's loss that goes with the flow, and not with its square.
    laminar: float = 0.0
    # Water above the gauge, which the pump needn't lift; and a height that it must.
    depth: float = 0.0
    lift: float = 0.0
    # The pump's curve: its head when shut, and how sharply it falls from there.
    dead_head: float = DEAD_HEAD
    droop: float = 2.4

    def needs(self, flow: float, dirt: float) -> float:
        """Return the pressure that a flow takes."""
        bed = flow * (flow + self.laminar * (NOMINAL_FLOW - flow))
        losses = (1 - _BED_SHARE) * flow**2 + (_BED_SHARE + dirt / 2) * bed
        return self.depth + self.lift + RESISTANCE * losses

    def passes(
        self, output: float, position: str, *, shut: bool
    ) -> tuple[float, float]:
        """Return the flow and the pressure of a pump that gives `output` when all is clean."""
        working = RESISTANCE * output**2
        if shut or not output:
            return 0.0, self.depth + working * self.dead_head * (1 - self.air_leak)
        dirt = self.dirt if position == "filtration" else 0.0
        if not (dirt or self.basket or self.air_leak or self.laminar or self.lift):
            return output, self.depth + working
        low, high = 0.0, 2 * output
        for _ in range(_BISECTIONS):
            flow = (low + high) / 2
            fall = (self.dead_head - 1) * (flow / output) ** self.droop
            head = working * (self.dead_head - fall) * (1 - self.air_leak)
            suction = self.basket * RESISTANCE * flow**2
            if self.depth + head - suction > self.needs(flow, dirt):
                low = flow
            else:
                high = flow
        return low, min(self.needs(low, dirt), self.depth + head)

    def elapse(self, hours: float, flow: float, position: str) -> None:
        """Let time pass in which nothing was switched."""
        volume = hours * flow
        if position == "filtration":
            self.dirt += volume * self.clogging * (1 + self.compaction * self.dirt)
        elif position == "backwash" and self.dirt > self.caked:
            left = exp(-volume / self.wash_volume)
            self.dirt = self.caked + (self.dirt - self.caked) * left
