"""Which motors turn. A stop at one master need not stop them all, nor at once."""

import asyncio
from math import inf

from ..reader import Points
from . import registers as reg
from .cascade import INVERTER_CASCADES, Cascade
from .inverters import UNITS

# The bit of each relay in index 90, by the finding that names that order. The
# manual's table has the first, and its example the second.
_RELAY_BITS: dict[str | None, tuple[int, ...]] = {
    None: (4, 3, 2, 1, 0),
    "relays_from_bit_7": (7, 6, 5, 4, 3),
    "units_from_bit_0": (0, 1, 2, 3, 4),
}
# Allowed for a master that we can't see to take over. The manual gives no time.
_TAKEOVER_TIME = 10.0
# Longer than the longest ramp, 250 s, and than a test run.
_RUN_DOWN_TIME = 300.0


class Motors:
    """The motors of a drive and of its cascade."""

    def __init__(self, drive: Cascade) -> None:
        """Follow a drive."""
        self._drive = drive
        self._loop = asyncio.get_running_loop()
        # Since when its own motor has rested, switched off.
        self._stopped_at: float | None = None
        self._turning: bool | None = None
        self._relay_bits: tuple[int, ...] | None = None

    @property
    def witnesses(self) -> Points:
        """What tells of the other motors, and of who else may start them."""
        drive = self._drive
        points = (p for unit in drive.members for p in (unit.frequency, unit.status))
        return (reg.RUNNING_UNITS, *points)

    def runs(self, number: int) -> bool | None:
        """Tell whether a unit runs; in cascade relay, whether a relay is closed."""
        drive = self._drive
        mode, bits = drive.get(reg.MODE), drive.get(reg.RUNNING_UNITS)
        if mode == "cascade_relay":
            if bits is None or self._relay_bits is None or number > reg.MOST_RELAYS:
                return None
            return bool(bits >> self._relay_bits[number - 1] & 1)
        # A frequency depends on no order of bits, and on no mode.
        if not drive.lacks(point := UNITS[number - 1].frequency):
            frequency = drive.get(point)
            return None if frequency is None else frequency > 0
        if bits is None or mode != "cascade_serial":
            return None
        return bool(bits >> (reg.MOST_UNITS - number) & 1)

    @property
    def other_masters(self) -> list[int]:
        """The other units that have a control card, and are switched on."""
        return self._others_with("control_card", "key_enabled")

    def _others_with(self, *flags: str) -> list[int]:
        drive = self._drive
        return [
            unit.unit
            for unit in drive.members
            if (status := drive.get(unit.status))
            and status.flags.issuperset(flags)
            and unit.unit != drive.own_unit
        ]

    @property
    def _sees_masters(self) -> bool:
        return any(self._drive.get(unit.status) for unit in self._drive.members)

    @property
    def turning(self) -> bool | None:
        """Whether any motor turns. None also while another master may start one."""
        drive = self._drive
        if (frequency := drive.get(reg.FREQUENCY)) != 0:
            return None if frequency is None else True
        mode, bits = drive.get(reg.MODE), drive.get(reg.RUNNING_UNITS)
        if mode in ("controller", "actuator"):
            return False
        needed: Points = (reg.MODE,)
        if mode in INVERTER_CASCADES:
            needed += (reg.MAX_UNITS,)
        if any(drive.get(each) is None and not drive.lacks(each) for each in needed):
            return None
        # The manual defines index 90 for the other two cascades only.
        listed = mode != "cascade_synchronous" and not drive.lacks(reg.RUNNING_UNITS)
        if listed and bits is None:
            return None
        points = [unit.frequency for unit in drive.members]
        frequencies = [drive.get(point) for point in points if not drive.lacks(point)]
        if bits or any(frequencies):
            return True
        alone = drive.get(reg.MAX_UNITS) == 1 and mode in INVERTER_CASCADES
        if None in frequencies or not (listed or frequencies or alone):
            return None
        return False if self._stays_still else None

    @property
    def _stays_still(self) -> bool:
        """Whether the rest was seen after our stop, and nobody else can end it."""
        drive = self._drive
        if (since := self._stopped_at) is None or not drive.units:
            return True
        if not self._sees_masters:
            since += _TAKEOVER_TIME
        return not self.other_masters and all(
            drive.lacks(point) or drive.cache.read_at.get(point, -inf) > since
            for point in self.witnesses
        )

    @property
    def run_on(self) -> bool:
        """Whether another inverter still turns long after the drive was stopped."""
        if self._stopped_at is None or not self._drive.units or not self._turning:
            return False
        return self._loop.time() > self._stopped_at + _RUN_DOWN_TIME

    def update(self) -> None:
        """Take up new readings."""
        drive, read_at = self._drive, self._drive.cache.read_at
        if drive.get(reg.RUN) is not False or drive.get(reg.FREQUENCY) != 0:
            self._stopped_at = None
        elif self._stopped_at is None:
            self._stopped_at = max(read_at[reg.RUN], read_at[reg.FREQUENCY])
        if (turning := self.turning) is not self._turning:
            self._turning = turning
            drive.cache.changed = True
        if self._stopped_at is not None and turning is not False:
            # A valve may be waiting, so these keep pace with the live values.
            polled_at = read_at[reg.FREQUENCY]
            if old := [p for p in self.witnesses if read_at.get(p, inf) < polled_at]:
                drive.poller.read_soon(*old)
        if drive.cache.changed:
            self._settle_findings()

    def _settle_findings(self) -> None:
        drive = self._drive
        mode, bits = drive.get(reg.MODE), drive.get(reg.RUNNING_UNITS)
        if self._others_with("control_card"):
            drive.findings.settle("second_master", True)
        elif self._sees_masters and all(drive.has(u.status) for u in drive.members):
            drive.findings.settle("second_master", False)
        if mode == "cascade_relay" and bits is not None:
            self._find_relay_bits(bits)

    def _find_relay_bits(self, bits: int) -> None:
        """Rule out each order under which a relay that isn't there would be closed."""
        findings = self._drive.findings
        relays = self._drive.get(reg.MAX_UNITS)
        possible = [
            name
            for name, order in _RELAY_BITS.items()
            if not bits & ~sum(1 << bit for bit in order[:relays])
        ]
        if len(possible) == 1:
            for name in filter(None, _RELAY_BITS):
                findings.settle(name, name in possible)
        found = next(
            (name for name in _RELAY_BITS if name and findings.get(name)), None
        )
        fits = found in possible or not possible
        self._relay_bits = _RELAY_BITS[found] if fits else None
