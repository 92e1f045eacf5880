"""The entity that the owner picked, with its siblings, and what can be wrong with it."""

from dataclasses import dataclass, field
from functools import cached_property
import re

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, State
from homeassistant.helpers import entity_registry as er

# Prices, by unique id, that are not what the house pays for electricity.
_OTHER_PRICE = re.compile(
    r"(?<![a-z])(gas|export|injection|mag)(?![a-z])", re.IGNORECASE
)


@dataclass(frozen=True)
class Problem:
    """A repair issue's translation key, and its placeholders but the pool's name."""

    key: str
    placeholders: dict[str, str] = field(default_factory=dict)


class SourceError(Exception):
    """The source can't be read."""

    def __init__(self, key: str, **placeholders: str) -> None:
        """Name the repair issue that says why."""
        super().__init__(key)
        self.key = key
        self.placeholders = placeholders


@dataclass(frozen=True)
class Source:
    """A picked entity, as the registry has it for the moment."""

    hass: HomeAssistant
    entity_id: str
    registered: er.RegistryEntry | None

    @property
    def state(self) -> State | None:
        """Return the picked entity's state."""
        return self.hass.states.get(self.entity_id)

    @property
    def name(self) -> str:
        """Return what the owner calls it."""
        return self.state.name if self.state else self.entity_id

    @property
    def unique_id(self) -> str:
        """Return its unique id, which tells what it is in any language."""
        return str(self.registered.unique_id) if self.registered else ""

    @property
    def device_id(self) -> str | None:
        """Return its device's id."""
        return self.registered.device_id if self.registered else None

    @property
    def entry(self) -> ConfigEntry | None:
        """Return its config entry."""
        if not self.registered or not self.registered.config_entry_id:
            return None
        return self.hass.config_entries.async_get_entry(self.registered.config_entry_id)

    @property
    def is_other_price(self) -> bool:
        """Tell whether it is about gas or exported power."""
        return bool(_OTHER_PRICE.search(self.unique_id))

    @cached_property
    def siblings(self) -> list[er.RegistryEntry]:
        """Return its config entry's entities, but those about gas or exported power."""
        if not (entry := self.entry):
            return []
        registry = er.async_get(self.hass)
        return [
            each
            for each in er.async_entries_for_config_entry(registry, entry.entry_id)
            if not _OTHER_PRICE.search(str(each.unique_id))
        ]
