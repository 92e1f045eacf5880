"""The three Modbus framings: RTU, ASCII and the TCP header."""

from dataclasses import dataclass
import struct
from typing import Literal

type Framing = Literal["rtu", "ascii", "mbap"]

# A Modbus PDU holds at most 253 bytes; the header's length also counts the unit.
MAX_MBAP_LENGTH = 254
# Request sizes that the function code alone decides, address and CRC included.
FIXED_RTU_SIZE = {1: 8, 2: 8, 3: 8, 4: 8, 5: 8, 6: 8, 22: 10}


class ForeignFramingError(Exception):
    """The bytes can't be the start of a frame in this framing."""


@dataclass(frozen=True, slots=True)
class Frame:
    """One request with its framing taken off."""

    unit: int
    pdu: bytes
    raw: bytes
    framing: Framing
    transaction: int = 0


def _crc_entry(value: int) -> int:
    for _ in range(8):
        value = (value >> 1) ^ 0xA001 if value & 1 else value >> 1
    return value


_CRC_TABLE = tuple(_crc_entry(byte) for byte in range(256))


def crc(data: bytes) -> bytes:
    """Return the RTU checksum, low byte first."""
    value = 0xFFFF
    for byte in data:
        value = (value >> 8) ^ _CRC_TABLE[(value ^ byte) & 0xFF]
    return value.to_bytes(2, "little")


def lrc(data: bytes) -> bytes:
    """Return the ASCII checksum."""
    return bytes([-sum(data) & 0xFF])


def encode(framing: Framing, unit: int, pdu: bytes, transaction: int = 0) -> bytes:
    """Frame a PDU."""
    body = bytes([unit]) + pdu
    if framing == "rtu":
        return body + crc(body)
    if framing == "ascii":
        return b":" + (body + lrc(body)).hex().upper().encode() + b"\r\n"
    return struct.pack(">HHH", transaction, 0, len(body)) + body


def corrupt(framing: Framing, raw: bytes) -> bytes:
    """Flip one data bit of a serial frame, so that its checksum fails."""
    if framing == "ascii":
        return raw[:-5] + b"%X" % (int(raw[-5:-4], 16) ^ 1) + raw[-4:]
    return raw[:-3] + bytes([raw[-3] ^ 1]) + raw[-2:]


def split(framing: Framing, data: bytes) -> tuple[Frame | None, bytes]:
    """Take the first request off a stream; give None and what to keep if none."""
    if framing == "rtu":
        return _split_rtu(data)
    if framing == "ascii":
        return _split_ascii(data)
    return _split_mbap(data)


def _split_rtu(data: bytes) -> tuple[Frame | None, bytes]:
    if len(data) < 4:
        return None, data
    if data[1] in (15, 16):
        size = 9 + data[6] if len(data) > 6 else 9
    else:
        size = FIXED_RTU_SIZE.get(data[1], len(data))
    if len(data) < size:
        return None, data
    raw = data[:size]
    if crc(raw[:-2]) != raw[-2:]:
        return None, b""
    return Frame(raw[0], raw[1:-2], raw, "rtu"), data[size:]


def _split_ascii(data: bytes) -> tuple[Frame | None, bytes]:
    head, end, rest = data.partition(b"\r\n")
    if not end:
        return None, data
    _, colon, text = head.rpartition(b":")
    try:
        body = bytes.fromhex(text.decode("ascii"))
    except ValueError:
        return None, rest
    if not colon or len(body) < 3 or lrc(body[:-1]) != body[-1:]:
        return None, rest
    return Frame(body[0], body[1:-1], colon + text + end, "ascii"), rest


def _split_mbap(data: bytes) -> tuple[Frame | None, bytes]:
    if len(data) < 6:
        return None, data
    transaction, protocol, length = struct.unpack_from(">HHH", data)
    if protocol or not 3 <= length <= MAX_MBAP_LENGTH:
        raise ForeignFramingError
    if len(data) < 6 + length:
        return None, data
    raw = data[: 6 + length]
    return Frame(raw[6], raw[7:], raw, "mbap", transaction), data[6 + length :]
