"""What all five slaves have in common."""

from collections.abc import Mapping
from typing import ClassVar, NamedTuple, Self

from ..protocol import (
    ILLEGAL_ADDRESS,
    ILLEGAL_FUNCTION,
    ILLEGAL_VALUE,
    READ_SPACES,
    WORD,
    WRITE_SPACES,
    ProbeError,
    RefusedError,
    Request,
    Space,
    exception_reply,
)
from ..records import Documented
from ..timing import Timers
from ..water import Water
from .registers import Bank
from .variants import MISSING, Variants

type Addresses = Mapping[Space, frozenset[int]]
type Dump = Mapping[Space, Mapping[int, int]]

# Coil and input 0xNNb are bit b of register 0xNN, on both devices that have bits.
WORD_SPACES: dict[Space, Space] = {"coil": "holding", "discrete": "input"}


class Settings(NamedTuple):
    """A baud rate and a format such as `8n1` or `ascii_7e1`."""

    baudrate: int
    line_format: str


class Write(NamedTuple):
    """The bits under `mask` of one holding register."""

    address: int
    value: int
    mask: int = WORD


class Slave:
    """A device on the line. Subclasses give the map, the checks and the behaviour."""

    device_type: ClassVar[str]
    default_address: ClassVar[int]
    functions: ClassVar[frozenset[int]]
    readable: ClassVar[Addresses]
    writable: ClassVar[Addresses]
    counters: ClassVar[Addresses] = {}
    # Names of the alarm bits, bit 0 first, and the register that holds them.
    alarms: ClassVar[tuple[str, ...]]
    alarm_word: ClassVar[tuple[Space, int]]
    address_register: ClassVar[int | None] = None
    obeys_broadcast: ClassVar[bool] = False
    speaks_ascii: ClassVar[bool] = False
    # Seconds that the manual demands between requests, between reads, after a reply.
    request_gap: ClassVar[float] = 0.0
    read_gap: ClassVar[float] = 0.0
    quiet_time: ClassVar[float] = 0.0
    # The opposite of each assumption on the device's page.
    variants: ClassVar[Variants] = {}

    # What the water sees of it: m³/h pumped, chemical dosed, compressor running.
    output = 0.0
    dosing = False
    heating = False
    # A heat pump's relay for a pump is closed; it has water of its own, a spa's.
    calls_for_pump = False
    own_flow = False

    def __init__(self, address: int | None = None) -> None:
        """Make a slave with all registers at 0, in water of its own."""
        self.timers = Timers()
        self._plugged = self._booted = self._mains = self._fed = True
        self.boot_time = 0.0
        self.comes_back_off = False
        self.settings: Settings | None = None
        self.varied: set[str] = set()
        self.absent: dict[Space, set[int]] = {
            "holding": set(),
            "input": set(),
            "coil": set(),
            "discrete": set(),
        }
        # The exception for an address that it lacks; None reads 0.
        self.missing_code: int | None = ILLEGAL_ADDRESS
        self.holding = Bank(self, "holding")
        self.input = Bank(self, "input")
        self.coil = Bank(self, "coil")
        self.discrete = Bank(self, "discrete")
        self.banks: dict[Space, Bank] = {
            "holding": self.holding,
            "input": self.input,
            "coil": self.coil,
            "discrete": self.discrete,
        }
        for space in WORD_SPACES.values():
            self.banks[space].words.update(dict.fromkeys(self.banks[space], 0))
        self.address = self.default_address if address is None else address
        self._time = self.timers.now()
        self.water = Water()
        self.join(self.water)

    def __repr__(self) -> str:
        """Name the type and the address."""
        return f"<{self.device_type} at {self.address}>"

    def vary(self, *names: str) -> Self:
        """Become these variants, of its own or of `MISSING`."""
        known = {**self.variants, **MISSING}
        if unknown := [name for name in names if name not in known]:
            raise ValueError(
                f"{self.device_type} has no variant {unknown[0]!r}; "
                f"choose from {', '.join(known)}"
            )
        self.advance()
        for name in names:
            self.varied.add(name)
            if apply := known[name].apply:
                apply(self)
        self.changed()
        return self

    @property
    def missing(self) -> set[int]:
        """The holding addresses that it lacks."""
        return self.absent["holding"]

    @missing.setter
    def missing(self, addresses: set[int]) -> None:
        self.absent["holding"] = addresses

    @property
    def online(self) -> bool:
        """Whether it hears the line; assign to pull or plug its cable."""
        return self._plugged and self._booted

    @online.setter
    def online(self, plugged: bool) -> None:
        self._plugged = plugged

    @property
    def powered(self) -> bool:
        """Whether it has power, and has started up."""
        return self._booted

    def cut_power(self) -> None:
        """Take its mains away."""
        self._supply(mains=False, fed=self._fed)
        self.changed()

    def restore_power(self) -> None:
        """Give its mains back. It works again after `boot_time`."""
        self._supply(mains=True, fed=self._fed)

    def feed(self, fed: bool) -> None:
        """Open or close a contactor in its supply."""
        self._supply(mains=self._mains, fed=fed)

    def _supply(self, *, mains: bool, fed: bool) -> None:
        self._mains, self._fed = mains, fed
        if not (mains and fed):
            self.timers.cancel("boot")
            if self._booted:
                self._booted = False
                self._lose_power()
        elif not self._booted and "boot" not in self.timers:
            self.timers.start("boot", self.boot_time, self._boot)

    def _boot(self) -> None:
        if self.comes_back_off:
            self._switch_off()
        self._booted = True
        self.power_cycle()
        self.changed()

    def documented(self) -> list[Documented]:
        """List every address of the manual, whatever this variant lacks."""
        result = []
        for space in self.banks:
            read = self.readable.get(space, frozenset())
            write = self.writable.get(space, frozenset())
            result += [
                Documented(space, address, address in read, address in write)
                for address in sorted(read | write)
            ]
        return result

    def raise_alarm(self, alarm: str | int) -> None:
        """Raise an alarm, by its name in `alarms` or its bit."""
        space, address = self.alarm_word
        self.banks[space][address] |= 1 << self._alarm_bit(alarm)

    def clear_alarm(self, alarm: str | int | None = None) -> None:
        """End one alarm, or all. What the device has latched stays."""
        space, address = self.alarm_word
        mask = WORD if alarm is None else 1 << self._alarm_bit(alarm)
        self.banks[space][address] &= ~mask

    def _alarm_bit(self, alarm: str | int) -> int:
        if isinstance(alarm, int):
            return alarm
        if not alarm or alarm not in self.alarms:
            raise ValueError(
                f"{alarm!r} is not one of {list(filter(None, self.alarms))}"
            )
        return self.alarms.index(alarm)

    def power_cycle(self) -> None:
        """Switch the device off and on."""
        self.clear_alarm()

    def load(self, registers: Dump) -> None:
        """Take the registers of a real device."""
        for space, values in registers.items():
            for address, value in values.items():
                self.poke(space, address, value)
        self._adopt()
        self.sync()
        # What the simulation works out must not hide what the device reported.
        for space, values in registers.items():
            for address, value in values.items():
                if self.peek(space, address) != value:
                    Slave.poke(self, space, address, value)

    def join(self, water: Water) -> None:
        """Be plumbed into this water."""
        self.water = water
        water.slaves.append(self)

    def connect(self, settings: Settings) -> None:
        """Show the line's settings in the registers that hold them."""

    def changed(self) -> None:
        """Let the whole plant react to a change."""
        self.water.changed()

    def advance(self) -> None:
        """Let the time since the last change pass."""
        now = self.timers.now()
        if (elapsed := now - self._time) > 0:
            self._time = now
            self._elapse(elapsed)

    def sync(self) -> None:
        """Bring the registers up to now."""
        self.changed()
        self._publish()

    def react(self) -> None:
        """Work out the device's state from its registers and the water."""

    def overhear(self, addressed: bool) -> None:
        """Note a valid frame on the line."""

    def peek(self, space: Space, address: int) -> int:
        """Return a register or a bit."""
        bank = self.banks[space]
        if address in bank.pinned:
            return bank.pinned[address]
        if space in WORD_SPACES:
            return self.peek(WORD_SPACES[space], address >> 4) >> (address & 15) & 1
        if space == "holding" and address == self.address_register:
            return self.address
        return bank.words[address]

    def poke(self, space: Space, address: int, value: int) -> None:
        """Set a register or a bit."""
        if space in WORD_SPACES:
            word_space, bit = WORD_SPACES[space], 1 << (address & 15)
            old = self.peek(word_space, address >> 4)
            self.poke(word_space, address >> 4, old | bit if value else old & ~bit)
        elif space == "holding" and address == self.address_register:
            self.address = value
        else:
            self.banks[space].words[address] = value

    def refusal(self, function: int, code: int) -> bytes:
        """Build the PDU of an exception."""
        return exception_reply(function, code)

    def refuse_missing(self) -> None:
        """Refuse an address that it lacks, unless it is the kind that reads 0."""
        if self.missing_code is not None:
            raise RefusedError(self.missing_code)

    def admit(self, request: Request) -> None:
        """Refuse a function that the device lacks, or a malformed request."""
        if request.function not in self.functions:
            detail = f"function {request.function}"
            raise RefusedError(ILLEGAL_FUNCTION, "unsupported_function", detail)
        if request.malformed:
            raise RefusedError(ILLEGAL_VALUE, "malformed", request.pdu.hex(" "))
        self.sync()

    def read(self, request: Request) -> list[int]:
        """Answer a read."""
        space = READ_SPACES[request.function]
        addresses = range(request.address, request.address + request.count)
        if not self.readable[space].issuperset(addresses):
            detail = f"{request.count} {space} from {request.address:#x}"
            if request.function != 3 or request.count > 1:
                raise RefusedError(ILLEGAL_ADDRESS, "read_across_gap", detail)
            if request.address in self.writable[space]:
                raise RefusedError(ILLEGAL_ADDRESS, "write_only", detail)
            if self.missing_code is None:
                return [0]
            raise ProbeError(self.missing_code, None, detail)
        absent = self.absent[space]
        if not absent.isdisjoint(addresses):
            self.refuse_missing()
        return [0 if each in absent else self.peek(space, each) for each in addresses]

    def plan(self, request: Request) -> list[Write]:
        """Check a whole write and return what it would do."""
        space = WRITE_SPACES[request.function]
        if len(request.values) != request.count:
            raise RefusedError(ILLEGAL_VALUE, "malformed", request.pdu.hex(" "))
        writes: dict[int, Write] = {}
        for address, value in enumerate(request.values, request.address):
            if address not in self.writable[space]:
                raise RefusedError(
                    ILLEGAL_ADDRESS, "read_only", f"{space} {address:#x}"
                )
            if address in self.absent[space]:
                self.refuse_missing()
            elif space == "coil":
                word, bit = divmod(address, 16)
                _, bits, mask = writes.get(word, Write(word, 0, 0))
                writes[word] = Write(word, bits | value << bit, mask | 1 << bit)
            else:
                writes[address] = Write(address, value & request.mask, request.mask)
        for write in writes.values():
            self._check(write.address, self._merge(write), write.mask)
        return list(writes.values())

    def apply(self, writes: list[Write]) -> None:
        """Carry out a checked write."""
        self.advance()
        for write in writes:
            self._store(write.address, self._merge(write), write.mask)
        self.changed()

    def _merge(self, write: Write) -> int:
        if write.mask == WORD:
            return write.value
        return self.peek("holding", write.address) & ~write.mask | write.value

    def _check(self, address: int, value: int, mask: int) -> None:
        """Refuse a new value of a holding register."""

    def _store(self, address: int, value: int, mask: int) -> None:
        """Act on a new value of a holding register."""
        self.poke("holding", address, value)

    def _lose_power(self) -> None:
        """Stop whatever moves."""

    def _switch_off(self) -> None:
        """Forget that it was switched on."""

    def _elapse(self, seconds: float) -> None:
        """Run the counters."""

    def _publish(self) -> None:
        """Fill the registers that the device works out."""

    def _adopt(self) -> None:
        """Take over the state that loaded registers show."""
