"""Requests and replies, apart from how they are framed."""

from dataclasses import dataclass
from enum import IntEnum

BROADCAST = 0
# Address, function and checksum, as an RTU frame carries them.
_FRAME_OVERHEAD = 4


class Function(IntEnum):
    """The Modbus functions that the devices use."""

    READ_COILS = 1
    READ_HOLDING = 3
    READ_INPUT = 4
    WRITE_COIL = 5
    WRITE_REGISTER = 6
    WRITE_COILS = 15
    WRITE_REGISTERS = 16


@dataclass(frozen=True, slots=True)
class Reply:
    """A well-formed answer. Nothing in a read's answer names its address."""

    slave: int
    function: int
    exception: int | None = None
    # A read's bytes of data; a write's address.
    shape: int = 0
    # A read's registers or bits.
    values: tuple[int, ...] = ()

    def __str__(self) -> str:
        """Decode the reply for the log."""
        if self.exception is not None:
            return f"exception {self.exception}"
        if self.function > Function.READ_INPUT:
            return f"wrote 0x{self.shape:04X}"
        return f"values {list(self.values)}"


@dataclass(frozen=True, slots=True)
class Request:
    """One question to a slave."""

    function: Function
    address: int
    count: int = 1
    values: tuple[int, ...] = ()
    # Set on a marker: a read whose answer is known to lie in this range.
    expects: range | None = None

    @property
    def is_read(self) -> bool:
        """Whether the request changes nothing."""
        return self.function <= Function.READ_INPUT

    @property
    def is_mirrored(self) -> bool:
        """Whether the reply repeats the request byte for byte, as an echo does."""
        return self.function in (Function.WRITE_COIL, Function.WRITE_REGISTER)

    @property
    def shape(self) -> int:
        """The `shape` of a normal reply."""
        if not self.is_read:
            return self.address
        if self.function is Function.READ_COILS:
            return (self.count + 7) // 8
        return 2 * self.count

    @property
    def wire_bytes(self) -> int:
        """Bytes of the request and its reply together."""
        data = 5 + self.shape if self.is_read else 8 + 2 * len(self.values)
        return 2 * _FRAME_OVERHEAD + data

    def answered_by(self, reply: Reply) -> bool:
        """Tell whether this request could have caused the reply."""
        if reply.function != self.function:
            return False
        if reply.exception is not None:
            return True
        if reply.shape != self.shape:
            return False
        return self.expects is None or reply.values[0] in self.expects

    def looks_like(self, other: Request) -> bool:
        """Tell whether the normal replies to the two can't be told apart."""
        return self.function == other.function and self.shape == other.shape

    def __str__(self) -> str:
        """Decode the request for the log."""
        what = f"x{self.count}" if self.is_read else f"= {list(self.values)}"
        return f"{self.function.name.lower()} 0x{self.address:04X} {what}"
