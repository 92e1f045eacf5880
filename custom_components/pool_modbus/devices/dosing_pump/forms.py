"""Which form of the 32-bit write a pump gets.

The manual's own form has quantity 1, and the standard one quantity 2. The bus
tries both, but only the standard one where the other might not arrive whole.
"""

from modbus_connection import ModbusExceptionError

from ...bus import Function, Priority, Request
from ..errors import DeviceError
from .values import PumpValues

CONF_OWN_FORM = "own_write_form"

# Illegal function, address and value.
_REFUSALS = (1, 2, 3)


async def write_value(pump: PumpValues, address: int, words: tuple[int, ...]) -> None:
    """Send a 32-bit value, in a form whose meaning to this pump is certain."""
    bus, slave = pump.unit.bus, pump.unit.slave
    asked = bus.converts and pump.options.get(CONF_OWN_FORM)
    carries_own = not bus.settings.shared and (asked or not bus.converts)
    # A pump that reads low word first might take the standard form either way round.
    low_first = pump.word_order.low_first
    if low_first and not carries_own:
        raise DeviceError("dosing_needs_own_form")
    if not (low_first or (asked and carries_own)):
        await pump.unit.write_registers(address, list(words))
        if carries_own:
            pump.findings.settle("standard_form_only", slave.standard_count)
        return
    request = Request(Function.WRITE_REGISTERS, address, 1, words)
    code = (await bus.request(slave, request, Priority.COMMAND)).exception
    if code is None:
        pump.findings.settle("standard_form_only", False)
        return
    has_worked = pump.findings.get("standard_form_only") is False
    if low_first and code in _REFUSALS and not has_worked:
        raise DeviceError("dosing_own_form_refused")
    raise ModbusExceptionError.from_code(code, f"{request}: exception {code}")
