"""A slave's registers, as the slave keeps them and as a test sees them."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from ..protocol import WORD, Space

if TYPE_CHECKING:
    from .base import Slave


def span(first: int, last: int) -> frozenset[int]:
    """Return the addresses from first to last, both included."""
    return frozenset(range(first, last + 1))


def pack(*bits: bool) -> int:
    """Pack flags into a word, bit 0 first."""
    return sum(bit << place for place, bit in enumerate(bits))


class Bank(Mapping[int, int]):
    """One address space. Indexing peeks and pokes, with no frame and no check.

    A poked register that the device works out itself keeps the poked value until
    the device's own value changes; a pinned one keeps it until it is released.
    """

    def __init__(self, slave: Slave, space: Space) -> None:
        """Start empty."""
        self._slave = slave
        self._space: Space = space
        self.words: dict[int, int] = {}
        self.pinned: dict[int, int] = {}
        self._shown: dict[int, int] = {}
        self._fractions: dict[int, float] = {}

    def __getitem__(self, address: int) -> int:
        """Return what a read would give now."""
        self._slave.sync()
        return self._slave.peek(self._space, address)

    def __setitem__(self, address: int, value: int) -> None:
        """Store a value; a negative one as two's complement."""
        if not -0x8000 <= value <= WORD:
            raise ValueError(f"{value} doesn't fit in a register")
        self._slave.sync()
        self._slave.poke(self._space, address, value & WORD)
        self._slave.changed()

    def __iter__(self) -> Iterator[int]:
        """Iterate over the documented, readable addresses."""
        return iter(sorted(self._slave.readable.get(self._space, ())))

    def __len__(self) -> int:
        """Count the documented, readable addresses."""
        return len(self._slave.readable.get(self._space, ()))

    def pin(self, address: int, value: int) -> None:
        """Serve this value, whatever the device does, until it is released."""
        self.pinned[address] = value & WORD

    def release(self, address: int) -> None:
        """Undo a pin, or a poke of a register that the device works out."""
        self.pinned.pop(address, None)
        self._shown.pop(address, None)

    def show(self, address: int, value: int, size: int = 1) -> None:
        """Publish a value that the device works out, unless it has not changed."""
        if self._shown.get(address) != value:
            self._shown[address] = value
            self.put(address, value, size)

    def number(self, address: int, size: int = 1) -> int:
        """Return a stored number of one or more words, high word first."""
        value = 0
        for offset in range(size):
            value = value << 16 | self.words[address + offset]
        return value

    def put(self, address: int, value: int, size: int = 1) -> None:
        """Store a number of one or more words, high word first; it may wrap."""
        for offset in range(size):
            self.words[address + offset] = value >> 16 * (size - 1 - offset) & WORD

    def count(self, address: int, amount: float = 1, size: int = 1) -> int:
        """Add to a counter, carry the fraction, and return the whole steps."""
        whole, self._fractions[address] = divmod(
            self._fractions.get(address, 0.0) + amount, 1
        )
        if whole:
            self.put(address, self.number(address, size) + int(whole), size)
        return int(whole)
