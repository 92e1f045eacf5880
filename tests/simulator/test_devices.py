"""The heat pump, the dosing pump, the drive and the inverter pump."""

import asyncio
from datetime import UTC, datetime

import pytest

from pool_simulator import Hydrovar, InverterPump

from .helpers import read, rules, send, set_coil, write, write_pdu


async def test_heat_pump_is_busy_and_runs_on_after_a_stop(plant):
    heat_pump = plant.heat_pump
    set_coil(plant, heat_pump, 0x211, 0)
    assert read(plant, 6, 0, 9, function=4) == 6
    assert read(plant, 6, 2, function=4)[0] & 4
    await asyncio.sleep(4)
    assert read(plant, 6, 0, 4, function=4) == [0x8008, 0, 0x31, 0]
    assert not plant.breaches


async def test_heat_pump_refuses_what_its_configuration_lacks(plant):
    heat_pump = plant.heat_pump
    heat_pump.has_four_way_valve = False
    for coil, value in ((0x218, 1), (0x124, 1), (0x121, 0)):
        assert set_coil(plant, heat_pump, coil, value) == 4
    for coil in (0x128, 0x120):
        assert set_coil(plant, heat_pump, coil, 0) is None
    assert set_coil(plant, heat_pump, 0x128) == 4
    assert set_coil(plant, heat_pump, 0x213) == 4
    write(plant, heat_pump, 0x10, 60)
    assert set_coil(plant, heat_pump, 0x121, 0) is None
    assert write(plant, heat_pump, 0x10, 0) == 4
    assert not plant.breaches


async def test_heat_pump_units_and_mask_write(plant):
    heat_pump = plant.heat_pump
    plant.water.air_temperature = -4.2
    assert heat_pump.input[7] == 1042
    assert send(plant, 6, "16 0021 7FFF 0000") is None
    assert heat_pump.holding[0x21] == 0x0A
    assert [heat_pump.holding[0x24], heat_pump.input[7]] == [82, 244]
    heat_pump.set_unit(fahrenheit=False)
    assert read(plant, 6, 0x24, 2) == [280, 350]


async def test_heat_pump_stops_at_its_set_point(plant):
    plant.water.temperature = 27.9
    await asyncio.sleep(3600)
    assert plant.heat_pump.input[3] == 2 << 1
    await asyncio.sleep(4)
    assert not plant.heat_pump.heating


async def test_heat_pump_watchdog_hears_only_its_own_frames(plant):
    write(plant, plant.heat_pump, 0x10, 20)
    for _ in range(2):
        await asyncio.sleep(15)
        read(plant, 11, 0)
    assert not plant.heat_pump.on
    assert plant.heat_pump.holding[0x20] == 0x8000


async def test_only_a_lasting_alarm_enters_the_history(plant):
    for alarm, seconds in (("fan", 30), ("high_pressure", 61)):
        plant.heat_pump.raise_alarm(alarm)
        await asyncio.sleep(seconds)
        plant.heat_pump.clear_alarm()
    plant.heat_pump.power_cycle()
    assert len(plant.heat_pump.history) == 1
    assert read(plant, 6, 0x41, 4) == [0x80, 0, 1, 24]


async def test_pokes_stick(plant):
    plant.heat_pump.input[8] = 196
    plant.pump.holding[2004] = 777
    plant.pump.holding.pin(2002, 1)
    await asyncio.sleep(7200)
    assert (plant.heat_pump.input[8], plant.pump.holding[2004]) == (196, 777)
    plant.pump.holding[3001] = 0
    assert read(plant, plant.pump, 2002, 3) == [1, 0, 0]


@pytest.mark.parametrize(
    ("refuses", "codes"),
    [(None, [None, None]), ("own", [3, None]), ("standard", [None, 3])],
)
async def test_the_two_forms_of_a_32_bit_write(plant, refuses, codes):
    plant.dosing_pump.refuses = refuses
    for count, code in zip((1, 2), codes, strict=True):
        assert send(plant, 1, write_pdu(139, 1, 2, count=count)) == code
        await asyncio.sleep(0.5)
    assert plant.dosing_pump.get(40140) == 0x10002
    assert not plant.breaches


@pytest.mark.parametrize(("selects", "mode"), [(True, "volt"), (False, "constant")])
async def test_a_parameter_selects_its_mode(plant, selects, mode):
    plant.dosing_pump.selects_modes = selects
    write(plant, plant.dosing_pump, 164, 90)
    assert plant.dosing_pump.mode == mode


async def test_dosing_totals_and_gallons(plant):
    pump = plant.dosing_pump
    await asyncio.sleep(3600)
    assert pump.get(40410) == pytest.approx(413_700, abs=1)
    assert pump.get(40414) == pytest.approx(6_116_666, abs=5)
    await asyncio.sleep(23 * 3600)
    assert pump.get(40396) == pytest.approx(28_800, abs=2)
    pump.set_unit(gallons=True)
    assert (pump.get(40002), pump.get(40100)) == (317, 21_134)
    pump.raise_alarm("level")
    assert pump.get(40002) == 0


async def test_dosing_rates(plant):
    pump = plant.dosing_pump
    pump.input_signal = 120
    pump.set(40195, 0b11)
    pump.set(40198, 2)
    pump.set(40200, 3000)
    for mode, rate in {"ma": 2000, "ppm": 167, "weekly": 1500, "batch": 0}.items():
        pump.mode = mode
        assert pump.get(40002) == rate


async def test_cascade_selectors(plant):
    drive = plant.drive
    drive.set_cascade(3)
    write(plant, drive, 151, 9)
    write(plant, drive, 150, 2)
    write(plant, drive, 151, 7)
    assert [unit[151] for unit in drive.units.values()] == [9, 7, 9]
    write(plant, drive, 105, 3)
    assert read(plant, drive, 107) == [5000]
    write(plant, drive, 260, 3)
    assert [unit[107] for unit in drive.units.values()] == [5200, 5100, 0]
    drive.failed_units.add(2)
    assert (drive.get(90), drive.get(452) & 0x44, drive.get(454)) == (0xA0, 4, 0)


async def test_drive_errors_clock_and_unit(plant):
    drive = plant.drive
    drive.raise_alarm("lack_of_water")
    assert (drive.get(302), drive.get(303), drive.get(52)) == (0x40, 0x0E, 0)
    write(plant, drive, 259, 0)
    drive.set_unit("psi")
    assert [drive.get(index) for index in (180, 189, 233, 51)] == [1, 1, 174, 174]
    drive.set_clock(datetime(2026, 12, 30, 23, 59, 50, tzinfo=UTC))
    write(plant, drive, 61, 31)
    await asyncio.sleep(3611)
    assert [drive.get(index) for index in (59, 60, 61, 65, 108)] == [1, 1, 27, 1, 5201]


async def test_variants_lack_registers_without_a_breach(plant):
    plant.add(Hydrovar(3, version="V01.3"))
    plant.add(Hydrovar(4, version="HVL"))
    plant.add(InverterPump(0xA1, missing=(2005, 2006)))
    assert (read(plant, 3, 188), read(plant, 3, 300)) == (2, [13])
    assert read(plant, 4, 300)[0] not in range(11, 15)
    assert read(plant, 0xA1, 2001, 9) == 2
    assert (rules(plant), plant.refusals) == ([], [])


async def test_a_flow_set_point_outranks_capacity(plant):
    pump = plant.pump
    write(plant, pump, 3001, 64)
    assert (pump.holding[3001], pump.holding[2003]) == (60, 60)
    write(plant, pump, 3005, 20)
    write(plant, pump, 3001, 0)
    assert pump.holding[2005] == 20
    assert not pump.press_panel(0)
    write(plant, pump, 3005, 0)
    assert not pump.running


async def test_energy_wraps(plant):
    plant.pump.holding[2007] = 65_500
    await asyncio.sleep(3600)
    assert plant.pump.holding[2007] == 275
