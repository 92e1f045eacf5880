"""Frost protection: its sensors, and its warnings."""

from math import inf

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant

from ...control.facts import Facts
from ...control.frost import Air, FrostWatch
from ...control.notices import PATIENCE, Notice
from ...devices.memory import Memory
from ..config import CONF_AIR_TEMPERATURE, CONF_FROST_PROTECTION
from ..plant import Plant
from ..records import IntentStore, Record
from .sensors import celsius

_BLIND, _BLOCKED = Notice("pool_frost_blind"), Notice("pool_frost_blocked")


class Frost:
    """Says when the pump must run against frost."""

    def __init__(
        self,
        hass: HomeAssistant,
        entry: ConfigEntry,
        plant: Plant,
        store: IntentStore,
        memory: Memory,
    ) -> None:
        """Go on from the last reading."""
        self._hass = hass
        self._plant = plant
        self._store = store
        self._sensor = plant.sensors.get(CONF_AIR_TEMPERATURE)
        self.possible = bool(plant.own_pump and (self._sensor or plant.heater))
        self._default = bool(entry.data.get(CONF_FROST_PROTECTION))
        self._record = Record(memory, "air", Air())
        self._watch = FrostWatch(self._record.value, hass.loop.time())
        self._standing_since = inf

    @property
    def enabled(self) -> bool:
        """Whether the owner wants the protection."""
        chosen = self._store.intent.tuning.frost_protection
        return self.possible and (self._default if chosen is None else chosen)

    @property
    def cold(self) -> bool | None:
        """Whether there is frost, by the last reading if there is no newer."""
        air = self._watch.air
        return None if air.celsius is None else air.frost

    def update(self, now: float) -> bool:
        """Read the air, and tell whether the pump must run."""
        if not self.possible:
            return False
        heater = self._plant.heater_device
        readings = (
            celsius(self._hass, self._sensor.state) if self._sensor else None,
            heater.air_celsius if heater else None,
        )
        was = self._watch.air.frost
        self._watch.update(readings, self._store.intent.tuning.frost_threshold, now)
        self._record.value = self._watch.air
        if was != self._watch.air.frost:
            # A power cut must not lose this.
            self._store.save_soon()
        return self.enabled and self._watch.air.frost

    def notices(self, facts: Facts, raised: set[Notice]) -> set[Notice]:
        """Return the warnings that it is blind, or can't act."""
        moving = facts.pump.running and facts.flow.value is not False
        standing = facts.frost and not moving
        self._standing_since = min(self._standing_since, facts.now) if standing else inf
        since = {
            _BLIND: self._watch.blind_since if self.enabled else inf,
            _BLOCKED: self._standing_since,
        }
        return {
            notice
            for notice, began in since.items()
            if facts.now >= began + (0 if notice in raised else PATIENCE)
        }
