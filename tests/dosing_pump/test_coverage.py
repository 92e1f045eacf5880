"""Every writable value at both ends of its range, and every register reached."""

from homeassistant.exceptions import ServiceValidationError
import pytest

from tests.documented import assert_covered

CONTACTS = ("normally_closed", "normally_open")
RATE = {80: 80_000, 0: 0}
STRENGTH = {0.1: 1, 100: 1000}
TIME = {1: 1, 999: 999}


def ramp(mode, first, top, step):
    most = round(top / step)
    return {
        f"{mode}_high_input": (first, {step: 1, top: most}),
        f"{mode}_low_input": (first + 1, {round(top - step, 1): most - 1, 0: 0}),
        f"{mode}_high_rate": (first + 2, RATE),
        f"{mode}_low_rate": (first + 4, RATE),
    }


# By mode: each number's register, and the two ends with what they are stored as.
NUMBERS = {
    "constant": {
        "constant_rate": (40140, RATE),
        "level_reserve": (40105, {0: 0, 100: 100_000}),
        "external_dosing_rate": (40111, RATE),
        "water_meter_constant": (40115, {1200: 12000, 0.1: 1}),
        "input_timeout": (40117, TIME),
        "dosing_delay": (40123, {10: 10, 0: 0}),
        "ma_output_high_rate": (40129, {0.001: 1, 80: 80_000}),
        "ma_output_low_rate": (40131, {79.999: 79_999, 0: 0}),
        "ma_output_low_current": (40134, {19.9: 199, 0: 0}),
        "ma_output_high_current": (40133, {0.1: 1, 20: 200}),
        "maintenance_hours": (40160, {24: 24, 0: 0}),
        "maintenance_minutes": (40161, {59: 59, 0: 0}),
        "maintenance_rate": (40162, {0.001: 1, 80: 80_000}),
    },
    "cc_per_pulse": {"cc_per_pulse_quantity": (40143, {0: 0, 429496.7294: 2**32 - 2})},
    "ppm": {
        "ppm_dose": (40147, {0.01: 1, 9999.99: 999_999}),
        "ppm_concentration": (40149, STRENGTH),
    },
    "percent": {
        "percent_dose": (40151, {0.01: 1, 100: 10_000}),
        "percent_concentration": (40153, STRENGTH),
    },
    "mlq": {
        "mlq_dose": (40155, {0.01: 1, 1000: 100_000}),
        "mlq_concentration": (40157, STRENGTH),
    },
    "volt": ramp("volt", 40165, 10, 0.1),
    "ma": ramp("ma", 40172, 20, 0.1),
    "pulse": ramp("pulse", 40179, 7200, 1),
    "pause_work": {
        "pause_work_work_minutes": (40186, TIME),
        "pause_work_pause_minutes": (40187, TIME),
        "pause_work_rate": (40188, RATE),
    },
    "batch": {"batch_quantity": (40191, {0: 0, 100: 100_000})},
}
# Each switch's register and bit.
SWITCHES = {
    "dosing": (40136, 0),
    "level_input": (40104, 0),
    "standby_input": (40108, 0),
    "external_dosing": (40110, 0),
    "dose_on_overflow": (40119, 0),
    "maintenance_dosing": (40159, 0),
    "input_delay": (40419, 0),
    "alarm_output": (40125, 0),
    "alarm_output_level_warning": (40125, 2),
    "alarm_output_level": (40125, 3),
    "alarm_output_standby": (40125, 4),
    "alarm_output_overflow_warning": (40125, 5),
    "alarm_output_overflow": (40125, 6),
    "alarm_output_no_input": (40125, 7),
    "alarm_output_pressure": (40125, 8),
}
SELECTS = {
    "batch_contact": (40193, dict(zip(CONTACTS, (1, 0), strict=True))),
    **{
        f"{name}_contact": (number, dict(zip(CONTACTS, (2, 0), strict=True)))
        for name, number in (
            ("level", 40104),
            ("standby", 40108),
            ("external_dosing", 40110),
            ("alarm_output", 40125),
        )
    },
    "water_meter_unit": (40114, {"volume_per_pulse": 1, "pulses_per_volume": 0}),
    "motor_fault": (40421, {"alarm": 1, "warning": 0}),
    "ma_output_mode": (40127, {"dosing_rate": 2, "input_current": 1, "off": 0}),
    "volume_unit": (40121, {"gallons": 1, "litres": 0}),
}


async def round_trip_numbers(pump, plant, sim):
    for mode, numbers in NUMBERS.items():
        await pump.set("select.dosing_mode", mode)
        for key, (number, ends) in numbers.items():
            name = f"number.{key}"
            for value, raw in ends.items():
                await pump.set(name, value)
                assert (key, sim.get(number), float(pump[name])) == (key, raw, value)
            writes, limits = len(plant.writes()), pump.attributes(name)
            for value in (
                min(ends) - 2 * limits["step"],
                max(ends) + 2 * limits["step"],
            ):
                with pytest.raises(ServiceValidationError):
                    await pump.set(name, value)
            assert len(plant.writes()) == writes


async def round_trip_programmes(pump, sim):
    top = {
        "days": ["mon", "sun"],
        "start": "23:59",
        "duration": 89940,
        "quantity": 1998,
    }
    bottom = {"days": [], "start": "00:00", "duration": 0, "quantity": 0}
    await pump.set("select.dosing_mode", "weekly")
    for program, first in enumerate(range(40195, 40380, 8), 1):
        await pump.action("set_dosing_program", program=program, enabled=True, **top)
        assert [sim.get(first + i) for i in range(6)] == [7, 23, 59, 24, 59, 1_998_000]
    await pump.action("set_dosing_program", program=24, enabled=False, **bottom)
    assert [sim.get(40379 + i) for i in range(6)] == [0] * 6


async def test_every_register_is_reached(all_entities, rig, plant, sim):
    sim.on = False
    sim.set(40173, 0)
    pump = await rig.add("nexstep", settle=60, scan_interval=300)
    await round_trip_numbers(pump, plant, sim)
    for key, (number, bit) in SWITCHES.items():
        for on in (True, False):
            await pump.set(f"switch.{key}", on)
            assert (key, sim.get(number)) == (key, on << bit)
            assert pump[f"switch.{key}"] == ("on" if on else "off")
    for key, (number, options) in SELECTS.items():
        for option, raw in options.items():
            await pump.set(f"select.{key}", option)
            assert (key, sim.get(number), pump[f"select.{key}"]) == (key, raw, option)
    await round_trip_programmes(pump, sim)
    assert_covered(plant, sim, {})
