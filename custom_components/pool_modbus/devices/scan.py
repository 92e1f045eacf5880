"""Find the slaves of a line, by reading only."""

import asyncio
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any

from modbus_connection import ModbusConnectionError, ModbusError

from ..bus import Bus, BusRegistry, BusSettings, InternalError, OpenError
from ..bus.ledger import Ledger
from .probe import Finding, Kind, Probe

# What the manuals of the Fluidra devices and of the inverter pump suggest.
LIKELY_ADDRESSES = (*range(1, 21), *range(0xA0, 0xC0))
# Modbus stops at 247, but three of the manuals go on to 255.
ALL_ADDRESSES = tuple(range(1, 256))

# The time for each address of a plan: the likely ones then take 21 s, which
# leaves enough of 30 s to tell what the last one is.
_SECONDS_PER_ADDRESS = 0.4
# Twice the only reply time that a manual gives, the inverter pump's 50 ms.
_MIN_PATIENCE = 0.1
# Factory addresses come first and get this long, to learn how slow a gateway is.
_FACTORY_PATIENCE = 0.6
# The last addresses of a sweep need time for a late reply, too.
_GRACE = 0.4
# On a bad line, the likeliest silent addresses get a second try even if it is late.
_ALWAYS_TWICE = 4
# A gateway that hangs up this often in a row speaks another framing, or is gone.
_MAX_HANG_UPS = 3


@dataclass(frozen=True)
class Sweep:
    """One way to drive the line, and whether it gets more than a quick trial."""

    settings: BusSettings
    # Give up after the factory addresses, unless something has answered.
    trial: bool = False


@dataclass(frozen=True)
class Survey[K: Kind]:
    """What a scan found, and with which settings if anything answered."""

    settings: BusSettings | None = None
    findings: tuple[Finding[K], ...] = ()
    echoes: bool = False


class Scan[K: Kind]:
    """Runs sweeps until one is answered.

    Only one unanswered request waits at a time, so that running devices keep
    their turn. A slave that answers is identified while the sweep goes on,
    except behind a gateway that is slow to give up on a silent address: there,
    each address is finished before the next is asked.
    """

    def __init__(
        self,
        kinds: Sequence[K],
        addresses: Sequence[int],
        skip: Collection[int],
        on_progress: Callable[[float], None],
    ) -> None:
        """Prepare to look at the addresses, factory ones first, but not at `skip`."""
        self._kinds = kinds
        self._on_progress = on_progress
        self._factory = sorted({kind.factory_address for kind in kinds} - {*skip})
        self._addresses = self._factory + sorted(
            {*addresses} - {*self._factory, *skip},
            key=lambda address: (address not in LIKELY_ADDRESSES, address),
        )
        self._loop = asyncio.get_running_loop()
        self._deadline = self._loop.time() + _SECONDS_PER_ADDRESS * len(addresses)
        self._progress = 0.0
        # The state of the sweep under way.
        self._probes: list[Probe[K]] = []
        self._findings: dict[int, Finding[K]] = {}
        self._strays: dict[int, int] = {}
        self._doubtful: set[int] = set()

    async def run(self, buses: BusRegistry, sweeps: Sequence[Sweep]) -> Survey[K]:
        """Scan. Raises `ModbusError` if the line could not be used in any way."""
        errors: list[ModbusError] = []
        echoes = False
        for index, sweep in enumerate(sweeps, 1):
            later = sum(len(self._reach(each)) for each in sweeps[index:])
            asked = {probe.address for probe in self._probes}
            untried = all(s.settings != sweep.settings for s in sweeps[: index - 1])
            self._probes, self._findings = [], {}
            self._strays, self._doubtful = {}, set()
            try:
                async with await buses.acquire(sweep.settings) as bus:
                    for address in asked if untried else ():
                        # What was asked in another way is not answered in this one.
                        bus.slaves[address].ledger = Ledger()
                    await self._sweep(bus, sweep, later)
                    echoes |= bus.connector.link.echoes
            except ModbusError as err:
                if self._heard or isinstance(err, InternalError):
                    raise
                errors.append(err)
            if self._findings:
                findings = (self._findings[key] for key in sorted(self._findings))
                return Survey(sweep.settings, tuple(findings))
        if len(errors) == len(sweeps):
            raise errors[0]
        return Survey(echoes=echoes)

    def _reach(self, sweep: Sweep) -> list[int]:
        return self._factory if sweep.trial else self._addresses

    @property
    def _heard(self) -> bool:
        return any(probe.heard for probe in self._probes)

    async def _sweep(self, bus: Bus, sweep: Sweep, later: int) -> None:
        tasks: list[asyncio.Task[Any]] = []
        try:
            reach = self._reach(sweep)
            for index, address in enumerate(self._addresses):
                if index == len(reach):
                    await self._follow_up(bus, tasks)
                    if not self._heard:
                        return
                left = len(self._addresses) if self._heard else len(reach) + later
                left -= index
                await self._knock(
                    bus, address, self._patience(bus, address, left), tasks
                )
                await self._call_back(bus, tasks)
                # One more step stands for the slaves still being identified.
                self._progress += (1 - self._progress) / (left + 1)
                self._on_progress(self._progress)
            if self._heard:
                # One lost frame must not hide a device where it most likely is.
                heard = {probe.address for probe in self._probes if probe.heard}
                self._doubtful |= self._strays.keys() & {*self._factory} - heard
            await self._follow_up(bus, tasks)
            await self._second_pass(bus, tasks)
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)

    async def _mind_gateway(self, bus: Bus, tasks: list[asyncio.Task[Any]]) -> None:
        """Keep requests from piling up in a converting gateway."""
        if not bus.converts:
            return
        backlog = bus.backlog
        live = (p for p in self._probes if p.heard and not bus.slaves[p.address].lost)
        if backlog.untested and (witness := next(live, None)):
            # Some never report a silence. A reply behind one shows what it cost.
            await witness.ask_again()
        if backlog.hold > _SECONDS_PER_ADDRESS:
            if tasks:
                await asyncio.wait(tasks)
            while (left := backlog.free_at - self._loop.time()) > 0:
                await asyncio.sleep(min(left, _GRACE))
                await bus.listen()

    async def _second_pass(self, bus: Bus, tasks: list[asyncio.Task[Any]]) -> None:
        """On a line that has lost frames, ask the silent addresses again."""
        seen = [bus.slaves[address].statistics for address in self._findings]
        knocks = sum(probe.address in self._findings for probe in self._probes)
        if knocks == len(seen) and not any(s.failures or s.strays for s in seen):
            return
        silent = [each for each in self._addresses if each not in self._findings]
        for index, address in enumerate(silent):
            if index >= _ALWAYS_TWICE and self._loop.time() > self._deadline:
                break
            patience = self._patience(bus, address, len(silent) - index)
            await self._knock(bus, address, patience, tasks)
        await self._follow_up(bus, tasks)

    def _patience(self, bus: Bus, address: int, left: int) -> float:
        """Wait as long as the time left allows, but never less than replies take."""
        times = (slave.statistics.response_time for slave in bus.slaves.values())
        least = _MIN_PATIENCE + min((t for t in times if t is not None), default=0.0)
        affordable = (self._deadline - self._loop.time()) / left
        if address in self._factory and bus.settings.gateway:
            affordable = _FACTORY_PATIENCE
        return max(least, min(_MIN_PATIENCE + 2 * bus.delay, affordable))

    async def _follow_up(self, bus: Bus, tasks: list[asyncio.Task[Any]]) -> None:
        """Wait for late replies, and for every slave that is being identified."""
        await self._mind_gateway(bus, tasks)
        await asyncio.sleep(_GRACE)
        await bus.listen()
        while True:
            await self._call_back(bus, tasks)
            if all(task.done() for task in tasks):
                break
            await asyncio.wait(tasks)
        for task in tasks:
            task.result()

    async def _call_back(self, bus: Bus, tasks: list[asyncio.Task[Any]]) -> None:
        """Give a second, patient try to each address with a sign of life."""
        heard = {probe.address for probe in self._probes if probe.heard}
        for address, strays in list(self._strays.items()):
            late = bus.slaves[address].statistics.strays > strays
            if address in self._doubtful or (late and address not in heard):
                await self._knock(bus, address, None, tasks)

    async def _knock(
        self,
        bus: Bus,
        address: int,
        patience: float | None,
        tasks: list[asyncio.Task[Any]],
    ) -> None:
        """Ask an address once; no `patience` makes it the last try."""
        await self._mind_gateway(bus, tasks)
        for tries_left in reversed(range(_MAX_HANG_UPS)):
            probe = Probe(bus, address, self._kinds, patience=patience)
            self._probes.append(probe)
            if patience is None:
                self._strays.pop(address, None)
            else:
                self._strays[address] = bus.slaves[address].statistics.strays
            task = self._loop.create_task(self._examine(probe))
            tasks.append(task)
            await probe.knocked()
            if probe.heard:
                return
            try:
                await tasks.pop()
            except ModbusConnectionError as err:
                if not tries_left or isinstance(err, OpenError):
                    raise
            else:
                return

    async def _examine(self, probe: Probe[K]) -> None:
        address = probe.address
        try:
            finding = await probe.run()
        except InternalError:
            raise
        except ModbusError as err:
            if isinstance(err, ModbusConnectionError) and not probe.heard:
                raise
            # A single reply proves little: a gateway may have misdirected it.
            self._doubtful.add(address)
            last_try = address not in self._strays
            finding = Finding(address) if last_try and probe.heard else None
        if finding:
            self._findings[address] = finding
