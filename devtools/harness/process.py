"""Child processes that never outlive their owner, and waiting for a condition."""

import asyncio
from collections.abc import Awaitable, Callable, Mapping
from contextlib import suppress
from pathlib import Path
import shutil
import socket

LOOPBACK = "127.0.0.1"

# Home Assistant's shutdown jobs may first have to turn a valve back.
_STOP_TIMEOUT = 60
# Quick enough not to be felt, slow enough not to load a starting server.
_POLL_INTERVAL = 0.1


class HarnessError(Exception):
    """Something did not start, answer or turn out as it should."""


def free_port(preferred: int = 0) -> int:
    """Return the preferred loopback port if it is free, else any free one."""
    try:
        server = socket.create_server((LOOPBACK, preferred))
    except OSError:
        server = socket.create_server((LOOPBACK, 0))
    with server:
        return int(server.getsockname()[1])


async def wait_for[T](
    probe: Callable[[], Awaitable[T | None]], what: str, timeout: float = 30
) -> T:
    """Return the first true value that `probe` gives."""
    try:
        async with asyncio.timeout(timeout):
            while not (value := await probe()):  # noqa: ASYNC110
                await asyncio.sleep(_POLL_INTERVAL)
    except TimeoutError:
        raise HarnessError(f"Waited {timeout:g} s in vain for {what}") from None
    return value


async def spawn(
    *command: str | Path, output: Path, cwd: Path, env: Mapping[str, str] | None = None
) -> asyncio.subprocess.Process:
    """Start a command whose output is appended to a file.

    It gets a session of its own, so that Ctrl-C reaches only the owner, which then
    stops Home Assistant while the simulator still answers.
    """
    if shutil.which("setpriv"):
        command = ("setpriv", "--pdeathsig", "TERM", *command)
    with output.open("ab") as file:
        return await asyncio.create_subprocess_exec(
            *command,
            stdin=asyncio.subprocess.DEVNULL,
            stdout=file,
            stderr=file,
            cwd=cwd,
            env=env,
            start_new_session=True,
        )


async def terminate(process: asyncio.subprocess.Process, name: str) -> None:
    """Ask a process to stop; kill it and fail if it won't."""
    with suppress(ProcessLookupError):
        process.terminate()
    try:
        await asyncio.wait_for(process.wait(), _STOP_TIMEOUT)
    except TimeoutError:
        process.kill()
        await process.wait()
        raise HarnessError(f"{name} did not stop in {_STOP_TIMEOUT} s") from None


def require_running(process: asyncio.subprocess.Process, name: str, log: Path) -> None:
    """Fail with the end of its log if a process has ended."""
    if process.returncode is not None:
        tail = "\n".join(log.read_text(errors="replace").splitlines()[-30:])
        raise HarnessError(f"{name} ended with status {process.returncode}:\n{tail}")
