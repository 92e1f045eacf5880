"""The daily dose limit, and the water's totals."""

import asyncio
from datetime import timedelta
from types import SimpleNamespace

from homeassistant.util import dt as dt_util
from homeassistant.util.unit_system import US_CUSTOMARY_SYSTEM
import pytest

from custom_components.pool_modbus.devices.memory import Memory
from custom_components.pool_modbus.pool.meters import DoseMeter
from tests.rig import until


def before_midnight(clock, seconds):
    midnight = dt_util.start_of_local_day() + timedelta(days=1)
    clock.set(midnight - timedelta(seconds=seconds))
    return midnight


async def test_the_daily_limit(site, plant, rig, clock):
    midnight = before_midnight(clock, 200)
    doser = plant.dosing_pump
    doser.set(40140, 18_000)
    await site.build("switch", ["doser"], limit=0.5)
    began = site.hass.loop.time()
    await asyncio.sleep(30)
    doser.set_unit(gallons=True)
    await asyncio.sleep(20)
    await rig.kill()
    await asyncio.sleep(20)
    await rig.restart()
    await until(lambda: not doser.on)
    assert site.hass.loop.time() - began == pytest.approx(100, abs=8)
    await site.shows("dose_limit_reached", 3)
    assert dt_util.parse_datetime(site.pool["sensor.activity_ends"]) == midnight
    dosed = f"sensor.dosed_today_{site.doser.device_id}"
    assert float(site.pool[dosed]) == pytest.approx(0.5, abs=0.03)
    with rig.raises("pool_dose_limit"):
        await site.doser.set("switch.dosing", True)
    await rig.kill()
    await rig.restart()
    await until(lambda: doser.on)
    assert timedelta(0) < dt_util.now() - midnight < timedelta(seconds=5)
    await site.restored()
    assert float(site.pool[dosed]) < 0.03


@pytest.mark.parametrize("total", [0.0, 378.6, 26.4])
async def test_a_reset_or_relabelled_total_is_no_dose(total):
    meter = DoseMeter(Memory(), "doser")
    for now, litres in enumerate((100.0, 100.01, total, total + 0.01)):
        meter.update(SimpleNamespace(litres_dosed=litres, litres_per_hour=36), now)
    assert meter.litres == pytest.approx(0.03)


async def test_water_filtered_today(site, clock):
    before_midnight(clock, 200)
    await site.build(members=[])
    states = site.pool.record("sensor.water_filtered_today")
    await asyncio.sleep(90)
    await site.pool.reload()
    await asyncio.sleep(95)
    volume = float(site.pool["sensor.water_filtered_today"])
    assert volume == pytest.approx(site.water.flow * 155 / 3600, rel=0.08)
    assert len(states) < 8
    await asyncio.sleep(45)
    assert float(site.pool["sensor.water_filtered_today"]) < 0.1


async def test_a_us_home_sees_gallons(site, hass, plant):
    hass.config.units = US_CUSTOMARY_SYSTEM
    await site.build(members=())
    filtered = site.pool.attributes("sensor.water_filtered_today")
    assert filtered["unit_of_measurement"] == "gal"
    assert site.pump.attributes("sensor.flow")["unit_of_measurement"] == "gal/min"
    gallons = plant.water.flow * 1000 / 3.785 / 60
    assert float(site.pump["sensor.flow"]) == pytest.approx(gallons, rel=0.05)


async def test_a_total_that_a_kill_sets_back_is_no_new_cycle(site, rig, clock):
    midnight = before_midnight(clock, 100)
    await site.build(members=["valve"])
    filtered = "sensor.water_filtered_today"
    await asyncio.sleep(70)
    before = float(site.pool[filtered])
    await rig.kill()
    await rig.restart()
    await asyncio.sleep(2)
    assert float(site.pool[filtered]) < before
    # Statistics would take that fall of a total_increasing for a reset.
    for name in (filtered, "sensor.water_drained"):
        assert site.pool.attributes(name)["state_class"] == "total"
    assert "last_reset" not in site.pool.attributes("sensor.water_drained")
    yesterday = midnight - timedelta(days=1)
    assert site.pool.attributes(filtered)["last_reset"] == yesterday.isoformat()
    await asyncio.sleep(65)
    assert site.pool.attributes(filtered)["last_reset"] == midnight.isoformat()
