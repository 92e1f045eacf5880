"""A pseudo-terminal that stands in for a USB adapter on the line."""

import asyncio
from contextlib import suppress
import os
from pathlib import Path
import termios
import tty
from typing import Literal

from .line import Line
from .port import Port

SPEEDS = {
    getattr(termios, f"B{baudrate}"): baudrate
    for baudrate in (1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200)
}


class Terminal:
    """`path` is what a master opens: the link if there is one, else `device`."""

    def __init__(
        self, line: Line, framing: Literal["rtu", "ascii"], link: str | Path | None
    ) -> None:
        """Plug the adapter in."""
        if framing not in ("rtu", "ascii"):
            raise ValueError(f"{framing!r} is neither 'rtu' nor 'ascii'")
        self.device = ""
        self._line = line
        self._framing: Literal["rtu", "ascii"] = framing
        self._link = None if link is None else Path(link)
        self._loop = asyncio.get_running_loop()
        self._plugged: tuple[int, int, Port] | None = None
        self.replug()

    @property
    def path(self) -> str:
        """The path for the master."""
        return str(self._link or self.device)

    def unplug(self) -> None:
        """Pull the adapter: the master's reads fail and the path is gone."""
        if self._plugged is None:
            return
        (near, far, port), self._plugged = self._plugged, None
        port.close()
        self._loop.remove_reader(near)
        os.close(near)
        os.close(far)
        if self._link and self._link.resolve() == Path(self.device):
            self._link.unlink()

    def replug(self) -> None:
        """Plug the adapter in, under another device name than before."""
        self.unplug()
        # Holding the far end open keeps the terminal alive between masters.
        near, far = os.openpty()
        if os.ttyname(far) == self.device:
            same = (near, far)
            near, far = os.openpty()
            for descriptor in same:
                os.close(descriptor)
        self.device = os.ttyname(far)
        tty.setraw(far)
        mode = termios.tcgetattr(far)
        speed = getattr(termios, f"B{self._line.baudrate}", termios.B0)
        mode[tty.ISPEED] = mode[tty.OSPEED] = speed or mode[tty.OSPEED]
        termios.tcsetattr(far, termios.TCSANOW, mode)
        os.set_blocking(near, False)
        port = Port(self._line, self._framing, lambda data: _write(near, data))
        self._plugged = (near, far, port)
        self._loop.add_reader(near, _read, near, port)
        if self._link:
            try:
                # Replace only what an earlier run can have left.
                terminals = Path(self.device).parent
                if (
                    self._link.is_symlink()
                    and self._link.readlink().parent == terminals
                ):
                    self._link.unlink()
                self._link.symlink_to(self.device)
            except OSError:
                self.unplug()
                raise

    def inject(self, data: bytes) -> None:
        """Send bytes that nobody asked for."""
        if self._plugged:
            self._plugged[2].inject(data)

    async def stop(self) -> None:
        """Unplug for good."""
        self.unplug()


def _read(descriptor: int, port: Port) -> None:
    with suppress(BlockingIOError):
        data = os.read(descriptor, 4096)
        port.receive(data, SPEEDS.get(termios.tcgetattr(descriptor)[tty.OSPEED]))


def _write(descriptor: int, data: bytes) -> None:
    # With nobody reading, a full buffer loses bytes as an adapter's does.
    with suppress(BlockingIOError):
        os.write(descriptor, data)
