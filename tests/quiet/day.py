"""The demo's plant at work, and a count of what that gives the recorder and the disk."""

import asyncio
from collections import Counter
from random import Random

from homeassistant.const import EVENT_STATE_CHANGED
from homeassistant.core import callback
from homeassistant.helpers.storage import Store
from homeassistant.setup import async_setup_component
from pytest_homeassistant_custom_component.common import MockConfigEntry
import yaml

from custom_components.pool_modbus.const import DOMAIN
from devtools.demo.prices import PRICE_SENSOR, SURCHARGE, prices_yaml
from pool_simulator.protocol import READ_SPACES
from tests.rig import Member

# The wire address of each measurement's last word.
_MEASUREMENTS = {
    "pump": ("holding", (2003, 2004, 2005, 2006)),
    "heat_pump": ("input", (7, 8)),
    "drive": ("holding", (50, 51)),
    "dosing_pump": ("holding", (2, 4)),
}


def jitter(plant, seed=0):
    """Make every measurement but 0 stray by a percent, or by its last digit."""
    chance = Random(seed)

    def shake(slave, space, addresses):
        read = slave.read

        def shaken(request):
            words = read(request)
            if READ_SPACES[request.function] == space:
                for place, word in enumerate(words):
                    if word and request.address + place in addresses:
                        stray = max(1, round(word / 100))
                        words[place] += chance.randint(-stray, stray)
            return words

        slave.read = shaken

    for name, (space, addresses) in _MEASUREMENTS.items():
        shake(getattr(plant, name), space, addresses)


class Tally:
    """Counts from now on. The recorder stores one row for each `state_changed`."""

    def __init__(self, hass):
        self._hass = hass
        self.states = Counter()
        # The tests' storage puts a mock in the place of each write.
        self._writes = Store._async_write_data.call_args_list
        self._earlier = len(self._writes)
        hass.bus.async_listen(EVENT_STATE_CHANGED, self._changed)

    @callback
    def _changed(self, event):
        self.states[event.data["entity_id"]] += 1

    @property
    def writes(self):
        """By file, with an entry's title for its id."""
        titles = {
            f"{DOMAIN}.{entry.entry_id}": entry.title
            for entry in self._hass.config_entries.async_entries(DOMAIN)
        }
        keys = (call.args[0].key for call in self._writes[self._earlier :])
        return Counter(titles.get(key, key) for key in keys)


async def demo(rig, mode):
    """Set up the five devices, the prices and the pool, with all of it wished on."""
    hass = rig.hass
    assert await async_setup_component(hass, "template", yaml.safe_load(prices_yaml()))
    devices = await rig.add_all()
    entry = MockConfigEntry(
        domain=DOMAIN,
        title="Pool",
        data={
            "type": "pool",
            "valve": devices["vrac_valve"].device_id,
            "pump": devices["inverter_pump"].device_id,
            "heat_pump": devices["heat_ii"].device_id,
            "dosing_pumps": [devices["nexstep"].device_id],
            "price_sensor": PRICE_SENSOR,
        },
    )
    entry.add_to_hass(hass)
    assert await hass.config_entries.async_setup(entry.entry_id)
    await asyncio.sleep(10)
    pool = Member(hass, entry)
    # Out of reach within a day, so that the heating never rests.
    await devices["heat_ii"].set("number.pool_setpoint", 38)
    for wish in ("filtration", "heating", f"dosing_{devices['nexstep'].device_id}"):
        await pool.set(f"switch.{wish}", True)
    await pool.set("number.price_surcharge", SURCHARGE)
    await pool.set("select.mode", mode)
    return devices, pool
