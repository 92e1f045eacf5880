"""The valve's moves, and the rules that keep them safe."""

import asyncio
from collections.abc import Callable, Mapping
from contextlib import suppress
import logging
from math import inf
from typing import Any, override

from modbus_connection import ModbusError

from ...bus import LineFormat, Unit, wait_until
from .. import fluidra
from ..device import UNCERTAIN, Identity
from ..errors import DeviceError, RefusedError, check_range
from ..fixable import Fixable
from ..memory import Memory
from ..points import Point
from ..roles import Move, Position
from . import readings, registers as reg
from .actuator import LATEST_START, WASHING, Actuator
from .budget import Budget
from .drain import Drain
from .options import ValveOptions
from .spending import Loss
from .stage_times import StageTimes

_LOGGER = logging.getLogger(__name__)

# The manual gives no time for a turn; this is a generous bound.
TURN_SECONDS = 90.0
_RETRY_PAUSE = 5.0

_SIX_PORT_ONLY = (Position.CIRCULATION, Position.CLOSED)
_AT_REST = tuple(each for each in Position if each is not Position.IN_TRANSIT)


class Valve(Actuator, Fixable):
    """A Fluidra VRAC automatic multiport valve."""

    DIALECT = reg.DIALECT
    LAYOUT = reg.LAYOUT
    ESSENTIAL = (
        *reg.STATUS,
        *reg.LIMIT_SWITCHES.values(),
        reg.LATCHED_ALARMS,
        reg.HOURS_SINCE_BACKWASH,
        *(reg.OPERATION_COUNTS[position] for position in WASHING),
        reg.PRODUCT_CODE,
        reg.HARDWARE_VERSION,
        reg.SOFTWARE_VERSION,
        reg.SERIAL_NUMBER,
        reg.BACKWASH_TIME,
        reg.RINSE_TIME,
    )
    ALARMS = reg.ALARMS
    ALARM_NAMES = tuple(reg.ALARM_BITS.values())
    ADDRESS = fluidra.ADDRESS
    # Shorter than a wash, so that one the valve starts itself is always seen.
    LONGEST_INTERVAL = 30.0
    PRIVATE = (reg.SERIAL_NUMBER, reg.PRODUCTION_BATCH)
    FINDINGS = (
        "very_late_start",
        "finishes_wash",
        "requests_stay_set",
        "keeps_requests",
        "times_fixed_at_start",
        "watchdog_locks",
        "maintenance_locks",
        "no_overload_counter",
        "low_word_first",
        "codes_in_bytes",
        "enclosure_in_tenths",
    )

    def __init__(
        self,
        unit: Unit,
        memory: Memory | None = None,
        options: Mapping[str, Any] | None = None,
    ) -> None:
        """Prepare the valve, with whatever an earlier run left unfinished."""
        super().__init__(unit, memory, options)
        self._options = ValveOptions.of(self.options)
        self._budget = Budget(self, self._options)
        self.drain = Drain(self)
        # From the first sight of a wash stage until the valve rests elsewhere.
        self.washing: bool | None = None
        self.stage_times = StageTimes(self)
        self._last_position: Position | None = None
        # A move has been accepted, and has yet to be seen to begin.
        self.moving = False
        self._returns = 0
        self._locked = self._asked_maker = False
        if self.drain.active:
            self.inherit_request()

    @override
    async def identify(self) -> bool:
        # The heat pump also holds its address in register 0. It has no 0x13, and
        # may say so with a 0.
        await self.read(reg.MAX_DAILY_BACKWASHES)
        if self.get(reg.MAX_DAILY_BACKWASHES) is None:
            return False
        await self.read(fluidra.ADDRESS)
        return self.get(fluidra.ADDRESS) == self.unit.slave.address

    @property
    @override
    def identity(self) -> Identity:
        def text(value: int | None) -> str | None:
            return None if value is None else str(value)

        return Identity(
            model_id=text(readings.code(self, reg.PRODUCT_CODE)),
            hw_version=text(self.get(reg.HARDWARE_VERSION)),
            sw_version=text(self.get(reg.SOFTWARE_VERSION)),
            serial_number=text(readings.code(self, reg.SERIAL_NUMBER)),
        )

    @property
    def modes(self) -> tuple[Position, ...]:
        """The positions in which this model may be left."""
        four_ports = self._options.four_ports
        return (Position.FILTRATION, *(() if four_ports else _SIX_PORT_ONLY))

    @property
    def needs_power_cycle(self) -> bool:
        """Whether a fault has locked the valve."""
        return self._locked

    @property
    def unseated(self) -> bool:
        """Whether the limit switch of the position that it reports is in alarm, and open."""
        if (switch := reg.LIMIT_SWITCHES.get(self.position or "")) is None:
            return False
        alarm = f"{self.position}_switch" in (self.get(reg.ALARMS) or ())
        return alarm and not self.get(switch)

    @property
    def longest_drain(self) -> int:
        """The most seconds that one drain may last."""
        return self._options.max_waste_duration

    def _note_faults(self) -> None:
        if not (self.has(reg.ERROR) and self.has(reg.ALARMS)):
            self._locked = False
            return
        live = self.get(reg.ALARMS) or frozenset()
        latched = self.get(reg.LATCHED_ALARMS) or frozenset()
        # Resetting the latched alarms hides the cause, but unlocks nothing.
        still = self._locked and not live
        self._locked = bool(
            self.get(reg.ERROR) and (reg.FAULTS & (live | latched) or still)
        )

    @property
    @override
    def problem(self) -> bool | None:
        return self.get(reg.ERROR) or super().problem

    @property
    @override
    def issues(self) -> frozenset[str]:
        issues = {
            "valve_needs_power_cycle": self.needs_power_cycle,
            "drain_not_ended": self.drain.stuck,
        }
        present = frozenset(key for key, present in issues.items() if present)
        return present.union(self.fixable_issues)

    @property
    @override
    def fixable_issues(self) -> dict[str, dict[str, str]]:
        overruns = self._budget.overruns.items()
        return {loss.value: {"limit": str(limit)} for loss, limit in overruns}

    @override
    async def fix(self, issue: str) -> None:
        await self._budget.allow(Loss(issue))
        self.publish()

    @property
    @override
    def in_motion(self) -> bool:
        busy = (Position.IN_TRANSIT, Position.WASTE, *WASHING)
        return self.position in busy or self.drain.active

    @property
    @override
    def unfinished(self) -> bool:
        return self.drain.active or self.stage_times.is_open

    @override
    def line_writes(
        self, baudrate: int, line_format: LineFormat
    ) -> list[tuple[Point[Any], Any]]:
        return fluidra.line_writes(baudrate, line_format)

    @override
    def on_reading(self) -> None:
        super().on_reading()
        self._note_faults()
        readings.note_findings(self)
        order_open = self.findings.get("low_word_first") is None
        if order_open and self.has(reg.PRODUCT_CODE) and not self._asked_maker:
            # A second chance of a code with an empty word.
            self._asked_maker = True
            self.poller.want([reg.MANUFACTURER_CODE])
        position = self.position
        self.drain.observe(position)
        self.stage_times.observe()
        self._budget.observe(self.drain.ends_at if self.drain.active else None)
        if position is None or position is self._last_position:
            return
        if self._last_position is not None:
            self.poller.read_soon(*reg.OPERATION_COUNTS.values())
        self._last_position = position
        if position is not Position.IN_TRANSIT:
            self.washing = position in WASHING
        self.attention.set()

    @override
    async def supervise(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._budget.keep_saved())
            while True:
                self.attention.clear()
                due = (await self.drain.tend(), await self._restore_stage_times())
                await wait_until(self.attention, min(due))

    async def _restore_stage_times(self) -> float:
        """Put back the times of one wash once it is over; return when to try again."""
        if not self.stage_times.is_open or self.moving:
            return inf
        if self.position is Position.FILTRATION:
            try:
                async with self.command():
                    await self.read(reg.POSITION, reg.REQUESTS)
                    home = self.position is Position.FILTRATION
                    if home and not (self.moving or self.request_open):
                        await self.stage_times.give_back()
            except (ModbusError, DeviceError) as err:
                _LOGGER.debug("The wash times are not restored yet: %s", err)
            self.publish()
        return self._loop.time() + _RETRY_PAUSE

    @override
    async def wind_down(self) -> None:
        self._returns += 1
        self._budget.stamp()
        self.drain.end_now()
        while self.drain.active:  # noqa: ASYNC110
            await asyncio.sleep(0.1)

    # Moves.

    def validate(self, move: Move) -> None:
        """Refuse a move that is wrong whatever the valve is doing."""
        if move.position in _SIX_PORT_ONLY and move.position not in self.modes:
            raise RefusedError("valve_has_four_ports")
        if move.position is Position.WASTE:
            most = self._options.max_waste_duration
            if not 1 <= (move.duration or 0) <= most:
                raise RefusedError("waste_duration", maximum=most)
            return
        for seconds in (move.duration, move.rinse_duration):
            if seconds is not None:
                check_range(seconds, 1, reg.MAX_STAGE_SECONDS)

    async def check_ready(self, move: Move) -> None:
        """Look at the valve, and refuse a move that it must not make now."""
        self.validate(move)
        await self.read(
            *reg.STATUS,
            reg.HOURS_SINCE_BACKWASH,
            reg.LATCHED_ALARMS,
            reg.REQUESTS,
            reg.MANUAL_MODE,
        )
        if move.position is Position.FILTRATION:
            return
        if self.needs_power_cycle:
            raise RefusedError("valve_needs_power_cycle")
        if self.require(reg.MANUAL_MODE):
            raise RefusedError("valve_in_manual_mode")
        resting = (Position.FILTRATION, Position.WASTE, *_SIX_PORT_ONLY)
        busy = self.drain.active or self.request_open
        if busy or self.require(reg.POSITION) not in resting:
            raise RefusedError("valve_busy")
        self._budget.check(move)

    async def move(self, move: Move) -> None:
        """Start a move, and return once the valve shows that it has begun."""
        if move.position is Position.FILTRATION:
            await self.return_to_filtration()
            return
        self.validate(move)
        if self.moving:
            raise RefusedError("valve_busy")
        self.moving = True
        returns = self._returns

        def wanted() -> bool:
            return returns == self._returns

        try:
            await self.check_ready(move)
            if move.position in _SIX_PORT_ONLY and self.position is move.position:
                return
            if self.position is not Position.FILTRATION:
                await self.request_filtration()
                await self._arrive(Position.FILTRATION)
                await self.check_ready(move)
            async with self.command():
                if not wanted():
                    raise DeviceError("valve_move_cancelled")
                await self._start(move, wanted)
                self._budget.begun(move)
                self.publish()
        finally:
            self.moving = False
            self.attention.set()

    async def _start(self, move: Move, wanted: Callable[[], bool]) -> None:
        if move.position is Position.WASTE:
            await self.drain.start(move.duration or 0)
            return
        # Times that an earlier wash still has on loan must not apply to this one.
        await self.stage_times.give_back()
        times = {reg.BACKWASH_TIME: move.duration, reg.RINSE_TIME: move.rinse_duration}
        if move.position is Position.RINSE:
            times = {reg.RINSE_TIME: move.duration}
        await self.stage_times.take_ahead(
            {p: s for p, s in times.items() if s is not None}
        )
        await self.request(move.position, wanted)

    async def return_to_filtration(self) -> None:
        """End whatever the valve is doing, and return once it is on its way."""
        self._returns += 1
        self.drain.end_now()
        self.stage_times.cut_short()
        async with self.command():
            await self.read(*reg.STATUS, reg.REQUESTS, reg.MANUAL_MODE)
            if self.position is Position.FILTRATION and await self._stays_home():
                return
            if (origin := self.position) is Position.IN_TRANSIT:
                await self.stop_manual_pump()
                with suppress(*UNCERTAIN):
                    await self.put_request(reg.RequestBit.FILTRATION)
            else:
                await self.request_filtration()
                # A backwash also ends by itself, and then the rinse is next.
                obeys = self.findings.get("finishes_wash") is False
                if obeys or origin is not Position.BACKWASH:
                    return
        # A turn doesn't show where it leads, so see where it ends.
        await self._arrive(*_AT_REST)
        if self.position is not Position.FILTRATION:
            await self.read(reg.REQUESTS)
            await self.request_filtration()
        elif origin is Position.BACKWASH:
            self.findings.settle("finishes_wash", False)

    async def _stays_home(self) -> bool:
        """Withdraw what was asked, and see whether the valve obeys it all the same."""
        await self.withdraw_requests()
        if self.request_open:
            await self.wait_for(
                lambda: not self.request_open, *reg.STATUS, within=LATEST_START
            )
        return self.position is Position.FILTRATION

    async def _arrive(self, *positions: Position) -> None:
        if not await self.wait_for(
            lambda: self.position in positions, *reg.STATUS, within=TURN_SECONDS
        ):
            raise DeviceError("valve_did_not_arrive")

    async def set_stage_time(self, point: Point[int], seconds: int) -> None:
        """Change a wash time for good, even while one wash has borrowed it."""
        async with self.command():
            await self.write(point, seconds)
            await self.stage_times.waive(point)
