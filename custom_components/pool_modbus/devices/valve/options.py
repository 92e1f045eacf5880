"""The valve's options, with the defaults of those that are not stored."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

CONF_PORTS = "ports"
CONF_MAX_WASTE_DURATION = "max_waste_duration"
CONF_WASH_LIMIT = "wash_limit"
CONF_WASTE_LIMIT = "waste_limit"
CONF_ENFORCE_BUDGET = "enforce_budget"

DEFAULT_MAX_WASTE_DURATION = 1800
# Enough to clear a green pool, and few enough to stop an automation that loops.
DEFAULT_WASH_LIMIT = 6


@dataclass(frozen=True, kw_only=True)
class ValveOptions:
    """The limits are for any 24 hours, and 0 lifts one. Times are in seconds."""

    four_ports: bool
    max_waste_duration: int
    wash_limit: int
    waste_limit: int
    enforce_budget: bool

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> Self:
        """Read an entry's options."""
        longest = options.get(CONF_MAX_WASTE_DURATION, DEFAULT_MAX_WASTE_DURATION)
        return cls(
            four_ports=options.get(CONF_PORTS) == "four",
            max_waste_duration=longest,
            wash_limit=options.get(CONF_WASH_LIMIT, DEFAULT_WASH_LIMIT),
            waste_limit=options.get(CONF_WASTE_LIMIT, longest),
            # A valve that is older than the budget keeps obeying its automations.
            enforce_budget=options.get(CONF_ENFORCE_BUDGET, False),
        )
