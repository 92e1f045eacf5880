"""Write a set point with the function that this pump takes."""

from modbus_connection import (
    IllegalDataAddressError,
    IllegalDataValueError,
    IllegalFunctionError,
    ModbusProtocolError,
    ModbusTimeoutError,
    ServerDeviceFailureError,
)

from ...bus import Unit
from ..findings import Findings
from .variants import Variant

_REFUSALS = (
    IllegalFunctionError,
    IllegalDataAddressError,
    IllegalDataValueError,
    ServerDeviceFailureError,
)
_REFUSES = {6: Variant.REFUSES_FUNCTION_6, 16: Variant.REFUSES_FUNCTION_16}


class Writer:
    """Prefers function 16, the only one seen to work on hardware, to function 6.

    Trying the other is safe: a set point that arrives twice means the same.
    """

    def __init__(self, findings: Findings) -> None:
        """Start with what has worked before."""
        self._findings = findings
        self._order = sorted((16, 6), key=lambda function: not self._works(function))
        self._unanswered = 0

    @property
    def function(self) -> int:
        """What the next write will try first."""
        return self._order[0]

    def _works(self, function: int) -> bool:
        return self._findings.get(_REFUSES[function]) is False

    async def put(self, unit: Unit, address: int, value: int) -> None:
        """Write one register. After two silences, the next write goes the other way."""
        first, second = self._order
        try:
            await self._send(unit, first, address, value)
        except _REFUSALS as refusal:
            if self._works(first) and not isinstance(refusal, IllegalFunctionError):
                raise
            try:
                await self._send(unit, second, address, value)
            except _REFUSALS:
                raise refusal from None
            self._findings.settle(_REFUSES[first], True)
            self._order = [second, first]
        except ModbusTimeoutError, ModbusProtocolError:
            self._unanswered += 1
            # One lost frame says nothing against a function.
            if self._unanswered > 1:
                self._order, self._unanswered = [second, first], 0
            raise

    async def _send(self, unit: Unit, function: int, address: int, value: int) -> None:
        if function == 6:
            await unit.write_register(address, value)
        else:
            await unit.write_registers(address, [value])
        self._unanswered = 0
        self._findings.settle(_REFUSES[function], False)
