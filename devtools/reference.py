"""Write the entity tables of docs/devices from the code: `scripts/reference`."""

import json
from pathlib import Path
import re
from typing import Any

from custom_components.pool_modbus.descriptions import DEVICE_TYPES
from custom_components.pool_modbus.descriptions.model import (
    Described,
    DeviceType,
    Report,
)
from custom_components.pool_modbus.devices.points import Point

_ROOT = Path(__file__).parent.parent
_ENGLISH = _ROOT / "custom_components/pool_modbus/translations/en.json"
_TABLE = re.compile(r"(?<=<!-- entities -->\n).*(?=<!-- /entities -->)", re.DOTALL)
# More than this are a whole block, which the page's own text describes.
_MOST_REGISTERS = 3
# As a device's page heads them.
_CATEGORIES = {"config": "configuration", "diagnostic": "diagnostic"}


def platform_of(description: Described[Any]) -> str:
    """Return the platform that a description's class is named after."""
    if isinstance(description, Report):
        return "event"
    return re.sub(r"(?<!^)(?=[A-Z])", "_", type(description).__name__).lower()


def _register(point: Point[Any]) -> str:
    return f"{point.space} 0x{point.address:02X}"


def _cells(description: Described[Any], names: dict[str, Any]) -> tuple[str, str, str]:
    """Return an entity's name, kind and registers."""
    platform = platform_of(description)
    translated = names.get(platform, {}).get(
        description.translation_key or description.key, {}
    )
    name = translated.get("name", "Named after the device").format(
        **description.translation_placeholders or {}
    )
    registers = list(dict.fromkeys(map(_register, description.points)))
    shown = ", ".join(registers[:_MOST_REGISTERS])
    if len(registers) > _MOST_REGISTERS:
        shown += ", …"
    kind = "Thermostat" if platform == "climate" else platform.replace("_", " ")
    if category := description.entity_category:
        kind += f", {_CATEGORIES[category]}"
    return name, kind.capitalize(), shown


def _table(described: list[Described[Any]], names: dict[str, Any]) -> str:
    """List the entities; those that differ only in name, as alarms do, share a row."""
    rows: dict[tuple[str, str], list[str]] = {}
    for description in described:
        name, kind, registers = _cells(description, names)
        rows.setdefault((kind, registers), []).append(name)
    return "| Name | Kind | Wire address |\n|---|---|---|" + "".join(
        f"\n| {', '.join(alike)} | {kind} | {registers} |"
        for (kind, registers), alike in rows.items()
    )


def _tables(kind: DeviceType[Any]) -> str:
    names = json.loads(_ENGLISH.read_text(encoding="utf-8"))["entity"]
    groups: dict[str, list[Described[Any]]] = {}
    for description in kind.entities:
        if description.part in (None, 1):
            enabled = description.entity_registry_enabled_default
            title = "Enabled" if enabled else "Disabled"
            where = ", for each unit of a cascade" if description.part else ""
            groups.setdefault(f"{title} by default{where}", []).append(description)
    sections = []
    for title in sorted(
        groups, key=lambda title: ("cascade" in title, title[0] == "D")
    ):
        table = _table(groups[title], names)
        if title.startswith("Enabled"):
            sections.append(f"{title}:\n\n{table}\n")
        else:
            summary = f"<summary>{title} ({len(groups[title])})</summary>"
            sections.append(f"<details>\n{summary}\n\n{table}\n\n</details>\n")
    return "\n" + "\n".join(sections) + "\n"


def page_path(kind: DeviceType[Any]) -> Path:
    """Return the reference page of a device type."""
    return _ROOT / "docs/devices" / f"{kind.key.replace('_', '-')}.md"


def render(kind: DeviceType[Any]) -> str:
    """Return the page with its tables as the code has them."""
    text = page_path(kind).read_text(encoding="utf-8")
    page, found = _TABLE.subn(lambda _: _tables(kind), text)
    if not found:
        raise ValueError(f"{page_path(kind)} has no place for its entity table")
    return page


if __name__ == "__main__":
    for each in DEVICE_TYPES.values():
        page_path(each).write_text(render(each), encoding="utf-8")
