"""Messages to bytes and back. The only module that imports pymodbus."""

from collections.abc import Iterator
import re
import struct
from typing import NamedTuple, override

from pymodbus.framer import FramerAscii, FramerBase, FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU, ModbusPDU, bit_message, register_message

from .messages import Function, Reply, Request
from .settings import Framing


class _WriteRegistersRequest(register_message.WriteMultipleRegistersRequest):
    """Function 16 with a quantity that need not be the number of registers."""

    @override
    def encode(self) -> bytes:
        words = len(self.registers)
        return struct.pack(
            f">HHB{words}H", self.address, self.count, 2 * words, *self.registers
        )


_REQUESTS: dict[Function, type[ModbusPDU]] = {
    Function.READ_COILS: bit_message.ReadCoilsRequest,
    Function.READ_HOLDING: register_message.ReadHoldingRegistersRequest,
    Function.READ_INPUT: register_message.ReadInputRegistersRequest,
    Function.WRITE_COIL: bit_message.WriteSingleCoilRequest,
    Function.WRITE_REGISTER: register_message.WriteSingleRegisterRequest,
    Function.WRITE_COILS: bit_message.WriteMultipleCoilsRequest,
    Function.WRITE_REGISTERS: _WriteRegistersRequest,
}
_DECODER = DecodePDU(is_server=False)
_RTU = FramerRTU(_DECODER)
_ASCII = FramerAscii(_DECODER)
_TCP = FramerSocket(_DECODER)
_FRAMERS: dict[Framing, FramerBase] = {
    Framing.RTU: _RTU,
    Framing.ASCII: _ASCII,
    Framing.TCP: _TCP,
}
_ASCII_FRAME = re.compile(rb":(?:[0-9A-Fa-f]{2}){4,}\r\n")
_EXCEPTION = 0x80
_MBAP_SIZE = 7


class Frame(NamedTuple):
    """A reply, and where it was found in the bytes received."""

    reply: Reply
    start: int
    end: int
    transaction: int = 0


def encode(framing: Framing, slave: int, request: Request, transaction: int) -> bytes:
    """Return the bytes that carry a request."""
    return _FRAMERS[framing].buildFrame(
        _REQUESTS[request.function](
            dev_id=slave,
            transaction_id=transaction,
            address=request.address,
            count=request.count,
            bits=[bool(value) for value in request.values],
            registers=list(request.values),
        )
    )


def find_frames(framing: Framing, data: bytes) -> Iterator[Frame]:
    """Yield each sound reply in the bytes, passing over whatever lies between.

    The framers' own search stops at junk that looks like the start of a long
    frame, and logs errors for a noisy line, so they only get exact candidates.
    """
    at = 0
    find = _FINDERS[framing]
    while at < len(data):
        if frame := find(data, at):
            yield frame
            at = frame.end
        else:
            at += 1


def _pdu_size(head: bytes) -> int | None:
    """Return the size of the reply that starts with these two bytes."""
    if len(head) < 2 or (function := head[0] & ~_EXCEPTION) not in _REQUESTS:
        return None
    if head[0] & _EXCEPTION:
        return 2
    if function > Function.READ_INPUT:
        return 5
    whole = function == Function.READ_COILS or head[1] % 2 == 0
    return 2 + head[1] if head[1] and whole else None


def _reply(slave: int, data: bytes) -> Reply | None:
    if _pdu_size(data[:2]) != len(data) or (pdu := _DECODER.decode(data)) is None:
        return None
    function = data[0] & ~_EXCEPTION
    if pdu.isError():
        return Reply(slave, function, exception=pdu.exception_code)
    shape = data[1] if function <= Function.READ_INPUT else pdu.address
    values = tuple(pdu.registers or map(int, pdu.bits))
    return Reply(slave, function, shape=shape, values=values)


def _rtu_at(data: bytes, at: int) -> Frame | None:
    size = _pdu_size(data[at + 1 : at + 3])
    if size is None or (end := at + size + 3) > len(data):
        return None
    if not _RTU.check_CRC(data[at : end - 2], int.from_bytes(data[end - 2 : end])):
        return None
    reply = _reply(data[at], data[at + 1 : end - 2])
    return Frame(reply, at, end) if reply else None


def _ascii_at(data: bytes, at: int) -> Frame | None:
    if (match := _ASCII_FRAME.match(data, at)) is None:
        return None
    _, slave, _, pdu = _ASCII.decode(match[0])
    reply = _reply(slave, pdu)
    return Frame(reply, at, match.end()) if reply else None


def _tcp_at(data: bytes, at: int) -> Frame | None:
    body = at + _MBAP_SIZE
    size = _pdu_size(data[body : body + 2])
    if size is None or (end := body + size) > len(data):
        return None
    if data[at + 2 : at + 6] != (size + 1).to_bytes(4):
        return None
    _, slave, transaction, pdu = _TCP.decode(data[at:end])
    reply = _reply(slave, pdu)
    return Frame(reply, at, end, transaction) if reply else None


_FINDERS = {Framing.RTU: _rtu_at, Framing.ASCII: _ascii_at, Framing.TCP: _tcp_at}
