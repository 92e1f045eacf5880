"""Turn an owner's diagnostics download into a slave."""

import json
from pathlib import Path

from .protocol import WORD, Space
from .slaves import SLAVE_TYPES, Slave
from .slaves.variants import MISSING

# A download holds a few hundred registers and frames; this is a thousand times that.
MAX_BYTES = 20_000_000
# What Home Assistant puts in place of a hidden value, such as a serial number.
REDACTED = "**REDACTED**"
LIMITS: dict[Space, int] = {"holding": WORD, "input": WORD, "coil": 1, "discrete": 1}


class DiagnosticsError(ValueError):
    """The file is not a diagnostics download of one device."""


def load_diagnostics(path: str | Path) -> Slave:
    """Make the slave that a file describes. Needs a running loop."""
    try:
        with Path(path).open("rb") as file:
            content = file.read(MAX_BYTES + 1)
        return slave_from_diagnostics(_parse(content))
    except OSError as error:
        raise DiagnosticsError(f"{path}: {error.strerror}") from error
    except DiagnosticsError as error:
        raise DiagnosticsError(f"{path}: {error}") from error


def _parse(content: bytes) -> object:
    if len(content) > MAX_BYTES:
        raise DiagnosticsError("too large for a diagnostics download")
    # Only ASCII keys and numbers are used, so a name in a legacy code page is harmless.
    text = content.decode(json.detect_encoding(content), errors="replace")
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise DiagnosticsError(
            f"not JSON ({error}); use the file as Home Assistant downloaded it"
        ) from error


def slave_from_diagnostics(document: object) -> Slave:
    """Make the slave that parsed diagnostics describe."""
    if isinstance(document, dict) and "device_type" not in document:
        document = document.get("data")
    if not isinstance(document, dict) or "device_type" not in document:
        raise DiagnosticsError("no 'device_type'; download the diagnostics of a device")
    name = document["device_type"]
    if not isinstance(name, str) or name not in SLAVE_TYPES:
        raise DiagnosticsError(
            f"'device_type' is {name!r}, not one of {', '.join(SLAVE_TYPES)}"
        )
    address = _number(document.get("address"), 1, 255, "'address'")
    tables = document.get("registers")
    if not isinstance(tables, dict):
        raise DiagnosticsError("'registers' is missing or not an object")
    kind = SLAVE_TYPES[name]
    registers = {
        space: _table(tables.get(space), space, kind.readable.get(space, frozenset()))
        for space in LIMITS
    }
    slave = kind(address).vary(*_variants(document.get("findings"), kind))
    slave.load(registers)
    slave.address = address
    _leave_out(slave, document, registers)
    return slave


def _variants(findings: object, kind: type[Slave]) -> list[str]:
    if findings is None:
        return []
    names = findings.get("variants") if isinstance(findings, dict) else None
    if not isinstance(names, list):
        raise DiagnosticsError("'findings.variants' is not a list")
    for name in names:
        if not isinstance(name, str) or name not in kind.variants:
            raise DiagnosticsError(
                f"{name!r} is no variant of {kind.device_type}; use the simulator of "
                "the release that wrote the file"
            )
    return names


def _leave_out(
    slave: Slave, document: dict[str, object], registers: dict[Space, dict[int, int]]
) -> None:
    """Have the slave lack what the device did, and say so in the same way."""
    refused = document.get("refused") or []
    if not isinstance(refused, list):
        raise DiagnosticsError("'refused' is not a list")
    for item in refused:
        name, _, number = str(item).partition(" ")
        if (space := next((each for each in LIMITS if each == name), None)) is None:
            raise DiagnosticsError(f"{item!r} in 'refused' names no table")
        address = _number(number, 0, WORD, "an address in 'refused'")
        # A cascade may refuse an address for one unit only.
        if address not in registers[space]:
            slave.absent[space].add(address)
    if answer := document.get("refused_with"):
        if (variant := f"missing_{answer}") not in MISSING:
            raise DiagnosticsError(f"'refused_with' is {answer!r}, which is no answer")
        slave.vary(variant)


def _table(table: object, space: Space, documented: frozenset[int]) -> dict[int, int]:
    if table is None:
        return {}
    if not isinstance(table, dict):
        raise DiagnosticsError(f"'registers.{space}' is not an object")
    values = {}
    for key, value in table.items():
        address = _number(key, 0, WORD, f"a {space} address")
        if address not in documented:
            raise DiagnosticsError(
                f"{space} {address} is not in this device's manual; check 'device_type'"
            )
        if value is not None and value != REDACTED:
            values[address] = _number(value, 0, LIMITS[space], f"{space} {address}")
    return values


def _number(value: object, low: int, high: int, what: str) -> int:
    number = value
    if isinstance(value, str) and value.strip().isdecimal():
        number = float(value)
    if isinstance(number, float) and number.is_integer():
        number = int(number)
    if not isinstance(number, int) or not low <= number <= high:
        raise DiagnosticsError(
            f"{what} is {value!r}, not a whole decimal number from {low} to {high}"
        )
    return int(number)
