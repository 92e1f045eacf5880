"""Find out what is at an address, by reading only."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Protocol, override

from modbus_connection import (
    ModbusError,
    ModbusExceptionError,
    ModbusTimeoutError,
    ServerDeviceFailureError,
)

from ..bus import Bus, Dialect, Function, Priority, Unit, UnsureError
from .device import BUSY, Device
from .errors import DeviceError

# The dosing pump's pause between requests, and the inverter pump's quiet time.
_BRISK = Dialect(request_interval=0.5, quiet_after_reply=0.05)
# With the inverter pump's one read a second, this suits any slave.
_CAUTIOUS = replace(_BRISK, read_interval=1.0)
# On a troubled line two verdicts in a row must agree; this allows one odd one.
_MAX_VERDICTS = 3


class Kind(Protocol):
    """What a probe needs to know of a device type."""

    @property
    def device(self) -> type[Device]:
        """The class that recognises it."""

    @property
    def factory_address(self) -> int:
        """Where it is when new."""

    @property
    def usual_addresses(self) -> range:
        """Where its manual suggests that it be put."""


@dataclass(frozen=True)
class Finding[K: Kind]:
    """A slave that answers. One of no known kind is not supported either."""

    address: int
    kind: K | None = None
    supported: bool = False


class _Knocker(Unit):
    """Makes one try at an address, and tries harder once something has answered."""

    def __init__(self, bus: Bus, address: int, patience: float | None) -> None:
        super().__init__(bus, address, _CAUTIOUS, Priority.BACKGROUND)
        self._once = Unit(bus, address, _CAUTIOUS, Priority.SCAN, patience)
        self.heard = False
        self.knocked = asyncio.Event()
        self.first_read: tuple[Function, int, int] | None = None

    @override
    async def read(self, function: Function, address: int, count: int) -> list[int]:
        if self.heard:
            return await super().read(function, address, count)
        self.first_read = (function, address, count)
        try:
            values = await self._once.read(function, address, count)
        except ModbusExceptionError:
            self.heard = True
            raise
        finally:
            self.knocked.set()
        self.heard = True
        return values


class Probe[K: Kind]:
    """One look at one address, within the limits of whatever may be there."""

    def __init__(
        self,
        bus: Bus,
        address: int,
        kinds: Sequence[K],
        *,
        expected: K | None = None,
        patience: float | None = None,
    ) -> None:
        """Prepare to try the likeliest kind first. `patience` is the first read's."""
        self.address = address
        self._unit = _Knocker(bus, address, patience)
        self._expected = expected
        self._kinds = sorted(
            kinds,
            key=lambda kind: (
                kind is not expected,
                address != kind.factory_address,
                address not in kind.usual_addresses,
                len(kind.usual_addresses),
            ),
        )

    @property
    def heard(self) -> bool:
        """Whether anything has answered, be it with a refusal."""
        return self._unit.heard

    async def knocked(self) -> None:
        """Wait until the first read has ended, one way or another."""
        await self._unit.knocked.wait()

    async def ask_again(self) -> None:
        """Repeat the read that was answered, for what its timing tells the bus."""
        if read := self._unit.first_read:
            with suppress(ModbusError):
                await self._unit.read(*read)

    async def run(self) -> Finding[K] | None:
        """Return what is there, or None for silence. Raises `ModbusError`."""
        last = None
        for _ in range(_MAX_VERDICTS):
            mishaps = self._mishaps()
            try:
                finding = await self._identify()
            except ModbusTimeoutError:
                if self.heard:
                    raise
                return None
            # A late reply may have passed for another's, and so for another kind.
            if self._mishaps() == mishaps or finding == last:
                return finding
            last = finding
        raise UnsureError(f"address {self.address} answers differently each time")

    def _mishaps(self) -> int:
        statistics = self._unit.slave.statistics
        return statistics.failures + statistics.strays

    async def _identify(self) -> Finding[K]:
        failures = 0
        for kind in self._kinds:
            self._pace(kind)
            try:
                if await kind.device(self._unit).identify():
                    return Finding(self.address, kind, supported=True)
            except DeviceError:
                return Finding(self.address, kind)
            except BUSY:
                raise
            except ModbusExceptionError as err:
                failures += isinstance(err, ServerDeviceFailureError)
        if self._unit.bus.converts and failures == len(self._kinds):
            # A gateway's word for damaged replies, as two slaves at one address give.
            raise UnsureError(f"only exception 4 from address {self.address}")
        return Finding(self.address)

    def _pace(self, trying: K) -> None:
        """Read briskly only while nothing hints at a slave that would mind."""
        slave = self._unit.slave
        if slave.claimed:
            return
        brisk = trying is self._expected and not any(
            kind.device.DIALECT.read_interval
            for kind in self._kinds
            if kind is trying or self.address in kind.usual_addresses
        )
        slave.dialect = _BRISK if brisk else _CAUTIOUS
