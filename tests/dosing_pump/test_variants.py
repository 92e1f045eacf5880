"""Pumps that read their manual in another way than we do."""

import asyncio
from contextlib import nullcontext
from datetime import timedelta
import random

from homeassistant.util import dt as dt_util
import pytest

from custom_components.pool_modbus.devices.cache import Reading
from custom_components.pool_modbus.devices.dosing_pump import (
    DosingPump as Pump,
    registers as reg,
)
from custom_components.pool_modbus.devices.dosing_pump.word_order import WordOrder
from custom_components.pool_modbus.devices.errors import DeviceError
from custom_components.pool_modbus.devices.findings import Findings
from custom_components.pool_modbus.devices.memory import Memory
from custom_components.pool_modbus.devices.plan import Block
from custom_components.pool_modbus.devices.points import Space
from custom_components.pool_modbus.diagnostics import async_get_config_entry_diagnostics
from pool_simulator import DosingPump
from pool_simulator.diagnostics import slave_from_diagnostics
from tests.hydrovar.helpers import enabling
from tests.rig import until

from .helpers import FIRST, store, wire, written


async def add_with(rig, *keys, settle=12, **options):
    with enabling(*keys):
        return await rig.add("nexstep", settle=settle, **options)


@pytest.mark.parametrize("variant", DosingPump.variants)
async def test_everyday_use(rig, plant, sim, variant):
    sim.vary(variant)
    pump = await add_with(rig)
    imperial = variant == "imperial_gallons"

    def refused(key, *under):
        return rig.raises(key) if variant in under else nullcontext()

    assert pump["sensor.dosing_rate"] == ("unknown" if imperial else "1.2")
    assert pump.device.litres_per_hour == pytest.approx(1.2, abs=0.002)
    assert pump.device.litres_dosed == pytest.approx(412.5, abs=0.02)
    with refused("dosing_imperial_gallons", "imperial_gallons"):
        await pump.set("number.constant_rate", 17)
    with refused("dosing_mode_not_selected", "keeps_mode"):
        await pump.set("select.dosing_mode", "cc_per_pulse")
    assert (sim.get(40140), sim.get(40143)) == (264 if imperial else 17_000, 500)
    for on in (False, True):
        await pump.set("switch.dosing", on)
        assert sim.on is on
    assert set(pump.device.findings.report()["variants"]) <= {variant}
    assert rig.issues == ({"dosing_imperial_gallons"} if imperial else set())
    plant.refusals.clear()


async def test_a_resting_pump_with_the_low_word_first(rig, plant, sim, hass):
    sim.vary("low_word_first").on = False
    pump = await add_with(rig, settle=0)
    totals = pump.record("sensor.total_dosed")
    await asyncio.sleep(10)
    assert [state.state for state in totals] == ["412.5"]
    assert pump["sensor.max_dosing_rate"] == "80.0"
    await pump.set("select.dosing_mode", "cc_per_pulse")
    assert written(plant) == [(40143, 500)]

    # An owner's file shows the words as they came, and replays as the same pump.
    report = await async_get_config_entry_diagnostics(hass, pump.entry)
    assert report["findings"]["variants"] == ["low_word_first"]
    assert report["registers"]["holding"][str(wire(40100))] == 80_000 & 0xFFFF
    assert slave_from_diagnostics(report).get(40100) == 80_000


@pytest.mark.parametrize(
    ("transport", "variants", "error", "quantities"),
    [
        ("modbus_tcp", [], None, [2]),
        ("modbus_tcp", ["low_word_first"], "dosing_needs_own_form", []),
        (
            "rtu_over_tcp",
            ["low_word_first", "standard_form_only"],
            "dosing_own_form_refused",
            [1],
        ),
    ],
)
async def test_only_a_form_that_arrives_whole_and_in_order_is_sent(
    rig, plant, sim, variants, error, quantities
):
    sim.vary(*variants)
    pump = await add_with(rig)
    with rig.raises(error) if error else nullcontext():
        await pump.set("number.constant_rate", 80)
    assert [each.count for each in plant.log if each.function == 16] == quantities
    assert sim.get(40140) == (1200 if error else 80_000)
    await pump.set("switch.dosing", False)
    assert not sim.on


@pytest.mark.parametrize("transport", ["modbus_tcp"])
async def test_the_own_form_goes_over_modbus_tcp_only_when_asked(rig, sim, hass):
    sim.vary("own_form_only")
    pump = await add_with(rig)
    with rig.raises("needs_transparent_gateway"):
        await pump.set("number.constant_rate", 80)
    hass.config_entries.async_update_entry(pump.entry, options={"own_write_form": True})
    await pump.reload()
    await pump.shows("number.constant_rate", "1.2", within=15)
    await pump.set("number.constant_rate", 80)
    assert sim.get(40140) == 80_000


async def test_an_order_that_does_not_show(rig, plant, sim):
    # The motor's speed says high word first, and the maximum the opposite.
    for offset, word in enumerate((0x3880, 1)):
        sim.holding.pin(wire(40100) + offset, word)
    pump = await add_with(rig, settle=15)
    assert pump["sensor.dosing_rate"] == pump["number.constant_rate"] == "unknown"
    assert rig.issues == {"dosing_order_unknown"}
    with rig.raises("dosing_order_unknown"):
        await pump.set("number.constant_rate", 2)
    with rig.raises("dosing_order_unknown"):
        await pump.set("select.dosing_mode", "cc_per_pulse")
    await pump.set("switch.dosing", False)
    assert written(plant) == [(40136, 0)]


def test_no_order_of_words_gives_a_wrong_value():
    def wired(value, size):
        words = [value >> 16 * place & 0xFFFF for place in reversed(range(size))]
        words = [words[place] for place in places] if size == 4 else words
        return words[::-1] if low_first else words

    def amount(most):
        return chance.choice((0, chance.randrange(300), chance.randrange(most)))

    chance, shown = random.Random(1), 0
    for _ in range(500):
        low_first = chance.random() < 0.5
        places = chance.choice(((0, 1, 2, 3), (3, 2, 1, 0), (2, 3, 0, 1)))
        capacity = chance.choice((65_537, chance.randrange(1, 200_000)))
        values = {
            reg.MAX_RATE: capacity,
            reg.MOTOR_SPEED: amount(100_000),
            reg.DAY_DOSED: amount(24 * capacity) % (24 * capacity),
            reg.TOTAL_DOSED: amount(10**9),
        }
        order = WordOrder(Findings(Memory(), Pump.FINDINGS))
        for point in chance.sample(list(values), 4) * 2:
            size = point.field.count
            words = wired(values[point], size)
            order.weigh(
                Reading(Block(Space.HOLDING, None, point.address, size), words, 0)
            )
            if (value := point.decode(order.arrange(tuple(words)))) is not None:
                assert round(value * 1000) == values[point]
                shown += 1
    assert shown > 2000


async def test_totals_in_an_order_of_their_own_wait_for_a_days_dosing(rig, sim):
    sim.vary("totals_halves_swapped").on = False
    sim.set(40396, 0)
    pump = await add_with(rig, scan_interval=100)
    assert pump["sensor.total_dosed"] == "unknown"
    assert rig.issues == {"dosing_totals_unreadable"}
    sim.set(40396, 50_000)
    await pump.shows("sensor.total_dosed", "412.5", within=310)
    assert rig.issues == set()


async def test_a_senseless_quantity_is_not_written_back(pump, rig, plant, sim):
    sim.set(40143, 32_768_000)
    with rig.raises("dosing_quantity_implausible"):
        await pump.set("select.dosing_mode", "cc_per_pulse")
    await pump.action("set_dosing_mode", mode="cc_per_pulse", quantity=0.05)
    assert written(plant) == [(40143, 500)]


@pytest.mark.parametrize("fields", [{"mode": "constant", "rate": 2}, {"mode": "batch"}])
async def test_a_write_that_arrives_as_another_value_stops_dosing(
    pump, rig, plant, sim, fields
):
    def spoil(exchange):
        if exchange.function == 16:
            sim.timers.start(
                None, 0.1, lambda: sim.set(exchange.address + FIRST, 65_536)
            )

    plant.observe(spoil)
    with rig.raises("dosing_wrong_value"):
        await pump.action("set_dosing_mode", **fields)
    assert not sim.on
    with pytest.raises(DeviceError, match="dosing_half_changed"):
        await pump.device.set_running(True)


async def test_imperial_gallons_work_again_in_litres(rig, sim):
    sim.vary("imperial_gallons")
    pump = await add_with(rig, "volume_unit", "level_reserve")
    with rig.raises("dosing_imperial_gallons"):
        await pump.set("number.level_reserve", 1)
    await pump.set("select.volume_unit", "litres")
    await pump.shows("sensor.dosing_rate", "1.2", within=10)
    assert rig.issues == set()


async def test_totals_that_keep_their_number_under_a_new_unit(rig, sim):
    sim.vary("keeps_numbers").on = False
    pump = await add_with(rig)
    totals = pump.record("sensor.total_dosed")
    sim.set_unit(gallons=True)
    await pump.reload()
    await until(lambda: rig.issues == {"dosing_totals_not_converted"}, within=15)
    assert pump.device.litres_dosed is None
    sim.set_unit(gallons=False)
    await pump.shows("sensor.total_dosed", "412.5", within=15)
    assert {state.state for state in totals} <= {"412.5", "unknown", "unavailable"}
    assert rig.issues == set()


async def test_a_water_meter_with_decimals(rig, sim):
    sim.vary("meter_in_thousandths")
    pump = await add_with(rig, "total_metered")
    assert float(pump["sensor.total_metered"]) == pytest.approx(6_100_000, abs=100)
    # It is remembered through a day without water.
    sim.set(40400, 0)
    await pump.reload()
    await asyncio.sleep(12)
    assert float(pump["sensor.total_metered"]) == pytest.approx(6_100_000, abs=200)


async def test_an_overflow_that_only_warns(pump, sim):
    sim.vary("overflow_only_warns").raise_alarm("overflow")
    await asyncio.sleep(8)
    assert pump.attributes("binary_sensor.problem")["alarms"] == ["overflow_warning"]


@pytest.mark.parametrize("step", ["output_in_hundredths", "output_in_whole_ma"])
async def test_the_current_output_in_other_terms(rig, plant, sim, step):
    sim.vary(step, "output_limits_swapped")
    sim.set(40127, 2)
    sim.set(40140, 5000)
    pump = await add_with(rig, "ma_output", "ma_output_high_rate", settle=15)
    assert float(pump["sensor.ma_output"]) == 12
    assert pump["number.ma_output_high_rate"] == "unknown"
    with rig.raises("dosing_output_limits_swapped"):
        await pump.set("number.ma_output_high_rate", 20)
    assert plant.writes() == []


async def test_a_clock_that_is_off_shows_in_a_dose(rig, sim, clock):
    # Noon on Wednesday, as on our clock. It doses daily from 15:00 to 16:00.
    sim.week_time = (3 * 24 + 12) * 3600
    store(sim, 40195, 0xFF, 15, 0, 1, 0, 1000)
    sim.mode = "weekly"
    pump = await add_with(rig, "dosing_programs", settle=0)
    await pump.shows("calendar.dosing_programs", "off", within=60)
    sim.vary("clock_off")
    await until(lambda: rig.issues == {"dosing_clock_off"}, within=60)
    clock.set(dt_util.now() + timedelta(hours=3))
    await until(lambda: not rig.issues, within=20)
