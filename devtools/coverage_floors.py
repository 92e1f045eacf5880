"""Hold the last test run's line coverage to the quality scale's floors."""

import subprocess
import sys

from . import DOMAIN

_PACKAGE = f"custom_components/{DOMAIN}"

# Name, files, and the percentage that Home Assistant's quality scale asks of them.
FLOORS = (
    ("integration", f"{_PACKAGE}/*", 95),
    ("config flow", f"{_PACKAGE}/config_flow.py,{_PACKAGE}/flows/*", 100),
)


def _holds(name: str, files: str, floor: int) -> bool:
    report = subprocess.run(
        [
            *(sys.executable, "-m", "coverage", "report", "--format=total"),
            *(f"--include={files}", f"--fail-under={floor}"),
        ],
        check=False,
        stdout=subprocess.PIPE,
        text=True,
    )
    total = report.stdout.partition("\n")[0]
    verdict = "ok" if report.returncode == 0 else "TOO LOW"
    print(f"Line coverage of the {name}: {total} % (floor {floor} %): {verdict}")
    return report.returncode == 0


if __name__ == "__main__":
    held = [_holds(*floor) for floor in FLOORS]
    sys.exit(not all(held))
