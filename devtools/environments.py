"""Build the scripts' virtual environments: `NAME [GROUP...]` prints one's folder.

Runs before anything is installed, so it uses only the standard library.
"""

from collections.abc import Iterable
from dataclasses import dataclass
import fcntl
import json
import os
from pathlib import Path
import shutil
import subprocess
import sys
import tomllib

from . import CACHE, INTEGRATION, ROOT


@dataclass(frozen=True)
class Environment:
    """A dependency group of pyproject.toml, and the core integrations to run on it."""

    group: str
    integrations: tuple[str, ...]
    # Whether it also gets what a real instance sets up unasked.
    with_defaults: bool


# usb and others import hassio without depending on it.
_BASE = ("modbus", "usb", "hassio", "frontend", "lovelace", "recorder", "history")
_TESTED = (
    *_BASE,
    *("automation", "blueprint", "calendar", "diagnostics", "energy", "logbook"),
    "repairs",
)
# tests/tariffs runs these against mocked services.
_TARIFFS = (
    *("amberelectric", "easyenergy", "energyzero", "forecast_solar", "nordpool"),
    *("omie", "pvpc_hourly_pricing", "tibber"),
)

ENVIRONMENTS = {
    "newest": Environment("newest", _TESTED, with_defaults=True),
    "oldest": Environment("oldest", _TESTED, with_defaults=True),
    "test": Environment("test", (*_TESTED, *_TARIFFS), with_defaults=False),
}

_PRINT_DEFAULTS = "from homeassistant import bootstrap as b; print(*b.DEFAULT_INTEGRATIONS, *b.LOGGING_AND_HTTP_DEPS_INTEGRATIONS - {'sentry'})"


def group_requirements(group: str) -> list[str]:
    """Return a dependency group's requirements, with those of the groups it includes."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    requirements: list[str] = []
    for item in project["dependency-groups"][group]:
        if isinstance(item, str):
            requirements.append(item)
        else:
            requirements += group_requirements(item["include-group"])
    return requirements


def core_requirements(core: Path, domains: Iterable[str]) -> list[str]:
    """Return what core's manifests require for `domains` and all they depend on."""
    requirements: set[str] = set()
    seen: set[str] = set()
    pending = set(domains)
    while pending:
        domain = pending.pop()
        seen.add(domain)
        manifest = json.loads(
            (core / "components" / domain / "manifest.json").read_bytes()
        )
        requirements.update(manifest.get("requirements", ()))
        pending |= set(manifest.get("dependencies", ())) - seen
    return sorted(requirements)


def uv(*arguments: str | Path) -> None:
    """Run uv, keeping standard output for the caller's own answer."""
    subprocess.run(
        [os.environ.get("UV", "uv"), "--quiet", *arguments],
        check=True,
        stdout=sys.stderr,
    )


def _core(venv: Path) -> Path:
    return next(venv.glob("lib/python*/site-packages/homeassistant"))


def _install_beside_core(venv: Path, requirements: list[str]) -> None:
    constraints = _core(venv) / "package_constraints.txt"
    # As a URL, because uv splits this option's value at spaces.
    uv("pip", "install", "-p", venv, "-c", constraints.as_uri(), *requirements)


def _is_current(stamp: Path, recipe: str) -> bool:
    return stamp.exists() and stamp.read_text(encoding="utf-8") == recipe


def _build(venv: Path, environment: Environment) -> None:
    manifest_path = INTEGRATION / "manifest.json"
    manifest = json.loads(manifest_path.read_bytes()) if manifest_path.exists() else {}
    domains = {*environment.integrations, *manifest.get("dependencies", ())}
    own = manifest.get("requirements", [])
    pins = group_requirements(environment.group)
    interpreter = Path(sys.executable).resolve()
    recipe = repr((venv, interpreter, sys.version, pins, sorted(domains), own))
    stamp = venv / "recipe"
    if _is_current(stamp, recipe):
        return

    print(f"Installing {', '.join(pins)} into {venv}...", file=sys.stderr)
    shutil.rmtree(venv, ignore_errors=True)
    uv("venv", "--no-project", "-p", interpreter, venv)
    uv("pip", "install", "-p", venv, *pins)
    _install_beside_core(venv, core_requirements(_core(venv), domains) + own)
    if environment.with_defaults:
        defaults = subprocess.check_output(
            [venv / "bin" / "python", "-c", _PRINT_DEFAULTS], text=True
        )
        _install_beside_core(venv, core_requirements(_core(venv), defaults.split()))
    # Written last: an interrupted build starts again.
    stamp.write_text(recipe, encoding="utf-8")


def _add_group(venv: Path, group: str) -> None:
    pins = group_requirements(group)
    stamp = venv / f"recipe-{group}"
    if not _is_current(stamp, repr(pins)):
        print(f"Installing {', '.join(pins)}...", file=sys.stderr)
        _install_beside_core(venv, pins)
        stamp.write_text(repr(pins), encoding="utf-8")


def ensure(name: str, *groups: str) -> Path:
    """Return the folder of an up-to-date environment that also has `groups`."""
    venv = CACHE / "venvs" / name
    venv.parent.mkdir(parents=True, exist_ok=True)
    with venv.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        _build(venv, ENVIRONMENTS[name])
        for group in groups:
            _add_group(venv, group)
    return venv


if __name__ == "__main__":
    try:
        print(ensure(*sys.argv[1:]))
    except subprocess.CalledProcessError:
        sys.exit("The environment could not be installed; the cause is printed above.")
