"""Keep a link open, without hammering a port or gateway that is gone."""

import asyncio

from modbus_connection import ModbusConnectionError

from .link import Link

# The first reconnects are immediate, since gateways close idle sockets as a
# matter of course. The last step keeps recovery well within a minute.
_BACKOFF = (0.0, 0.0, 0.0, 1.0, 2.0, 5.0, 10.0, 20.0)
# A command may try sooner than the back-off says, but not in a tight loop.
_URGENT_BACKOFF = 1.0
# This many silences in a row, from any slaves, may be a dead socket.
_SILENCES_BEFORE_REOPEN = 2


class Connector:
    """Opens a link when it is needed. Only a valid reply resets the back-off."""

    def __init__(self, link: Link) -> None:
        """Take over a closed link."""
        self.link = link
        self.connections = 0
        self._tries = 0
        self._tried_at = float("-inf")
        self._silences = 0
        self._error = ModbusConnectionError("the connection was closed")

    async def ensure_open(self, *, urgent: bool) -> None:
        """Open the link if need be, or raise `ModbusConnectionError`."""
        backoff = _BACKOFF[min(self._tries, len(_BACKOFF) - 1)]
        if urgent:
            backoff = min(backoff, _URGENT_BACKOFF)
        now = asyncio.get_running_loop().time()
        may_try = now >= self._tried_at + backoff
        if self.link.is_open:
            if self._silences < _SILENCES_BEFORE_REOPEN or not may_try:
                return
        elif not may_try:
            raise self._error.with_traceback(None)
        self._tries += 1
        self._tried_at = now
        self._silences = 0
        try:
            await self.link.open()
        except ModbusConnectionError as err:
            self._error = err
            raise
        self._error = ModbusConnectionError("the connection was closed")
        self.connections += 1

    def heard(self) -> None:
        """Note a valid reply."""
        self._tries = self._silences = 0

    def silence(self) -> None:
        """Note a request that should have been answered and was not."""
        self._silences += 1
