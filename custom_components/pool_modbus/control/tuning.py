"""The settings that people tune. They are entities, so a change reloads nothing."""

from dataclasses import dataclass
from datetime import time
from enum import StrEnum


class HeatingMode(StrEnum):
    """When the heat pump heats, while its switch is on."""

    WITH_FILTRATION = "with_filtration"
    KEEP_WARM = "keep_warm"
    CHEAPEST = "cheapest"
    SURPLUS = "surplus"


@dataclass(frozen=True)
class Tuning:
    """Volumes are in m³, flows in m³/h, prices per kWh."""

    # A common garden pool, turned over as often as most makers advise.
    volume: float = 40.0
    turnovers: float = 2.0
    # Keeps a skimmer, a salt cell and a heat pump's flow switch working.
    lowest_flow: float = 5.0
    minimum_hours: float = 0.0
    follow_temperature: bool = False
    quiet_start: time | None = None
    quiet_end: time | None = None
    price_surcharge: float = 0.0
    # None takes the Energy dashboard's.
    export_price: float | None = None
    # At full speed, of a pump that doesn't measure them. Power is in watts.
    pump_flow: float | None = None
    pump_power: float | None = None
    # None takes what the pool's entry began with.
    frost_protection: bool | None = None
    # °C. Pipes cool below the air on a clear night.
    frost_threshold: float = 2.0
    heating_mode: HeatingMode = HeatingMode.WITH_FILTRATION
    # What a heat pump of up to about 20 kW asks for.
    heating_flow: float = 6.0
    ready_by: time = time(16)
    # The watts that the heat pump draws, where no sensor measures them.
    heater_rating: float | None = None
