"""What the scheduler needs from a connection to the line."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

from .messages import Reply, Request
from .settings import BusSettings
from .trace import Trace


class Timing(NamedTuple):
    """The times of one exchange, in seconds."""

    # How long to wait for the reply.
    limit: float
    # A reply sooner than this was already on its way when we asked.
    soonest: float
    # The silence owed after the reply, for a link that others use too.
    quiet: float


class Answer(NamedTuple):
    """A reply that fits the request."""

    reply: Reply
    # Loop time at which the reply was complete.
    at: float
    # Something around the reply suggests that it may not be the real one.
    suspect: bool = False
    # The request stood in a queue on its way, so its time says nothing of the slave.
    held: bool = False


class Link(Protocol):
    """Carries one exchange at a time. Retries and pacing are the scheduler's."""

    @property
    def is_open(self) -> bool:
        """Whether an exchange can start."""

    @property
    def echoes(self) -> bool:
        """Whether the adapter was seen to return what it sends."""

    async def open(self) -> None:
        """Connect, or raise `OpenError`."""

    async def close(self) -> None:
        """Disconnect. The link can be opened again."""

    async def drain(self) -> None:
        """Wait, for a bounded time, until nothing more is arriving."""

    async def exchange(self, slave: int, request: Request, timing: Timing) -> Answer:
        """Send a request and wait for a reply that fits it.

        Raises `ModbusTimeoutError` or `ModbusConnectionError`.
        """

    async def broadcast(self, request: Request) -> None:
        """Send a write that no slave answers."""


# Takes each sound reply that did not answer the current request, and when it came.
type OnStray = Callable[[Reply, float], None]
type LinkFactory = Callable[[BusSettings, Trace, OnStray], Link]
