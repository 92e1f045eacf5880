"""A network gateway in front of the line, on loopback."""

import asyncio
from typing import Literal, cast

from .converter import Converter, Habits
from .framing import ForeignFramingError, Framing
from .line import Line
from .port import Port

type Protocol = Literal["modbus_tcp", "rtu_over_tcp"]

FRAMINGS: dict[Protocol, Framing] = {"modbus_tcp": "mbap", "rtu_over_tcp": "rtu"}


class Gateway:
    """Serves one TCP framing, and counts its clients."""

    host = "127.0.0.1"

    def __init__(
        self, line: Line, protocol: Protocol, port: int, gateway_timeout: float | None
    ) -> None:
        """With a timeout, Modbus TCP answers exception 11 for a silent slave."""
        if protocol not in FRAMINGS:
            raise ValueError(f"{protocol!r} is not one of {list(FRAMINGS)}")
        self.line = line
        self.protocol: Protocol = protocol
        self.port = port
        self.gateway_timeout = gateway_timeout
        self.converter: Converter | None = None
        self.peak_connections = self.total_connections = 0
        self.clients: list[Client] = []
        self._server: asyncio.Server | None = None
        line.faults.listeners.append(self._watch_idle)

    @property
    def open_connections(self) -> int:
        """How many sockets are open now."""
        return len(self.clients)

    def convert(self, habits: Habits | None = None) -> Habits:
        """Take on the habits of a converting gateway. They can be changed later."""
        if self.protocol != "modbus_tcp":
            raise ValueError("A transparent gateway converts nothing")
        self.converter = Converter(self.line, habits or Habits())
        return self.converter.habits

    async def start(self) -> None:
        """Listen; after `stop`, on the same port again."""
        self._server = await asyncio.get_running_loop().create_server(
            lambda: Client(self), self.host, self.port
        )
        self.port = self._server.sockets[0].getsockname()[1]

    async def stop(self) -> None:
        """Close every socket and stop listening."""
        server, self._server = self._server, None
        if server:
            server.close()
            server.abort_clients()
            self.drop_connections()
            await server.wait_closed()

    def drop_connections(self) -> None:
        """Close the open sockets."""
        for client in tuple(self.clients):
            client.hang_up()

    def freeze_connections(self) -> None:
        """Leave the open sockets open but dead. New ones work."""
        for client in self.clients:
            client.port.dead = True

    def inject(self, data: bytes) -> None:
        """Send bytes to whoever is connected now."""
        for client in self.clients:
            client.port.inject(data)

    def admit(self, client: Client) -> None:
        """Count a new client, and turn one away if only one is allowed."""
        policy = self.line.faults.one_client if self.clients else None
        self.total_connections += 1
        self.peak_connections = max(self.peak_connections, len(self.clients) + 1)
        if policy == "replace":
            self.drop_connections()
        self.clients.append(client)
        if policy == "refuse" or not self._server:
            client.hang_up()

    def _watch_idle(self) -> None:
        for client in self.clients:
            client.watch_idle()


class Client(asyncio.Protocol):
    """One socket. asyncio sets TCP_NODELAY on it."""

    port: Port
    _transport: asyncio.Transport

    def __init__(self, gateway: Gateway) -> None:
        """Wait for the connection."""
        self._gateway = gateway

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        """Give the socket a port of its own."""
        self._transport = cast(asyncio.Transport, transport)
        framing = FRAMINGS[self._gateway.protocol]
        self.port = Port(
            self._gateway.line, framing, self._transport.write, self.hang_up
        )
        if framing == "rtu":
            # A transparent gateway doesn't know which socket asked.
            self.port.late = self._gateway.inject
        self._gateway.admit(self)
        self.watch_idle()

    def data_received(self, data: bytes) -> None:
        """Pass requests on, and hang up on another framing."""
        self.watch_idle()
        self.port.gateway_timeout = self._gateway.gateway_timeout
        if converter := self._gateway.converter:
            self.port.forward = converter.submit
        try:
            self.port.receive(data)
        except ForeignFramingError:
            self.hang_up()

    def eof_received(self) -> None:
        """Free the place at once, for a client that reconnects straight away."""
        self.hang_up()

    def connection_lost(self, exc: Exception | None) -> None:
        """Forget the socket."""
        self.hang_up()

    def hang_up(self) -> None:
        """Close the socket."""
        self.port.close()
        self._transport.close()
        if self in self._gateway.clients:
            self._gateway.clients.remove(self)

    def watch_idle(self) -> None:
        """Start the idle time afresh."""
        if (timeout := self._gateway.line.faults.idle_timeout) is None:
            self.port.timers.cancel("idle")
        else:
            self.port.timers.start("idle", timeout, self.hang_up)
