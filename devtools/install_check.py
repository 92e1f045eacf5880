"""Install the integration in each published way and read a device with it."""

import asyncio
from pathlib import Path
import subprocess
import sys
import tempfile
import zipfile

from . import DOMAIN, INTEGRATION, ROOT
from .environments import uv
from .harness import (
    HarnessError,
    add_device,
    require_clean_run,
    run_home_assistant,
    run_simulator,
)

_PACKAGE = INTEGRATION.relative_to(ROOT)


def _git_files(*command: str) -> set[str]:
    listing = subprocess.check_output(["git", *command], cwd=INTEGRATION, text=True)
    return set(listing.splitlines())


def _install(source: Path | str, config: Path, site: Path) -> None:
    """Install a zip, a wheel or a URL, and make sure that no file was left behind."""
    if isinstance(source, Path) and source.suffix == ".zip":
        folder = config / _PACKAGE
        with zipfile.ZipFile(source) as archive:
            archive.extractall(folder)
    else:
        folder = site / _PACKAGE
        # The one dependency is the Home Assistant that is about to run it.
        uv(
            *("pip", "install", "-p", sys.executable, "--no-deps", "--no-cache"),
            *("--target", site, source),
        )
    if isinstance(source, Path):
        expected = _git_files("ls-files") - _git_files("ls-files", "--deleted")
    else:
        expected = _git_files("ls-tree", "-r", "--name-only", "HEAD")
    if missing := sorted(name for name in expected if not (folder / name).is_file()):
        raise HarnessError(f"{source} lacks {', '.join(missing)}")


async def _check(name: str, source: Path | str, folder: Path) -> None:
    config, site = folder / "config", folder / "site-packages"
    await asyncio.to_thread(_install, source, config, site)
    async with run_simulator(folder) as simulator:
        async with run_home_assistant(
            config, integration=None, site_packages=site
        ) as hass:
            heat_pump = await add_device(hass.client, simulator.link, "heat_ii")
            water = await heat_pump.reading("sensor.water_temperature")
            texts = await hass.client.command(
                "frontend/get_translations",
                language="en",
                category="entity",
                integration=DOMAIN,
            )
            if not texts["resources"]:
                raise HarnessError(f"Installed from the {name}, it has no translations")
        await require_clean_run(hass, simulator)
    attributes = water["attributes"]
    print(
        f"Installed from the {name}: {attributes['friendly_name']} is "
        f"{water['state']} {attributes['unit_of_measurement']}",
        flush=True,
    )


async def check_installs(archive: Path, wheel: Path) -> None:
    """Raise `HarnessError` unless all three ways to install work."""
    sources: dict[str, Path | str] = {
        "zip": archive,
        "wheel": wheel,
        "git URL": f"git+{ROOT.as_uri()}",
    }
    for name, source in sources.items():
        with tempfile.TemporaryDirectory(prefix="pool-install-") as folder:
            await _check(name, source, Path(folder))
