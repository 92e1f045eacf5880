"""The quantity in an event's texts."""

from random import Random

import pytest

from custom_components.pool_modbus.descriptions.dosing_pump.quantities import (
    find_quantity,
)
from custom_components.pool_modbus.devices.dosing_pump.registers import VolumeUnit
from custom_components.pool_modbus.devices.errors import RefusedError

L, GAL = VolumeUnit.LITRES, VolumeUnit.GALLONS


def test_what_is_understood():
    for unit, texts, quantity in (
        (L, ["P12: 0.5 L"], 0.5),
        (L, ["P1: 2"], 2),
        (L, ["p3:0,25l"], 0.25),
        (L, ["0,75"], 0.75),
        (L, ["pH- 50 ml", "Pool 2, box 3"], 0.05),
        (L, ["Cloro 1 L a las 8"], 1),
        (L, ["Acid for pH 7.2 (250 ml)"], 0.25),
        (L, ["Chlor 1,5 Liter."], 1.5),
        (L, ["Cloro 15% - 2 litros"], 2),
        (L, ["Chlore", "Le matin, 33 cl"], 0.33),
        (L, [".5 L", "500 mL"], 0.5),
        (L, ["1,250 L"], 1.25),
        (L, ["0.0019 L"], 0.001),
        (L, ["1 gallon"], 3.785),
        (GAL, ["2 L"], 0.528),
        (GAL, ["16 fl oz"], 0.125),
        (GAL, ["0.3"], 0.3),
    ):
        assert (texts, find_quantity(unit, *texts)) == (texts, quantity)


def test_what_could_be_misread_is_refused():
    for text in (
        *("Chlorine", "P1", "pH 7.2", "5 lbs", "2 kg", "0 L", "0.0004 L", "-1 L"),
        *("1/2 L", "1 1/2 L", "1-2 L", "1e3 L", "1.2.5 L", "½ L", "nan", "9" * 40),
        *("1,500 ml", "1 500 ml", "2 L/h", "2 litres per week", "0, 5 L", "0. 5 L"),
        *("pH minus 2 x 50 ml", "2x 50 ml", "50 ml x 2", "2 mal 50 ml", "2 * .5 L"),
        *("50 ml + 50 ml", "1 / 2 L", "1 - 2 L", "1 to 2 L", "50", "P1: 250"),
    ):
        with pytest.raises(RefusedError, match="dosing_event_quantity"):
            pytest.fail(f"{text} gave {find_quantity(L, text)}")
    for texts in (["1 L or 2 L"], ["P1: 0.5 L", "0,8"]):
        with pytest.raises(RefusedError, match="dosing_event_two_quantities"):
            find_quantity(L, *texts)


def test_what_the_calendar_shows_is_read_back():
    chance = Random(1)
    for _ in range(500):
        quantity = chance.randrange(1, 10 ** chance.randint(1, 7)) / 1000
        for unit, symbol in ((L, "L"), (GAL, "gal")):
            assert find_quantity(unit, f"P7: {quantity:.10g} {symbol}") == quantity
