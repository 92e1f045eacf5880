"""Build the zip that HACS installs and the wheel, into dist/."""

import argparse
import asyncio
import json
from pathlib import Path
import shutil
import sys
import zipfile

from . import INTEGRATION, ROOT
from .environments import uv
from .harness import HarnessError
from .install_check import check_installs

DIST = ROOT / "dist"
# Stands in manifest.json until the repository has a public address.
_PLACEHOLDER = "github.com/OWNER/"


def build() -> tuple[Path, Path]:
    """Return the zip and the wheel, freshly built."""
    shutil.rmtree(DIST, ignore_errors=True)
    uv("build", "--wheel", "-p", sys.executable, "--out-dir", DIST, ROOT)
    (wheel,) = DIST.glob("*.whl")

    # Made from the wheel, so that both hold the same files, without timestamps.
    archive = DIST / json.loads((ROOT / "hacs.json").read_bytes())["filename"]
    prefix = f"{INTEGRATION.relative_to(ROOT).as_posix()}/"
    with zipfile.ZipFile(wheel) as source, zipfile.ZipFile(archive, "w") as target:
        for member in source.infolist():
            content = source.read(member)
            # HACS unpacks the zip straight into the integration's folder.
            if member.filename.startswith(prefix):
                member.filename = member.filename.removeprefix(prefix)
            elif member.filename.endswith("/LICENSE"):
                member.filename = "LICENSE"
            else:
                continue
            target.writestr(member, content)
    return archive, wheel


def release_faults(tag: str, manifest: str) -> list[str]:
    """Return what keeps a manifest from being released under a tag."""
    fields = json.loads(manifest)
    faults = []
    if tag != f"v{fields['version']}":
        faults.append(f"The tag is {tag}, but the version is {fields['version']}.")
    if _PLACEHOLDER in manifest:
        faults.append("The repository's address is still the placeholder.")
    if not set(fields["codeowners"]) - {"@OWNER"}:
        faults.append("No code owner is named.")
    return faults


def main() -> None:
    """Run the command."""
    parser = argparse.ArgumentParser(prog="scripts/package", description=__doc__)
    parser.add_argument(
        "--check",
        action="store_true",
        help="also install the zip, the wheel and the last commit by git URL outside "
        "the checkout, and read a simulated device with each",
    )
    parser.add_argument(
        "--release",
        metavar="TAG",
        help="first make sure that manifest.json is ready to be published as TAG",
    )
    options = parser.parse_args()

    if options.release:
        manifest = (INTEGRATION / "manifest.json").read_text(encoding="utf-8")
        if faults := release_faults(options.release, manifest):
            sys.exit("\n  ".join(["manifest.json is not ready:", *faults]))
    archive, wheel = build()
    for path in (archive, wheel):
        print(f"Built {path.relative_to(ROOT)} ({path.stat().st_size // 1024} KiB)")
    if options.check:
        try:
            asyncio.run(check_installs(archive, wheel))
        except HarnessError as error:
            sys.exit(f"FAILED: {error}")


if __name__ == "__main__":
    main()
