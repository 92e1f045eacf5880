"""Working modes and their parameters."""

import random

from homeassistant.exceptions import ServiceValidationError
import probatio
import pytest

from custom_components.pool_modbus.devices.dosing_pump import registers as reg
from custom_components.pool_modbus.devices.dosing_pump.registers import Mode
from custom_components.pool_modbus.devices.dosing_pump.rules import (
    PARAMETERS,
    plan_change,
)

from .helpers import ignore_writes, store, written

# By code, with the register that is written to choose each and what it holds.
MODES = {
    "constant": (40140, 1200),
    "cc_per_pulse": (40143, 500),
    "ppm": (40147, 100),
    "percent": (40151, 100),
    "mlq": (40155, 100),
    "batch": (40191, 500),
    "volt": (40167, 4000),
    "ma": (40174, 4000),
    "pulse": (40181, 4000),
    "pause_work": (40188, 2000),
    "weekly": (40195, 0),
    "undefined": None,
    "external_input": None,
}
CHOOSABLE = [mode for mode, main in MODES.items() if main]


async def test_all_modes_are_shown_and_choosing_the_active_one_is_free(
    pump, plant, sim
):
    for code, mode in enumerate(MODES):
        sim.set(40138, code)
        await pump.shows("select.dosing_mode", mode, within=8)
        options = pump.attributes("select.dosing_mode")["options"]
        assert set(options) == {*CHOOSABLE, mode}
        await pump.set("select.dosing_mode", mode)
    assert plant.writes() == []


async def test_choosing_a_mode_writes_its_main_parameter_again(pump, plant, sim):
    for code, mode in reversed(list(enumerate(CHOOSABLE))):
        await pump.set("select.dosing_mode", mode)
        assert (pump["select.dosing_mode"], sim.get(40138)) == (mode, code)
    assert written(plant) == [MODES[mode] for mode in reversed(CHOOSABLE)]


@pytest.mark.parametrize("fields", [{}, {"dose": 2}, {"concentration": 5}])
async def test_a_pump_that_keeps_its_mode_says_so(pump, rig, plant, sim, fields):
    sim.selects_modes = False
    with rig.raises("dosing_mode_not_selected"):
        await pump.action("set_dosing_mode", mode="ppm", **fields)
    assert pump["select.dosing_mode"] == "constant"
    assert [number for number, _ in written(plant)].count(40147) == 1


async def test_an_inactive_modes_number_refuses_edits(pump, rig, plant, sim):
    # Changed at the panel since the last poll.
    sim.mode = "ppm"
    with rig.raises("dosing_mode_inactive", ServiceValidationError):
        await pump.set("number.constant_rate", 2)
    assert pump["number.constant_rate"] == "1.2"
    assert plant.writes() == []


async def test_a_rate_by_either_name_and_unchanged(pump, plant, sim):
    for field, rate in (("rate", 1.2), ("constant_rate", 3), ("rate", "4.5")):
        sim.mode = "batch"
        await pump.action("set_dosing_mode", mode="constant", **{field: rate})
        assert sim.mode == "constant"
    await pump.action("set_dosing_mode", mode="constant", rate=4.5)
    assert written(plant) == [(40140, 1200), (40140, 3000), (40140, 4500)]


async def test_bad_requests_write_nothing(pump, rig, plant, sim):
    store(sim, 40188, 80_001)
    for key, named, fields in (
        ("out_of_range", "80", {"mode": "constant", "rate": 80.001}),
        ("out_of_range", "-1", {"mode": "constant", "rate": -1}),
        ("out_of_range", "0.1", {"mode": "ppm", "dose": 2, "concentration": 0}),
        ("out_of_range", "80.001", {"mode": "pause_work"}),
        ("dosing_field_not_in_mode", "dose", {"mode": "constant", "dose": 1}),
        ("dosing_field_not_in_mode", "ppm_dose", {"mode": "mlq", "ppm_dose": 1}),
        ("dosing_field_twice", "dose", {"mode": "ppm", "dose": 1, "ppm_dose": 2}),
        ("dosing_mode_panel_only", "undefined", {"mode": "undefined"}),
        ("dosing_low_not_under_high", "3", {"mode": "ma", "high_input": 3}),
        (
            "dosing_low_not_under_high",
            "5",
            {"mode": "volt", "high_rate": 1, "low_input": 5, "high_input": 5.04},
        ),
    ):
        with rig.raises(key, ServiceValidationError) as caught:
            await pump.action("set_dosing_mode", **fields)
        assert named in caught.value.translation_placeholders.values()
    for rate in (True, "nan", "fast", None):
        with pytest.raises(probatio.Invalid):
            await pump.action("set_dosing_mode", mode="constant", rate=rate)
    assert plant.writes() == []


async def test_limits_move_past_each_other_in_a_valid_order(pump, plant, sim):
    await pump.set("switch.dosing", False)
    for low, high in ((0, 2), (8, 10), (1, 3)):
        await pump.action(
            "set_dosing_mode", mode="volt", low_input=low, high_input=high
        )
    assert written(plant)[1:] == [
        (40165, 20),
        (40165, 100),
        (40166, 80),
        (40166, 10),
        (40165, 30),
    ]


@pytest.mark.parametrize(
    ("mode", "fields", "writes"),
    [
        # The write that lowers the dose goes first.
        ("constant", {"dose": 5, "concentration": 50}, [(40149, 500), (40147, 500)]),
        ("constant", {"dose": 0.5, "concentration": 5}, [(40147, 50), (40149, 50)]),
        # Halfway down is no more than it was dosing, but only if it was.
        ("ppm", {"dose": 0.5, "concentration": 50}, [(40147, 50), (40149, 500)]),
        (
            "constant",
            {"dose": 0.5, "concentration": 50},
            [(40136, 0), (40147, 50), (40149, 500), (40136, 1)],
        ),
    ],
)
async def test_no_mix_doses_more_than_old_or_new(
    pump, plant, sim, mode, fields, writes
):
    sim.mode = mode
    await pump.action("set_dosing_mode", mode="ppm", **fields)
    assert written(plant) == writes
    assert (pump["select.dosing_mode"], pump["switch.dosing"]) == ("ppm", "on")


async def test_a_pump_that_is_off_stays_off(pump, plant, sim):
    sim.on = False
    await pump.action("set_dosing_mode", mode="ppm", dose=0.5, concentration=50)
    assert written(plant) == [(40147, 50), (40149, 500)]


async def test_a_failure_midway_says_what_it_left(pump, rig, plant, sim):
    ignore_writes(plant, 40147)
    with rig.raises("not_confirmed"):
        await pump.action("set_dosing_mode", mode="ppm", dose=3)
    with rig.raises("dosing_change_incomplete") as caught:
        await pump.action("set_dosing_mode", mode="ppm", dose=5, concentration=50)
    told = caught.value.translation_placeholders
    assert (told["written"], told["missing"]) == ("concentration", "dose")
    assert sim.on
    await pump.shows("select.dosing_mode", "ppm", within=3)

    ignore_writes(plant, 40153)
    with rig.raises("dosing_change_left_off"):
        await pump.action("set_dosing_mode", mode="percent", dose=0.5, concentration=50)
    assert (sim.on, pump.device.switched_on) == (False, False)


async def test_a_unit_changed_midway_stops_the_change(pump, rig, plant, sim):
    plant.observe(lambda each: each.is_write and sim.set_unit(gallons=True))
    with rig.raises("dosing_change_incomplete"):
        await pump.action(
            "set_dosing_mode", mode="pause_work", pause_minutes=99, rate=9
        )
    assert written(plant) == [(40187, 99)]


async def test_an_unknown_parameter_must_be_replaced(pump, rig, plant, sim):
    store(sim, 40149, 0)
    with rig.raises("value_unknown"):
        await pump.set("select.dosing_mode", "ppm")
    await pump.action("set_dosing_mode", mode="ppm", dose=0.5, concentration=20)
    assert written(plant) == [(40136, 0), (40147, 50), (40149, 200), (40136, 1)]


def _ramp(values, signal):
    high_rate, low_rate, high, low = values
    assert low < high
    signal = min(max(signal, low), high)
    return low_rate + (high_rate - low_rate) * (signal - low) / (high - low)


def test_any_change_of_a_ramp_is_valid_and_safe_at_each_step():
    chance, points = random.Random(1), reg.RAMPS[Mode.VOLT]

    def draw():
        low, high = sorted(chance.sample(range(11), 2))
        values = (chance.randrange(5), chance.randrange(5), high, low)
        return dict(zip(points, values, strict=True))

    stops = 0
    for _ in range(300):
        old, new, active = draw(), draw(), chance.random() < 0.5
        change = plan_change(Mode.VOLT, old, new, active=active)
        stops += change.needs_stop
        held = dict(old)
        for point in change.order:
            held[point] = new[point]
            for signal in range(21):
                now, was, will = (
                    _ramp(v.values(), signal / 2) for v in (held, old, new)
                )
                assert change.needs_stop or now <= max(was * active, will) + 1e-9
        assert held == new
    assert 0 < stops < 300


def test_a_longer_pause_comes_before_a_higher_rate():
    rate, work, pause = PARAMETERS[Mode.PAUSE_WORK].values()
    old, new = {rate: 1, work: 50, pause: 10}, {rate: 5, work: 50, pause: 500}
    assert plan_change(Mode.PAUSE_WORK, old, new, active=True) == ((pause, rate), False)
