"""Which HYDROVAR it is. Nothing is shown or written until it is known to be ours."""

import asyncio
from typing import Any, override

from modbus_connection import (
    IllegalDataAddressError,
    IllegalDataValueError,
    IllegalFunctionError,
)

from ...bus import Dialect, Function, Request
from ..device import Device, Identity
from ..errors import DeviceError
from ..points import Point
from . import registers as reg
from .inverters import INVERTERS

# A baud rate's code, the HVL's too, lies below every software version.
_BAUDRATE_CODES = range(11)
# A drive that is starting up may misreport its version, as it may a counter.
_ASK_VERSION_AGAIN = 30.0
# Software before V01.4 may lack these, and say so with a 0.
_LATE_POINTS = frozenset({reg.DECIMALS, *(each.status for each in INVERTERS)})


def _marker(point: Point[Any], expects: range) -> Request:
    return Request(Function.READ_HOLDING, point.address, expects=expects)


class Model(Device):
    """A drive, as far as its software decides what it has."""

    DIALECT = Dialect(
        markers=(
            _marker(reg.BAUDRATE, _BAUDRATE_CODES),
            _marker(reg.SOFTWARE, range(_BAUDRATE_CODES.stop, 0x10000)),
        )
    )
    LAYOUT = reg.LAYOUT

    @override
    async def identify(self) -> bool:
        async def word(point: Point[Any]) -> int:
            return (await self.unit.read_holding_registers(point.address, 1))[0]

        try:
            # The dosing pump lacks the first, and the other three the second.
            if await word(reg.RUN) > 1:
                return False
            if await word(reg.ADDRESS) != self.unit.slave.address:
                return False
            software = await word(reg.SOFTWARE)
        except IllegalDataAddressError, IllegalDataValueError, IllegalFunctionError:
            return False
        if software not in reg.SUPPORTED_SOFTWARE:
            raise DeviceError("unsupported_model")
        return True

    @property
    def supported(self) -> bool:
        """Whether the software is known, and is one that the manual covers."""
        return self.cache.values.get(reg.SOFTWARE) in reg.SUPPORTED_SOFTWARE

    @property
    def is_early(self) -> bool:
        """Whether the software is V01.3 or older."""
        return (self.cache.values.get(reg.SOFTWARE) or 0) < reg.COMPLETE_SOFTWARE

    @property
    def _software_asked(self) -> bool:
        return reg.SOFTWARE in self.cache.values or self.lacks(reg.SOFTWARE)

    async def fetch_supported(self) -> bool:
        """Tell whether the model is supported, asking it if need be."""
        if not self._software_asked:
            await self.read(reg.SOFTWARE)
        return self.supported

    async def require_supported(self) -> None:
        """Refuse to go on with another model."""
        if not await self.fetch_supported():
            raise DeviceError("unsupported_model")

    @override
    def absent(self, point: Point[Any]) -> bool:
        return (
            point in _LATE_POINTS
            and self.is_early
            and self.cache.words.get(point) == (0,)
        )

    @override
    def get[T](self, point: Point[T]) -> T | None:
        return super().get(point) if self.supported else None

    @override
    def has(self, point: Point[Any]) -> bool:
        return self.supported and super().has(point)

    @property
    @override
    def identity(self) -> Identity:
        software = self.get(reg.SOFTWARE)
        return Identity(sw_version=f"V0{software / 10}" if software else None)

    @property
    @override
    def issues(self) -> frozenset[str]:
        other = self._software_asked and not self.supported
        return frozenset({"unsupported_model"} if other else ())

    @override
    def on_reading(self) -> None:
        now = asyncio.get_running_loop().time()
        asked_at = self.cache.read_at.get(reg.SOFTWARE, now)
        if not self.supported and now > asked_at + _ASK_VERSION_AGAIN:
            self.poller.read_soon(reg.SOFTWARE)
