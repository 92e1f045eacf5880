"""Choosing variants, and the ways in which a missing register answers."""

import sys

import pytest

from pool_simulator import InverterPump, Plant
from pool_simulator.__main__ import main
from pool_simulator.slaves import SLAVE_TYPES


@pytest.mark.parametrize(
    ("variant", "read", "write"),
    [
        ("missing_exception_1", "8301", "8601"),
        ("missing_exception_2", "8302", "8602"),
        ("missing_exception_3", "8303", "8603"),
        ("missing_exception_4", "8304", "8604"),
        ("missing_silent", None, None),
        ("missing_zero", "03020000", "060bbd000c"),
    ],
)
async def test_how_a_missing_register_answers(variant, read, write):
    pump = InverterPump(missing=(2007, 3005))
    async with Plant(slaves=[pump], variants=[f"inverter_pump:{variant}"]) as plant:
        replies = [
            plant.request(pump, pdu)
            for pdu in ("03 07D7 0001", "03 0013 0001", "06 0BBD 000C", "03 0BB9 0001")
        ]
    assert [r and r.hex() for r in replies] == [read, read, write, "03020050"]
    assert pump.holding[3005] == 0


@pytest.mark.parametrize(
    ("variant", "cause"),
    [
        ("missing_zero", "not TYPE:NAME"),
        ("inverter_pump:upside_down", "not one of inverter_pump's: .*missing_zero"),
        ("nexstep:missing_zero", "this plant has no nexstep"),
    ],
)
async def test_a_variant_that_cannot_be_chosen_is_named(variant, cause):
    with pytest.raises(ValueError, match=cause):
        Plant(slaves=["pump"], variants=[variant])


def test_the_command_lists_every_variant(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["pool_simulator", "--list-variants"])
    with pytest.raises(SystemExit, match="0"):
        main()
    listed = {line.split()[0] for line in capsys.readouterr().out.splitlines()}
    assert listed >= {"TYPE:missing_silent"} | {
        f"{key}:{name}" for key, kind in SLAVE_TYPES.items() for name in kind.variants
    }
