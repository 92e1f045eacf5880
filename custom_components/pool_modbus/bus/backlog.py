"""How long a converting gateway stays busy with requests that got no reply.

It puts one request on the line at a time, and waits for a silent slave by its own
clock: with its retries, for seconds. What we send meanwhile stands in its queue,
and would time out although its slave is well.
"""

from collections import deque
from math import inf
from typing import NamedTuple

# Until a gateway has shown its habit: mbusd's four tries of 0.5 s, and a margin.
_ASSUMED_HOLD = 2.5
_MAX_HOLD = 6.0
# No request waits longer for its turn, however many went unanswered before it.
_MAX_WAIT = 12.0
# The gateway's clock is not ours, and its verdict has to travel.
_MARGIN = 1.1
# A stall of the network can pass for a hold, and settings change: learn anew.
_TRUSTED_SECONDS = 600.0
# A scan of every address.
_LENGTH = 255


class _Entry(NamedTuple):
    slave: int
    sent_at: float


class Backlog:
    """The unanswered requests of a Modbus TCP gateway, and what they cost."""

    def __init__(self) -> None:
        """Start with a gateway of unknown habits."""
        self._entries: deque[_Entry] = deque(maxlen=_LENGTH)
        self._heard_at = self._learned_at = -inf
        # Seconds that a silent slave holds the line: as seen, and at worst.
        self.hold = 0.0
        self._worst = _ASSUMED_HOLD

    @property
    def untested(self) -> bool:
        """Whether a reply now would be the first to show the gateway's habit."""
        return bool(self._entries) and self._learned_at == -inf

    @property
    def free_at(self) -> float:
        """The loop time at which the gateway is through with its queue."""
        return self._free_at(self.hold)

    def expire(self, now: float) -> None:
        """Forget what the gateway must have finished, and what was learned long ago."""
        if now > self._learned_at + _TRUSTED_SECONDS:
            self.hold, self._worst, self._learned_at = 0.0, _ASSUMED_HOLD, -inf
        if self._free_at(self._worst) < now:
            self._entries.clear()

    def _free_at(self, hold: float, once: int | None = None) -> float:
        """Return when the queue is through. The slave `once` is silent only once."""
        free_at, counted = self._heard_at, False
        for slave, sent_at in self._entries:
            if not (counted and slave == once):
                free_at = max(free_at, sent_at) + hold
            counted |= slave == once
        return free_at

    def holds(self, slave: int) -> bool:
        """Tell whether a request to the slave is among the unanswered."""
        return any(entry.slave == slave for entry in self._entries)

    def limit(self, usual: float, now: float, expected: int | None) -> float:
        """Return how long to wait for a reply to a request that is sent now.

        Only a slave that is `expected` to answer is worth waiting out a hold
        that has not been seen yet: on another gateway, its reply comes at once.
        """
        free_at = self._free_at(self._worst if expected else self.hold, expected)
        turn = min(max(free_at - now, 0.0), _MAX_WAIT)
        return turn + max(usual, _MARGIN * self.hold)

    def unanswered(self, slave: int, sent_at: float) -> None:
        """Note a request that we gave up, and the gateway perhaps has not."""
        self._entries.append(_Entry(slave, sent_at))

    def answered(self, sent_at: float, at: float, *, late: bool, silent: bool) -> None:
        """Learn from the reply to the latest request.

        It is `silent` if it is the gateway's word that the slave is.
        """
        began = self._entries[0].sent_at if self._entries else sent_at
        self._learn(began, at, len(self._entries) + silent, held=late or silent)
        self._entries.clear()

    def stray(self, slave: int, at: float, *, silent: bool) -> bool:
        """Learn from a reply that came too late; tell whether others held it up."""
        if not self.holds(slave):
            return False
        began, ahead = self._entries[0].sent_at, 0
        while self._entries.popleft().slave != slave:
            ahead += 1
        self._learn(began, at, ahead + silent, held=True)
        return ahead > 0

    def _learn(self, began: float, at: float, silences: int, *, held: bool) -> None:
        began, self._heard_at = max(began, self._heard_at), at
        if not silences:
            return
        each = min((at - began) / silences, _MAX_HOLD)
        if not held:
            self.hold, self._worst = min(self.hold, each), min(self._worst, each)
        elif _MARGIN * each >= self.hold:
            # A gateway drops the queue of a closed socket, so this may be too short.
            self.hold, self._worst = each, max(_MARGIN * each, _ASSUMED_HOLD)
        else:
            # Some gateways give the same verdict, at once, on a damaged reply.
            return
        self._learned_at = at
