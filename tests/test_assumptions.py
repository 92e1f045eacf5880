"""Each device page's assumptions are the simulator's variants, and no others."""

import re

import pytest

from custom_components.pool_modbus.descriptions import DEVICE_TYPES
from devtools.reference import page_path
from pool_simulator.slaves import SLAVE_TYPES

HEADER = ["Assumed", "Variant", "If it is wrong", "Settled by"]


@pytest.mark.parametrize(
    "key", [k for k, slave in SLAVE_TYPES.items() if slave.variants]
)
def test_a_page_lists_the_variants_of_its_slave(key):
    kind = DEVICE_TYPES[key]
    _, *parts = re.split(
        r"^## (.*)\n", page_path(kind).read_text("utf-8"), flags=re.MULTILINE
    )
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    assert "First-day check" in sections
    assert "Assumed" not in sections
    header, _, *rows = (
        [cell.strip() for cell in line.strip("|").split("|")]
        for line in sections["Assumptions"].splitlines()
        if line.startswith("|")
    )
    assert header == HEADER

    listed, findings = set(), set(kind.device.FINDINGS)
    for assumed, variants, if_wrong, settled_by in rows:
        names = set(re.findall(r"`(\w+)`", variants))
        assert all((names, if_wrong, settled_by)), assumed
        assert ("diagnostics" in settled_by.lower()) == bool(names & findings), assumed
        listed |= names
    assert listed == set(SLAVE_TYPES[key].variants)
    assert findings <= listed
