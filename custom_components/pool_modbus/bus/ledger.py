"""Which replies a slave may still send.

A reply to a read doesn't name its register, so one that comes late passes for
the answer to the next read of the same size. Two defences cover it.

Order: a slave answers in turn, so a reply that only a later request can have
caused proves that the earlier ones are gone. Until then they are *owed*, and a
read that looks like an owed one waits for such a proof.

Agreement: a faulty gateway can break the order. For a while, an unanswered
request is a *ghost*, and a reply that could be its answer must be read twice.
"""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from .messages import Reply, Request

# Nothing holds a frame for this long, and the list must not grow all winter.
_OWED_SECONDS = 120.0
# Well over the few seconds by which Wi-Fi gateways are reported to be late.
_GHOST_SECONDS = 15.0


class _Entry(NamedTuple):
    request: Request
    sent_at: float


class Ledger:
    """The unanswered requests of one slave."""

    def __init__(self) -> None:
        """Start in step."""
        self._owed: deque[_Entry] = deque()
        self._ghosts: deque[_Entry] = deque()
        # By function and shape: when a reply came that nothing had asked for,
        # and the addresses that have been read.
        self._unasked: dict[tuple[int, int], float] = {}
        self._addresses: dict[tuple[int, int], set[int]] = {}
        self._written_at = float("-inf")

    def expire(self, now: float) -> None:
        """Forget what is too old to arrive."""
        while self._owed and self._owed[0].sent_at < now - _OWED_SECONDS:
            self._owed.popleft()
        while self._ghosts and self._ghosts[0].sent_at < now - _GHOST_SECONDS:
            self._ghosts.popleft()

    def sent(self, request: Request, at: float) -> None:
        """Note a request as it goes out."""
        if request.is_read:
            kind = (request.function, request.shape)
            self._addresses.setdefault(kind, set()).add(request.address)
        else:
            self._written_at = at

    def owe(self, request: Request, sent_at: float) -> None:
        """Note a request whose own reply may still be next in turn."""
        self._owed.append(_Entry(request, sent_at))

    def unanswered(self, request: Request, sent_at: float) -> None:
        """Note a request whose reply may come at any time."""
        self.owe(request, sent_at)
        self._ghosts.append(_Entry(request, sent_at))

    def answered(self, request: Request, reply: Reply, sent_at: float) -> float:
        """Book a reply that fits the request, and return when its cause was sent."""
        self.owe(request, sent_at)
        cause = self._settle(reply)
        return sent_at if cause is None else cause

    def stray(self, reply: Reply, now: float) -> float | None:
        """Book a reply that fits no current request; return when it was asked for."""
        if (cause := self._settle(reply)) is None:
            self._unasked[reply.function, reply.shape] = now
        return cause

    def _settle(self, reply: Reply) -> float | None:
        # Crediting the oldest possible cause never writes off a live request.
        for index, entry in enumerate(self._owed):
            if entry.request.answered_by(reply):
                for _ in range(index + 1):
                    self._owed.popleft()
                return entry.sent_at
        return None

    def _rivals(self, request: Request) -> list[Request]:
        """Return the owed requests, less the latest tries of this very one."""
        owed = [entry.request for entry in self._owed]
        while owed and owed[-1] is request:
            owed.pop()
        return owed

    def in_step_for(self, request: Request) -> bool:
        """Tell whether a normal reply that fits this read can only be its own."""
        return not any(map(request.looks_like, self._rivals(request)))

    def best_marker(self, markers: Sequence[Request]) -> Request:
        """Return the marker whose reply would write off the most."""
        owed = [entry.request for entry in self._owed]

        def reach(marker: Request) -> int:
            for index, request in enumerate(owed):
                other_marker = request.expects not in (None, marker.expects)
                if marker.looks_like(request) and not other_marker:
                    return index
            return len(owed)

        return max(markers, key=reach)

    def doubts(self, request: Request, reply: Reply, now: float) -> bool:
        """Tell whether a reply that fits this read could belong to another."""
        unasked_at = self._unasked.get((reply.function, reply.shape), float("-inf"))
        others = self._rivals(request)
        # The ghost of the same read holds the same registers, unless we wrote since.
        others += (
            ghost
            for ghost, sent_at in self._ghosts
            if ghost != request or sent_at < self._written_at
        )
        return now < unasked_at + _GHOST_SECONDS or any(
            other.answered_by(reply) for other in others
        )

    def only_read_of_its_shape(self, request: Request) -> bool:
        """Tell whether no other registers have ever been read in this shape."""
        return len(self._addresses[request.function, request.shape]) == 1
