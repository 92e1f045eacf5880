"""A plant room: slaves on one line, in one body of water."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Literal, Self

from .diagnostics import load_diagnostics
from .faults import Faults
from .framing import encode, split
from .gateway import Gateway, Protocol
from .line import Line
from .plug import Plug
from .protocol import Space
from .records import Exchange, Harm
from .slaves import (
    SLAVE_TYPES,
    DosingPump,
    HeatPump,
    Hydrovar,
    InverterPump,
    Slave,
    Valve,
)
from .slaves.base import Settings
from .slaves.variants import MISSING, NO_REPLY
from .terminal import Terminal
from .water import Water

# A slave is chosen by its device type or by its attribute on the plant.
NAMES: dict[str, type[Slave]] = SLAVE_TYPES | {
    "valve": Valve,
    "heat_pump": HeatPump,
    "dosing_pump": DosingPump,
    "drive": Hydrovar,
    "pump": InverterPump,
}


class Plant:
    """The whole simulator. Make it inside a running loop, and close it."""

    def __init__(
        self,
        *,
        wire_time: bool = False,
        baudrate: int = 9600,
        turnaround: float = 0.01,
        seed: int = 0,
        slaves: Iterable[str | Slave] | Mapping[str, int | None] = tuple(SLAVE_TYPES),
        log_limit: int | None = None,
        history: bool = False,
        variants: Iterable[str] = (),
    ) -> None:
        """Build the slaves from names, ready-made slaves, or names with addresses."""
        self.faults = Faults(seed)
        self.water = Water()
        self.line = Line(
            Settings(baudrate, "8n1"),
            wire_time=wire_time,
            turnaround=turnaround,
            faults=self.faults,
        )
        self.line.log_limit = log_limit
        self.line.observers.append(_keep_silent)
        if history:
            self.record_history()
        self.slaves = self.line.slaves
        self.log = self.line.log
        self.breaches = self.line.breaches
        self.refusals = self.line.refusals
        self._servers: list[Gateway | Terminal] = []
        for item in slaves:
            if isinstance(item, Slave):
                self.add(item)
            elif item in NAMES:
                self.add(
                    NAMES[item](slaves[item] if isinstance(slaves, Mapping) else None)
                )
            else:
                raise ValueError(f"{item!r} is not one of {', '.join(NAMES)}")
        self.vary(*variants)

    async def __aenter__(self) -> Self:
        """Return the plant."""
        return self

    async def __aexit__(self, *exc_info: object) -> None:
        """Close the plant."""
        await self.close()

    @property
    def valve(self) -> Valve:
        """The first multiport valve."""
        return self._first(Valve)

    @property
    def heat_pump(self) -> HeatPump:
        """The first heat pump."""
        return self._first(HeatPump)

    @property
    def dosing_pump(self) -> DosingPump:
        """The first dosing pump."""
        return self._first(DosingPump)

    @property
    def drive(self) -> Hydrovar:
        """The first HYDROVAR."""
        return self._first(Hydrovar)

    @property
    def pump(self) -> InverterPump:
        """The first inverter pump."""
        return self._first(InverterPump)

    @property
    def harm(self) -> list[Harm]:
        """Every harmful spell so far."""
        return self.water.harm

    def add[T: Slave](self, slave: T, *, water: Water | None = None) -> T:
        """Put a slave on the line, in this plant's water or in another's."""
        self.slaves.append(slave)
        slave.connect(slave.settings or self.line.settings)
        slave.join(water or self.water)
        slave.sync()
        return slave

    def vary(self, *variants: str) -> None:
        """Make every slave of a type a variant, each given as `TYPE:NAME`."""
        for variant in variants:
            kind, name = parse_variant(variant)
            if not (slaves := [s for s in self.slaves if isinstance(s, kind)]):
                raise ValueError(f"{variant}: this plant has no {kind.device_type}")
            for slave in slaves:
                slave.vary(name)

    def remove(self, slave: Slave) -> None:
        """Take a slave off the line and out of the water for good."""
        self.slaves.remove(slave)
        slave.timers.close()
        slave.water.leave(slave)

    def add_plug(self, *, feeds_pump: bool = False) -> Plug:
        """Add a smart plug for a chlorinator, or for a single-speed pump."""
        return Plug(self.water, feeds_pump=feeds_pump)

    def cut_power(self) -> None:
        """Take the mains from the whole room."""
        devices: list[Plug | Slave] = [*self.water.plugs, *self.slaves]
        for device in devices:
            device.cut_power()

    def restore_power(self) -> None:
        """Give the whole room its mains back."""
        devices: list[Slave | Plug] = [*self.slaves, *self.water.plugs]
        for device in devices:
            device.restore_power()

    def load_diagnostics(self, path: str | Path) -> Slave:
        """Add an owner's device, in place of any of its type or at its address."""
        slave = load_diagnostics(path)
        for other in tuple(self.slaves):
            if type(other) is type(slave) or other.address == slave.address:
                self.remove(other)
        reported = [(bank, dict(bank.words)) for bank in (slave.holding, slave.input)]
        self.add(slave)
        # The new water must not change what the device reported.
        for bank, words in reported:
            bank.words.update(words)
        return slave

    async def serve_tcp(
        self,
        protocol: Protocol = "modbus_tcp",
        port: int = 0,
        *,
        gateway_timeout: float | None = None,
    ) -> Gateway:
        """Listen on loopback, on a free port unless one is given."""
        gateway = Gateway(self.line, protocol, port, gateway_timeout)
        await gateway.start()
        self._servers.append(gateway)
        return gateway

    async def serve_pty(
        self, framing: Literal["rtu", "ascii"] = "rtu", link: str | Path | None = None
    ) -> Terminal:
        """Open a pseudo-terminal, behind a symbolic link if one is given."""
        terminal = Terminal(self.line, framing, link)
        self._servers.append(terminal)
        return terminal

    def exchange(self, frame: bytes | str) -> bytes | None:
        """Pass one RTU frame, as bytes or hex, and return the slave's reply at once.

        Only the faults that act on the slave apply, not those of a transport.
        """
        data = bytes.fromhex(frame) if isinstance(frame, str) else frame
        request, _ = split("rtu", data)
        return self.line.carry(request).exchange.reply if request else None

    def request(self, slave: Slave | int, pdu: bytes | str) -> bytes | None:
        """Do as `exchange`, without address and checksum on either side."""
        data = bytes.fromhex(pdu) if isinstance(pdu, str) else pdu
        reply = self.exchange(encode("rtu", _address(slave), data))
        return reply[1:-2] if reply else None

    def writes(self, slave: Slave | int | None = None) -> list[Exchange]:
        """List the logged write requests, whether or not they were `applied`."""
        return [
            exchange
            for exchange in self.log
            if exchange.is_write
            and (slave is None or exchange.slave == _address(slave))
        ]

    def observe(self, observer: Callable[[Exchange], None]) -> Callable[[], None]:
        """Call back after each request has acted; return the way to stop."""
        self.line.observers.append(observer)
        return partial(self.line.observers.remove, observer)

    def record_history(self) -> None:
        """Start to keep the values that each register serves."""
        self.line.history = defaultdict(set)

    def served(self, slave: Slave | int, space: Space, address: int) -> set[int]:
        """Return the true values that a register has served; glitches are left out."""
        if self.line.history is None:
            raise RuntimeError("Call record_history() first, or pass history=True")
        return self.line.history[_address(slave), space, address]

    async def close(self) -> None:
        """Stop the servers and every timer. The records stay."""
        self.line.timers.close()
        parts: list[Water | Slave | Plug] = [
            self.water,
            *self.slaves,
            *self.water.plugs,
        ]
        for part in parts:
            part.timers.close()
        while self._servers:
            await self._servers.pop().stop()

    def _first[T: Slave](self, kind: type[T]) -> T:
        for slave in self.slaves:
            if isinstance(slave, kind):
                return slave
        raise AttributeError(f"This plant has no {kind.device_type}")


def parse_variant(text: str) -> tuple[type[Slave], str]:
    """Split `TYPE:NAME`, or raise `ValueError` with what there is to choose from."""
    key, _, name = text.strip().lower().partition(":")
    if key not in NAMES:
        raise ValueError(
            f"{text!r} is not TYPE:NAME with one of {', '.join(SLAVE_TYPES)}"
        )
    if name not in (known := [*NAMES[key].variants, *MISSING]):
        raise ValueError(f"{name!r} is not one of {key}'s: {', '.join(known)}")
    return NAMES[key], name


def _keep_silent(exchange: Exchange) -> None:
    if exchange.exception == NO_REPLY:
        exchange.reply = None


def _address(slave: Slave | int) -> int:
    return slave.address if isinstance(slave, Slave) else slave
