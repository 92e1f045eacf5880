"""Which replies a slave may still send.

A reply to a read doesn't name its register, so one that comes late passes for
the answer to the next read of the same size. Two defences cover it.

Order: a slave answers in turn, so a reply that only a later request can have
caused proves that the earlier ones are gone. Until then they are *owed*, and a
read that looks like an owed one waits for such a proof.

Agreement: a faulty gateway can break the order. For a while after a request
went unanswered, a reply that could be its answer counts only when read twice.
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
        self._noisy_until = float("-inf")

    def expire(self, now: float) -> None:
        """Forget what is too old to arrive."""
        for entries, age in (
            (self._owed, _OWED_SECONDS),
            (self._ghosts, _GHOST_SECONDS),
        ):
            while entries and entries[0].sent_at < now - age:
                entries.popleft()

    def unanswered(self, request: Request, sent_at: float) -> None:
        """Note a request whose reply may still come."""
        self._owed.append(_Entry(request, sent_at))
        self._ghosts.append(_Entry(request, sent_at))

    def answered(self, request: Request, reply: Reply, sent_at: float) -> float:
        """Book a reply that fits the request, and return when its cause was sent."""
        self._owed.append(_Entry(request, sent_at))
        cause = self._settle(reply)
        return sent_at if cause is None else cause

    def stray(self, reply: Reply, now: float) -> float | None:
        """Book a reply that fits no current request; return when it was asked for."""
        if (cause := self._settle(reply)) is None:
            self._noisy_until = now + _GHOST_SECONDS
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
        others = self._rivals(request)
        others += (ghost for ghost, _ in self._ghosts if ghost is not request)
        return now < self._noisy_until or any(o.answered_by(reply) for o in others)
