"""Modbus requests, and the ways in which a slave turns one down."""

from dataclasses import dataclass
import struct
from typing import Literal

type Space = Literal["holding", "input", "coil", "discrete"]

ILLEGAL_FUNCTION = 1
ILLEGAL_ADDRESS = 2
ILLEGAL_VALUE = 3
DEVICE_FAILURE = 4
DEVICE_BUSY = 6
GATEWAY_NO_REPLY = 11

READ_SPACES: dict[int, Space] = {1: "coil", 2: "discrete", 3: "holding", 4: "input"}
WRITE_SPACES: dict[int, Space] = {
    5: "coil",
    15: "coil",
    6: "holding",
    16: "holding",
    22: "holding",
}
WORD = 0xFFFF


class RefusedError(Exception):
    """A slave answers with an exception; a rule makes it the master's breach."""

    def __init__(self, code: int, rule: str | None = None, detail: str = "") -> None:
        """Name the exception code and the rule that was broken, if any."""
        super().__init__(detail)
        self.code = code
        self.rule = rule
        self.detail = detail


class ProbeError(RefusedError):
    """One undocumented register was read, which is how devices are told apart."""


def require(valid: bool, address: int, value: int, code: int = ILLEGAL_VALUE) -> None:
    """Refuse a value that the manual doesn't allow."""
    if not valid:
        raise RefusedError(code, "out_of_range", f"{value} for register {address:#x}")


@dataclass(frozen=True, slots=True)
class Request:
    """A decoded PDU. `values` and `mask` are what a write carries."""

    pdu: bytes
    function: int
    address: int = 0
    count: int = 0
    values: tuple[int, ...] = ()
    mask: int = WORD
    malformed: bool = False

    @property
    def is_write(self) -> bool:
        """Whether the function changes something."""
        return self.function in WRITE_SPACES


def decode(pdu: bytes) -> Request:
    """Decode a request without judging it by any device's manual."""
    function = pdu[0]
    if len(pdu) < 5:
        return Request(pdu, function, malformed=True)
    address, second = struct.unpack_from(">HH", pdu, 1)
    data = pdu[6:]
    counted = bool(data) and pdu[5] == len(data)
    if function in READ_SPACES and len(pdu) == 5:
        # The most bits and registers that one reply can carry.
        limit = 2000 if function < 3 else 125
        return Request(
            pdu, function, address, second, malformed=not 0 < second <= limit
        )
    if function == 5 and len(pdu) == 5 and second in (0, 0xFF00):
        return Request(pdu, function, address, 1, (int(bool(second)),))
    if function == 6 and len(pdu) == 5:
        return Request(pdu, function, address, 1, (second,))
    if function == 15 and counted and len(data) == (second + 7) // 8:
        bits = int.from_bytes(data, "little")
        values = tuple(bits >> bit & 1 for bit in range(second))
        return Request(pdu, function, address, second, values)
    if function == 16 and counted and len(data) % 2 == 0:
        values = struct.unpack(f">{len(data) // 2}H", data)
        return Request(pdu, function, address, second, values)
    if function == 22 and len(pdu) == 7:
        return Request(
            pdu, function, address, 1, (int.from_bytes(pdu[5:]),), ~second & WORD
        )
    return Request(pdu, function, address, malformed=True)


def read_reply(function: int, values: list[int]) -> bytes:
    """Build the PDU that answers a read."""
    if function < 3:
        bits = sum(value << bit for bit, value in enumerate(values))
        data = bits.to_bytes((len(values) + 7) // 8, "little")
    else:
        data = struct.pack(f">{len(values)}H", *values)
    return bytes([function, len(data)]) + data


def write_reply(request: Request) -> bytes:
    """Build the PDU that acknowledges a write."""
    return request.pdu[:5] if request.function in (15, 16) else request.pdu


def exception_reply(function: int, code: int) -> bytes:
    """Build the PDU of an exception."""
    return bytes([function | 0x80, code])
