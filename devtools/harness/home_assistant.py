"""A real Home Assistant on loopback, onboarded and logged in."""

import asyncio
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager, suppress
import json
import os
from pathlib import Path
import secrets
import sys

import aiohttp

from devtools import DOMAIN, INTEGRATION

from .client import Client, Json
from .log import Record, read_log
from .process import (
    LOOPBACK,
    HarnessError,
    free_port,
    require_running,
    spawn,
    terminate,
    wait_for,
)

# Enough for the frontend's graphs. default_config is left out: it scans the network.
HISTORY_YAML = "recorder:\n  commit_interval: 1\nhistory:\nlogbook:\nenergy:\n"

_BASE_YAML = """\
homeassistant:
  name: Pool
  unit_system: metric
  country: ES
  currency: EUR
frontend:
automation: !include automations.yaml
script: !include scripts.yaml
scene: !include scenes.yaml
"""
# What the UI's editors save to, as a new installation has them.
_EDITED = {"automations.yaml": "[]\n", "scripts.yaml": "", "scenes.yaml": ""}
_NAME = "Home Assistant"
# A first start compiles core's byte code, perhaps on a busy machine.
_START_TIMEOUT = 180
# The status with which Home Assistant asks to be started again.
_RESTART_STATUS = 100


def _store(folder: Path, key: str, version: int, data: Json) -> None:
    """Write a storage file in an old format, which every supported release migrates."""
    path = folder / ".storage" / key
    path.parent.mkdir(exist_ok=True)
    path.write_text(json.dumps({"version": version, "key": key, "data": data}))


def _configure(folder: Path, port: int, yaml: str, integration: Path | None) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "configuration.yaml").write_text(_BASE_YAML + yaml)
    for name, empty in _EDITED.items():
        (folder / name).write_text(empty)
    # Given in YAML, these would be a trial that reverts to every interface in minutes.
    _store(folder, "http", 1, {"server_host": [LOOPBACK], "server_port": port})
    # Otherwise core's name resolver joins the mDNS groups of the real networks.
    _store(folder, "core.network", 1, {"configured_adapters": ["lo", "lo0"]})
    # The core_config step would add cloud integrations.
    _store(
        folder, "onboarding", 4, {"done": ["core_config", "analytics", "integration"]}
    )
    # Unless it finds itself disabled, the Marketplace fetches its catalogue.
    marketplace = {
        "entry_id": "marketplace",
        "domain": "marketplace",
        "title": "Marketplace",
        "version": 1,
        "source": "system",
        "data": {},
        "disabled_by": "user",
    }
    _store(folder, "core.config_entries", 1, {"entries": [marketplace]})
    if integration:
        (folder / "custom_components").mkdir(exist_ok=True)
        (folder / "custom_components" / DOMAIN).symlink_to(integration.resolve())


class HomeAssistant:
    """A running instance; `run_home_assistant` makes one."""

    username = "demo"
    client: Client
    process: asyncio.subprocess.Process
    version: str

    def __init__(
        self,
        session: aiohttp.ClientSession,
        folder: Path,
        port: int,
        env: Mapping[str, str],
    ) -> None:
        """Describe an instance whose configuration is in `folder`."""
        self.folder = folder
        self.url = f"http://{LOOPBACK}:{port}"
        self.password = secrets.token_hex(6)
        self.token = ""
        self.log_path = folder / "output.log"
        self._session = session
        self._env = env

    async def start(self) -> None:
        """Start, or start again after `stop` or `kill`, with a new `client`."""
        self.process = await spawn(
            # -P: only what is installed or in the configuration folder can be imported.
            *(sys.executable, "-P", "-W", "default::DeprecationWarning"),
            *("-m", "homeassistant", "--skip-pip", "--log-no-color"),
            *("--config", self.folder),
            output=self.log_path,
            cwd=self.folder,
            env=self._env,
        )
        await wait_for(self._serves, f"{_NAME} to listen", _START_TIMEOUT)
        self.token = self.token or await self._create_owner()
        self.client = await self._connect(self.token)
        await wait_for(self._has_started, f"{_NAME} to start", _START_TIMEOUT)

    async def _serves(self) -> bool:
        require_running(self.process, _NAME, self.log_path)
        with suppress(aiohttp.ClientConnectionError):
            async with self._session.get(f"{self.url}/manifest.json") as response:
                return response.ok
        return False

    async def _has_started(self) -> bool:
        config = await self.client.command("get_config")
        if config["recovery_mode"]:
            raise HarnessError(f"{_NAME} is in recovery mode:\n{self._log_text()}")
        self.version = config["version"]
        return bool(config["state"] == "RUNNING")

    async def _connect(self, token: str) -> Client:
        client = Client(self._session, self.url, token)
        await client.connect()
        return client

    async def _create_owner(self) -> str:
        """Do onboarding's last open step and return a token that does not expire soon."""
        app = {"client_id": f"{self.url}/"}
        user = {"name": "Demo", "username": self.username, "password": self.password}
        async with self._session.post(
            f"{self.url}/api/onboarding/users",
            json={**app, **user, "language": "en"},
            raise_for_status=True,
        ) as response:
            code = (await response.json())["auth_code"]
        async with self._session.post(
            f"{self.url}/auth/token",
            data={**app, "grant_type": "authorization_code", "code": code},
            raise_for_status=True,
        ) as response:
            client = await self._connect((await response.json())["access_token"])
        token: str = await client.command(
            "auth/long_lived_access_token", client_name="devtools", lifespan=365
        )
        await client.close()
        return token

    async def stop(self) -> None:
        """Stop cleanly. Does nothing if it is not running."""
        if hasattr(self, "client"):
            await self.client.close()
        if hasattr(self, "process"):
            await terminate(self.process, _NAME)

    async def kill(self) -> None:
        """End it as a power cut would."""
        self.process.kill()
        await self.process.wait()

    async def serve(self) -> None:
        """Return when it stops, starting it again whenever its user asks for that."""
        while await self.process.wait() == _RESTART_STATUS:
            await self.start()
        if self.process.returncode:
            require_running(self.process, _NAME, self.log_path)

    def _log_text(self) -> str:
        return self.log_path.read_text(errors="replace")

    def log(self) -> list[Record]:
        """Return all that it has logged, over every start."""
        return read_log(self._log_text())

    def our_problems(self) -> list[Record]:
        """Return the warnings and errors that concern this integration."""
        return [record for record in self.log() if record.is_our_problem]


@asynccontextmanager
async def run_home_assistant(
    folder: Path,
    *,
    yaml: str = "",
    integration: Path | None = INTEGRATION,
    site_packages: Path | None = None,
    port: int = 0,
) -> AsyncIterator[HomeAssistant]:
    """Run the Home Assistant of this interpreter, configured in the new `folder`.

    Args:
        folder: Becomes the configuration folder, and keeps the log.
        yaml: Added to configuration.yaml, which has `homeassistant:`, `frontend:`
            and the editors' `automation:`, `script:` and `scene:`.
        integration: The folder to link as `custom_components/pool_modbus`, if any.
        site_packages: A folder of installed packages to make importable.
        port: The port to use if it is free.
    """
    port = free_port(port)
    _configure(folder, port, yaml, integration)
    env = {**os.environ, "PYTHONPATH": str(site_packages or "")}
    async with aiohttp.ClientSession() as session:
        hass = HomeAssistant(session, folder, port, env)
        try:
            await hass.start()
            yield hass
        finally:
            await hass.stop()
