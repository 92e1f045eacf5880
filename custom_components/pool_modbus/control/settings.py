"""A pool's options."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Self


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Times are in seconds."""

    # Percent. A sand bed lifts only at a high flow.
    wash_speed: int = 100
    # Clears the heat exchanger and the injection point, and still lets a wash
    # begin within a minute.
    run_on: int = 20
    # Water keeps moving for a moment after the motor has stopped.
    settle_time: int = 3
    # Covers a retry, a pump that is read once a second, and its ramp.
    stop_margin: int = 8
    # Outlasts the gulps of a pump that is priming.
    steady_time: int = 20
    # For a valve whose times are set on its keypad: usual for a sand filter.
    backwash_duration: int = 120
    rinse_duration: int = 30
    # m³/h: the least that the inverter pump can report.
    min_flow: float = 1.0
    # 0 is no limit, since many sensors report only a change.
    flow_max_age: int = 0
    dosing_interlock: bool = True
    run_on_interlock: bool = True
    # Carries one chemical's first slug past the next one's injection point.
    dosing_gap: int = 20
    dosing_in_turns: bool = False
    # Litres a day by device id, and minutes a day by switch.
    daily_limits: Mapping[str, float] = field(default_factory=dict)
    daily_minutes: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def from_options(cls, options: Mapping[str, Any]) -> Self:
        """Fill in the defaults."""
        names = {each.name for each in fields(cls)}
        return cls(**{key: options[key] for key in names & options.keys()})
