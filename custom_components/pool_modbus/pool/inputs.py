"""The entities by which pools decide. Those that are ours must hold nothing back."""

from collections.abc import Callable, Sequence
from functools import partial

from homeassistant.core import HomeAssistant
from homeassistant.util.hass_dict import HassKey

from ..const import DOMAIN
from .links import EntityLink

_INPUTS: HassKey[list[Sequence[EntityLink]]] = HassKey(f"{DOMAIN}_inputs")


def declare_inputs(
    hass: HomeAssistant, inputs: Sequence[EntityLink]
) -> Callable[[], None]:
    """Name one pool's inputs, until the result is called."""
    pools = hass.data.setdefault(_INPUTS, [])
    pools.append(inputs)
    return partial(pools.remove, inputs)


def is_pool_input(hass: HomeAssistant, entity_id: str) -> bool:
    """Tell whether a pool reads an entity's state."""
    pools = hass.data.get(_INPUTS, ())
    return any(each.entity_id == entity_id for inputs in pools for each in inputs)
