"""Checks that hold throughout a test."""

from itertools import pairwise

from homeassistant.core import callback


class Truth:
    """Notes each register that a device holds a value for which it never served."""

    def __init__(self, plant):
        self.plant = plant
        self.wrong = []

    def watch(self, member):
        device, slave = member.device, member.slave

        def check():
            for point, words in device.cache.words.items():
                for address, word in enumerate(words, point.address):
                    if word not in self.plant.served(slave, point.space.value, address):
                        self.wrong.append(
                            (slave.address, point.space.value, address, word)
                        )

        device.listen(check)
        check()


def outages(hass):
    """Return a list that receives each entity that goes from a value to unavailable."""
    gone = []

    @callback
    def changed(event):
        old, new = event.data["old_state"], event.data["new_state"]
        if old and new and new.state == "unavailable" != old.state:
            gone.append(new.entity_id)

    hass.bus.async_listen("state_changed", changed)
    return gone


LIVE = {
    "vrac_valve": (4, 0),
    "heat_ii": (4, 0),
    "nexstep": (3, 0),
    "hydrovar": (3, 0x32),
    "inverter_pump": (3, 2001),
}


def refresh_gaps(plant, member, since):
    """Return the seconds between the live reads of a device."""
    live = (member.slave.address, *LIVE[member.entry.data["device_type"]])
    times = [
        e.time
        for e in plant.log
        if e.time >= since and (e.slave, e.function, e.address) == live
    ]
    return [after - before for before, after in pairwise(times)]
