"""A point: a typed field of modbus_connection, with when and how it is read."""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from enum import Enum, StrEnum, auto
from typing import Any, TypedDict, Unpack

from modbus_connection import model

from .errors import RefusedError, check_range


class Space(StrEnum):
    """A Modbus table."""

    HOLDING = "holding"
    INPUT = "input"
    COIL = "coil"


class Rate(Enum):
    """How often a point is read while something wants it."""

    # Every scan interval, ahead of all but commands.
    LIVE = auto()
    # What people change at the panel: as often, but only in idle slots.
    WATCHED = auto()
    # Settings and counters: every few minutes, in idle slots.
    SLOW = auto()
    # Identity: once each time the device appears.
    ONCE = auto()


def _same(value: Any) -> Any:
    return value


@dataclass(frozen=True, eq=False)
class Point[T]:
    """One value of a device. Points compare by identity, so declare each once."""

    field: model.RegisterField[Any] | model.CoilField
    _: KW_ONLY
    space: Space = Space.HOLDING
    rate: Rate = Rate.SLOW
    # The documented range. A reading outside it is unknown; a write is refused.
    limits: tuple[float, float] | None = None
    step: float = 1
    options: tuple[T, ...] = ()
    from_field: Callable[[Any], T | None] = _same
    to_field: Callable[[T], Any] = _same
    # Points that say what this one's number means, such as its unit. A reading
    # counts only if they were the same before and after it.
    scaled_by: tuple[Point[Any], ...] = ()
    # It only ever rises, so a fall needs proof before it is shown.
    counter: bool = False
    # Which selection the address needs, where one address has several meanings.
    page: Hashable = None

    @property
    def address(self) -> int:
        """The first wire address."""
        return self.field.address

    @property
    def addresses(self) -> range:
        """All its wire addresses."""
        return range(self.address, self.address + self.field.count)

    @property
    def is_packed(self) -> bool:
        """Whether the point shares its register with other bits."""
        return isinstance(self.field, model.PackedBitsField)

    def decode(self, words: Sequence[int]) -> T | None:
        """Return the value, or None for one that the manual doesn't know."""
        # All ones says nothing about any bit, such as that water flows.
        if self.is_packed and words[0] == 0xFFFF:
            return None
        if (raw := self.field.decode(list(words))) is None:
            return None
        value: Any = self.from_field(raw)
        if self.limits and value is not None:
            return value if self.limits[0] <= value <= self.limits[1] else None
        return value  # type: ignore[no-any-return]

    def check(self, value: Any) -> None:
        """Refuse a value that the manual doesn't allow."""
        if self.limits:
            check_range(value, *self.limits)
        if self.options and value not in self.options:
            options = ", ".join(map(str, self.options))
            raise RefusedError("invalid_option", value=value, options=options)

    def encode(self, value: T, current: Sequence[int] = (0,)) -> tuple[int, ...]:
        """Return the words that hold a value; a packed one keeps the other bits."""
        raw = self.to_field(value)
        if isinstance(self.field, model.CoilField):
            return (int(raw),)
        if isinstance(self.field, model.PackedBitsField):
            return (self.field.merge(current[0], raw),)
        return tuple(self.field.encode(raw))


class Placement(TypedDict, total=False):
    """The arguments that all kinds of point share."""

    space: Space
    rate: Rate
    scaled_by: tuple[Point[Any], ...]
    counter: bool
    page: Hashable


def _field(
    address: int, words: int, scale: float, signed: bool
) -> model.NumberField[Any]:
    # All ones is what a register reads when it has nothing to say.
    nan = None if signed else (1 << 16 * words) - 1
    return model.NumberField(address, count=words, scale=scale, signed=signed, nan=nan)


def whole(
    address: int,
    limits: tuple[int, int] | None = None,
    *,
    words: int = 1,
    signed: bool = False,
    **placement: Unpack[Placement],
) -> Point[int]:
    """Declare an integer, high word first."""
    field = _field(address, words, 1, signed)
    if limits and field.nan and limits[1] in field.nan:
        field.nan = None
    return Point(field, limits=limits, to_field=round, **placement)


def decimal(
    address: int,
    scale: float,
    limits: tuple[float, float] | None = None,
    *,
    words: int = 1,
    signed: bool = False,
    **placement: Unpack[Placement],
) -> Point[float]:
    """Declare a number held in steps of `scale`; the limits are in real units."""
    field = _field(address, words, scale, signed)
    return Point(field, limits=limits, step=scale, **placement)


def flag(
    address: int, bit: int | None = None, **placement: Unpack[Placement]
) -> Point[bool]:
    """Declare one bit of a register, or a register that holds 0 or 1."""
    if bit is not None:
        return Point(model.bit(address, bit), **placement)
    states = {0: False, 1: True}
    return Point(
        model.raw_register(address), from_field=states.get, to_field=int, **placement
    )


def coil(address: int, *, rate: Rate = Rate.SLOW) -> Point[bool]:
    """Declare a coil."""
    return Point(model.coil(address), space=Space.COIL, rate=rate)


def choice[T](
    address: int,
    options: Mapping[int, T],
    *,
    bits: tuple[int, int] | None = None,
    **placement: Unpack[Placement],
) -> Point[T]:
    """Declare a code; `bits` is the first bit and width where it is packed."""
    codes = {option: code for code, option in options.items()}
    return Point(
        model.bits(address, *bits) if bits else model.raw_register(address),
        options=tuple(codes),
        from_field=options.get,
        to_field=codes.__getitem__,
        **placement,
    )


def named_bits(
    address: int, names: Mapping[int, str], **placement: Unpack[Placement]
) -> Point[frozenset[str]]:
    """Declare a register that is read as the names of the bits that are set."""
    return Point(
        model.raw_register(address),
        from_field=lambda word: frozenset(
            name for bit, name in names.items() if word >> bit & 1
        ),
        to_field=lambda on: sum(1 << bit for bit, name in names.items() if name in on),
        **placement,
    )


def alarm_bits(
    address: int,
    names: Mapping[int, str],
    *,
    not_alarms: Collection[int] = (),
    **placement: Unpack[Placement],
) -> Point[frozenset[str]]:
    """Declare a register of alarms. One that the manual doesn't list is `bit_N`."""
    unlisted = {bit: f"bit_{bit}" for bit in range(16) if bit not in not_alarms}
    return named_bits(address, {**unlisted, **names}, **placement)
