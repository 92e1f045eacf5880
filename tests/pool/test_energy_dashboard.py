"""What is consumed can be chosen in the Energy dashboard."""

from homeassistant.components.energy import validate
from homeassistant.util.unit_system import METRIC_SYSTEM, US_CUSTOMARY_SYSTEM
import pytest


@pytest.mark.parametrize("units", [METRIC_SYSTEM, US_CUSTOMARY_SYSTEM])
async def test_totals_keep_its_rules(hass, site, units):
    hass.config.units = units
    await site.build(members=["valve"])
    for member, name, allowed in (
        (site.pool, "sensor.water_drained", validate.WATER_USAGE_UNITS),
        (site.pump, "sensor.energy", validate.ENERGY_USAGE_UNITS),
    ):
        shown = member.attributes(name)
        assert shown["unit_of_measurement"] in allowed[shown["device_class"]]
        assert shown["state_class"] in ("total", "total_increasing")
    filtered = site.pool.attributes("sensor.water_filtered_today")
    assert filtered["device_class"] not in validate.WATER_USAGE_UNITS
