"""Electricity prices, solar forecasts and the Energy dashboard's settings.

A pool has one `Tariffs`:

    tariffs = Tariffs(hass, price_entity, stored, on_change)
    await tariffs.async_start()  # Waits for no web service.
    ...
    tariffs.async_stop()

`price_entity` is the entity id or registry id of any entity of a price integration.
With None, the Energy dashboard's price entity or fixed price is taken.

    prices    Rates per kWh from local midnight on: in order, never overlapping, of any
              length. They may have gaps, and end where the source's knowledge does.
    origin    Whether those are published, learned or fixed.
    solar     Rates in mean W by the quarter hour, all forecasts summed. A gap is night,
              or lies beyond the forecast.
    defaults  What the Energy dashboard knows. A form can ask `async_get_defaults`.
    problem   A repair issue's key and placeholders, all but the pool's {name}; or None.
    stored    JSON with its own version, to be saved now and then and handed back.

`on_change` is a callback, called when any of these but `stored` has changed.

A price integration is read through its action if `actions.py` knows it, else by the
shape of its attributes (`attributes.py`). Failing both, `pattern.py` learns the week of
its present price.
"""

from .energy import Defaults, async_get_defaults
from .prices import Origin
from .source import Problem
from .watcher import Tariffs

__all__ = ["Defaults", "Origin", "Problem", "Tariffs", "async_get_defaults"]
