"""The simulator as a process of its own."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass
import json
from pathlib import Path
import sys

from devtools import ROOT

from .client import Json
from .process import LOOPBACK, HarnessError, require_running, spawn, terminate, wait_for

LINKS = ("modbus_tcp", "rtu_over_tcp", "serial")

_NAME = "The simulator"


@dataclass(frozen=True)
class Link:
    """The way to a bus: the config flow's step for it, and what to type there."""

    step: str
    fields: Json

    @classmethod
    def network(cls, port: int) -> Link:
        """Return the link to a gateway on loopback, whose protocol the flow finds out."""
        return cls("network", {"host": LOOPBACK, "port": port})

    @classmethod
    def serial(cls, path: str) -> Link:
        """Return the link to a pseudo-terminal, which takes no parity."""
        return cls("serial", {"device": path, "line_format": "8n1"})


class Simulator:
    """A running simulator; `run_simulator` makes one."""

    link: Link

    def __init__(self, process: asyncio.subprocess.Process, log_path: Path) -> None:
        """Watch a process that prints a line of JSON when it starts, and when it ends."""
        self.process = process
        self.log_path = log_path

    def _messages(self) -> list[Json]:
        *lines, _unfinished = self.log_path.read_text(errors="replace").split("\n")
        return [json.loads(line) for line in lines if line.startswith("{")]

    async def wait_until_serving(self) -> None:
        """Set `link` once it listens."""

        async def announced() -> list[Json]:
            require_running(self.process, _NAME, self.log_path)
            return self._messages()

        where = (await wait_for(announced, "the simulator to start"))[0]
        self.link = (
            Link.serial(where["pty"]) if "pty" in where else Link.network(where["port"])
        )

    async def stop(self) -> Json:
        """Stop it and return its report: `exchanges`, `breaches` and `harm`."""
        await terminate(self.process, _NAME)
        output = self.log_path.read_text(errors="replace")
        if self.process.returncode or "Traceback" in output:
            raise HarnessError(f"{_NAME} failed:\n{output}")
        return self._messages()[-1]


@asynccontextmanager
async def run_simulator(
    folder: Path, *options: str, link: str = "modbus_tcp"
) -> AsyncIterator[Simulator]:
    """Run `python -m pool_simulator OPTIONS` on one of `LINKS`, logging into `folder`."""
    log_path = folder / "simulator.log"
    log_path.unlink(missing_ok=True)
    serve = ("--pty",) if link == "serial" else ("--tcp", link)
    process = await spawn(
        *(sys.executable, "-m", "pool_simulator", *serve, *options),
        output=log_path,
        cwd=ROOT,
    )
    try:
        simulator = Simulator(process, log_path)
        await simulator.wait_until_serving()
        yield simulator
    finally:
        await terminate(process, _NAME)
