"""Messages to bytes and back. The only module that imports pymodbus.

It uses one method, a framer's `encode`: a frame that comes in is sound if framing
its contents gives the same bytes. pymodbus's message classes change with its releases.
"""

from collections.abc import Iterator
import re
import struct
from typing import NamedTuple

from pymodbus.framer import FramerAscii, FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU

from .messages import Function, Reply, Request
from .settings import Framing

# Each takes a message, the slave's address and the transaction id. Their
# constructors ask for a decoder, which framing doesn't use.
_FRAME = {
    Framing.RTU: FramerRTU(DecodePDU(False)).encode,
    Framing.ASCII: FramerAscii(DecodePDU(False)).encode,
    Framing.TCP: FramerSocket(DecodePDU(False)).encode,
}
_FUNCTIONS = frozenset(Function)
_COIL_ON = 0xFF00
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
    return _FRAME[framing](_pdu(request), slave, transaction)


def _pdu(request: Request) -> bytes:
    values = request.values
    head = struct.pack(">BH", request.function, request.address)
    match request.function:
        case Function.WRITE_COIL:
            return head + (_COIL_ON if values[0] else 0).to_bytes(2)
        case Function.WRITE_REGISTER:
            return head + values[0].to_bytes(2)
        case Function.WRITE_COILS:
            bits = sum(bool(value) << bit for bit, value in enumerate(values))
            data = bits.to_bytes((len(values) + 7) // 8, "little")
        case Function.WRITE_REGISTERS:
            data = struct.pack(f">{len(values)}H", *values)
        case _:
            return head + request.count.to_bytes(2)
    return head + struct.pack(">HB", request.count, len(data)) + data


def find_frames(framing: Framing, data: bytes) -> Iterator[Frame]:
    """Yield each sound reply in the bytes, passing over whatever lies between.

    The framers' own search stops at junk that looks like the start of a long
    frame, and logs errors for a noisy line.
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
    if len(head) < 2 or (function := head[0] & ~_EXCEPTION) not in _FUNCTIONS:
        return None
    if head[0] & _EXCEPTION:
        return 2
    if function > Function.READ_INPUT:
        return 5
    whole = function == Function.READ_COILS or head[1] % 2 == 0
    return 2 + head[1] if head[1] and whole else None


def _reply(slave: int, pdu: bytes) -> Reply:
    function = pdu[0] & ~_EXCEPTION
    if pdu[0] & _EXCEPTION:
        return Reply(slave, function, exception=pdu[1])
    shape, values = pdu[1], pdu[2:]
    if function == Function.READ_COILS:
        bits = tuple(byte >> bit & 1 for byte in values for bit in range(8))
        return Reply(slave, function, shape=shape, values=bits)
    if function <= Function.READ_INPUT:
        words = struct.unpack(f">{shape // 2}H", values)
        return Reply(slave, function, shape=shape, values=words)
    return Reply(slave, function, shape=int.from_bytes(pdu[1:3]))


def _rtu_at(data: bytes, at: int) -> Frame | None:
    size = _pdu_size(data[at + 1 : at + 3])
    if size is None or (end := at + size + 3) > len(data):
        return None
    slave, pdu = data[at], data[at + 1 : end - 2]
    if _FRAME[Framing.RTU](pdu, slave, 0) != data[at:end]:
        return None
    return Frame(_reply(slave, pdu), at, end)


def _ascii_at(data: bytes, at: int) -> Frame | None:
    if (match := _ASCII_FRAME.match(data, at)) is None:
        return None
    body = bytes.fromhex(match[0][1:-2].decode())
    slave, pdu = body[0], body[1:-1]
    if _pdu_size(pdu[:2]) != len(pdu):
        return None
    if _FRAME[Framing.ASCII](pdu, slave, 0) != match[0].upper():
        return None
    return Frame(_reply(slave, pdu), at, match.end())


def _tcp_at(data: bytes, at: int) -> Frame | None:
    body = at + _MBAP_SIZE
    size = _pdu_size(data[body : body + 2])
    if size is None or (end := body + size) > len(data):
        return None
    slave, pdu = data[body - 1], data[body:end]
    transaction = int.from_bytes(data[at : at + 2])
    if _FRAME[Framing.TCP](pdu, slave, transaction) != data[at:end]:
        return None
    return Frame(_reply(slave, pdu), at, end, transaction)


_FINDERS = {Framing.RTU: _rtu_at, Framing.ASCII: _ascii_at, Framing.TCP: _tcp_at}
