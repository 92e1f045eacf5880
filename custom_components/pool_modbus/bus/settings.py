"""Where a line is, and how it is driven."""

from dataclasses import dataclass, field
from enum import StrEnum
from ipaddress import ip_address
import os
from typing import Literal

from .urls import RAW_SCHEMES, redact, socket_of


class Framing(StrEnum):
    """How a message is wrapped."""

    RTU = "rtu"
    ASCII = "ascii"
    TCP = "tcp"


class LineFormat(StrEnum):
    """The character format of a serial line."""

    RTU_8N1 = "8n1"
    RTU_8E1 = "8e1"
    RTU_8O1 = "8o1"
    RTU_8N2 = "8n2"
    ASCII_7N2 = "ascii_7n2"
    ASCII_7E1 = "ascii_7e1"
    ASCII_7O1 = "ascii_7o1"

    @property
    def data_bits(self) -> Literal[7, 8]:
        """Data bits per character."""
        return 7 if self[-3] == "7" else 8

    @property
    def parity(self) -> Literal["N", "E", "O"]:
        """None, even or odd."""
        return "N" if self[-2] == "n" else "E" if self[-2] == "e" else "O"

    @property
    def stop_bits(self) -> Literal[1, 2]:
        """Stop bits per character."""
        return 2 if self[-1] == "2" else 1

    @property
    def label(self) -> str:
        """The format as the manuals print it."""
        return self.replace("_", " ").upper()


class Protocol(StrEnum):
    """What a network gateway speaks."""

    MODBUS_TCP = "modbus_tcp"
    RTU_OVER_TCP = "rtu_over_tcp"


@dataclass(frozen=True, slots=True)
class SerialSettings:
    """A line on a serial port."""

    # A path, or a URL that may hold a key: show `name` instead.
    device: str = field(repr=False)
    baudrate: int = 9600
    line_format: LineFormat = LineFormat.RTU_8N1
    shared: bool = False

    @property
    def name(self) -> str:
        """The port, for people."""
        return redact(self.device)

    @property
    def is_url(self) -> bool:
        """Whether the port is somewhere on the network."""
        return "://" in self.device

    @property
    def gateway(self) -> NetworkSettings | None:
        """The serial server that the port's URL names, if it names one."""
        if (socket := socket_of(self.device)) is None:
            return None
        return NetworkSettings(*socket, Protocol.RTU_OVER_TCP)

    @property
    def summary(self) -> str:
        """The settings that all slaves of the line must agree on."""
        return f"{self.baudrate} {self.line_format.label}"

    @property
    def framing(self) -> Framing:
        """How messages are wrapped."""
        return Framing.ASCII if self.line_format.data_bits == 7 else Framing.RTU

    @property
    def byte_time(self) -> float:
        """Seconds that one byte of a message takes on the wire."""
        line = self.line_format
        bits = 1 + line.data_bits + (line.parity != "N") + line.stop_bits
        characters = 2 if self.framing is Framing.ASCII else 1
        return characters * bits / self.baudrate

    def endpoint(self) -> str:
        """Return what all spellings of this port share. Does blocking I/O."""
        if gateway := self.gateway:
            return gateway.endpoint()
        return self.device if self.is_url else os.path.realpath(self.device)


@dataclass(frozen=True, slots=True)
class NetworkSettings:
    """A line behind a network gateway."""

    host: str
    port: int = 502
    protocol: Protocol = Protocol.MODBUS_TCP
    shared: bool = False

    @property
    def name(self) -> str:
        """The gateway, for people."""
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{host}:{self.port}"

    @property
    def gateway(self) -> NetworkSettings:
        """The gateway, as a port's URL may name it too."""
        return self

    @property
    def summary(self) -> str:
        """The settings that all slaves of the line must agree on."""
        return "Modbus TCP" if self.framing is Framing.TCP else "RTU over TCP"

    @property
    def framing(self) -> Framing:
        """How messages are wrapped."""
        return Framing.TCP if self.protocol is Protocol.MODBUS_TCP else Framing.RTU

    @property
    def byte_time(self) -> float:
        """Seconds per byte. A gateway hides its line, so assume 9600 8N1."""
        return 10 / 9600

    def endpoint(self) -> str:
        """Return what all spellings of this gateway share."""
        try:
            host = str(ip_address(self.host))
        except ValueError:
            host = self.host.lower().removesuffix(".")
        return f"{host}:{self.port}"


type BusSettings = SerialSettings | NetworkSettings


def agree(one: BusSettings, other: BusSettings) -> bool:
    """Tell whether one connection serves both spellings of a line."""
    if _is_raw_socket(one) and _is_raw_socket(other):
        # The gateway keeps the baud rate and the parity to itself.
        return one.framing is other.framing
    return _is_raw_socket(one) == _is_raw_socket(other) and one.summary == other.summary


def _is_raw_socket(settings: BusSettings) -> bool:
    if isinstance(settings, NetworkSettings):
        return True
    return settings.device.lower().partition("://")[0] in RAW_SCHEMES
