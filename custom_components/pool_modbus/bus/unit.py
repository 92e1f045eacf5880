"""A device's handle on the bus."""

from modbus_connection import (
    IllegalDataAddressError,
    IllegalDataValueError,
    IllegalFunctionError,
    ModbusExceptionError,
    ModbusTimeoutError,
)

from .bus import Bus
from .errors import NeedsDirectLinkError, NeedsTransparentGatewayError
from .messages import Function, Request
from .slave import Dialect, Priority

_REFUSALS = (IllegalFunctionError, IllegalDataAddressError, IllegalDataValueError)


class Unit:
    """Reads and writes as a `ModbusUnit` has them, scheduled and in a slave's dialect."""

    def __init__(
        self,
        bus: Bus,
        address: int,
        dialect: Dialect,
        priority: Priority = Priority.COMMAND,
        patience: float | None = None,
    ) -> None:
        """Address one slave. The dialect applies if the bus has none for it yet."""
        self.bus = bus
        self.slave = bus.slave(address, dialect)
        self._priority = priority
        self._patience = patience

    def at(self, priority: Priority) -> Unit:
        """Return the same unit with another priority."""
        return Unit(self.bus, self.slave.address, self.slave.dialect, priority)

    async def _ask(self, request: Request) -> tuple[int, ...]:
        reply = await self.bus.request(
            self.slave, request, self._priority, self._patience
        )
        if reply.exception is not None:
            raise ModbusExceptionError.from_code(
                reply.exception, f"{request}: exception {reply.exception}"
            )
        return reply.values

    async def read(self, function: Function, address: int, count: int) -> list[int]:
        """Read registers or bits with function 1, 3 or 4."""
        return list((await self._ask(Request(function, address, count)))[:count])

    async def read_holding_registers(self, address: int, count: int) -> list[int]:
        """Read with function 3."""
        return await self.read(Function.READ_HOLDING, address, count)

    async def write_coil(self, address: int, value: bool) -> None:
        """Write one coil."""
        if self.slave.dialect.single_writes:
            await self._ask(Request(Function.WRITE_COIL, address, 1, (int(value),)))
        else:
            await self.write_coils(address, [value])

    async def write_coils(self, address: int, values: list[bool]) -> None:
        """Write with function 15."""
        bits = tuple(map(int, values))
        await self._ask(Request(Function.WRITE_COILS, address, len(bits), bits))

    async def write_register(self, address: int, value: int) -> None:
        """Write one register."""
        if self.slave.dialect.single_writes:
            await self._ask(Request(Function.WRITE_REGISTER, address, 1, (value,)))
        else:
            await self.write_registers(address, [value])

    async def write_registers(self, address: int, values: list[int]) -> None:
        """Write with function 16."""
        words = tuple(values)
        standard = Request(Function.WRITE_REGISTERS, address, len(words), words)
        slave = self.slave
        if not slave.dialect.counts_values:
            await self._ask(standard)
            return
        if self.bus.converts or self.bus.settings.shared:
            # A converting gateway may size the other form by its quantity, and
            # send half of the value under a valid checksum.
            try:
                await self._ask(standard)
            except _REFUSALS as err:
                if self.bus.converts:
                    raise NeedsTransparentGatewayError(str(err)) from err
                raise NeedsDirectLinkError(str(err)) from err
            return
        own = Request(Function.WRITE_REGISTERS, address, 1, words)
        first, second = (standard, own) if slave.standard_count else (own, standard)
        try:
            await self._ask(first)
        except _REFUSALS:
            if slave.count_known:
                raise
            await self._ask(second)
            slave.standard_count = not slave.standard_count
        except ModbusTimeoutError:
            # The slave may drop the frame in silence. If the device
            # finds that the write did not arrive, its second try goes the other way.
            if not slave.count_known:
                slave.standard_count = not slave.standard_count
            raise
        slave.count_known = True
