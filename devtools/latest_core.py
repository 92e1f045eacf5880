"""Install Home Assistant's latest release, whatever it is today, into `FOLDER`."""

import json
from pathlib import Path
import sys

from . import INTEGRATION
from .environments import ENVIRONMENTS, core_requirements, uv

# Without the test plugin, which runs only on the release that it pins.
_TEST_TOOLS = ("hypothesis", "pytest", "pytest-asyncio", "pytest-timeout")


def install(venv: Path) -> None:
    """Make an environment with core, and the libraries that it pins for us."""
    uv("venv", "--no-project", "-p", Path(sys.executable).resolve(), venv)
    uv("pip", "install", "-p", venv, "homeassistant", *_TEST_TOOLS)
    core = next(venv.glob("lib/python*/site-packages/homeassistant"))
    manifest = json.loads((INTEGRATION / "manifest.json").read_bytes())
    domains = {*ENVIRONMENTS["newest"].integrations, *manifest["dependencies"]}
    requirements = core_requirements(core, domains) + manifest["requirements"]
    constraints = (core / "package_constraints.txt").as_uri()
    uv("pip", "install", "-p", venv, "-c", constraints, *requirements)


if __name__ == "__main__":
    install(Path(sys.argv[1]))
